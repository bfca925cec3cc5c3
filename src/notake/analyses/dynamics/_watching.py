"""Replicates that are watched for a collapse, also between their records, and what that assumes."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial

import numpy as np

from notake.analyses._chance import RiskKeys
from notake.analyses.dynamics._establishment import Establishment
from notake.analyses.dynamics._history import missing_species
from notake.analyses.dynamics._replicates import Replicates
from notake.errors import UnsolvedError
from notake.models.measures import Measure
from notake.results import Array
from notake.systems.chance.ensemble import Ensemble
from notake.systems.chance.history import RandomSystem
from notake.systems.chance.lows import (
    MOST_LOOKS,
    EnsembleWithLows,
    looks_per_year,
    noise_moves_lows,
    times_of_lows,
)
from notake.systems.problem import Problem


class WatchedReplicates(Replicates):
    """Also records the lows of the measures `watched`, which are among those `wanted`, as means
    over the seascape. `keys` are both a risk's and an establishment's."""

    def __init__(
        self,
        problem: Problem,
        keys: Establishment,
        wanted: Sequence[tuple[Measure, Array]],
        watched: Collection[Measure],
    ) -> None:
        assert isinstance(keys, RiskKeys)
        control = "fished" in keys.compare
        super().__init__(problem, keys, keys.times(), keys.seed, wanted, control=control)
        self._watched: Collection[Measure] = watched
        self._since: float = keys.risk_from or 0.0
        if problem.system.yearly:
            self._since = math.ceil(self._since)

    def low_channel(self, measure: Measure) -> int:
        """Where `Runs.values` holds the lowest that a measure has been since the record before."""
        channel = self._overall()[measure]
        watched = self._watched_channels()
        return len(self._recorded) + watched.index(channel) if watched else channel

    def shape(self, replicates: int) -> tuple[int, ...]:
        runs, times, channels, _ = super().shape(replicates)
        return runs, times, channels + len(self._watched_channels()), replicates

    def _overall(self) -> dict[Measure, int]:
        """The channel of each watched measure."""
        overall = self._problem.seascape.weights["mean"]
        return {
            self._measures[number]: channel
            for channel, (number, weights) in enumerate(self._recorded)
            if self._measures[number] in self._watched and np.array_equal(weights, overall)
        }

    def _watched_channels(self) -> list[int]:
        """Empty if the records show every low."""
        channels = list(self._overall().values())
        return channels if channels and self._looks_between else []

    @cached_property
    def _looks_between(self) -> bool:
        system, chance, end = self._problem.system, self._problem.chance, float(self._times[-1])
        if has_too_many_lows(self._problem, end):
            return False
        if (chance.hazards and not system.yearly) or noise_moves_lows(system, chance):
            return True
        times = times_of_lows(system, chance, min(self._since, 0), end, system.initial)
        return not np.isin(np.append(times, self._since), self._times).all()

    def _kind_of_ensemble(self) -> Callable[..., Ensemble]:
        watched = self._watched_channels()
        return partial(EnsembleWithLows, watched, self._since) if watched else Ensemble


def has_too_many_lows(problem: Problem, years: float) -> bool:
    """Whether a history has more years, seasons and events than can be looked at."""
    return years * looks_per_year(problem.system, problem.chance) > MOST_LOOKS


def already_under(name: str, lows: Array, level: float) -> list[str]:
    """A warning, if most of the histories that collapse had done so before reserves could help.

    `lows` has the shape (record since establishment, replicate).
    """
    at_start, count = np.count_nonzero(lows[0] < level), lows.shape[1]
    if not at_start or 2 * at_start < np.count_nonzero(lows.min(axis=0) < level):
        return []
    which = "every history" if at_start == count else f"{at_start:,} of {count:,} histories"
    return [
        f"{name} is already under its level at establishment in {which}, which no reserve can "
        "change; set `risk_from` to give it time to recover"
    ]


def missing_at_establishment(problem: Problem, keys: Establishment, seed: int) -> list[str]:
    """A trajectory's warnings about species that there is nothing to restore from.

    With years before establishment, they are those of the first history.
    """
    system, lead, state = problem.system, keys.years_before, problem.system.initial
    try:
        if lead or keys.start != "initial":
            before = keys.system_before(problem)
            state = keys.first_state(problem, before, -lead, [])
        if lead:
            if problem.is_random:
                before = RandomSystem(before, problem.chance, seed, 0)
            (state,) = keys.run(before, state, -lead, lead).advance([0.0])
    except UnsolvedError:
        return []  # the replicates tell of that
    floors = keys.floors(system)
    prefix = "in the first history, " if lead and problem.is_random else ""
    return [prefix + line for line in missing_species(system, np.maximum(state, floors), floors)]
