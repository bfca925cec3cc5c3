"""The stability of equilibria at which an absent species has no linear equations."""

from dataclasses import replace

import numpy as np

from notake.analyses.dynamics._species import Community
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.branch_stability import ClassifiedBranch
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.near_zero import growth_rate, is_linear_when_rare
from notake.systems.problem import Problem
from notake.systems.system import System


def is_singular(system: System, y: Array) -> bool:
    """Whether the Jacobian at `y` depends on how the states that are absent there approach 0."""
    absent = np.flatnonzero(~y.any(axis=1)).tolist()
    return bool(absent) and not is_linear_when_rare(system.dynamics, y, absent)


def leading_rate(system: System, y: Array, species: list[list[int]] | None = None) -> float:
    """The growth rate that decides stability at `y`, where the plain Jacobian cannot.

    It is the greatest of the leading eigenvalue of the states that are present, and each absent
    species' growth rate when rare. It may be infinite, or NaN if unknown.
    """
    present, dynamics = np.flatnonzero(y.any(axis=1)).tolist(), system.dynamics
    groups = [g for g in species or Community(system).inferred if not y[g].any()]
    groups += [[row] for row in set(range(len(y))).difference(present, *groups)]
    try:
        rates = [growth_rate(dynamics, y, group) for group in groups]
        if present:
            rates.append(leading_eigenvalue(dynamics.jacobian(y).restricted(present)).real)
    except UnsolvedError:
        return np.nan
    return max(rates)


def reclassified(problem: Problem, vary: str, branch: ClassifiedBranch) -> ClassifiedBranch:
    """The branch with `leading_rate` in place of its eigenvalues, if it is singular throughout."""

    def at(point: Array) -> tuple[System, Array]:
        system = problem.changed({vary: float(point[-1])}).system
        return system, point[:-1].reshape(system.shape)

    system, y = at(branch.points[len(branch.points) // 2])
    if not is_singular(system, y):
        return branch
    species = Community(system).inferred
    leading = np.array([leading_rate(*at(point), species) for point in branch.points])
    # A crossing of the plain Jacobian's eigenvalues means nothing here, unless growth is 0 too.
    size = np.abs(leading[np.isfinite(leading)]).max(initial=0.0)
    marks = [
        mark if mark in ("fold", "hopf") or abs(rate) <= 1e-6 * size else ""
        for mark, rate in zip(branch.marks, leading, strict=True)
    ]
    return replace(branch, leading=leading, stable=(leading < 0).astype(float), marks=marks)
