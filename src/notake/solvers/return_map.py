"""Cycles of a system that is seen once a period: a yearly model, or one with periodic forcing.

Its state at whole periods is a sequence y(k + 1) = F(y(k)). That may come to repeat after one
period (the yearly cycle), after several (a subharmonic, such as a two-year cycle), or never
(quasi-periodic or chaotic motion).
"""

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.cycles import Cycle, dying_out, require_unclipped
from notake.solvers.dynamics import Dynamics
from notake.solvers.newton import without_extinct
from notake.solvers.scales import class_floors
from notake.solvers.stepping import Integration

FORCED_RTOL = 1e-8  # of time steps; a state repeats if it returns within 100 times this
LEAST_PERIODS = 24  # that are looked at together
_LONGEST_CYCLE = 1024  # in periods; a longer one counts as irregular
_MOST_VALUES = 10_000_000
# An irregular oscillation must hold its mean and spread over this many periods.
_PERIODS_IF_IRREGULAR = {True: 8000, False: 2000}  # for a yearly model, and for rates
_WINDOW_IF_IRREGULAR = {True: 24_000, False: 1000}  # periods over which its means are taken
_GONE = 1e-250  # the share of its peak below which a state has died out


class ReturnMap:
    """Watches a run at whole periods, and says when it has reached an oscillation."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, self.period = dynamics, dynamics.period or 1.0
        self._tolerance = 1e-10 if dynamics.yearly else 100 * FORCED_RTOL
        # Uneven weights, since a wave that travels along a coast leaves the mean unchanged.
        weights = np.random.default_rng(0).uniform(0.5, 1.5, dynamics.structure.cells)
        self._weights = weights / weights.sum()
        self.means = np.empty((0, dynamics.structure.states))  # at each period of the last advance

    def advance(self, run: Integration, start: float, end: float) -> Array:
        """Take the run from `start` to `end`, whole periods on its clock, and return its state."""
        first, last = round(start / self.period), round(end / self.period)
        first = max(first, last - _MOST_VALUES // self.dynamics.structure.states)
        means = []
        for states in run.sample(self.period * np.arange(first + 1, last + 1, dtype=float)):
            means.append(states @ self._weights)
        self.means = np.concatenate(means)
        return np.array(states[-1])

    def cycle(self, state: Array, peaks: Array) -> Cycle | None:
        """The oscillation that the last `advance` showed, if any. It ended at `state`.

        Under forcing, a state that repeats every period is a cycle even if it holds still.
        """
        means = self.means
        if len(means) < LEAST_PERIODS:
            return None
        first, middle, last = (part.max(axis=0) for part in np.array_split(means, 3))
        dying = dying_out(first, middle, last, peaks) | (last < _GONE * peaks)
        scale = np.maximum(means.max(axis=0), class_floors(self.dynamics, means.max(axis=0)))
        series = np.where(dying | (scale == 0), 0, means / np.where(scale > 0, scale, 1))
        if not self.dynamics.period and not np.ptp(series, axis=0).max() > 1e3 * self._tolerance:
            return None  # an equilibrium, which Newton's method will finish
        if dying.any():
            state = without_extinct(self.dynamics, state, dying)
        if count := self._repeats_after(series):
            if self._separation(state, count * max(100 // count, 2)) > 100:
                raise UnsolvedError(
                    "the initial state leads to an unstable cycle and stays on it; change "
                    "`initial` slightly"
                )
            return Cycle(state, count * self.period, count * self.period)
        enough = _PERIODS_IF_IRREGULAR[self.dynamics.yearly]
        if len(series) >= min(enough, _MOST_VALUES // len(state)) and self._lasts(series, state):
            return Cycle(state, np.nan, _WINDOW_IF_IRREGULAR[self.dynamics.yearly] * self.period)
        return None

    def _repeats_after(self, series: Array) -> int:
        """The least number of periods after which the whole series repeats, or 0."""

        def spread(count: int) -> float:
            whole = series[len(series) % count :].reshape(-1, count, series.shape[1])
            return float(np.ptp(whole, axis=0).max())

        earlier = series[-2::-1][: min(len(series) // 6, _LONGEST_CYCLE)]
        returns = 1 + np.flatnonzero(np.abs(earlier - series[-1]).max(axis=1) <= self._tolerance)
        for count in returns[:8].tolist():
            if (own := spread(count)) <= self._tolerance:
                # A shorter cycle that is approached from alternate sides would pass for this one.
                shorter = (spread(k) for k in range(1, count) if count % k == 0)
                least = max(1e4 * own, 100 * self._tolerance)
                return count if all(other > least for other in shorter) else 0
        return 0

    def _lasts(self, series: Array, state: Array) -> bool:
        """Whether an oscillation that does not repeat is neither dying away nor growing."""
        parts = np.array_split(series, 2)
        moments = np.array([[part.mean(axis=0), part.std(axis=0)] for part in parts])
        change = np.abs(moments[1] - moments[0]).max(axis=0) - self._tolerance
        spread = moments[1, 1]
        if spread.max() < 1e3 * self._tolerance or not (change <= 0.2 * spread).all():
            return False
        # Chaos shows in the growth of a small difference; its statistics converge only slowly.
        if self._separation(state, len(series) // 4, 1e-8) > 1e5:
            return True
        # The approach to a long cycle comes ever closer to repeating; motion on a torus does not.
        lead = int(np.argmax(spread))
        lags = range(1, min(len(series) // 16, _LONGEST_CYCLE // 4))
        gaps = [min((p[k:, lead] - p[:-k, lead]).std() for k in lags) for p in parts]
        return bool((change <= 3e-3 * spread).all() and abs(gaps[1] - gaps[0]) < 0.01 * gaps[1])

    def _separation(self, state: Array, periods: int, size: float = 1e-6) -> float:
        """The factor by which a small disturbance has grown after so many periods."""
        nudge = 1 + size * np.random.default_rng(0).uniform(-1, 1, state.shape)
        ends = []
        for start in (state, state * nudge):
            run = Integration(self.dynamics, start, FORCED_RTOL, logging=False)
            ends.append(run.advance([periods * self.period])[0])
            require_unclipped(run, "again and again")
        scale = np.maximum(*ends).max(axis=1)
        scale = np.maximum(scale, class_floors(self.dynamics, scale) + 1e-300)
        return float((np.abs(ends[1] - ends[0]).max(axis=1) / scale).max() / size)
