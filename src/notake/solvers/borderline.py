"""The steady state of a population that is exactly at its threshold.

Its growth rate when rare is 0, so crowding alone brings it down, as a power of time. It never gets
near enough to zero to behave linearly, and zero is stable although its eigenvalue is 0.
"""

import numpy as np
from numpy.typing import NDArray

from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.equilibrium import Equilibrium
from notake.solvers.level_set import LevelSet
from notake.solvers.near_zero import limit_jacobian
from notake.solvers.newton import newton
from notake.solvers.stability import NEUTRAL, pace, stability_of, without_cells

_LOW = 0.02  # of a row's peak
# What is left when the time has grown by half, under powers of time from -3 to -1/13.
_LEAST_LEFT, _MOST_LEFT = 0.3, 0.97
_ZERO_GROWTH = 1e-12  # of the system's pace: rounding, with room for sums over classes
_GONE = 1e-6  # of a density; Newton's method creeps to a multiple root, and stops below this


def dwindling(y: Array, before: Array, peaks: Array) -> NDArray[np.bool_] | None:
    """The densities that are low and falling, if some fall as slowly as a power of time.

    `y` and `before`, shape (rows, cells), are the state now and at two thirds of the time.
    """
    falling = (y < _MOST_LEFT * before) & (y < _LOW * peaks[:, None])
    return falling if (falling & (y > _LEAST_LEFT * before)).any() else None


def borderline_equilibrium(
    dynamics: Dynamics,
    y: Array,
    falling: NDArray[np.bool_],
    never_present: NDArray[np.bool_],
    level: LevelSet | None,
    speed: float,
) -> Equilibrium | None:
    """The equilibrium without the `falling` densities, if they are at their threshold there.

    Args:
        y: where a run is now, shape (rows, cells), as the two masks are.
        speed: the system's fastest rate at ordinary densities.
    """
    sizes = y.max(axis=1)
    scale, gone = np.where(sizes > 0, sizes, 1.0), falling | (y == 0)
    root = newton(dynamics, np.where(gone, 0.0, y), scale, level=level, held=gone)
    if root is None or dynamics.rates(root.state)[gone].any():
        return None
    jacobian = limit_jacobian(dynamics, root.state, y)
    growth, could_invade = stability_of(dynamics, jacobian, root.state, level, never_present)
    if abs(growth) > _ZERO_GROWTH * max(speed, pace(jacobian)):
        return None
    if not gone.all():
        others = without_cells(limit_jacobian(dynamics, root.state, y), gone)
        rate, _ = stability_of(dynamics, others, root.state, level, never_present)
        if rate.real >= -NEUTRAL * pace(others):
            return None
    # With an Allee effect, the fall may end at a low density.
    on_the_way = newton(dynamics, y, scale, level=level)
    if on_the_way and (on_the_way.state > _GONE * y + _GONE**2 * scale[:, None])[falling].any():
        return None
    residual = np.abs(dynamics.rates(root.state)).max(axis=1) / scale
    return Equilibrium(root.state, 0.0, float(residual.max()), could_invade)
