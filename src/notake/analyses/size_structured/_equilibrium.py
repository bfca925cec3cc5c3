"""The equilibrium of the size-structured model: the food densities at which each fish just replaces
itself.

Within a cell it is one root in food. Two cells add an outer root, in the births of the second.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from notake.analyses.size_structured._life import Life, Place
from notake.results import Array

_RARE = 1e-40  # of the most births that the food could support
_PRECISION = 1e-14  # absolute, in roots that are logarithms


@dataclass(frozen=True)
class SizeEquilibrium:
    """The steady state in each cell: food in g/L, and settlers and births per litre and day."""

    food: Array
    settlers: Array
    births: Array


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """The zero of a function that changes sign from `low` to `high`, by Brent's (1973) method."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=_PRECISION, rtol=1e-15, maxiter=500))


def _cell(life: Life, mortality: float, retained: float, inflow: float) -> tuple[float, ...]:
    """Food, settlers and births in a cell that keeps some larvae and gets others from outside."""

    def state(odds: float) -> tuple[float, float, float]:
        # In log odds, food keeps its digits both near zero and near K.
        food, eaten = life.K / (1 + math.exp(-odds)), life.K / (1 + math.exp(odds))
        f = life.feeding(food)
        settlers = life.rho * eaten / (life.I_m * f * life.moment(2, f, mortality))
        return food, settlers, life.offspring(f, mortality)

    def shortfall(odds: float) -> float:
        _, settlers, offspring = state(odds)
        return math.log(retained * offspring + inflow / settlers + 1e-300)

    # Log odds of 200 either way reach from no food to none eaten, without overflow.
    if shortfall(200) <= 0:
        return life.K, 0.0, 0.0
    odds = root(shortfall, -200, 200)
    food, settlers, offspring = state(odds)
    if retained:
        # Where growth nearly stalls at l_j, offspring leap between neighbouring food densities.
        margin = 10 * _PRECISION * (1 + abs(odds))
        balancing = (1 - inflow / settlers) / retained
        offspring = min(max(balancing, state(odds - margin)[2]), state(odds + margin)[2])
    return food, settlers, settlers * offspring


def equilibrium(life: Life, place: Place) -> SizeEquilibrium:
    """The equilibrium in one cell or two, with fish wherever they can persist."""
    mortality, shares = place.mortality.tolist(), place.settlement.tolist()
    if len(mortality) == 1:
        return SizeEquilibrium(*np.transpose([_cell(life, mortality[0], shares[0][0], 0)]))

    def both(second_births: float) -> list[tuple[float, ...]]:
        first = _cell(life, mortality[0], shares[0][0], shares[0][1] * second_births)
        return [first, _cell(life, mortality[1], shares[1][1], shares[1][0] * first[2])]

    def gain(log_births: float) -> float:
        return math.log(both(math.exp(log_births))[1][2] + 1e-300) - log_births

    most = 2 * life.rho * life.K * life.r_m / life.I_m
    births = 0.0
    if gain(math.log(_RARE * most)) > 0:
        births = math.exp(root(gain, math.log(_RARE * most), math.log(most)))
    return SizeEquilibrium(*np.transpose(both(births)))


def biomasses(life: Life, place: Place, found: SizeEquilibrium) -> tuple[Array, Array]:
    """The biomass of all fish and that of adults, in g/L, each of shape (cells,)."""
    every, adults = [], []
    for f, mortality, settlers, births in zip(
        life.feeding(found.food), place.mortality, found.settlers, found.births, strict=True
    ):
        every.append(settlers * life.moment(3, f, mortality))
        # Counted from their births, which keep their digits where growth stalls at l_j.
        area, volume = (life.adult_moment(power, f, mortality) for power in (2, 3))
        squared_lengths = births / (life.r_m * f) if births else 0.0
        adults.append(squared_lengths * (volume / area if area else life.l_j))
    return life.beta * np.array(every), life.beta * np.array(adults)
