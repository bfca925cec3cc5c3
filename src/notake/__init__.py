"""Design marine reserves for interacting species."""

from notake.api import load, run, write_geopackage
from notake.errors import InputError, NotakeWarning
from notake.version import __version__

__all__ = ["InputError", "NotakeWarning", "__version__", "load", "run", "write_geopackage"]
