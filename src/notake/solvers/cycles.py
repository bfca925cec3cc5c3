"""Tells a sustained oscillation from one that is growing or dying away."""

from dataclasses import dataclass

import numpy as np

from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.stepping import Integration

_LEAST_AMPLITUDE = 1e-4
_LONGEST_PATTERN = 8
_CYCLES_CHECKED = 3 * _LONGEST_PATTERN
_CYCLES_IF_IRREGULAR = 300


@dataclass(frozen=True)
class Cycle:
    state: Array  # on the attractor
    period: float  # NaN if the oscillation is irregular
    window: float  # a time over which its mean and range are representative


def find_cycle(dynamics: Dynamics, state: Array, log: Array) -> Cycle | None:
    """`log` holds a time and the states' means for each step of the run that led to `state`."""
    if len(log) < 40:
        return None
    times, means = log[:, 0], log[:, 1:]
    swing = np.ptp(means[len(means) // 2 :], axis=0) / np.maximum(means.max(axis=0), 1e-300)
    lead = int(np.argmax(swing))
    rises = _rises(means[:, lead])
    if swing[lead] < _LEAST_AMPLITUDE or len(rises) < 4:
        return None
    earlier, later = (np.array([h.min(axis=0), h.max(axis=0)]) for h in np.array_split(means, 2))
    if not _same_range(earlier, later, lead, 0.05):
        return None
    interval = (times[rises[-1]] - times[rises[0]]) / (len(rises) - 1)
    if (cycle := _periodic(dynamics, state, interval, lead)) is not None:
        return cycle
    if len(rises) >= _CYCLES_IF_IRREGULAR and _is_irregular(means[:, lead], rises):
        return Cycle(state, np.nan, _CYCLES_IF_IRREGULAR * interval)
    return None


def _rises(series: Array) -> np.ndarray:
    """The steps in which the series rises through the middle of its range."""
    above = series > (series.min() + series.max()) / 2
    return np.flatnonzero(~above[:-1] & above[1:])


def _same_range(earlier: Array, later: Array, lead: int, tolerance: float) -> bool:
    """Whether the least and the most of each state held still. A state may be dying out, though."""
    change = np.abs(later - earlier).max(axis=0)
    steady = change <= tolerance * (later[1] - later[0]) + 1e-8 * later[1]
    dying = (later[1] < earlier[1]) & (later[1] < 1e-9 * later[1, lead])
    return bool((steady | dying).all())


def _is_irregular(series: Array, rises: np.ndarray) -> bool:
    peaks = np.maximum.reduceat(series, rises)[:-1]
    return all(
        np.abs(np.diff(part)).mean() > 0.01 * np.ptp(series) for part in np.array_split(peaks, 4)
    )


def _periodic(dynamics: Dynamics, state: Array, interval: float, lead: int) -> Cycle | None:
    """Follow the orbit closely, and see whether it returns to the same place at the same pace."""
    from scipy.interpolate import CubicSpline

    run = Integration(dynamics, state, 1e-9, depth=1e-30, longest_step=interval / 60)
    (end,) = run.advance([(_CYCLES_CHECKED + 2) * interval])
    log = run.core.log()
    times, means = log[:, 0], log[:, 1:]
    spline = CubicSpline(times, means[:, lead])
    crossings = spline.solve((means[:, lead].min() + means[:, lead].max()) / 2, extrapolate=False)
    crossings = crossings[spline(crossings, 1) > 0][1:]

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
            first = extremes(crossings[0], crossings[pattern])
            last = extremes(crossings[-1 - pattern], crossings[-1])
            settled = _same_range(first, last, lead, 3e-5)
            return Cycle(end, float(periods[-1]), float(periods[-1])) if settled else None
    return None
