"""Cheap, compact subsets that meet constraints, by simulated annealing (core/annealing.hpp).

The work is counted in sweeps, never in seconds, so a seed repeats it exactly.
"""

from typing import Any

import numpy as np

from notake.core import _core
from notake.results import Array
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.constraints import Constraints

# The first and last temperature, as shares of what flipping a typical item does to the objective.
_HOT, _COLD = 0.25, 0.015


def anneal(
    constraints: Constraints,
    costs: Array,
    weight: float,
    sweeps: int,
    rng: np.random.Generator,
    start: Subsets | None = None,
    warmth: float = 1.0,
    ceiling: float = np.inf,
) -> Subsets | None:
    """A subset with low x . costs + weight * boundary(x), or None if none met the constraints.

    Args:
        costs: shape (items,). They may be negative, and need not be those of the budget.
        sweeps: how many times each item is offered a flip.
        start: if it meets the constraints, the answer is at least as good.
        warmth: scales the temperatures. Below 1, the answer stays nearer to `start`.
        ceiling: items whose cost and edges come to more than this do not set the temperatures.
    """
    boundary, (amounts, needed) = constraints.boundary, constraints.rows
    start = np.zeros(len(costs), dtype=bool) if start is None else start
    if not len(costs):
        return start if constraints.fits(start) else None
    sizes = np.abs(costs) + weight * boundary.edges.sum(axis=1)
    if (sizes <= ceiling).any():
        sizes = sizes[sizes <= ceiling]
    typical = float(sizes.mean()) or 1.0
    # Where costs span orders of magnitude, the cheap items freeze long after the dear ones.
    small = float(np.quantile(sizes[sizes > 0], 0.25)) if sizes.any() else 1.0
    found = _core.anneal(
        np.ascontiguousarray(costs, float),
        _parts(amounts),
        needed,
        _parts(boundary.edges),
        boundary.outer - boundary.inner,
        weight,
        constraints.max_boundary - boundary.when_empty,
        start.astype(float),
        _HOT * warmth * typical,
        _COLD * warmth * min(small, typical),
        sweeps,
        int(rng.integers(2**63)),
    )
    return found > 0 if found is not None and constraints.fits(found > 0) else None


def _parts(matrix: Any) -> tuple[Any, Any, Array]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data
