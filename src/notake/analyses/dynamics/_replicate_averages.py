"""Each replicate's catch, profit and effort, averaged over time, whatever `risk` records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from notake.analyses.dynamics._replicates import Replicates, Runs
from notake.analyses.dynamics._species import protected_throughout
from notake.analyses.dynamics._time_integrals import Quadrature
from notake.errors import UnsolvedError
from notake.models.measures import Measure
from notake.results import Array
from notake.systems.chance.history import RandomIntegration, RandomSystem
from notake.systems.problem import Problem
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.analyses.dynamics.risk import Risk

AVERAGED = ("yield", "fleet_profit", "fleet_effort")  # of the records, those that are averaged
_STATISTICS = 3  # as `_statistics` gives them

# Of the one run whose steps are the panels for every replicate. A Gauss rule is far more accurate
# than the steps that it follows: its error stays under a millionth.
_PILOT_RTOL = 1e-4
_VALUES_AT_ONCE = 8_000_000


class ReplicateAverages:
    """Integrates the `AVERAGED` among the recorded `topics` over the last `average_years`.

    `recorded` is the study's replicates. Their records serve if they are those of every year of a
    yearly model. Otherwise the histories are also read at the nodes of a rule.
    """

    def __init__(
        self,
        problem: Problem,
        keys: "Risk",
        recorded: Replicates,
        topics: Mapping[str, Sequence[tuple[Measure, Array]]],
    ) -> None:
        self._problem, self._keys, self._recorded = problem, keys, recorded
        self._wanted = [pair for topic in AVERAGED for pair in topics.get(topic, ())]
        self._pairs = [pair for pairs in topics.values() for pair in pairs]
        self._channels = [recorded.channel(*pair) for pair in self._wanted]
        self._control = "fished" in keys.compare
        self._start = keys.years - (keys.average_years or keys.years)
        # Whole years, counted back from the end.
        count = int(keys.years - self._start + 1e-9)
        self._years = np.maximum(keys.years - np.arange(count, -1, -1.0), self._start)

    def unknown(self, replicates: int) -> Array:
        """Averages of NaN, shape (run, statistic, measure, replicate)."""
        return np.full((1 + self._control, _STATISTICS, len(self._wanted), replicates), np.nan)

    def run(self, replicates: range) -> Runs:
        """The runs of the replicates with these numbers, with their `averages`."""
        if not self._wanted:
            return replace(self._recorded.run(replicates), averages=self.unknown(len(replicates)))
        if self._problem.system.yearly and self._keys.interval == 1:
            runs = self._recorded.run(replicates)
            years = self._within(runs.values)[:, :-1]  # the last is of the year after the end
            each = [_statistics(sum(run) / len(run), run) for run in years]
            return replace(runs, averages=np.array(each))
        values = np.empty(self._recorded.shape(len(replicates)))
        failed_at, warnings = np.empty((len(values), len(replicates))), []
        averages = self.unknown(len(replicates))
        for numbers, rule in self._rules(replicates):
            part = slice(numbers.start - replicates.start, numbers.stop - replicates.start)
            runs = self._with_rule(numbers, rule)
            values[..., part], failed_at[:, part] = runs.values, runs.failed_at
            averages[..., part] = runs.averages
            warnings += runs.warnings
        return Runs(values, failed_at, warnings, averages)

    def _within(self, values: Array) -> Array:
        """Of all the records, those of the span and of what is averaged."""
        first = np.searchsorted(self._keys.times(), self._start - 1e-9)
        return values[:, first:, self._channels]

    def _with_rule(self, numbers: range, rule: Quadrature) -> Runs:
        """One run serves for both the records and the nodes of the rule."""
        system, records = self._problem.system, self._keys.times()
        times = np.union1d(records, rule.times)
        runs = self._recorded.reading(times, self._pairs).run(numbers)
        places = np.searchsorted(times, records)
        values = runs.values[:, places]
        # After the channels of the pairs come the lows since the record before.
        lows = slice(len(set(self._recorded.channels) - {None}), None)
        firsts = np.append(0, places[:-1] + 1)
        values[:, :, lows] = np.minimum.reduceat(runs.values[:, :, lows], firsts, axis=1)
        nodes = np.ix_(np.searchsorted(times, rule.times), np.array(self._channels, np.intp))
        averages = []
        for run, within in zip(runs.values, self._within(values), strict=True):
            mean, by_year = self._integrated(run[nodes], rule)
            # Where rates change with time, a record stands for no more than its instant.
            by_records = not (system.equations.timed or system.yearly)
            averages.append(_statistics(mean, within if by_records else by_year))
        return replace(runs, values=values, averages=np.array(averages))

    def _rules(self, replicates: range) -> list[tuple[range, Quadrature]]:
        """The replicates in runs that fit in memory, each with its rule."""
        system = self._problem.system
        if system.yearly:
            rule = Quadrature.of_years(self._start, self._keys.years)
        elif self._in_history(system, 0).draws.equations.noise_moves_switches:
            return [(range(k, k + 1), self._rule(k)) for k in replicates]
        else:
            rule = self._rule(0)
        count = max(1, _VALUES_AT_ONCE // (len(rule.times) * self._recorded.shape(1)[2]))
        return [(replicates[k : k + count], rule) for k in range(0, len(replicates), count)]

    def _in_history(self, system: System, replicate: int) -> RandomSystem:
        """Without the events that come at random, whose times are no guide to other histories."""
        chance = self._problem.chance
        at_set_times = {name: event for name, event in chance.events.items() if event.at}
        chance = replace(chance, events=at_set_times)
        return RandomSystem(system, chance, self._keys.seed, replicate)

    def _rule(self, replicate: int) -> Quadrature:
        """Its panels are the steps of one history, cut at every jump and every year."""
        system, end = self._problem.system, self._keys.years
        start = np.maximum(self._recorded.first_state, self._keys.floors(system))
        edges = [self._start, *self._years]
        for calm in [system, *[protected_throughout(system, 0)] * self._control]:
            pilot = self._in_history(calm, replicate)
            assert pilot.dynamics.schedule
            run = partial(RandomIntegration, pilot, rtol=_PILOT_RTOL, longest_step=np.inf)
            state = start
            with suppress(UnsolvedError):  # the replicates say if they fail too
                if self._start:
                    (state,) = run(start, time=0.0).advance([self._start])
                edges += run(state, time=self._start).step_ends(end).tolist()
            edges += [time for time, _ in pilot.dynamics.schedule.stops(self._start, end, state)]
        return Quadrature.of_panels(np.unique(np.clip(edges, self._start, end)))

    def _integrated(self, values: Array, rule: Quadrature) -> tuple[Array, Array]:
        """The mean over the whole span, and that of each whole year in it."""
        # A running total rounds alike for any number of replicates.
        totals = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values * rule.weights[:, None, None], axis=0, out=totals[1:])
        by_year = np.diff(totals[np.searchsorted(rule.times, self._years)], axis=0)
        return totals[-1] / (self._keys.years - self._start), by_year


def _statistics(mean: Array, series: Array) -> Array:
    """The mean; and as shares of it, the standard deviation of `series` along its first axis and
    its mean change from one entry to the next. A catch of 0 does not vary."""
    total, squares, changes = np.zeros((3, *mean.shape))
    # Entry by entry, since whole temporaries would not stay in the cache.
    for entry in series:
        total += entry
    centre = total / max(len(series), 1)
    for k, entry in enumerate(series):
        squares += (entry - centre) ** 2
        changes += np.abs(entry - series[max(k - 1, 0)])
    scale = np.where(mean == 0, 1.0, mean)
    steps = len(series) - 1 if len(series) > 1 else np.nan
    return np.array([mean, np.sqrt(squares / steps) / scale, changes / steps / scale])
