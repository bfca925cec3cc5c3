"""What happens after reserves are established?"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from notake import limits
from notake.analyses.analysis import Analysis
from notake.analyses.rates import _measures
from notake.errors import InputError, UnsolvedError, listing, located
from notake.results import Array, Result, Status, Variable
from notake.solvers.stepping import Integration
from notake.spec import NonNegative, Positive
from notake.systems.problem import Problem
from notake.systems.system import System


class Trajectory(Analysis):
    """Densities, yields and outputs over time, which is 0 when the reserves are established."""

    summary_dims = ("time",)

    type: Literal["trajectory"]
    years: Positive = 100
    """How long to follow the system after establishment."""
    every: Positive | None = None
    """The time between records. By default, a hundredth of `years`."""
    years_before: NonNegative = 0
    """How long the whole seascape is fished first, starting from the initial state."""
    floor: dict[str, NonNegative] = {}
    """For each state, its least density at establishment."""
    rtol: Annotated[Positive, Field(ge=1e-13, le=1e-2)] = 1e-8
    """The relative error allowed in each time step."""

    def times(self) -> Array:
        every = self.every or self.years / 100
        return np.append(np.arange(np.ceil(self.years / every - 1e-9)) * every, self.years).round(
            12
        )

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        if not system.states:
            raise InputError(
                "the model has no states to follow; use steady_state", key="analysis.type"
            )
        for name in self.floor:
            with located(key="analysis.floor"):
                system.model.check_state(name)
        records = self.years / (self.every or self.years / 100)
        if records * np.prod(system.shape) > limits.VALUES_PER_POINT:
            message = f"would record over {limits.VALUES_PER_POINT:,} densities; record less often"
            raise InputError(message, key="analysis.every")
        return _measures.check_system(system)

    def seconds(self, problem: Problem) -> float:
        return 0.002 + 2e-4 * problem.seascape.cells

    def solve(self, problem: Problem) -> Result:
        system, times = problem.system, self.times()
        result = Result(coords=_measures.coords(system), warnings=system.warnings())
        name, units = "time since establishment", system.model.file.time_units
        result.coords["time"] = Variable.of(["time"], times, name, units)
        try:
            start = system.initial
            if self.years_before:
                fished = system.on(system.seascape.with_protection(np.zeros(system.shape[1])))
                (start,) = self._follow(fished, start, np.array([self.years_before]), result)
            floor = np.array([self.floor.get(state, 0.0) for state in system.states])
            states = self._follow(system, np.maximum(start, floor[:, None]), times, result)
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
            states = np.full((len(times), *system.shape), np.nan)
        result.variables = _measures.measures(system, states, ("time",))
        return result

    def _follow(self, system: System, start: Array, times: Array, result: Result) -> Array:
        run = Integration(system.dynamics, start, self.rtol)
        states = run.advance(times)
        if run.driven_negative:
            result.warnings.append(
                f"the equation drives {listing(run.driven_negative)} below zero, where it was "
                "held; make losses vanish as the density does"
            )
        return states
