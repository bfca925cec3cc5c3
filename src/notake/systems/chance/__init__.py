"""Noise, events and yearly connectivity, and the running of replicates under them."""
