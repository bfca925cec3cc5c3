"""The escalator boxcar train (de Roos 1988): fish that settle in one step form a cohort and grow
together.

A cohort keeps the spread of its lengths, so that it matures gradually. Growth and deaths are exact
for a step's mean feeding level, which is extrapolated from the last two steps. The food, which is
far faster, is stepped by the two-step backward differentiation formula. The whole is second order
in the step.
"""

import numpy as np

from notake.analyses.size_structured._equilibrium import root
from notake.analyses.size_structured._life import Life, Place
from notake.results import Array

_NEGLIGIBLE = 1e-9  # share of all breeding below which the oldest cohorts are dropped
_STEPS_BETWEEN_CULLS = 50  # dropping them copies the train, so it is done seldom
LIFETIMES = 30  # the oldest age at the start, in mean lifetimes


def default_step(life: Life, place: Place) -> float:
    """The default time step, in days.

    It is a tenth of the time in which deaths, growth and the fastest breeding change the stock.
    """
    f, breeding = life.feeding(life.K), life.gamma
    if life.offspring(f, breeding) > 1:
        most = 2 * life.r_m * max(life.l_m, life.l_b) ** 2
        breeding = root(lambda loss: life.offspring(f, loss) - 1, breeding, most)
    return 0.1 / (float(place.mortality.max()) + breeding)


def steady_cohorts(life: Life, food: float, mortality: float, step: float) -> Array:
    """The size distribution of 1 g/L of fish raised at constant `food`, in cohorts `step` days
    apart.

    Returns rows for the number per litre, the mean length and the spread of lengths (mm), shape (3,
    cohorts), oldest first.
    """
    ages = step * np.arange(int(LIFETIMES / (mortality * step)) + 1, -1, -1)
    limit = life.l_m * life.feeding(food)
    edges = limit + (life.l_b - limit) * np.exp(-life.gamma * ages)
    number, length = np.exp(-mortality * ages[1:]), (edges[:-1] + edges[1:]) / 2
    return np.array([number / (life.beta * number @ length**3), length, np.abs(np.diff(edges))])


def advance(
    life: Life, place: Place, cohorts: Array, food: Array, step: float, steps: int
) -> tuple[Array, Array]:
    """Take `steps` steps of `step` days.

    Args:
        cohorts: number per litre, mean length and spread of lengths, shape (3, cohorts, cells).
        food: in g/L, shape (cells,).

    Returns:
        The cohorts at the end, and records at the start and after each step, shape (steps + 1, 4,
            cells). A record has rows for biomass, food, adult biomass and births.
    """
    train = np.ascontiguousarray(cohorts.transpose(0, 2, 1))
    records = np.empty((steps + 1, 4, len(food)))
    survival, relaxing = np.exp(-place.mortality * step), np.exp(-life.gamma * step)
    surviving_days = -np.expm1(-place.mortality * step) / place.mortality

    _, adult_area, *masses = _sums(life, train)
    f = life.feeding(food)
    births = life.r_m * f * adult_area
    records[0] = masses[0], food, masses[1], births
    settlers = place.settlement @ births
    earlier_f, earlier_settlers, earlier_food = f, settlers, food
    for n in range(steps):
        if n % _STEPS_BETWEEN_CULLS == 0:
            train = _culled(life, train, adult_area)
            count = train.shape[2]
            train = np.concatenate([train, np.empty((3, len(food), _STEPS_BETWEEN_CULLS))], axis=2)
        number, length, spread = train[:, :, :count]
        growth = life.l_m * (1 - relaxing) * np.clip(1.5 * f - 0.5 * earlier_f, 0, 1)
        number *= survival[:, None]
        length *= relaxing
        length += growth[:, None]
        spread *= relaxing
        grown = growth - life.l_b * (1 - relaxing)
        expected = surviving_days * np.maximum(1.5 * settlers - 0.5 * earlier_settlers, 0)
        train[:, :, count] = expected, life.l_b + grown / 2, np.abs(grown)
        count += 1

        area, adult_area, *masses = _sums(life, train[:, :, :count])
        # Backward differences: of order two, but for the first step and where food is crashing.
        past = (4 * food - earlier_food) / 3
        smooth = (past > 0) & (n > 0)
        past, span = np.where(smooth, past, food), np.where(smooth, 2 * step / 3, step)
        earlier_food, food = food, _implicit_food(life, past, span, area)
        earlier_f, f = f, life.feeding(food)
        births = life.r_m * f * adult_area
        earlier_settlers, settlers = settlers, place.settlement @ births
        train[0, :, count - 1] = surviving_days * (earlier_settlers + settlers) / 2
        records[n + 1] = masses[0], food, masses[1], births
    return train[:, :, :count].transpose(0, 2, 1), records


def _sums(life: Life, train: Array) -> tuple[Array, Array, Array, Array]:
    """The squared lengths of all fish and of adults, then the biomass of each."""
    number, length, spread = train
    area = number * length * length
    adult = area * np.clip((length - life.l_j) / (spread + 1e-300) + 0.5, 0, 1)
    volumes = np.vecdot(area, length), np.vecdot(adult, length)
    return area.sum(axis=1), adult.sum(axis=1), life.beta * volumes[0], life.beta * volumes[1]


def _implicit_food(life: Life, past: Array, span: Array, area: Array) -> Array:
    """The positive root of R = past + span (rho (K - R) - I_m area R / (R_h + R))."""
    a, supply = 1 + span * life.rho, past + span * life.rho * life.K
    b = a * life.R_h + span * life.I_m * area - supply
    q = (np.abs(b) + np.sqrt(b * b + 4 * a * supply * life.R_h)) / 2
    return np.where(b > 0, supply * life.R_h / q, q / a)


def _culled(life: Life, train: Array, adult_area: Array) -> Array:
    """Without the oldest cohorts, if even at full length they would count for nothing."""
    number, length, _ = train
    scale = np.where(adult_area > 0, adult_area, _NEGLIGIBLE * np.vecdot(number, length**2))
    most = np.cumsum(number, axis=1) * max(life.l_m, life.l_b) ** 2
    return train[:, :, int(np.argmax((most > _NEGLIGIBLE * scale[:, None]).any(axis=0))) :]
