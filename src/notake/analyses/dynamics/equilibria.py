"""In which states can the community rest, whether or not a simulation would reach them?"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _measures, _resting
from notake.errors import InputError, UnsolvedError
from notake.results import Array, Result, Status, Variable
from notake.solvers.invariants import find_level_set
from notake.solvers.level_set import LevelSet
from notake.solvers.roots import MOST_UNKNOWNS, all_equilibria
from notake.solvers.scales import state_scales
from notake.spec import Count
from notake.systems.problem import Problem
from notake.systems.system import System

_NEUTRAL = 1e-12  # of the fastest rate


class Equilibria(Analysis):
    """Every non-negative equilibrium of a small system, in rising order of the last state."""

    needs = ("jacobian",)
    forcing = "none"
    summary_dims = ("equilibrium",)

    type: Literal["equilibria"]
    starts: Annotated[Count, Field(le=1_000_000)] = 200
    """How many states Newton's method starts from, for each density in each set of species."""

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        system.require_constant("an equilibrium")
        if (size := system.initial.size) > MOST_UNKNOWNS:
            raise InputError(
                f"lists the equilibria of up to {MOST_UNKNOWNS} densities, but states times cells "
                f"make {size:,}; use `continuation`, or a seascape of zones",
                key="analysis.type",
            )
        return _measures.check_system(system)

    def seconds(self, problem: Problem) -> float:
        return 5e-6 * self.starts * problem.system.initial.size**2

    def solve(self, problem: Problem) -> Result:
        system = problem.system
        result = Result(coords=_measures.coords(system), warnings=system.warnings())
        try:
            dynamics, start = system.dynamics, system.initial
            level = find_level_set(dynamics, start)
            typical = np.repeat(state_scales(dynamics, start), system.shape[1])
            roots = all_equilibria(dynamics, typical, self.starts, level=level)
            states = roots.reshape(-1, *system.shape)
            states = states[_resting.order(system, states)]
            leading, stable = (
                np.array([_stability(system, y, level) for y in states]).reshape(-1, 2).T
            )
            count = float(len(states))
        except UnsolvedError as error:
            result.status, result.reason = Status.failed, str(error)
            count = np.nan
        if count == 0:
            result.warnings.append("no equilibrium has densities of 0 or more")
        if not count > 0:
            return _listed(result, system, *_unknown(system), count)
        return _listed(result, system, states, leading, stable, count)

    def outline(self, problem: Problem) -> Result:
        system = problem.system
        return _listed(Result(coords=_measures.coords(system)), system, *_unknown(system), np.nan)


def _unknown(system: System) -> tuple[Array, Array, Array]:
    """One row of NaN for the states, their leading eigenvalues and their stability."""
    return np.full((1, *system.shape), np.nan), np.full(1, np.nan), np.full(1, np.nan)


def _listed(
    result: Result, system: System, states: Array, leading: Array, stable: Array, count: float
) -> Result:
    dims = ("equilibrium",)
    result.coords["equilibrium"] = _resting.numbering("equilibrium", len(states))
    result.variables = {
        **_resting.measures(system, states, dims),
        **_resting.stability(system, dims, leading, stable),
        "equilibria": Variable.of((), count, "number of equilibria", "1"),
        "stable_equilibria": Variable.of(
            (), stable.sum() if count else 0, "number of stable equilibria", "1"
        ),
    }
    return result


def _stability(system: System, y: Array, level: LevelSet | None) -> tuple[float, bool]:
    jacobian = system.dynamics.jacobian(y)
    matrix = (level.deflated(jacobian, y) if level else jacobian).dense()
    if not np.isfinite(matrix).all():
        raise UnsolvedError("the Jacobian is not finite; look for a division by zero")
    values = np.linalg.eigvals(matrix)
    return values.real.max(), values.real.max() < -_NEUTRAL * np.abs(values).max()
