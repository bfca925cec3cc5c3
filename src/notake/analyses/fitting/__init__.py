"""Analyses that join a model file to surveys: fitting it to them, and planning them."""

SERVES = "equations"
