"""The stochastic growth rate: the long-run mean of the yearly change in the log of a rare species.

It is the dominant Lyapunov exponent of the invader's equations (Tuljapurkar 1990). The invader is
followed among residents that feel the same chance, and is scaled back to a trace every year.
"""

import math
from collections.abc import Sequence

import numpy as np

from notake.analyses._chance import GrowthKeys
from notake.analyses._monte_carlo import MonteCarloEstimate
from notake.analyses.dynamics._invasion import growth_when_rare
from notake.analyses.dynamics._long_run import settle
from notake.analyses.dynamics._one_way_links import carriers, without_one_way_links
from notake.analyses.dynamics._rare_runs import RareRuns
from notake.analyses.dynamics._species import introduced, species_name
from notake.errors import InputError, UnsolvedError
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.systems.chance.checks import check_chance
from notake.systems.chance.ensemble import seconds_per_year
from notake.systems.chance.legs import TRACE
from notake.systems.problem import Problem
from notake.systems.system import System

_USUAL_SECONDS = 0.2  # for the default number of replicates, going by a guess from the sizes
_FEWEST, _MOST = 8, 512  # replicates, by default
_DRIFT = 1e-3  # per year: the most by which the halves of a settled run may differ
_GAIN = 3e-4  # per year: the most by which luck may raise the growth of the total
_BEYOND_CHANCE = 4  # standard errors
_FEWEST_EVENTS = 5  # that are expected; with so many, the chance of meeting none is under 1%
_LONGER_BURN_INS = 2, 8  # in lengths of the first run


class UnsettledError(UnsolvedError):
    """Growth was still changing at the end of the longest run, so it has no value to report."""


def check_long_run(problem: Problem) -> list[str]:
    """Raise InputError unless chance has a long run to speak of; return warnings."""
    for name, event in problem.chance.events.items():
        if event.at:
            raise InputError(
                "has no bearing on growth in the long run; give the event a `rate` instead, or ask "
                "for a risk",
                key=f"events.{name}.at",
            )
    return check_chance(problem.system, problem.chance)


def replicates_for(problem: Problem, keys: GrowthKeys) -> tuple[int, float]:
    """The number of replicates for a stochastic growth rate, and roughly their seconds in all."""
    each = (keys.burn_in + keys.years) * seconds_per_year(problem.system, problem.chance)
    count = keys.replicates or 2 ** int(np.log2(np.clip(_USUAL_SECONDS / each, _FEWEST, _MOST)))
    return count, count * each


def residents_of(problem: Problem, invader: list[int], present: Sequence[int]) -> Array | Cycle:
    """The attractor of the other species, without chance and without the invader.

    `present` lists rows to count among them even if they start at zero.
    """
    system = problem.system
    return settle(system, introduced(system, system.initial, present), without=invader)


def stochastic_growth(
    problem: Problem,
    keys: GrowthKeys,
    invader: list[int],
    residents: Array | Cycle,
    warnings: list[str],
) -> tuple[float, float]:
    """The invader's stochastic growth rate per year, and its standard error.

    It is minus infinity if one bad year can kill the whole population. A rate that has not settled
    is tried again after a longer burn-in, and in the end raises UnsettledError.
    """
    system = problem.system
    if not problem.is_random:
        return growth_when_rare(system, invader, residents, warnings), 0.0
    start = (residents.state if isinstance(residents, Cycle) else residents).copy()
    start[invader] = TRACE
    moving = carriers(system, invader, start) if system.shape[1] > 1 else set()
    system = without_one_way_links(system, invader, start, moving)
    runs = RareRuns(system, problem.chance, keys, invader, start)
    count, length = replicates_for(problem, keys)[0], keys.burn_in + keys.years
    for burn_in in (keys.burn_in, *(times * length for times in _LONGER_BURN_INS)):
        found = total = runs.growth(burn_in, range(count))
        if np.isneginf(total.rate.value):
            return -np.inf, 0.0
        if (part := _part_that_leads(total.gains)) is not None:
            # New histories, since it was chosen for doing well in the old.
            found = runs.growth(burn_in, range(count, 2 * count), part)
        drift = abs(float(found.drift.value)) - _BEYOND_CHANCE * float(found.drift.error)
        settled = drift <= _DRIFT
        if settled and any(each.drifts for each in moving) and _is_shifting(total.gains):
            settled = not _outruns_eigenvalue(runs, burn_in, system, invader, residents)
        if settled:
            warnings += _seldom_met(problem, count * keys.years)
            return float(found.rate.value), math.hypot(found.rate.error, max(drift, 0))
    raise UnsettledError(
        f"the stochastic growth of {species_name(system, invader)} had not settled after "
        f"{burn_in + keys.years:,} years; raise `burn_in`"
    )


def _seldom_met(problem: Problem, years: int) -> list[str]:
    """Warnings of events that could change growth, but hardly come in so many years of histories.

    The standard error cannot show what no history has met.
    """
    found = []
    for name, event in problem.chance.hazards.items():
        rate, least = event.rate or 0.0, min(event.survive.values())
        could_matter = least == 0 or -rate * math.log(least) > _DRIFT
        if could_matter and rate * years < _FEWEST_EVENTS:
            found.append(
                f"events.{name} comes too seldom in the {years:,} years of all histories to "
                "measure its effect on growth; raise `years` or `replicates`, or ask for a risk"
            )
    return found


def _part_that_leads(gains: MonteCarloEstimate) -> int | None:
    """The part that grows fastest, if the total does not grow as it does.

    Where places or year classes never mix, the total follows the luckiest, and so outgrows every
    one of them. It lags while the best place is still a small share of it.
    """
    if np.isnan(gains.value).all():
        return None
    best = int(np.nanargmax(gains.value))
    gain, error = gains.value[best], gains.error[best]
    return best if gain < -_GAIN or gain > _DRIFT + _BEYOND_CHANCE * error else None


def _is_shifting(gains: MonteCarloEstimate) -> bool:
    """Whether the share of any part is still changing, or cannot be followed."""
    return not (np.abs(gains.value) <= _DRIFT + _BEYOND_CHANCE * gains.error).all()


def _outruns_eigenvalue(
    runs: RareRuns, burn_in: int, system: System, invader: list[int], residents: Array | Cycle
) -> bool:
    """Whether such a run overstates growth even in mean conditions, where the truth is known.

    A population that a current is washing away grows steadily until it reaches the far end.
    """
    if isinstance(residents, Cycle) and np.isnan(residents.period):
        return False  # the truth is itself an estimate
    try:
        exact = growth_when_rare(system, invader, residents, [])
        return runs.without_chance(burn_in) > exact + _DRIFT
    except UnsolvedError:
        return False
