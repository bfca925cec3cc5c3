"""The version of notake."""

__version__ = "0.1.0"
