"""A size for each state in its own units, so that no state is measured against another."""

import numpy as np

from notake.results import Array
from notake.solvers.dynamics import Dynamics


def class_floors(dynamics: Dynamics, sizes: Array) -> Array:
    """For each row, a size below which it is negligible beside the other classes of its state.

    The oldest ages of a fished stock may be 1e-40 of the youngest, and cannot be solved for to
    their own precision. A row that nothing feeds is a population of its own, and has no floor.
    """
    if dynamics.owners[-1] + 1 == len(sizes):
        return np.zeros(len(sizes))
    return np.where(dynamics.self_seeding, 0, 1e-4 * _greatest_class(dynamics, sizes))


def _greatest_class(dynamics: Dynamics, sizes: Array) -> Array:
    greatest = np.zeros(len(sizes))
    np.maximum.at(greatest, dynamics.owners, sizes)
    return greatest[dynamics.owners]


def state_scales(dynamics: Dynamics, y: Array) -> Array:
    """Each state's greatest density in y, shape (states,), and a positive stand-in where that is 0.

    An absent state gets the density that its inflow builds up at the system's own pace, or else
    the density at which it would change another state at that pace.
    """
    scales: Array = y.max(axis=1)
    if not scales.all():
        scales = np.where(scales > 0, scales, _greatest_class(dynamics, scales))
    if scales.all():
        return scales
    jacobian = dynamics.jacobian(y)
    if 0 < (speed := jacobian.speed) < np.inf:
        inflow = np.nan_to_num(dynamics.rates(y), posinf=0).max(axis=1)
        scales = np.where(scales > 0, scales, np.maximum(inflow, 0) / speed)
        # Later rounds reach the later stages of a species, through those found before.
        while not scales.all():
            known = scales > 0
            effect = (jacobian.strengths[known] / scales[known, None]).max(axis=0, initial=0.0)
            found = np.divide(speed, effect, out=np.zeros_like(effect), where=effect > 0)
            found = np.where(found > 0, found, jacobian.strengths @ scales / speed)
            if not found[~known].any():
                break
            scales = np.where(known, scales, found)
    return np.where(scales > 0, scales, 1.0)
