"""Analyses that choose reserves: comparing given plans, and designing one."""
