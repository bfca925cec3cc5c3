"""The version of notake."""

__version__ = "0.3.0"
