"""Analyses of the model dispersal_per_recruit."""

SERVES = "larval_dispersal"
