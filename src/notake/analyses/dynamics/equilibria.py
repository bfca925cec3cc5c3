"""In which states can the community rest, whether or not a simulation would reach them?"""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _boundary, _measures, _resting
from notake.analyses.dynamics._species import Community
from notake.errors import InputError, UnsolvedError
from notake.results import Array, Result, Status, Variable
from notake.solvers.deflated_roots import search_equilibria
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.equilibrium_curve import spectra_of
from notake.solvers.invariants import find_level_set
from notake.solvers.level_set import LevelSet
from notake.solvers.roots import MOST_UNKNOWNS, all_equilibria
from notake.solvers.scales import state_scales
from notake.spec import Count
from notake.systems.problem import Problem
from notake.systems.system import System

_NEUTRAL = 1e-12  # of the fastest rate
_COST_WITH_CLASSES = 10


class Equilibria(Analysis):
    """Every non-negative equilibrium of a small system, or of one with classes, in rising order
    of the last state."""

    needs = ("jacobian",)
    forcing = "none"
    summary_dims = ("equilibrium",)

    type: Literal["equilibria"]
    starts: Annotated[Count, Field(le=1_000_000)] = 200
    """How many states Newton's method starts from, for each density in each set of species.
    With classes and over 24 densities, a tenth as many for each species."""

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        system.require_constant("an equilibrium")
        if (size := system.initial.size) > MOST_UNKNOWNS and not system.rows.has_classes:
            raise InputError(
                f"lists the equilibria of up to {MOST_UNKNOWNS} densities, but states times cells "
                f"make {size:,}; use `continuation`, or a seascape of zones",
                key="analysis.type",
            )
        return _measures.check_system(system)

    def seconds(self, problem: Problem) -> float:
        size = problem.system.initial.size
        return self.starts * (5e-6 * size**2 if size <= MOST_UNKNOWNS else 0.003 + 3e-6 * size)

    def solve(self, problem: Problem) -> Result:
        system = problem.system
        result = Result(coords=_measures.coords(system), warnings=system.warnings())
        try:
            level = find_level_set(system.dynamics, system.initial)
            states = _roots(system, level, self.starts)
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


def _roots(system: System, level: LevelSet | None, starts: int) -> Array:
    """Shape (equilibria, rows, cells)."""
    dynamics = system.dynamics
    typical = np.repeat(state_scales(dynamics, system.initial), system.shape[1])
    if typical.size <= MOST_UNKNOWNS:
        return all_equilibria(dynamics, typical, starts, level=level).reshape(-1, *system.shape)
    species, starts = Community(system).inferred, math.ceil(starts / _COST_WITH_CLASSES)
    return search_equilibria(dynamics, typical.reshape(system.shape), species, starts, level)


def _stability(system: System, y: Array, level: LevelSet | None) -> tuple[float, bool]:
    if _boundary.is_singular(system, y):
        leading = _boundary.leading_rate(system, y)
        return leading, leading < 0
    jacobian = system.dynamics.jacobian(y)
    jacobian = level.deflated(jacobian, y) if level else jacobian
    if y.size > MOST_UNKNOWNS:
        leading = leading_eigenvalue(jacobian).real
        return leading, leading < -_NEUTRAL * jacobian.speed
    if not np.isfinite(matrix := jacobian.dense()).all():
        raise UnsolvedError("the Jacobian is not finite; look for a division by zero")
    values, noise = spectra_of(matrix[None], yearly=system.yearly)
    return values[0, 0].real, values[0, 0].real < -10 * noise[0]
