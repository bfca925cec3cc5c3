"""Every non-negative equilibrium of a small system (see core/roots.cpp)."""

from notake.core import _core
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.level_set import LevelSet

MOST_UNKNOWNS = 24  # states times cells, up to which a system is small enough for dense methods
_MOST_ROOTS = 1024
_MOST_FACES = 4096  # sets of species that could live without the others


class TooManyError(UnsolvedError):
    """There are too many equilibria or branches to list them all."""


def all_equilibria(
    dynamics: Dynamics,
    typical: Array,
    starts: int,
    seed: int = 0,
    *,
    twins: bool = True,
    level: LevelSet | None = None,
) -> Array:
    """The non-negative equilibria, shape (equilibria, states * cells).

    Args:
        typical: a rough positive size for each unknown.
        starts: the number of Newton runs for each unknown of each set of species.
        twins: if false, one of two equilibria that are about to meet in a fold may be left out.
        level: the conserved totals that the equilibria must have.
    """
    try:
        roots = _core.find_roots(
            dynamics.core, typical, starts, _MOST_ROOTS, _MOST_FACES, seed, twins, level
        )
    except ValueError:
        raise TooManyError(
            f"over {_MOST_FACES} sets of species could live without the others; "
            "use steady_state, or continuation with `follow: initial`"
        ) from None
    if len(roots) > _MOST_ROOTS:
        raise TooManyError(
            f"there are over {_MOST_ROOTS} equilibria, so they are probably not isolated; look "
            "for two identical species, or a value that is exactly at a threshold"
        )
    return roots
