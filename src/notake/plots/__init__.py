"""Figures and the report. They read results and never solve."""

FORMATS = ("png", "pdf")
