"""Newton's method for an equilibrium near a given state."""

from dataclasses import dataclass

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.linear import shifted_solver


@dataclass(frozen=True)
class Root:
    state: Array
    first_iterate: Array


def distance(a: Array, b: Array, scale: Array) -> float:
    """The largest difference, with each state measured against its own scale."""
    return float((np.abs(a - b).max(axis=1) / scale).max())


def newton(
    dynamics: Dynamics, start: Array, scale: Array, reach: Array | float = np.inf
) -> Root | None:
    """A non-negative equilibrium, with extinct states exactly zero, or None.

    `scale` is each state's typical size. A first step longer than `reach` scales ends the search.
    """
    still = dynamics.rates(start) == 0
    if still.all():
        return Root(start, start)
    empty = still & (start == 0)
    moving = np.flatnonzero(~empty.all(axis=1)).tolist()
    y, first, previous = start.copy(), start, np.inf
    solve = None
    for iteration in range(30):
        try:
            if solve is None:
                solve = shifted_solver(dynamics.jacobian(y).restricted(moving), tolerance=1e-8)
            step = solve(dynamics.rates(y)[moving].ravel()).reshape(len(moving), -1)
        except UnsolvedError:
            return None
        sizes = np.abs(step).max(axis=1) / scale[moving]
        size = float(sizes.max())
        if iteration == 0 and not (sizes <= np.broadcast_to(reach, scale.shape)[moving]).all():
            return None
        if not size <= max(previous, 1e-8):
            return None
        y[moving] += step
        if iteration == 0:
            first = y.copy()
        # Rounding bounds the accuracy of an ill-conditioned system.
        if size < 1e-13 or (size < 1e-8 and size > previous / 2):
            cleaned = _non_negative(dynamics, y, scale, empty)
            return None if cleaned is None else Root(cleaned, first)
        if size > 1e-4 or size > 0.01 * previous:
            solve = None
        previous = size
    return None


def _non_negative(dynamics: Dynamics, y: Array, scale: Array, empty: np.ndarray) -> Array | None:
    negligible = 1e-10 * scale[:, None]
    if (y < -negligible).any():
        return None
    y = np.where(empty & (y < negligible), 0.0, np.maximum(y, 0.0))
    extinct = np.asarray((y < negligible).all(axis=1))
    while extinct.any():
        without = np.where(extinct[:, None], 0.0, y)
        fed = extinct & dynamics.rates(without).any(axis=1)
        if not fed.any():
            return without
        extinct &= ~fed
    return y
