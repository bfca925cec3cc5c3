"""Analyses of the size-structured model."""
