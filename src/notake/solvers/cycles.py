"""Tells a sustained oscillation from one that is growing or dying away."""

import math
from dataclasses import dataclass

import numpy as np

from notake.errors import UnsolvedError, listing
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.newton import without_extinct
from notake.solvers.stepping import Integration

_LEAST_AMPLITUDE = 1e-4  # of a state's peak: a smaller swing does not count as an oscillation
_LONGEST_PATTERN = 8  # the most peaks in one period, as after three period doublings
_CYCLES_CHECKED = 3 * _LONGEST_PATTERN
_CYCLES_IF_IRREGULAR = 300  # peaks that must pass before an oscillation is called irregular
_DYING = 1e-9  # of a state's own peak: below it, a falling state no longer acts on the others


@dataclass(frozen=True)
class Cycle:
    """A sustained oscillation."""

    state: Array  # on the attractor; under periodic forcing, at time 0
    period: float  # NaN if the oscillation is irregular
    window: float  # a time over which its mean and range are representative

    def times(self, dynamics: Dynamics, samples: int) -> Array:
        """Times from `state` over which a plain mean is that over the oscillation.

        A yearly model has every year. Under forcing, they are the middles of spans that divide
        months and hundredths of the period, so that no sample stands for both sides of a closure.
        """
        if dynamics.yearly:
            return np.arange(round(self.window), dtype=float)
        if not dynamics.period:
            return np.linspace(0, self.window, samples, endpoint=False)
        each = 60 if np.isnan(self.period) else 1200 * math.ceil(samples / 1200)
        count = each * round(self.window / dynamics.period)
        return (np.arange(count, dtype=float) + 0.5) * (self.window / count)


def find_cycle(dynamics: Dynamics, state: Array, log: Array, peaks: Array) -> Cycle | None:
    """The sustained oscillation that a run has reached, if any.

    Args:
        state: where the run is now, shape (states, cells).
        log: a time and the states' means for each of its latest steps.
        peaks: each state's greatest density so far.
    """
    if len(log) < 40:
        return None
    times, means = log[:, 0], log[:, 1:]
    swing = np.ptp(means[len(means) // 2 :], axis=0) / np.maximum(means.max(axis=0), 1e-300)
    lead = int(np.argmax(swing))
    rises = _rises(means[:, lead])
    if swing[lead] < _LEAST_AMPLITUDE or len(rises) < 4:
        return None
    earlier, later = (np.array([h.min(axis=0), h.max(axis=0)]) for h in np.array_split(means, 2))
    dying = (later[1] < earlier[1]) & (later[1] < _DYING * peaks)
    if not (_same_range(earlier, later, 0.05) | dying).all():
        return None
    interval = (times[rises[-1]] - times[rises[0]]) / (len(rises) - 1)
    if (cycle := _periodic(dynamics, state, interval, lead, peaks)) is not None:
        return cycle
    if len(rises) >= _CYCLES_IF_IRREGULAR and _is_irregular(means[:, lead], rises):
        run = Integration(dynamics, state, 1e-6, logging=False)
        run.advance([_CYCLES_CHECKED * interval])
        require_unclipped(run, "again and again")
        state = without_extinct(dynamics, state, dying & (later[1] < 1e-3 * earlier[1]))
        return Cycle(state, np.nan, _CYCLES_IF_IRREGULAR * interval)
    return None


def require_unclipped(run: Integration, how: str) -> None:
    """Raise UnsolvedError if the run had to hold a state at zero."""
    if held := run.driven_negative:
        raise UnsolvedError(
            f"the equation drives {listing(held)} below zero, {how}; make losses vanish as the "
            "density does"
        )


def _rises(series: Array) -> np.ndarray:
    """The steps in which the series rises through the middle of its range."""
    above = series > (series.min() + series.max()) / 2
    return np.flatnonzero(~above[:-1] & above[1:])


def _same_range(earlier: Array, later: Array, tolerance: float) -> np.ndarray:
    """For each state, whether its least and its most held still."""
    change = np.abs(later - earlier).max(axis=0)
    return np.asarray(change <= tolerance * (later[1] - later[0]) + 1e-8 * later[1])


def dying_out(first: Array, middle: Array, last: Array, peaks: Array) -> np.ndarray:
    """Which states head for zero, given the greatest of each in three evenly spaced cycles.

    They fall by a constant factor, unlike a state that is settling far below its start.
    """
    with np.errstate(all="ignore"):
        geometric = np.abs(np.log(last / middle) / np.log(middle / first) - 1) < 0.01
    falling = (last < 1e-6 * first) | (geometric & (last < (1 - 1e-6) * first))
    return np.asarray(falling & (last < _DYING * peaks))


def _is_irregular(series: Array, rises: np.ndarray) -> bool:
    peaks = np.maximum.reduceat(series, rises)[:-1]
    return all(
        np.abs(np.diff(part)).mean() > 0.01 * np.ptp(series) for part in np.array_split(peaks, 4)
    )


def _periodic(
    dynamics: Dynamics, state: Array, interval: float, lead: int, peaks: Array
) -> Cycle | None:
    """Follow the orbit closely, and see whether it returns to the same place at the same pace."""
    from scipy.interpolate import CubicSpline

    run = Integration(dynamics, state, 1e-9, longest_step=interval / 60)
    (end,) = run.advance([(_CYCLES_CHECKED + 2) * interval])
    log = run.core.log()
    times, means = log[:, 0], log[:, 1:]
    spline = CubicSpline(times, means[:, lead])
    # The spline's own root finder invents crossings where the series is flat, as in a deep trough.
    steps, middle = _rises(means[:, lead])[1:], (means[:, lead].min() + means[:, lead].max()) / 2
    crossings = (times[steps] + times[steps + 1]) / 2
    for _ in range(5):
        crossings -= (spline(crossings) - middle) / spline(crossings, 1)
        crossings = np.clip(crossings, times[steps], times[steps + 1])

    def extremes(start: float, stop: float) -> Array:
        found = []
        for series in means.T:
            curve = CubicSpline(times, series)
            turns = curve.derivative().roots(extrapolate=False)
            values = curve([start, stop, *turns[(start < turns) & (turns < stop)]])
            found.append([values.min(), values.max()])
        return np.array(found).T

    for pattern in range(1, min(_LONGEST_PATTERN, len(crossings) // 2 - 1) + 1):
        periods = crossings[pattern:] - crossings[:-pattern]
        if np.ptp(periods) < 1e-4 * periods[-1]:
            half = max((len(periods) - 1) // (2 * pattern), 1) * pattern
            starts = len(periods) - 1 - half * np.array([2, 1, 0])
            first, middle, last = (
                extremes(crossings[k], crossings[k + pattern]) for k in np.maximum(starts, 0)
            )
            dying = dying_out(first[1], middle[1], last[1], peaks)
            if not (_same_range(first, last, 3e-5) | dying).all():
                return None
            require_unclipped(run, "in every cycle")
            period = float(periods[-1])
            return Cycle(without_extinct(dynamics, end, dying), period, period)
    return None
