"""Every non-negative equilibrium of a small system (see core/roots.cpp)."""

import numpy as np

from notake.core import _core
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics

MOST_UNKNOWNS = 24
_MOST_ROOTS = 1024
_MOST_FACES = 4096


def typical_sizes(y: Array) -> Array:
    """A positive size for each unknown: the greatest of its state, or of any state."""
    peaks = y.max(axis=1)
    return np.repeat(np.where(peaks > 0, peaks, peaks.max() or 1.0), y.shape[1])


def all_equilibria(
    dynamics: Dynamics, typical: Array, starts: int, seed: int = 0, *, twins: bool = True
) -> Array:
    """A flat row for each. `starts` is the number of Newton runs for each unknown.

    Without `twins`, one of two equilibria that are about to meet in a fold may be left out.
    """
    try:
        roots = _core.find_roots(
            dynamics.core, typical, starts, _MOST_ROOTS, _MOST_FACES, seed, twins
        )
    except ValueError:
        raise UnsolvedError(
            f"over {_MOST_FACES} sets of species could live without the others; "
            "use fewer states, or use steady_state"
        ) from None
    if len(roots) > _MOST_ROOTS:
        raise UnsolvedError(
            f"there are over {_MOST_ROOTS} equilibria, so they are probably not isolated; look "
            "for a conserved total, a state that never changes, or two identical species"
        )
    return roots
