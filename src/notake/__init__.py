"""Design marine reserves for interacting species."""

from notake.api import load, run
from notake.errors import InputError, NotakeWarning
from notake.version import __version__

__all__ = ["InputError", "NotakeWarning", "__version__", "load", "run"]
