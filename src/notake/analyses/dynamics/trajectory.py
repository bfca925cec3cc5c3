"""What happens after reserves are established?"""

from dataclasses import replace

import numpy as np

from notake import limits
from notake.analyses._trajectory import TrajectoryKeys
from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._comparisons import Comparisons
from notake.analyses.dynamics._final_averages import add_averages
from notake.analyses.dynamics._species import Community, protected_throughout, species_name
from notake.analyses.dynamics._spillover import spillover
from notake.errors import InputError, UnsolvedError, listing, located
from notake.results import Array, Result, Status, Variable
from notake.solvers.stepping import Integration
from notake.systems.problem import Problem
from notake.systems.system import System

_NEARLY_ABSENT = 1e-6  # of the initial density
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
                system.model.check_state(name)
        for name in _OWN_NAMES.intersection(system.model.file.outputs):
            message = f"a trajectory already uses the name '{name}'; rename the output"
            raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
        for name in _AVERAGES.intersection(system.model.file.outputs if self.average_years else ()):
            message = f"`average_years` already uses the name '{name}'; rename the output"
            raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
        records = (self.years + self.record_before) / self.interval
        if records * np.prod(system.shape) > limits.VALUES_PER_POINT:
            message = f"would record over {limits.VALUES_PER_POINT:,} densities; record less often"
            raise InputError(message, key="analysis.every")
        if self.before:
            with located(key="analysis.before"):
                problem.model.checked(self.before)
                self._before(problem)
        return _measures.check_system(system) + self.unused(problem, "cohort_days")

    def seconds(self, problem: Problem) -> float:
        return (0.002 + 1e-4 * problem.seascape.work) * (1 + len(self.compare))

    def solve(self, problem: Problem) -> Result:
        result = Result(warnings=problem.system.warnings())
        try:
            states = self._states(problem, result)
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
            states = None
        return self._report(problem, states, result)

    def outline(self, problem: Problem) -> Result:
        return self._report(problem, None, Result())

    def _floor(self, system: System) -> Array:
        return np.array([[self.floor.get(state, 0.0)] for state in system.states])

    def _states(self, problem: Problem, result: Result) -> Array:
        """The densities at `times()`, shape (time, state, cell). Warnings go to `result`."""
        system, times = problem.system, self.times()
        floor, past, earlier = self._floor(system), times[times < 0], system.initial[None]
        if self.years_before:
            marks = np.maximum(np.append(past, 0) + self.years_before, 0)
            earlier = _follow(self._before(problem), system.initial, marks, self.rtol, result)
        start = np.maximum(earlier[-1], floor)
        result.warnings += _missing_species(system, start, floor)
        states = _follow(system, start, times[len(past) :], self.rtol, result)
        return np.concatenate([earlier[:-1], states]) if len(past) else states

    def _report(self, problem: Problem, states: Array | None, result: Result) -> Result:
        """Fill in `result`. Without `states`, its values are NaN."""
        system, times = problem.system, self.times()
        if states is None:
            states = np.full((len(times), *system.shape), np.nan)
        name, units = "time since establishment", system.model.file.time_units
        result.coords = _measures.coords(system)
        result.coords["time"] = Variable.of(["time"], times, name, units)
        result.variables = self._measures(problem, states, int((times < 0).sum()))
        if self.average_years:
            add_averages(system, times, states, self.average_years, self.rtol, result)

        comparisons = Comparisons(system, states, result)
        if "fished" in self.compare:
            comparisons.with_fished(self.rtol)
        if "unfished" in self.compare:
            comparisons.with_unfished(self._floor(system), self.recovered)
        if "equilibrium" in self.compare:
            comparisons.with_equilibrium()
        return result

    def _before(self, problem: Problem) -> System:
        return protected_throughout(self.changes_before(problem).system, 0)

    def _measures(self, problem: Problem, states: Array, past: int) -> dict[str, Variable]:
        system = problem.system
        found = _measures.measures(system, states, ("time",)) | spillover(system, states, "time")
        if past:
            # Yields and outputs before establishment are those of the seascape as it was then.
            then = _measures.measures(self._before(problem), states[:past], ("time",))
            for name in found.keys() & {"yield", *system.model.file.outputs}:
                data = found[name].data.copy()
                data[:past] = then[name].data if name in then else 0
                found[name] = replace(found[name], data=data)
        return found


def _follow(system: System, start: Array, times: Array, rtol: float, result: Result) -> Array:
    run = Integration(system.dynamics, start, rtol)
    states = run.advance(times)
    if run.driven_negative:
        result.warnings.append(
            f"the equation drives {listing(run.driven_negative)} below zero, where it was "
            "held; make losses vanish as the density does"
        )
    return states


def _missing_species(system: System, start: Array, floor: Array) -> list[str]:
    """Warnings about species that reserves have nothing, or next to nothing, to restore from."""
    peaks = start.max(axis=1)
    scarce = (peaks <= _NEARLY_ABSENT * system.initial.max(axis=1)) & (floor[:, 0] == 0)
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
            warnings.append(
                f"{species_name(system, species)} is {fate}; give it a least density with `floor`, "
                f"as in analysis.floor: {{{system.states[species[0]]}: 0.001}}"
            )
    return warnings
