"""Where a costly function changes sign, given that it may fail, jump or lie flat at zero."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from notake.errors import UnsolvedError

_RTOL = 1e-10  # of a root; about the accuracy of the steady states behind it
_NUDGES = (0, 1e-6, 1e-3)  # of the range
_DIP_STEPS = 12  # the most samples spent on one dip


@dataclass(frozen=True)
class Crossing:
    """A change of sign: where it is, and whether the function is 1 or -1 in sign just above it."""

    at: float
    sign_above: int
    jumps: bool = False  # over zero, not through it


class Scan:
    """Samples a function of one number over a range, and locates its changes of sign.

    Where the function raises UnsolvedError, the error is kept in `gaps` and the scan goes on.

    Args:
        between: the ends of the range.
        points: how many evenly spaced samples to take. A range that spans decades gets more at its
            low end.
        whole: give the function only whole numbers.
    """

    def __init__(
        self,
        function: Callable[[float], float],
        between: tuple[float, float],
        points: int,
        *,
        whole: bool = False,
    ) -> None:
        self._function, self._whole = function, whole
        self.low, self.high = between
        self.values: dict[float, float] = {}
        self.gaps: dict[float, UnsolvedError] = {}
        grid = np.linspace(*between, points)
        if 0 < 10 * self.low < grid[1]:
            decades = np.log10(grid[1] / self.low)
            extra = np.geomspace(self.low, grid[1], min(int(2 * decades), points) + 2)
            grid = np.append(grid, extra[1:-1])
        for x in np.unique(grid.round() if whole else grid).tolist():
            self._sample(x)
        if not whole:
            self._look_into_dips()

    def _value(self, x: float) -> float:
        if x not in self.values:
            self.values[x] = float(self._function(x))
        return self.values[x]

    def _sample(self, x: float) -> None:
        """Sample at x, or a little further in if it fails at one special value, such as
        no reserve."""
        inwards = (self.high - self.low) * (1 if x < self.high else -1)
        for nudge in _NUDGES[: 1 if self._whole else None]:
            try:
                self._value(x + nudge * inwards)
            except UnsolvedError as error:
                self.gaps.setdefault(x, error)
            else:
                self.gaps.pop(x, None)
                return

    def _look_into_dips(self) -> None:
        """Two crossings may hide between samples, where the function turns back near zero."""
        samples = sorted(self.values.items())
        for three in zip(samples, samples[1:], samples[2:], strict=False):
            xs, values = np.transpose(three)
            left, middle, right = values * np.sign(values[1])
            if 0 < middle < min(left, right) and middle < 2 * (max(left, right) - middle):
                self._descend(xs[0], xs[2], np.sign(values[1]))

    def _descend(self, low: float, high: float, sign: float) -> None:
        """Sample towards the bottom of a dip, by bounded minimization."""
        from scipy.optimize import minimize_scalar

        options = {"maxiter": _DIP_STEPS, "xatol": 1e-4 * (high - low)}
        with suppress(UnsolvedError):
            minimize_scalar(
                lambda x: sign * self._value(float(x)), bounds=(low, high), options=options
            )

    def brackets(self) -> list[tuple[float, float]]:
        """Neighbouring samples of opposite sign, from the lowest up. Zeros have no sign."""
        signed = [x for x, value in sorted(self.values.items()) if value]
        return [(a, b) for a, b in pairwise(signed) if (self.values[a] > 0) != (self.values[b] > 0)]

    def locate(self, low: float, high: float) -> Crossing:
        """The crossing within one of `brackets`, by Brent's (1973) method.

        It is a jump if the function there is still over 1e-4 of its size at the bracket's ends.
        Among whole numbers, bisection finds the first one that has the new sign.
        """
        from scipy.optimize import brentq

        sign = int(np.sign(self.values[high]))
        if self._whole:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if sign * self._value(middle) > 0 else (middle, high)
            return Crossing(high, sign)
        size, width = max(abs(self.values[low]), abs(self.values[high])), high - low
        try:
            at = float(brentq(self._value, low, high, xtol=1e-3 * _RTOL * width, rtol=_RTOL))
        except UnsolvedError:
            # Solvers give up right at a bifurcation, by when the bracket may be narrow enough.
            low, high = next(pair for pair in self.brackets() if pair[0] >= low)
            if high - low > 1e-5 * width:
                raise
            at = min(low, high, key=lambda x: abs(self.values[x]))
        return Crossing(at, sign, jumps=abs(self.values[at]) > 1e-4 * size)

    def positive_spans(self) -> list[tuple[float, float]]:
        """The start and end of each stretch where the function is above zero. One that meets an end
        of the range is infinite there."""
        first = next((value for _, value in sorted(self.values.items()) if value), 0)
        edges = [-np.inf] * (first > 0) + [self.locate(*pair).at for pair in self.brackets()]
        return list(zip(edges[::2], [*edges[1::2], np.inf], strict=False))
