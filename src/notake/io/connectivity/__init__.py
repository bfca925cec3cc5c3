"""Connectivity between sites, from square matrices and edge lists."""
