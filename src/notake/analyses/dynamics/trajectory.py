"""What happens after reserves are established?"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Self

import numpy as np

from notake import limits
from notake.analyses._trajectory import DURATIONS, TrajectoryKeys
from notake.analyses.dynamics import _measures, _recording, _side_by_side
from notake.analyses.dynamics._comparisons import Comparisons
from notake.analyses.dynamics._establishment import Establishment
from notake.analyses.dynamics._final_averages import add_averages
from notake.analyses.dynamics._history import (
    History,
    gone_for_good,
    held_at_zero,
    measured,
    missing_species,
)
from notake.analyses.dynamics._last_cycle import LastCycle
from notake.errors import InputError, UnsolvedError
from notake.results import Array, Placed, Result, Status, Variable
from notake.systems.chance.history import RandomSystem
from notake.systems.problem import Problem
from notake.systems.system import System

_REFERENCES = ("fished", "unfished", "equilibrium")
_AVERAGES = {"cycle_mean", "cycle_min", "cycle_max", "average_yield"}
_OWN_NAMES = {
    *("adult_spillover", "larval_spillover", "yield_fished", "recovery_time"),
    *(f"{kind}_{name}" for kind in ("mean_density", "ratio_to") for name in _REFERENCES),
}


class Trajectory(TrajectoryKeys, Establishment):
    """Densities, yields, spillover and outputs over time, which is 0 at establishment."""

    needs = ("stepping", "equations")

    def takes_chance(self) -> bool:
        return True

    def only_steps(self) -> bool:
        """Whether the records are all that is asked for, with no steady state or further run."""
        return not (self.compare or self.average_years) and self.start == "initial"

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        warnings = self.check_establishment(problem, *DURATIONS)
        for name in _OWN_NAMES.intersection(system.model.file.outputs):
            message = f"a trajectory already uses the name '{name}'; rename the output"
            raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
        for name in _AVERAGES.intersection(system.model.file.outputs if self.average_years else ()):
            message = f"`average_years` already uses the name '{name}'; rename the output"
            raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
        records = (self.years + self.record_before) / self.suited_to(system).interval
        if records * len(system.rows.states) * system.shape[1] > limits.VALUES_PER_POINT:
            message = f"would record over {limits.VALUES_PER_POINT:,} densities; record less often"
            raise InputError(message, key="analysis.every")
        warnings += self.unused(problem, "cohort_days")
        return (
            _measures.check_system(system, any_time=True, only_steps=self.only_steps()) + warnings
        )

    def seconds(self, problem: Problem) -> float:
        rows_per_state = problem.system.shape[0] / len(problem.system.rows.states)
        work = problem.seascape.work * (1 if problem.system.yearly else rows_per_state)
        return (0.002 + 1e-4 * work) * (1 + len(self.compare) + (self.start != "initial"))

    def suited_to(self, system: System) -> Self:
        """With the default time between records rounded to whole years, for a yearly model."""
        if not system.yearly or self.every:
            return self
        return self.model_copy(update={"every": max(1.0, round(self.interval, 0))})

    def solve(self, problem: Problem) -> Result:
        keys, system = self.suited_to(problem.system), self._in_history(problem, problem.system)
        if _side_by_side.suits_lanes(keys, problem) and (
            found := _side_by_side.SideBySide(keys, problem).solve({})
        ):
            return found[1].result(0)
        result, history = Result(warnings=system.warnings()), keys._blank_history(system)
        try:
            keys._follow(problem, history, result)
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
            history.leave_unknown(system, partial(measured, system))
        return keys._report(problem, history, result)

    def solve_many(self, problem: Problem, varied: Mapping[str, Array]) -> Iterator[Placed]:
        return _side_by_side.sweep(self, problem, varied)

    def outline(self, problem: Problem) -> Result:
        keys, system = self.suited_to(problem.system), self._in_history(problem, problem.system)
        history = keys._blank_history(system)
        history.leave_unknown(system, partial(measured, system))
        return keys._report(problem, history, Result())

    def _in_history(self, problem: Problem, system: System) -> System:
        """The system under this trajectory's noise, events and yearly connectivity, if any."""
        if not problem.is_random:
            return system
        return RandomSystem(system, problem.chance, self.seed, self.replicate)

    def coords(self, system: System, times: Array) -> dict[str, Variable]:
        name, units = "time since establishment", system.model.file.time_units
        return _measures.coords(system) | {"time": Variable.of(["time"], times, name, units)}

    def _blank_history(self, system: System) -> History:
        times = self.times()
        averaged_from = np.searchsorted(times, self.years - (self.average_years or 0), "right") - 1
        kept = {0, int(np.searchsorted(times, 0)), int(averaged_from), len(times) - 1}
        if cycle := LastCycle.of(system, times):
            kept.add(cycle.record)
        return History(times, kept)

    def _follow(self, problem: Problem, history: History, result: Result) -> None:
        system, times = self._in_history(problem, problem.system), history.times
        start = system.initial
        if (lead := max(self.years_before, self.record_before)) or self.start != "initial":
            before = self.system_before(problem)
            start = self.first_state(problem, before, -lead, result.warnings)
        if isinstance(system, RandomSystem):
            start = system.struck_at(start, -lead)
        if lead:
            before = self._in_history(problem, before)
            # Counting from 0 keeps the first steps of a long run from being lost in rounding.
            offset = 0.0 if before.equations.timed or problem.is_random else lead
            run = self.run(before, start, offset - lead, lead)
            for states in run.sample(np.maximum(times[times < 0], -lead) + offset):
                history.record(states, partial(measured, system, fished_as=before))
            (start,) = run.advance([offset])
            result.warnings += held_at_zero(run)
        floors = self.floors(system)
        start = np.maximum(start, floors)
        result.warnings += missing_species(problem.system, start, floors)
        run = self.run(system, start, 0.0, self.years)
        if _recording.suits(system):
            result.warnings += _recording.record_rest(system, run, start, history)
        else:
            for states in run.sample(times[times >= 0]):
                span = history.record(states, partial(measured, system))
                result.warnings += gone_for_good(system, start, states, times[span])
        result.warnings += held_at_zero(run)

    def _report(self, problem: Problem, history: History, result: Result) -> Result:
        system = self._in_history(problem, problem.system)
        result.coords = self.coords(system, history.times)
        result.variables = history.variables
        run = partial(self.run, span=self.years)
        if self.average_years:
            add_averages(system, history, self.average_years, run, result)
        if cycle := LastCycle.of(system, history.times):
            result.variables |= cycle.variables(system, history.states.get(cycle.record), run)
        if "fished" in self.compare:
            Comparisons(system, history, result).with_fished(run)
        comparisons = Comparisons(problem.system, history, result)  # steady states know no chance
        if "unfished" in self.compare:
            comparisons.with_unfished(self.floors(system), self.recovered)
        if "equilibrium" in self.compare:
            comparisons.with_equilibrium()
        return result
