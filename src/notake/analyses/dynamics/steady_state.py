"""Where does the community end up?"""

from typing import Literal

import numpy as np

from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _measures
from notake.errors import UnsolvedError, listing
from notake.results import Array, Result, Status, Variable
from notake.solvers.attractor import Equilibrium, find_attractor
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.spec import Positive
from notake.systems.problem import Problem
from notake.systems.system import System


class SteadyState(Analysis):
    """The attractor reached from the initial state, verified by its residual and eigenvalue."""

    needs = ("steady_state", "equations")

    type: Literal["steady_state"]
    max_years: Positive | None = None
    """Give up if the system has not settled by then."""

    def check(self, problem: Problem) -> list[str]:
        return _measures.check_system(problem.system)

    def seconds(self, problem: Problem) -> float:
        return 0.002 + 2e-5 * problem.seascape.work

    def solve(self, problem: Problem) -> Result:
        system = problem.system
        result = Result(coords=_measures.coords(system), warnings=system.warnings())
        if not system.states:
            measured = _measures.measures(system, system.initial)
            result.variables = {name: measured[name] for name in system.model.file.outputs}
            result.coords = system.seascape.coords() if system.equations.spatial_outputs else {}
            return result
        found = _unknown(system)
        cycle: dict[str, Variable] = {}
        try:
            attractor = find_attractor(system.dynamics, system.initial, self.max_years or np.inf)
            if isinstance(attractor, Cycle):
                result.status, result.reason = Status.cycling, _describe(attractor)
                cycle = _cycle_measures(system, attractor)
            else:
                found = attractor
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
        if found.could_invade:
            result.warnings.append(
                f"absent from the start, but able to grow if introduced: "
                f"{listing(found.could_invade)}; set `initial` above 0 to include it"
            )
        result.variables = _variables(system, found) | cycle
        return result

    def outline(self, problem: Problem) -> Result:
        system = problem.system
        if not system.states:
            return self.solve(problem)
        return Result(_variables(system, _unknown(system)), _measures.coords(system))


def _unknown(system: System) -> Equilibrium:
    return Equilibrium(np.full(system.shape, np.nan), np.nan, np.nan)


def _variables(system: System, found: Equilibrium) -> dict[str, Variable]:
    rate = _measures.per_time(system)
    variables = {
        **_measures.measures(system, found.state),
        "leading_eigenvalue": Variable.of(
            (), found.eigenvalue.real, "real part of the leading eigenvalue", rate
        ),
        "residual": Variable.of((), found.residual, "largest relative rate of change", rate),
    }
    if system.seascape.dims != ("site",):
        return variables
    from notake.analyses.dynamics._site_roles import site_variables

    # A model's own output keeps its name.
    return site_variables(system, found.state) | variables


def _describe(cycle: Cycle) -> str:
    pace = "irregularly" if np.isnan(cycle.period) else f"with period {cycle.period:.5g}"
    return f"the system oscillates {pace}; see cycle_mean, cycle_min and cycle_max"


def _cycle_measures(system: System, cycle: Cycle) -> dict[str, Variable]:
    times: Array = np.linspace(0, cycle.window, 30_000 if np.isnan(cycle.period) else 4000, False)
    run = Integration(system.dynamics, cycle.state, 1e-9)
    means = np.concatenate([_measures.zone_means(system, states) for states in run.sample(times)])
    dims, units = ("zone", "state"), _measures.density_units(system)
    return {
        "cycle_mean": Variable(dims, means.mean(axis=0), "mean density over a cycle", units),
        "cycle_min": Variable(dims, means.min(axis=0), "least mean density in a cycle", units),
        "cycle_max": Variable(dims, means.max(axis=0), "greatest mean density in a cycle", units),
        "period": Variable.of((), cycle.period, "period", system.model.file.time_units),
    }
