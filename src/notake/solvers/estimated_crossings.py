"""Where a Monte Carlo estimate changes sign, and how uncertain that place is.

With the same random numbers at every value, the estimate is a continuous function, so ordinary root
finding applies. Its standard error carries over to the root by Fieller's (1954) argument: it is
half the distance between the roots of the estimate less and plus one standard error.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Self

import numpy as np

from notake.errors import UnsolvedError
from notake.solvers.crossings import Crossing, Scan

_TOLERANCE = 1e-5  # of the range; far below any standard error
_ROUNDING = 1e-14  # bounds this close come from replicates that are all alike
_ERROR_TOLERANCE = 0.03  # of a standard error, which is itself no better known


class Estimated(float):
    """A number, with `bounds` one standard error below and above it."""

    bounds: tuple[float, float]

    def __new__(cls, value: float, low: float, high: float) -> Self:
        made = super().__new__(cls, value)
        made.bounds = low, high
        return made


class EstimatedScan(Scan):
    """A scan of a function that returns an `Estimated`."""

    def __init__(
        self,
        function: Callable[[float], float],
        between: tuple[float, float],
        points: int,
        *,
        whole: bool = False,
    ) -> None:
        self._bounds: dict[float, tuple[float, float]] = {}

        def noting_bounds(x: float) -> float:
            found = function(x)
            assert isinstance(found, Estimated)
            self._bounds[x] = found.bounds
            return found

        super().__init__(noting_bounds, between, points, whole=whole)

    def locate(self, low: float, high: float) -> Crossing:
        """The value nearest to the crossing at which the estimate was positive."""
        from scipy.optimize import brentq

        if self._whole:
            return super().locate(low, high)
        root = brentq(self._value, low, high, xtol=_TOLERANCE * (self.high - self.low))
        positive = (x for x, value in self.values.items() if value >= 0 and low <= x <= high)
        return Crossing(min(positive, key=lambda x: abs(x - root)), int(np.sign(self.values[high])))

    def error_at(self, root: float) -> float:
        """The standard error of a crossing. NaN for a count, or if neither bound crosses."""
        if self._whole or root not in self._bounds:
            return np.nan
        if np.ptp(self._bounds[root]) < _ROUNDING:
            return 0.0
        shifts = []
        for side in (0, 1):
            with suppress(UnsolvedError):
                shifts += self._shift(root, side)
        return float(np.mean(np.abs(shifts))) if shifts else np.nan

    def _shift(self, root: float, side: int) -> list[float]:
        """How far from the root one bound crosses zero, if it does."""
        from scipy.optimize import brentq

        known = {x - root: own[side] for x, own in sorted(self._bounds.items())}

        def bound(shift: float) -> float:
            if shift not in known:
                self._value(root + shift)
                known[shift] = self._bounds[root + shift][side]
            return known[shift]

        brackets = [(a, b) for a, b in pairwise(known) if (known[a] > 0) != (known[b] > 0)]
        nearest = sorted(brackets, key=lambda ends: min(map(abs, ends)))[:1]
        tolerance = _TOLERANCE * (self.high - self.low)
        return [brentq(bound, *ends, xtol=tolerance, rtol=_ERROR_TOLERANCE) for ends in nearest]
