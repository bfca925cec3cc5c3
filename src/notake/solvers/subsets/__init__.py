"""Choosing the best subset of items within a budget. A subset is a row of booleans."""
