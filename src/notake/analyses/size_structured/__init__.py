"""Analyses of the size-structured model."""

SERVES = "cohorts"
