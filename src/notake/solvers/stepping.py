"""Follows a system through time, in the core.

Rates are stepped adaptively: explicitly at first, and implicitly once the system proves stiff. A
yearly model is iterated.
"""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics, Schedule

# Below this share of its peak, a state fed by others is lost in their rounding errors.
FED_DEPTH = 1e-7
ROUNDING = 4e-15  # of a time, as in core/integrator.cpp
_VALUES_AT_ONCE = 1_000_000


def most_steps(size: int) -> int:
    """After this many steps, a run of a system with `size` densities is given up."""
    return min(max(10**9 // size, 100_000), 10_000_000)


def without_inflow(dynamics: Dynamics, y: Array, time: float = 0.0) -> NDArray[np.bool_]:
    """For each state, whether it stays absent once it is, by itself or with its other stages."""
    alone = np.array(dynamics.self_seeding)
    stages = ~alone
    if stages.any():
        sizes = y.max(axis=1, keepdims=True)
        present = np.where(sizes > 0, sizes, 1.0).repeat(y.shape[1], axis=1)
        while (fed := stages & dynamics.rates(present * ~stages[:, None], time).any(axis=1)).any():
            stages &= ~fed
    return np.asarray(alone | stages)


class Integration:
    """A run from the state `start`, shaped (states, cells), at `time`.

    Args:
        rtol: the relative error allowed in a step. Yearly steps have none.
        depth: a population that has no inflow is followed to relative accuracy down to this share
            of its peak, so that it returns at the right time. Below 1e-280 it is set to zero.
        logging: whether `core.log()` lists the states' means at each step of the last `advance`.
    """

    core: _core.Integrator | _core.YearlyIntegrator

    def __init__(
        self,
        dynamics: Dynamics,
        start: Array,
        rtol: float,
        *,
        time: float = 0.0,
        depth: float = 0.0,
        longest_step: float = np.inf,
        logging: bool = True,
    ) -> None:
        self.dynamics, self._at_once = dynamics, max(1, _VALUES_AT_ONCE // start.size)
        self.max_steps = most_steps(start.size)
        self._settings = rtol, longest_step, logging
        self._reached, self._state = time, start
        self._regime: float | None = None
        self._held_earlier = [False] * len(start)
        self._step_ends: list[Array] | None = None
        rates = dynamics.rates(start, time)
        if not np.isfinite(rates).all():
            name = dynamics.names[np.argmin(np.isfinite(rates).all(axis=1))]
            raise UnsolvedError(
                f"the {'next value' if dynamics.yearly else 'rate'} of {name} is not finite at the "
                "start; look for a division by zero, or a root or logarithm of a negative number"
            )
        if not dynamics.yearly:
            self._depths = np.where(
                without_inflow(dynamics, start, time), depth, FED_DEPTH
            ).tolist()
        self._start(dynamics)

    def _start(self, dynamics: Dynamics) -> None:
        rtol, longest_step, logging = self._settings
        time, y = self._reached, self._state
        if dynamics.yearly:
            self.core = _core.YearlyIntegrator(dynamics.core, y, time, logging)
        else:
            self.core = _core.Integrator(
                dynamics.core, y, time, rtol, self._depths, longest_step, logging
            )

    def advance(self, times: Array | list[float]) -> Array:
        """The states, shaped (times, states, cells), at rising times from the last one asked for.

        A yearly model keeps its state from one whole year after the start until the next.
        """
        times, schedule = np.asarray(times, dtype=float), self.dynamics.schedule
        if schedule is None or not len(times):
            return self._step(times, [])
        if self.dynamics.yearly:
            times = self._reached + np.floor(times - self._reached + 1e-9)
        pieces, done = [], 0
        for end, regime, stops in self._legs(schedule, float(times[-1])):
            if regime is not None and regime != self._regime:
                self._regime, self._held_earlier = regime, self._held
                self._start(schedule.dynamics_in(regime))
            count = int(times.searchsorted(end, side="right"))
            states = self._step(np.append(times[done:count], end), stops)
            if count > done:
                pieces.append(states[:-1])
            self._reached, self._state, done = end, states[-1].copy(), count
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def _legs(
        self, schedule: Schedule, until: float
    ) -> Iterator[tuple[float, float | None, list[tuple[float, bool]]]]:
        """For each span over which movement holds still: its end, its regime, and its stops."""
        for start, last in schedule.stretches(self._reached, until):
            stops, taken = schedule.stops(start, last, self._state), 0
            for end, regime in schedule.regimes(start, last):
                first = taken
                taken = bisect_right(stops, (end + ROUNDING * max(abs(end), 1), True), first)
                within = [(min(time, end), jumps) for time, jumps in stops[first:taken]]
                # What lies beyond the end is not known yet, so no step may pass it.
                yield end, regime, [*within, (end, False)]

    def _step(self, times: Array, stops: list[tuple[float, bool]]) -> Array:
        if isinstance(self.core, _core.YearlyIntegrator):
            outcome, states = self.core.advance(times, self.max_steps)
        else:
            outcome, states = self.core.advance(times, self.max_steps, stops)
            if self._step_ends is not None:
                self._step_ends.append(self.core.log()[:, 0].copy())
        self._check(outcome)
        return states

    def _check(self, outcome: _core.Outcome) -> None:
        if outcome == _core.Outcome.too_many_steps:
            raise UnsolvedError(
                f"gave up at time {self.core.time:.6g} after {self.max_steps:,} steps; "
                f"shorten the run{'' if self.dynamics.yearly else ' or loosen rtol'}"
            )
        if outcome == _core.Outcome.step_too_small:
            raise UnsolvedError(
                f"the solution cannot be continued past time {self.core.time:.6g}: it grows "
                "without bound or a rate stops being finite; check the equations"
            )

    def sample(self, times: Array) -> Iterator[Array]:
        """As `advance`, in pieces of bounded size."""
        for first in range(0, len(times), self._at_once):
            yield self.advance(times[first : first + self._at_once])

    def step_ends(self, end: float) -> Array:
        """Take a new run of a model with rates to `end`, and return when each step ended."""
        rtol, longest_step, _ = self._settings
        self._settings, self._step_ends = (rtol, longest_step, True), []
        self._start(self.dynamics)
        self.advance([end])
        return np.concatenate(self._step_ends)

    def record(self, recorder: _core.Recorder, count: int) -> Iterator[tuple[list[int], Array]]:
        """Have the recorder take its `count` records, in a yearly run whose movement is constant.

        Yields the numbers and the states of those that it wants whole, in pieces of bounded size.
        """
        assert isinstance(self.core, _core.YearlyIntegrator)
        for _ in range(0, count, self._at_once):
            outcome, states, numbers = self.core.record(recorder, self._at_once, self.max_steps)
            self._check(outcome)
            if numbers:
                yield numbers, states[: len(numbers)]

    @property
    def _held(self) -> list[bool]:
        return [a or b for a, b in zip(self._held_earlier, self.core.driven_negative, strict=True)]

    @property
    def driven_negative(self) -> list[str]:
        """The states whose equations would have taken them below zero, where they were held."""
        return [name for name, held in zip(self.dynamics.names, self._held, strict=True) if held]
