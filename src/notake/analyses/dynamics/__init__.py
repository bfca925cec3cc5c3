"""Analyses of models in the model language."""

SERVES = "equations"
