"""What happens after reserves are established?"""

from functools import partial
from typing import Self

import numpy as np

from notake import limits
from notake.analyses._trajectory import TrajectoryKeys
from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._comparisons import Comparisons
from notake.analyses.dynamics._final_averages import add_averages
from notake.analyses.dynamics._history import History, gone_for_good, held_at_zero
from notake.analyses.dynamics._long_run import settle
from notake.analyses.dynamics._species import Community, protected_throughout, species_name
from notake.analyses.dynamics._spillover import spillover
from notake.errors import InputError, UnsolvedError, located
from notake.results import Array, Result, Status, Variable
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.problem import Problem
from notake.systems.system import System

_NEARLY_ABSENT = 1e-6  # of the initial density
_LEAST_STEPS = 200  # over a run of a model that reads the time, unless `max_step` says otherwise
_REFERENCES = ("fished", "unfished", "equilibrium")
_AVERAGES = {"cycle_mean", "cycle_min", "cycle_max", "average_yield"}
_OWN_NAMES = {
    *("adult_spillover", "larval_spillover", "yield_fished", "recovery_time"),
    *(f"{kind}_{name}" for kind in ("mean_density", "ratio_to") for name in _REFERENCES),
}


class Trajectory(TrajectoryKeys):
    """Densities, yields, spillover and outputs over time, which is 0 at establishment."""

    needs = ("stepping", "equations")

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        for name in self.floor:
            with located(key="analysis.floor"):
                system.rows.of(name)
        for name in _OWN_NAMES.intersection(system.model.file.outputs):
            message = f"a trajectory already uses the name '{name}'; rename the output"
            raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
        for name in _AVERAGES.intersection(system.model.file.outputs if self.average_years else ()):
            message = f"`average_years` already uses the name '{name}'; rename the output"
            raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
        for key in ("years", "every", "years_before", "record_before", "average_years"):
            if system.yearly and (getattr(self, key) or 0) % 1:
                message = "should be a whole number, since the model steps from year to year"
                raise InputError(message, key=f"analysis.{key}")
        records = (self.years + self.record_before) / self.suited_to(system).interval
        if records * len(system.rows.states) * system.shape[1] > limits.VALUES_PER_POINT:
            message = f"would record over {limits.VALUES_PER_POINT:,} densities; record less often"
            raise InputError(message, key="analysis.every")
        if self.before:
            with located(key="analysis.before"):
                problem.checked_parameters(self.before)
                if self.system_before(problem).shape != system.shape:
                    raise InputError("cannot change the classes; leave out what sets them")
        idle = ("cohort_days", "max_step") if system.yearly else ("cohort_days",)
        return _measures.check_system(system, any_time=True) + self.unused(problem, *idle)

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
        keys, system = self.suited_to(problem.system), problem.system
        result, history = Result(warnings=system.warnings()), keys._blank_history()
        try:
            keys._follow(problem, history, result)
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
            history.leave_unknown(system, partial(_measured, system))
        return keys._report(problem, history, result)

    def outline(self, problem: Problem) -> Result:
        keys, system = self.suited_to(problem.system), problem.system
        history = keys._blank_history()
        history.leave_unknown(system, partial(_measured, system))
        return keys._report(problem, history, Result())

    def system_before(self, problem: Problem) -> System:
        """As it is before establishment: fished everywhere, and with the values of `before`."""
        return protected_throughout(self.changes_before(problem).system, 0)

    def first_state(
        self, problem: Problem, before: System, time: float, warnings: list[str]
    ) -> Array:
        """The densities that `start` names, shape (row, cell), at the `time` when a run begins.

        `before` is `system_before`. Raises UnsolvedError if it has no steady state.
        """
        if self.start == "initial":
            return problem.system.initial_at(time)
        if before.equations.timed and before.dynamics.period is None:
            before = before.fixed_at(just_before(before, time))
        try:
            found = settle(before, before.initial_at(time))
        except UnsolvedError as error:
            raise UnsolvedError(f"no fished equilibrium to start from: {error}") from error
        if not isinstance(found, Cycle):
            return found
        if not before.dynamics.period or found.period != before.dynamics.period:
            warnings.append(
                "the fished state oscillates, so the run starts from one point of its cycle; "
                "vary years_before to try others"
            )
        # With seasons, the cycle's state is that of time 0.
        phase = time % before.dynamics.period if before.dynamics.period else 0.0
        if not phase:
            return found.state
        return np.asarray(self.run(before, found.state, 0.0, phase).advance([phase])[0])

    def floors(self, system: System) -> Array:
        """The least density of each row at establishment, shape (row, 1)."""
        floors = np.zeros((system.shape[0], 1))
        for name, least in self.floor.items():
            floors[system.rows.of(name)] = least
        return floors

    def run(self, system: System, start: Array, time: float, span: float) -> Integration:
        """A run from `time` that will last `span`, at this trajectory's accuracy."""
        longest, equations = self.max_step or np.inf, system.equations
        if self.max_step is None and ("t" in equations.timed or equations.clocks):
            longest = span / _LEAST_STEPS
        return Integration(
            system.dynamics, start, self.rtol, time=time, longest_step=longest, logging=False
        )

    def _blank_history(self) -> History:
        times = self.times()
        averaged_from = np.searchsorted(times, self.years - (self.average_years or 0), "right") - 1
        return History(times, {int(np.searchsorted(times, 0)), int(averaged_from), len(times) - 1})

    def _follow(self, problem: Problem, history: History, result: Result) -> None:
        system, times = problem.system, history.times
        start = system.initial
        if (lead := max(self.years_before, self.record_before)) or self.start != "initial":
            before = self.system_before(problem)
            start = self.first_state(problem, before, -lead, result.warnings)
        if lead:
            # Counting from 0 keeps the first steps of a long run from being lost in rounding.
            offset = 0.0 if before.equations.timed else lead
            run = self.run(before, start, offset - lead, lead)
            for states in run.sample(np.maximum(times[times < 0], -lead) + offset):
                history.record(states, partial(_measured, system, fished_as=before))
            (start,) = run.advance([offset])
            result.warnings += held_at_zero(run)
        floors = self.floors(system)
        start = np.maximum(start, floors)
        result.warnings += _missing_species(system, start, floors)
        run = self.run(system, start, 0.0, self.years)
        for states in run.sample(times[times >= 0]):
            span = history.record(states, partial(_measured, system))
            result.warnings += gone_for_good(system, start, states, times[span])
        result.warnings += held_at_zero(run)

    def _report(self, problem: Problem, history: History, result: Result) -> Result:
        system = problem.system
        name, units = "time since establishment", system.model.file.time_units
        result.coords = _measures.coords(system)
        result.coords["time"] = Variable.of(["time"], history.times, name, units)
        result.variables = history.variables
        run = partial(self.run, span=self.years)
        if self.average_years:
            add_averages(system, history, self.average_years, run, result)
        comparisons = Comparisons(system, history, result)
        if "fished" in self.compare:
            comparisons.with_fished(run)
        if "unfished" in self.compare:
            comparisons.with_unfished(self.floors(system), self.recovered)
        if "equilibrium" in self.compare:
            comparisons.with_equilibrium()
        return result


def just_before(system: System, time: float) -> float:
    """When the rates that lead up to `time` apply, so that a change at that very time does not."""
    return time - (1.0 if system.yearly else 1e-9)


def _measured(
    system: System, states: Array, times: Array, fished_as: System | None = None
) -> dict[str, Variable]:
    """Yields and outputs before establishment are those of the seascape as it was then."""
    found = _measures.densities(system, states, ("time",))
    found |= _measures.yields_and_outputs(fished_as or system, states, ("time",), times)
    return found | spillover(system, states, times)


def _missing_species(system: System, start: Array, floors: Array) -> list[str]:
    """Warnings about species that reserves have nothing, or next to nothing, to restore from."""
    peaks = start.max(axis=1)
    scarce = (peaks <= _NEARLY_ABSENT * system.initial.max(axis=1)) & (floors[:, 0] == 0)
    if not scarce.any():
        return []
    community, warnings = Community(system), []
    for species in community.species():
        if scarce[species].all() and community.can_grow(species):
            fate = (
                "all but absent at establishment, so its recovery depends on years_before"
                if peaks[species].any()
                else "absent at establishment, so it can never recover"
            )
            name = species_name(system, species)
            first = name.split("+")[0]
            warnings.append(
                f"{name} is {fate}; give it a least density with `floor`, as in analysis.floor: "
                f"{{{repr(first) if '[' in first else first}: 0.001}}"
            )
    return warnings
