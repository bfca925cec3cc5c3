"""Connectivity from particle tracks: where particles start and settle, counted by pair of sites."""
