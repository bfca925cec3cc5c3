"""When a system changes: the times that stepping must stop at, and the period of its forcing."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from notake.core import _core
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.sign_changes import sign_changes
from notake.solvers.stepping import ROUNDING
from notake.systems.inputs import repeated

if TYPE_CHECKING:
    from notake.systems.system import System

_SAMPLES = 1024  # of the switching functions, over any span
_SAMPLES_PER_CYCLE = 32  # further samples for each cycle of the fastest forcing
_MOST_SAMPLES = 20_000_000
# Movement that changes smoothly is held at its value in the middle of short spans. The error is
# about an eighth of its relative change over a span, times the span in the system's time scales.
_HELD_MOVEMENT_ERROR = 1e-4
# Regimes that come again each period are kept as far as some 200 MB allow.
_REGIMES_KEPT, _MOST_REGIMES_KEPT, _DENSITIES_KEPT = 16, 5000, 500_000
# Stops, regimes or events that are listed at once: some 20 MB, and a tenth of a second.
AT_ONCE = 100_000


def stretches(start: float, end: float, per_year: float) -> Iterator[tuple[float, float]]:
    """Cut a run so that each span has at most about AT_ONCE of what comes `per_year` times a year.

    Spans are whole years where they can be.
    """
    length = AT_ONCE / per_year if per_year else math.inf
    length = math.floor(length) if 1 < length < math.inf else length
    while start < start + length < end:
        yield start, start + length
        start += length
    yield start, end


class Timetable:
    """The `Schedule` of a system, from its series and from what its equations do with time."""

    def __init__(self, system: "System") -> None:
        self._system, self._equations = system, system.equations
        self._series = system.series_in_use()
        self._regimes: dict[bytes, float] = {}  # by the values of movement
        self._built: dict[float, Dynamics] = {}

    @cached_property
    def period(self) -> float | None:
        """The time after which all forcing repeats, or None if it is constant or never repeats."""
        program = self._equations.frequencies
        if program is None or not self._equations.timed:
            return None
        if not all(series.period for series in self._series):
            return None
        frequencies = np.abs(self._system.uniform_values(program))
        periods = [*(1 / frequencies[frequencies > 0]), *(s.period or 0 for s in self._series)]
        return _common_multiple([1.0] * (self._equations.yearly or not periods) + periods)

    @cached_property
    def stops_per_year(self) -> float:
        """How often the forcing that repeats makes stepping stop, or a yearly model's movement
        changes. Other series have no more stops than values."""
        equations = self._equations
        if equations.yearly:
            return float(equations.movement_is_timed)
        count = sum(len(s.changes(0, s.period)) / s.period for s in self._series if s.period)
        if equations.switches and self.period and not equations.clocks:
            count += sum(map(len, self._switches_in_a_period)) / self.period
        return count

    def stretches(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """Spans from start to end, each short enough to list its stops and regimes at once."""
        return stretches(start, end, self.stops_per_year)

    def stops(self, start: float, end: float, y: Array) -> list[tuple[float, bool]]:
        """The times in (start, end] to stop at, each with whether the rates jump there.

        `y` is the state at `start`, from which clocks are read.
        """
        if self._equations.yearly or end <= start:
            return []
        found = [(t, not s.linear) for s in self._series for t in s.changes(start, end).tolist()]
        if self._equations.switches:
            if self.period and not self._equations.clocks:
                switches = [
                    repeated(t, self.period, start, end) for t in self._switches_in_a_period
                ]
            else:
                switches = list(self._switches(start, end, y))
            last = end + ROUNDING * max(abs(end), 1)
            for times, jump in zip(switches, (True, False), strict=True):
                found += [(min(t, end), jump) for t in times[(start < times) & (times <= last)]]
        return sorted(found, key=lambda stop: (stop[0], not stop[1]))

    @cached_property
    def _switches_in_a_period(self) -> list[Array]:
        period = self.period or 1.0
        found = self._switches(0, period, np.zeros(self._system.shape))
        return [np.unique(times % period) for times in found]

    def _switches(self, start: float, end: float, y: Array) -> tuple[Array, Array]:
        """The times of jumps, and of turns, from just before `start` to just after `end`."""
        system, switches = self._system, self._equations.switches
        assert switches is not None
        clocks = system.clock_readings(y)
        evaluators: dict[int, _core.Evaluator] = {}

        def values(times: Array) -> Array:
            inputs = np.empty((len(switches.inputs), len(times)))
            for row, name in zip(inputs, map(str, switches.inputs), strict=True):
                if name in clocks:
                    row[:] = clocks[name][0] + clocks[name][1] * (times - start)
                else:
                    row[:] = times if name == "time" else system.series[name].core.at(times)[:, 0]
            if len(times) not in evaluators:
                core, none = switches.program.core, np.empty(0)
                evaluators[len(times)] = _core.Evaluator(
                    core, len(times), system.parameters, none, []
                )
            return evaluators[len(times)].evaluate(inputs)

        count, margin = switches.jumps + switches.turns, (end - start) / _SAMPLES
        grid = np.linspace(start - margin, end + margin, _SAMPLES)
        fastest = np.abs(np.nan_to_num(values(grid)[count:], posinf=0, neginf=0)).max(initial=0)
        if (samples := _SAMPLES + _SAMPLES_PER_CYCLE * fastest * (end - start)) > _MOST_SAMPLES:
            raise UnsolvedError(f"the forcing goes through too many cycles by time {end:.3g}")
        knots = [series.changes(start, end) for series in self._series]
        grid = np.concatenate([np.linspace(grid[0], grid[-1], int(samples)), *knots])
        which, times = sign_changes(lambda at: values(at)[:count], grid)
        return times[which < switches.jumps], times[which >= switches.jumps]

    def regimes(self, start: float, end: float) -> list[tuple[float, float | None]]:
        """Divide a run into spans over which dispersal and diffusion are held constant.

        Each span is its end and the time whose movement applies, which is None if it never changes.
        """
        if not self._equations.movement_is_timed or end <= start:
            return [(end, None)]
        if self._equations.yearly:
            spans = [(year + 1, year) for year in np.arange(start, end - 0.5).tolist()]
        elif self.period and not self._equations.clocks:
            return self._repeating_regimes(start, end, self.period)
        else:
            spans = self._spans(start, end)
        return self._named(spans)

    def _repeating_regimes(
        self, start: float, end: float, period: float
    ) -> list[tuple[float, float | None]]:
        """Every period has the same regimes, so their dynamics are built only once."""
        ends, names = zip(*self._regimes_in_a_period, strict=True)
        times = repeated(np.array(ends), period, start, end)
        first, last = np.searchsorted(times, start, "right"), np.searchsorted(times, end)
        return [(min(float(times[k]), end), names[k % len(names)]) for k in range(first, last + 1)]

    @cached_property
    def _regimes_in_a_period(self) -> list[tuple[float, float | None]]:
        return self._named(self._spans(0.0, self.period or 1.0))

    def _spans(self, start: float, end: float) -> list[tuple[float, float]]:
        stops = self.stops(start, end, np.zeros(self._system.shape))
        edges = sorted({start, end, *(time for time, _ in stops)})
        return [span for a, b in pairwise(edges) for span in self._held_spans(a, b)]

    def _named(self, spans: list[tuple[float, float]]) -> list[tuple[float, float | None]]:
        """Spans with the same movement get one name, and are joined if they are neighbours."""
        regimes: list[tuple[float, float | None]] = []
        if len(self._regimes) > AT_ONCE:  # under noise, none ever comes again
            self._regimes.clear()
        for until, time in spans:
            name = self._regimes.setdefault(self._system.movement_values(time).tobytes(), time)
            regimes[len(regimes) - bool(regimes and regimes[-1][1] == name) :] = [(until, name)]
        return regimes

    def _held_spans(self, start: float, end: float) -> list[tuple[float, float]]:
        """The end and the middle of spans over which movement may be taken as constant."""
        times = start + (end - start) * np.array([0.02, 0.5, 0.98])
        values = np.array([self._system.movement_values(time) for time in times.tolist()])
        change = (np.ptp(values, axis=0) / np.maximum(values.max(axis=0), 1e-300)).max()
        if not change * min(1, (end - start) * self._speed) > _HELD_MOVEMENT_ERROR:
            return [(end, float(times[1]))]
        return self._held_spans(start, float(times[1])) + self._held_spans(float(times[1]), end)

    @cached_property
    def _speed(self) -> float:
        system = self._system
        speed = system.dynamics_moving_as_at(0.0).jacobian(system.initial).speed
        return speed if 0 < speed < np.inf else 1.0

    def dynamics_in(self, regime: float) -> Dynamics:
        """The dynamics with movement as at the time `regime`. The latest few are kept."""
        if regime not in self._built:
            room = _DENSITIES_KEPT // math.prod(self._system.shape) if self.period else 0
            if len(self._built) >= max(_REGIMES_KEPT, min(room, _MOST_REGIMES_KEPT)):
                del self._built[next(iter(self._built))]
            self._built[regime] = self._system.dynamics_moving_as_at(regime)
        return self._built[regime]


def _common_multiple(periods: list[float]) -> float | None:
    """The least time that holds a whole number of each period, if within 1,000 of the first."""
    ratios = [Fraction(period / periods[0]).limit_denominator(1000) for period in periods]
    exact = (abs(r * periods[0] - p) < 1e-9 * p for r, p in zip(ratios, periods, strict=True))
    multiple = math.lcm(*(ratio.numerator for ratio in ratios))
    return float(f"{multiple * periods[0]:.13g}") if all(exact) and multiple <= 1000 else None
