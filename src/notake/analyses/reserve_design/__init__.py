"""Analyses that serve models of several families."""
