"""Analyses of per-recruit models: will a reserve raise the catch?"""

SERVES = "per_recruit"
