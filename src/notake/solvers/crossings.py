"""Where a costly function changes sign, given that it may fail, jump or lie flat at zero."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from notake.errors import UnsolvedError

_RTOL = 1e-10
_NUDGES = (0, 1e-6, 1e-3)  # of the range
_DIP_STEPS = 12


@dataclass(frozen=True)
class Crossing:
    at: float
    sign_above: int
    jumps: bool = False  # over zero, not through it


class Scan:
    """Samples a function over a range. One that raises UnsolvedError leaves a gap there.

    With `whole`, it is only ever given whole numbers.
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
        """A failure may be that of one special value, such as no reserve at all."""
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
        """Among whole numbers, the first one that has the new sign."""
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
        """Where the function is above zero. A span that meets an end of the range is unbounded."""
        first = next((value for _, value in sorted(self.values.items()) if value), 0)
        edges = [-np.inf] * (first > 0) + [self.locate(*pair).at for pair in self.brackets()]
        return list(zip(edges[::2], [*edges[1::2], np.inf], strict=False))
