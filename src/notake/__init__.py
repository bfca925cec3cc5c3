"""Design marine reserves for interacting species."""

from notake.api import answer, load, plot, run, write_geopackage
from notake.errors import InputError, NotakeWarning
from notake.version import __version__

__all__ = [
    "InputError",
    "NotakeWarning",
    "__version__",
    "answer",
    "load",
    "plot",
    "run",
    "write_geopackage",
]
