"""How likely is a collapse, and how widely do density and catch range, when years differ?"""

from collections.abc import Sequence
from itertools import islice
from typing import Self

import numpy as np

from notake import limits
from notake.analyses._chance import RiskKeys
from notake.analyses._monte_carlo import count_of
from notake.analyses._trajectory import DURATIONS
from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._establishment import Establishment
from notake.analyses.dynamics._levels import Levels, steady_references
from notake.analyses.dynamics._replicate_averages import ReplicateAverages
from notake.analyses.dynamics._replicates import Replicates, Runs
from notake.analyses.dynamics._risk_report import Channels, RiskReport, recorded
from notake.analyses.dynamics._seasons import part_of_a_cycle, season_of
from notake.analyses.dynamics._watching import (
    WatchedReplicates,
    has_too_many_lows,
    missing_at_establishment,
)
from notake.errors import InputError, located
from notake.results import Result, Status, Variable
from notake.systems.problem import Problem
from notake.systems.system import System


class Risk(RiskKeys, Establishment):
    """Many random histories: the chance of a collapse, and bands of density and yield."""

    needs = ("stepping", "equations")

    def takes_chance(self) -> bool:
        return True

    def suited_to(self, system: System) -> Self:
        return self.model_copy(update={"every": 1.0}) if system.yearly and not self.every else self

    def check(self, problem: Problem) -> list[str]:
        system, keys = problem.system, self.suited_to(problem.system)
        settles = self.below_unfished or self.start != "initial" or set(self.compare) - {"fished"}
        warnings = _measures.check_system(system, any_time=True, only_steps=not settles)
        warnings += self.check_establishment(problem, *DURATIONS)
        with located(key="analysis"):
            Levels(system, self)
            topics = recorded(system, self)
        records = (self.years + self.record_before) / keys.interval + 1
        records *= len({(m, w.tobytes()) for own in topics.values() for m, w in own if w[0] >= 0})
        if records * self.replicates * (1 + ("fished" in self.compare)) > limits.VALUES_PER_POINT:
            raise InputError(
                f"would record over {limits.VALUES_PER_POINT:,} numbers; use fewer, or record less "
                "often with `every`",
                key="analysis.replicates",
            )
        if (self.below or self.below_unfished) and has_too_many_lows(problem, self.years):
            warnings.append(
                "a history has too many years, seasons or events to look at each, so a low between "
                "two records goes unseen; shorten `years`"
            )
        if self.average_years and "yield" in topics:
            warnings += part_of_a_cycle(self.average_years, season_of(system, self.years))
        if not problem.chance_keys:
            warnings.append("every replicate is the same; add `noise` or `events`")
        return warnings + self.unused(problem, "cohort_days")

    def seconds(self, problem: Problem) -> float:
        return 0.01 + self.replicates * self.ensemble(problem)[1]

    def ensemble(self, problem: Problem) -> tuple[int, float]:
        return self.replicates, self._replicates(problem)[0].seconds

    def solve(self, problem: Problem) -> Result:
        replicates, channels = self._replicates(problem)
        levels = Levels(problem.system, self)
        levels.values  # noqa: B018  (fails, if it will, before the replicates are run)
        return self._summary(
            problem, self._run(problem, replicates, range(self.replicates)), channels, levels
        )

    def _averages(self, problem: Problem, replicates: Replicates) -> ReplicateAverages:
        keys = self.suited_to(problem.system)
        return ReplicateAverages(problem, keys, replicates, recorded(problem.system, self))

    def _run(self, problem: Problem, replicates: Replicates, numbers: range) -> Runs:
        return self._averages(problem, replicates).run(numbers)

    def solve_part(self, problem: Problem, replicates: range) -> Result:
        runs = self._run(problem, self._replicates(problem)[0], replicates)
        dims = "run", "time", "channel"
        variables = {
            "values": Variable((*dims, "replicate"), runs.values, "records"),
            "failed_at": Variable(("run", "replicate"), runs.failed_at, "time of failure"),
            "averages": Variable(("run", "statistic", "flow", "replicate"), runs.averages, "means"),
        }
        return Result(variables, warnings=runs.warnings)

    def join_parts(self, problem: Problem, parts: Sequence[Result]) -> Result:
        values, failed_at, averages = (
            np.concatenate([part.variables[name].data for part in parts], axis=-1)
            for name in ("values", "failed_at", "averages")
        )
        runs = Runs(values, failed_at, [line for part in parts for line in part.warnings], averages)
        return self._summary(
            problem, runs, self._replicates(problem)[1], Levels(problem.system, self)
        )

    def outline(self, problem: Problem) -> Result:
        replicates, channels = self._replicates(problem)
        values = np.full(replicates.shape(2), np.nan)
        runs = Runs(values, values[:, 0, 0], [], self._averages(problem, replicates).unknown(2))
        return self._summary(problem, runs, channels, Levels(problem.system, self), solving=False)

    def _replicates(self, problem: Problem) -> tuple[WatchedReplicates, dict[str, Channels]]:
        """The replicates, and their channels by topic. Those of `low` follow the levels."""
        topics, keys = recorded(problem.system, self), self.suited_to(problem.system)
        wanted = [pair for pairs in topics.values() for pair in pairs]
        watched = list(Levels(problem.system, self).measures.values())
        replicates = WatchedReplicates(problem, keys, wanted, watched)
        places = iter(replicates.channels)
        channels: dict[str, Channels] = {
            topic: [*islice(places, len(pairs))] for topic, pairs in topics.items()
        }
        return replicates, channels | {"low": [*map(replicates.low_channel, watched)]}

    def _summary(
        self,
        problem: Problem,
        runs: Runs,
        channels: dict[str, Channels],
        levels: Levels,
        *,
        solving: bool = True,
    ) -> Result:
        system, keys = problem.system, self.suited_to(problem.system)
        result = Result(warnings=system.warnings() + sorted(set(runs.warnings)))
        if solving:
            result.warnings += missing_at_establishment(problem, self, self.seed)
        topics = dict(channels)
        lows = dict(zip(levels.measures, topics.pop("low"), strict=True))
        report = RiskReport(system, keys, runs.values, topics, result)
        report.add_risks(levels, dict(levels.values) if solving else {}, lows)
        report.add_bands()
        report.add_averages(runs.averages)
        if steady := [name for name in self.compare if name != "fished"]:
            found = steady_references(problem, self, steady, solving=solving)
            result.warnings += found.warnings
            for name in steady:
                report.add_reference(name, found.variables[f"mean_density_{name}"])
            if "unfished" in steady:
                report.add_recovery(found.variables["mean_density_unfished"].data)
        self._count_failures(runs, channels["overall_density"], result)
        return result

    def _count_failures(self, runs: Runs, densities: Channels, result: Result) -> None:
        """With a control, a replicate has failed if either of its runs has."""
        lost = np.zeros(runs.values[0, :, 0].shape, bool)
        for run in runs.values:
            for channel in set(densities):
                lost |= ~np.isfinite(run[:, channel])
        counts = count_of(lost)
        result.variables["failed_replicates"] = Variable.of(
            ["time"], counts, "failed replicates", "1"
        )
        if not counts[-1]:
            return
        first, times = int(np.argmax(lost[-1])), result.coords["time"].data
        when = np.fmin.reduce([*runs.failed_at[:, first], times[np.argmax(lost[:, first])]])
        message = (
            f"{counts[-1]:,} of {self.replicates:,} replicates failed, growing without bound or "
            f"meeting a rate that is not finite; see why in a trajectory with "
            f"`replicate: {first}`, which fails near time {when:.4g}"
        )
        if counts[-1] == self.replicates:
            result.status, result.reason = Status.failed, message
        else:
            result.warnings.append(f"{message}. They count as collapsed, and make the means NaN")
