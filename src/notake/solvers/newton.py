"""Newton's method for an equilibrium near a given state."""

from dataclasses import dataclass

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.level_set import LevelSet
from notake.solvers.linear import shifted_solver
from notake.solvers.stability import without_cells

# The share of a step that an iterative solve may get wrong. Each step then gains up to four digits,
# which costs fewer products in all than exact steps do (Dembo, Eisenstat & Steihaug 1982).
_FORCING = 1e-4
# The share of the way to a root by which the first step may miss it, in a nearly linear system.
NEARLY_LINEAR = 0.2


@dataclass(frozen=True)
class Root:
    """An equilibrium that Newton's method found, shape (states, cells)."""

    state: Array
    first_iterate: Array  # near `state` if the system is nearly linear between it and the start


def distance(a: Array, b: Array, scale: Array) -> float:
    """The largest difference, with each state measured against its own scale."""
    return float((np.abs(a - b).max(axis=1) / scale).max())


def newton(
    dynamics: Dynamics,
    start: Array,
    scale: Array,
    reach: Array | None = None,
    level: LevelSet | None = None,
    held: np.ndarray | None = None,
) -> Root | None:
    """A non-negative equilibrium, with extinct states exactly zero, or None.

    Args:
        start: shape (states, cells).
        scale: each state's typical size.
        reach: the search ends once it is plain that the root is more than this many scales away.
        level: the conserved totals that the equilibrium must have.
        held: densities that stay at zero, though their equations may be singular there.
    """
    rates = dynamics.rates(start)
    if not rates.any():
        return Root(start, start)
    empty = (rates == 0) & (start == 0)
    moving = (~empty.all(axis=1)).nonzero()[0].tolist()
    rows = moving if len(moving) < len(start) else slice(None)  # a slice copies nothing
    y, first, previous, own_scale = start.copy(), start, np.inf, scale[rows]
    solve = None
    for iteration in range(30):
        try:
            if solve is None:
                jacobian = dynamics.jacobian(y)
                if held is not None:
                    jacobian = without_cells(jacobian, held)
                if level:
                    jacobian = level.deflated(jacobian, y, for_newton=True)
                solve = shifted_solver(jacobian.restricted(moving), 0.0, _FORCING, own_scale)
            rates = dynamics.rates(y) if iteration else rates
            excess = rates + level.restoring(y) if level else rates
            step = solve(excess[rows].ravel()).reshape(len(moving), -1)
        except UnsolvedError:
            return None
        size = float((np.abs(step) / own_scale[:, None]).max())
        if not size <= max(previous, 1e-8):
            return None
        y[rows] += step
        if reach is not None:
            to_come = np.abs(step).max(axis=1) * (1 if iteration else NEARLY_LINEAR)
            if (np.abs(y - start)[rows].max(axis=1) - to_come > reach[rows] * own_scale).any():
                return None
        if iteration == 0:
            first = y.copy()
        # Rounding bounds the accuracy of an ill-conditioned system.
        at_limit = size < 1e-8 and size > previous / 2
        next_size = size * max(size / previous, _FORCING) if iteration else size
        if size < 1e-13 or next_size < 1e-14 or at_limit:
            cleaned = _non_negative(dynamics, y, scale, empty)
            return None if cleaned is None else Root(cleaned, first)
        # The state that restores a total may change from one step to the next.
        if level or size > 1e-4 or size > 0.01 * previous:
            solve = None
        previous = size
    return None


def _non_negative(dynamics: Dynamics, y: Array, scale: Array, empty: np.ndarray) -> Array | None:
    negligible = 1e-10 * scale[:, None]
    if (y < -negligible).any():
        return None
    y = np.where(empty & (y < negligible), 0.0, np.maximum(y, 0.0))
    return without_extinct(dynamics, y, np.asarray((y < negligible).all(axis=1)))


def without_extinct(dynamics: Dynamics, y: Array, extinct: np.ndarray) -> Array:
    """y with the states marked in `extinct` at exactly zero, except those that others feed."""
    while extinct.any():
        without = np.where(extinct[:, None], 0.0, y)
        fed = extinct & dynamics.rates(without).any(axis=1)
        if not fed.any():
            return without
        extinct = extinct & ~fed
    return y
