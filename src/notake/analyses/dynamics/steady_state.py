"""Where does the community end up?"""

from dataclasses import replace
from typing import Literal

import numpy as np

from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._long_run import mean_over, sample
from notake.analyses.dynamics._time_integrals import catches
from notake.errors import UnsolvedError, listing
from notake.results import Array, Result, Status, Variable
from notake.solvers.arnoldi import Approximate
from notake.solvers.attractor import Equilibrium, find_attractor
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.spec import Positive
from notake.systems.problem import Problem
from notake.systems.system import System


class SteadyState(Analysis):
    """The attractor reached from the initial state, verified by its residual and eigenvalue.

    An oscillation, such as the yearly cycle of a model with seasons, is reported as `cycling`.
    """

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
        if isinstance(found.eigenvalue, Approximate):
            result.warnings.append(
                "a current, or a crowd of similar oscillations, blurs leading_eigenvalue: "
                "the steady state is stable, but the value is approximate"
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
        **_over_the_seasons(system, found.state),
        "leading_eigenvalue": Variable.of(
            (), found.eigenvalue.real, "real part of the leading eigenvalue", rate
        ),
        "residual": Variable.of((), found.residual, "largest relative rate of change", rate),
    }
    for k, fleet in enumerate(system.model.fleets):
        if fleet.open_access and np.isfinite(found.residual):
            variables["fleet_profit"].data[k] = 0  # rather than its rounding error
    if system.seascape.dims != ("site",):
        return variables
    from notake.analyses.dynamics._site_roles import site_variables

    # A model's own output keeps its name.
    return site_variables(system, found.state) | variables


def _describe(cycle: Cycle) -> str:
    pace = "irregularly" if np.isnan(cycle.period) else f"with period {cycle.period:.5g}"
    return f"the system oscillates {pace}; see cycle_mean, cycle_min and cycle_max"


def _cycle_measures(system: System, cycle: Cycle) -> dict[str, Variable]:
    def integrand(states: Array, times: Array) -> dict[str, Array]:
        return {"density": _measures.zone_means(system, states), **catches(system, states, times)}

    means = mean_over(system, cycle, integrand)
    pieces = sample(system, cycle, 1500 if np.isnan(cycle.period) else 4000)
    even = [_measures.zone_means(system, states) for _, states in pieces]
    every = np.concatenate([*even, _measures.zone_means(system, _at_turns(system, cycle))])
    dims, units = ("zone", "state"), _measures.density_units(system)
    variables = {
        "cycle_mean": Variable(dims, means["density"], "mean density over a cycle", units),
        "cycle_min": Variable(dims, every.min(axis=0), "least mean density in a cycle", units),
        "cycle_max": Variable(dims, every.max(axis=0), "greatest mean density in a cycle", units),
        "period": Variable.of((), cycle.period, "period", system.model.file.time_units),
    }
    mean, units = means["accounts"], _measures.yield_units(system)
    if "yield" in means:
        name = "mean yield over a cycle, per unit of the whole seascape"
        variables["cycle_yield"] = Variable(("state",), means["yield"], name, units)
    return variables | _fleets.variables(mean, (), units, "cycle_{}", "mean {} over a cycle")


def _at_turns(system: System, cycle: Cycle) -> Array:
    """The states where the forcing jumps or turns, as a density often peaks when a season opens."""
    dynamics, times = system.dynamics, [0.0]
    if dynamics.schedule and dynamics.period and not np.isnan(cycle.period):
        times += [time for time, _ in dynamics.schedule.stops(0, cycle.period, cycle.state)]
    return Integration(dynamics, cycle.state, 1e-9, logging=False).advance(times)


def _over_the_seasons(system: System, y: Array) -> dict[str, Variable]:
    """The mean yields and outputs of a state that periodic forcing leaves at rest."""
    period = system.dynamics.period
    if not period or np.isnan(y).any():
        return {}

    def integrand(states: Array, times: Array) -> dict[str, Array]:
        resting = np.broadcast_to(y, states.shape).copy()
        found = _measures.yields_and_outputs(system, resting, ("time",), times)
        return {name: variable.data for name, variable in found.items()}

    means = mean_over(system, Cycle(y, period, period), integrand)
    at_start = _measures.yields_and_outputs(system, y, ())
    return {name: replace(variable, data=means[name]) for name, variable in at_start.items()}
