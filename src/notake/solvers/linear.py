"""Solves (shift * I - J) x = b by the cheapest method that J's structure allows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.solvers.factored import Solve, factored_solver
from notake.solvers.jacobian import Jacobian
from notake.solvers.operators import LineLaplacian

_SOLVES_PER_FACTORIZATION = 5


def shifted_solver(jacobian: Jacobian, shift: complex = 0.0, tolerance: float = 1e-10) -> Solve:
    """A function of flat vectors. A singular system gives non-finite values or UnsolvedError."""
    banded = None
    if shift.imag == 0:
        shift, banded = shift.real, _core.ShiftedSolver(jacobian.core)
        if banded.direct:
            banded.factor(shift)
            return banded.substitute
    if len(groups := jacobian.feedback_groups()) > 1:
        return _group_by_group(jacobian, groups, shift, tolerance)
    structure = jacobian.structure
    # The band leaves out diffusion between the cells of a map, which iteration is slow to make up.
    if banded is None or (
        any(structure.diffusion) and not isinstance(structure.laplacian, LineLaplacian)
    ):
        return factored_solver(jacobian, shift, tolerance)
    banded.factor(shift.real)
    return _iterating_first(jacobian, banded, shift, tolerance)


def _group_by_group(
    jacobian: Jacobian, groups: list[list[int]], shift: complex, tolerance: float
) -> Solve:
    solvers = [shifted_solver(jacobian.restricted(group), shift, tolerance) for group in groups]

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        target = vector.reshape(jacobian.structure.states, -1)
        x = np.zeros(target.shape, np.result_type(vector, shift))
        for group, solver in zip(groups, solvers, strict=True):
            known = target + (jacobian @ x).reshape(x.shape) if x.any() else target
            x[group] = solver(known[group].ravel()).reshape(len(group), -1)
        return x.ravel()

    return solve


def _iterating_first(
    jacobian: Jacobian, banded: _core.ShiftedSolver, shift: complex, tolerance: float
) -> Solve:
    """Factors the matrix only if iteration fails, or once so many solves would have paid for it."""
    exact = jacobian.structure.exact
    factored: Solve | None = None
    solves = 0

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        nonlocal factored, solves
        solves += 1
        if factored is None and not (exact and solves > _SOLVES_PER_FACTORIZATION):
            x = banded.solve(vector, tolerance)
            # A nearly singular band can hide a residual from the iteration.
            residual = np.linalg.norm(shift * x - jacobian @ x - vector)
            if residual <= 100 * tolerance * np.linalg.norm(vector):
                return x
        factored = factored or factored_solver(jacobian, shift, tolerance)
        return factored(vector)

    return solve
