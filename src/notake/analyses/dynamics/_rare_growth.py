"""The stochastic growth rate: the long-run mean of the yearly change in the log of a rare species.

It is the dominant Lyapunov exponent of the invader's equations (Tuljapurkar 1990). The invader is
followed among residents that feel the same chance, and is scaled back to a trace every year.
"""

from collections.abc import Sequence

import numpy as np

from notake.analyses._chance import GrowthKeys
from notake.analyses._monte_carlo import mean_of
from notake.analyses.dynamics._invasion import growth_when_rare
from notake.analyses.dynamics._long_run import settle
from notake.analyses.dynamics._species import introduced
from notake.errors import InputError, UnsolvedError
from notake.models.measures import Total
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.systems.chance.checks import check_chance
from notake.systems.chance.ensemble import Ensemble, seconds_per_year
from notake.systems.chance.legs import TRACE, Leg
from notake.systems.problem import Problem

_USUAL_SECONDS = 0.2  # for the default number of replicates, going by a guess from the sizes
_FEWEST, _MOST = 8, 512  # replicates, by default
_VALUES_AT_ONCE = 1_000_000
# The mean is tapered over this share of the years at each end. A plain mean would be off by a part
# of a cycle, where residents or connectivity cycle.
_TAPER = 0.15
_DRIFT = 1e-3  # per year: a smaller difference between the halves of a run is not worth a warning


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

    It is minus infinity if one bad year can kill the whole population.
    """
    system = problem.system
    if not problem.is_random:
        return growth_when_rare(system, invader, residents, warnings), 0.0
    start = (residents.state if isinstance(residents, Cycle) else residents).copy()
    start[invader] = TRACE
    measures, channels = [Total("density", tuple(invader))], [(0, system.seascape.weights["mean"])]
    ensemble = Ensemble(
        system, problem.chance, keys.seed, measures, channels, rtol=keys.rtol, mirrored=True
    )
    times = np.arange(keys.burn_in + keys.years + 1.0)
    leg, count = Leg(0.0, times[-1], times, rare_rows=invader), replicates_for(problem, keys)[0]
    block = ensemble.batch * max(1, _VALUES_AT_ONCE // (ensemble.batch * len(times)))
    windows, means = _windows(keys.years), []
    for first in range(0, count, block):
        part = range(first, min(first + block, count))
        ensemble.run(leg, part, start, totals := np.empty((len(times), 1, len(part))))
        logs = np.log(totals[keys.burn_in + 1 :, 0] / TRACE)
        means.append(np.where(np.isneginf(logs[-1]), -np.inf, windows @ logs))
    rates = np.concatenate(means, axis=1)
    if failed := np.count_nonzero(~(rates[0] < np.inf)):
        raise UnsolvedError(
            f"{failed} of {count} replicates failed, growing without bound or meeting a rate that "
            "is not finite; look at a trajectory"
        )
    if np.isneginf(rates[0]).any():
        return -np.inf, 0.0
    # Twins are not independent, but pairs of them are.
    (rate, drift), (error, drift_error) = mean_of(rates.reshape(2, -1, 2).mean(axis=2))
    if abs(drift) > _DRIFT + 4 * drift_error:
        warnings.append("stochastic growth was still changing during the run; raise `burn_in`")
    return float(rate), float(error)


def _windows(years: int) -> Array:
    """Weights for the mean over all years, and for the second half's mean less the first's."""
    half, windows = years // 2, np.zeros((2, years))
    windows[0], windows[1, :half], windows[1, -half:] = _tukey(years), -_tukey(half), _tukey(half)
    return windows


def _tukey(count: int) -> Array:
    middles = (np.arange(count) + 0.5) / count
    weights = np.sin(np.pi / 2 * np.minimum(np.minimum(middles, 1 - middles) / _TAPER, 1)) ** 2
    return np.asarray(weights / weights.sum())
