"""What happens after reserves are established?"""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake import limits
from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._comparisons import Comparisons
from notake.analyses.dynamics._species import Community, protected_throughout, species_name
from notake.analyses.dynamics._spillover import spillover
from notake.errors import InputError, UnsolvedError, listing, located
from notake.results import Array, Result, Status, Variable
from notake.solvers.stepping import Integration
from notake.spec import NonNegative, Positive
from notake.systems.problem import Problem
from notake.systems.system import System

_NEARLY_ABSENT = 1e-6  # of the initial density
_REFERENCES = ("fished", "unfished", "equilibrium")
_OWN_NAMES = {
    *("adult_spillover", "larval_spillover", "yield_fished", "recovery_time"),
    *(f"{kind}_{name}" for kind in ("mean_density", "ratio_to") for name in _REFERENCES),
}


class Trajectory(Analysis):
    """Densities, yields, spillover and outputs over time, which is 0 at establishment."""

    summary_dims = ("time",)

    type: Literal["trajectory"]
    years: Positive = 100
    """How long to follow the system after establishment."""
    every: Positive | None = None
    """The time between records. By default, a hundredth of `years`."""
    years_before: NonNegative = 0
    """How long the whole seascape is fished first, starting from the initial state."""
    before: dict[str, Any] = {}
    """Values of parameters, such as harvest rates, that hold only during `years_before`."""
    record_before: NonNegative = 0
    """How many of `years_before` to record as well, at negative times."""
    floor: dict[str, NonNegative] = {}
    """For each state, its least density at establishment."""
    compare: list[Literal["fished", "unfished", "equilibrium"]] = []
    """Further runs to compare with. `fished`: the same years without reserves. `unfished`: the
    steady state without fishing, which also gives `recovery_time`. `equilibrium`: the steady state
    that the trajectory is heading for."""
    recovered: Annotated[Positive, Field(lt=1)] = 0.9
    """A state has recovered once its mean density in reserves has gone this share of the way from
    that at establishment to the unfished one."""
    rtol: Annotated[Positive, Field(ge=1e-13, le=1e-2)] = 1e-8
    """The relative error allowed in each time step."""

    @model_validator(mode="after")
    def _within_years_before(self) -> Self:
        if self.before and not self.years_before:
            raise InputError("applies during years_before, which is 0; set that", key="before")
        if self.record_before > self.years_before:
            message = f"should be at most years_before, which is {self.years_before:g}"
            raise InputError(message, key="record_before")
        return self

    @property
    def _interval(self) -> float:
        return self.every or self.years / 100

    def times(self) -> Array:
        first = -np.floor(self.record_before / self._interval + 1e-9)
        steps = np.arange(first, max(1, np.ceil(self.years / self._interval - 1e-9)))
        return np.append(steps * self._interval, self.years).round(12) + 0.0  # not -0.0

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        if not system.states:
            raise InputError(
                "the model has no states to follow; use steady_state", key="analysis.type"
            )
        for name in self.floor:
            with located(key="analysis.floor"):
                system.model.check_state(name)
        for name in _OWN_NAMES.intersection(system.model.file.outputs):
            message = f"a trajectory already uses the name '{name}'; rename the output"
            raise InputError(message, key=f"outputs.{name}", file=system.model.origin)
        records = (self.years + self.record_before) / self._interval
        if records * np.prod(system.shape) > limits.VALUES_PER_POINT:
            message = f"would record over {limits.VALUES_PER_POINT:,} densities; record less often"
            raise InputError(message, key="analysis.every")
        if self.before:
            with located(key="analysis.before"):
                problem.model.checked(self.before)
                self._before(problem)
        return _measures.check_system(system)

    def seconds(self, problem: Problem) -> float:
        return (0.002 + 1e-4 * problem.seascape.work) * (1 + len(self.compare))

    def solve(self, problem: Problem) -> Result:
        system, times = problem.system, self.times()
        result = Result(coords=_measures.coords(system), warnings=system.warnings())
        name, units = "time since establishment", system.model.file.time_units
        result.coords["time"] = Variable.of(["time"], times, name, units)
        floor = np.array([[self.floor.get(state, 0.0)] for state in system.states])
        past = times[times < 0]
        try:
            earlier = system.initial[None]
            if self.years_before:
                marks = np.maximum(np.append(past, 0) + self.years_before, 0)
                earlier = _follow(self._before(problem), system.initial, marks, self.rtol, result)
            start = np.maximum(earlier[-1], floor)
            result.warnings += _missing_species(system, start, floor)
            states = _follow(system, start, times[len(past) :], self.rtol, result)
            if len(past):
                states = np.concatenate([earlier[:-1], states])
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
            states = np.full((len(times), *system.shape), np.nan)
        result.variables = self._measures(problem, states, len(past))

        comparisons = Comparisons(system, states, result)
        if "fished" in self.compare:
            comparisons.with_fished(self.rtol)
        if "unfished" in self.compare:
            comparisons.with_unfished(floor, self.recovered)
        if "equilibrium" in self.compare:
            comparisons.with_equilibrium()
        return result

    def _before(self, problem: Problem) -> System:
        changed = problem.changed({f"parameters.{name}": v for name, v in self.before.items()})
        return protected_throughout((changed if self.before else problem).system, 0)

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
