"""Analyses of models in the model language."""
