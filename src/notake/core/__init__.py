"""The C++ extension: dispersal, diffusion, the expression evaluator and time stepping."""

import os

from notake.errors import InputError

_WIDTH_SETTING = "NOTAKE_VECTOR_WIDTH"


def _force_vector_width(given: str) -> None:
    """Must run before any operator is built, since operators lay out their data for one width."""
    from notake.core import _core

    possible = [str(width) for width in (2, 4, 8) if width <= _core.widest_vectors()]
    if given.strip() not in possible:
        raise InputError(
            f"is {given!r}, but this processor takes {' or '.join(possible)}. "
            "Set it to such a width, or unset it to use the widest",
            key=f"the environment variable {_WIDTH_SETTING}",
        )
    _core.use_vector_width(int(given))


if os.environ.get(_WIDTH_SETTING):
    _force_vector_width(os.environ[_WIDTH_SETTING])
