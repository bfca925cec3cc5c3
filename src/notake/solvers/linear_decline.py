"""Skips the long decline of a population whose equations are linear all the way down to zero.

Below the kink of a hockey stick, a stock that is fished a millionth too hard takes millions of
generations to vanish. But it only shrinks, keeping its shape, so where it goes is already known.
"""

import numpy as np

from notake.results import Array
from notake.solvers.dynamics import Dynamics

_SHARES_TRIED = (0.9, 0.5, 0.1, 1e-2, 1e-4)  # of the present densities; the last is skipped to
_LINEAR = 1e-3  # the share by which rates per head may differ between those
_FALLEN = 1e-9  # a smaller relative fall may be rounding


def further_down(dynamics: Dynamics, y: Array, before: Array) -> Array | None:
    """A later state of the run that came from `before` to `y`, if it is in such a decline."""
    falling = ((y < (1 - _FALLEN) * before) | (y == 0)).all(axis=1) & y.any(axis=1)
    if not falling.any():
        return None
    rates = dynamics.rates(y)
    if not ((rates < 0) | (y == 0))[falling].all():
        return None
    for share in _SHARES_TRIED:
        scale = np.where(falling, share, 1.0)[:, None]
        if not (np.abs(dynamics.rates(y * scale) / scale - rates) <= _LINEAR * np.abs(rates)).all():
            return None
    return np.asarray(y * scale)
