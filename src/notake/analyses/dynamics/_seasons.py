"""The cycle in which a system's seasons repeat, whatever trends or chance it has beside them."""

import math

import numpy as np

from notake.results import Array
from notake.systems.chance.history import RandomSystem
from notake.systems.system import System

_ROUNDING = 1e-9  # of a number of cycles


def season_of(system: System, time: float) -> float | None:
    """The period of the seasons around `time`, or None if there are none."""
    calm = system.calm if isinstance(system, RandomSystem) else system
    return calm.without_trends(time).dynamics.period if calm.has_cycles else None


def moments(system: System) -> Array:
    """Times that between them show every part of a cycle of seasons, however short.

    They are where the forcing turns, and midway between each of its jumps or turns and the next.
    """
    schedule, period = system.dynamics.schedule, system.dynamics.period
    if not (schedule and period):
        return np.zeros(1)
    if system.yearly:
        return np.arange(round(period), dtype=float)
    stops = schedule.stops(0, period, system.initial)
    edges = np.unique([0, period, *(time for time, _ in stops)])
    middles = ((edges[:-1] + edges[1:]) / 2)[np.diff(edges) > _ROUNDING * period]
    return np.union1d(middles, [time for time, jumps in stops if not jumps])


def whole_cycles(span: float, season: float) -> int:
    return math.floor(span / season + _ROUNDING)
