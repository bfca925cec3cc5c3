"""The cycle in which a system's seasons repeat, whatever trends or chance it has beside them."""

import math

import numpy as np

from notake.results import Array
from notake.solvers.near_zero import seasons
from notake.systems.chance.history import RandomSystem
from notake.systems.system import System

_ROUNDING = 1e-9  # of a number of cycles


def season_of(system: System, time: float) -> float | None:
    """The period of the seasons around `time`, or None if there are none."""
    calm = system.calm if isinstance(system, RandomSystem) else system
    return calm.without_trends(time).dynamics.period if calm.has_cycles else None


def moments(system: System) -> Array:
    """Times that between them show every part of a cycle of seasons, however short."""
    return np.array(seasons(system.dynamics))


def whole_cycles(span: float, season: float) -> int:
    return math.floor(span / season + _ROUNDING)


def part_of_a_cycle(span: float, season: float | None) -> list[str]:
    """A warning, if the `span` over which a catch is averaged is not whole cycles of seasons."""
    if not season or np.isclose(whole_cycles(span, season) * season, span):
        return []
    return [
        f"the seasons repeat every {season:g}, so the average catch counts a part of a cycle; "
        "make `average_years` a multiple of that"
    ]
