"""Changes some densities of a community without changing the totals that it conserves."""

from collections.abc import Collection

import numpy as np

from notake.analyses.dynamics._species import Community
from notake.results import Array
from notake.solvers.level_set import LevelSet
from notake.systems.system import System


def pools(system: System, level: LevelSet | None) -> list[int]:
    """The states that hold part of a conserved total and are no species: free space, nutrient."""
    if level is None or not level.totals:
        return []
    living = {state for species in Community(system).inferred for state in species}
    holding = np.flatnonzero(level.weights_by_cell().any(axis=(0, 1))).tolist()
    return [state for state in holding if state not in living]


def with_totals_kept(
    system: System, level: LevelSet | None, y: Array, fixed: Collection[int]
) -> tuple[Array, bool]:
    """Restore the conserved totals of `level` by changing the states of y that are not `fixed`.

    Pools change first, and the species that are present only if that is not enough. Returns the new
    y, and whether the totals could be restored.
    """
    if level is None or not level.totals:
        return y, True
    first = [state for state in pools(system, level) if state not in fixed]
    y, kept = level.rebalanced(y, first)
    if kept:
        return y, True
    present = [state for state in np.flatnonzero(y.any(axis=1)).tolist() if state not in fixed]
    return level.rebalanced(y, sorted({*first, *present}))
