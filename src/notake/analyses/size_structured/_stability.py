"""The fate of small disturbances, from the characteristic equation of an equilibrium."""

import math
from typing import Any

import numpy as np

from notake.analyses.size_structured._equilibrium import SizeEquilibrium
from notake.analyses.size_structured._life import Life, Place

_HARMONICS = 60  # of the generation cycle, with four starts for each


def leading_eigenvalue(life: Life, place: Place, found: SizeEquilibrium) -> complex:
    """The rightmost root of the characteristic equation, per day, as Newton's method finds it.

    The equation has infinitely many roots, so Newton's method starts from a spread of frequencies:
    some on a log scale, and multiples of that of a generation cycle. No disturbance fades faster
    than the fish that felt it die, which bounds the real part from below. NaN if growth stalls so
    near to l_j that the age of maturing is lost in rounding.
    """
    if (np.abs(life.l_m * life.feeding(found.food) - life.l_j) < 1e-11 * life.l_j).any():
        return complex(math.nan)
    least = float(place.mortality.min())
    speed = life.r_m * max(life.l_m, life.l_b) ** 2 + life.rho * life.K / found.food.min()
    frequencies = [0.0, *np.geomspace(0.1 * min(least, life.gamma), speed, 60)]
    for age in map(life.crossing_age, life.feeding(found.food)):
        if 0 < age < math.inf:
            frequencies.extend(np.arange(1, 4 * _HARMONICS) * math.pi / (2 * age))
    roots = np.add.outer(least * np.array([-0.9, 0.03]), 1j * np.array(frequencies)).ravel()
    best = complex(-least if found.settlers.all() else -min(least, life.rho))
    for _ in range(60):
        size = np.abs(roots) + least
        value, near = _characteristic(life, place, found, np.array([roots, roots + 1e-7 * size]))
        step = 1e-7 * size * value / (near - value)
        roots = roots - step
        settled = np.abs(step) < 1e-10 * size
        best = max([best, *roots[settled]], key=lambda root: root.real)
        roots = roots[~settled & (roots.real > -3 * least)]
        if not len(roots):
            break
    return complex(best.real, abs(best.imag))


def _characteristic(life: Life, place: Place, found: SizeEquilibrium, rate: Any) -> Any:
    """Zero where a disturbance that grows as exp(rate t) can sustain itself."""
    cells = zip(found.food, found.settlers, place.mortality, strict=True)
    damping, births = zip(*(_response(life, *cell, rate) for cell in cells), strict=True)
    m = place.settlement
    own = [damping[i] - m[i, i] * births[i] for i in range(len(m))]
    return own[0] if len(m) == 1 else own[0] * own[1] - m[0, 1] * m[1, 0] * births[0] * births[1]


def _response(life: Life, food: float, settlers: float, mu: float, rate: Any) -> tuple[Any, Any]:
    """The change in a cell's births for a unit change in settlers, as denominator and numerator."""
    f, slope = life.feeding(food), life.R_h / (life.R_h + food) ** 2
    fading = rate + life.gamma
    # A unit change in f makes a fish of age a longer by stretch * (1 - exp(-fading a)).
    stretch = life.gamma * life.l_m / fading

    def by_feeding(moment: Any) -> Any:
        longer = 2 * stretch * (moment(1, f, mu) - moment(1, f, mu + fading))
        return settlers * (moment(2, f, mu) + f * longer)

    breeding = by_feeding(life.adult_moment)
    if (age := life.crossing_age(f)) < math.inf:
        sooner = stretch * (1 - np.exp(-fading * age)) / (life.gamma * abs(life.l_m * f - life.l_j))
        breeding += settlers * f * life.l_j**2 * math.exp(-mu * age) * sooner
    damping = rate + life.rho + life.I_m * slope * by_feeding(life.moment)
    hunger = life.I_m * slope * f * life.moment(2, f, mu + rate)
    births = f * life.adult_moment(2, f, mu + rate) * damping - breeding * hunger
    return damping, life.r_m * births
