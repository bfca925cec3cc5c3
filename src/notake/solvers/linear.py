"""Solves (shift * I - J) x = b by the cheapest method that J's structure allows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.errors import UnsolvedError
from notake.solvers.jacobian import Jacobian
from notake.solvers.operators import LineLaplacian

Solve = Callable[[NDArray[Any]], NDArray[Any]]
_SOLVES_PER_FACTORIZATION = 5
# By default SuperLU pads its factors with zeros, which can double their cost here.
SMALL_SUPERNODES = {"relax": 1, "panel_size": 4}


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
        return _factored_solver(jacobian, shift, tolerance)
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
    exact = all(coupling.exact for coupling in jacobian.structure.couplings)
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
        factored = factored or _factored_solver(jacobian, shift, tolerance)
        return factored(vector)

    return solve


def _factored_solver(jacobian: Jacobian, shift: complex, tolerance: float) -> Solve:
    factored = _sparse_solver(jacobian, shift)
    if all(coupling.exact for coupling in jacobian.structure.couplings):
        return factored
    return _krylov_solver(jacobian, shift, factored, tolerance)


def _sparse_solver(jacobian: Jacobian, shift: complex) -> Solve:
    """Sparse LU, with each coupling's result and inner unknowns as unknowns of their own."""
    from scipy.sparse import block_array, diags_array, eye_array
    from scipy.sparse.linalg import splu

    structure = jacobian.structure
    states, identity = structure.states, eye_array(structure.cells)
    forms = [coupling.sparse_form() for coupling in structure.couplings]
    count = states + len(forms) + sum(form.through is not None for form in forms)
    blocks = np.full((count, count), None, dtype=object)

    def add(row: int, column: int, block: Any) -> None:
        block = block.tocsr()
        blocks[row, column] = block if blocks[row, column] is None else blocks[row, column] + block

    for state, coefficient in enumerate(structure.diffusion):
        add(state, state, shift * identity)
        if coefficient and structure.laplacian:
            add(state, state, -coefficient * structure.laplacian.sparse_form().direct)
    inner_rows: dict[int, int] = {}
    for row, form in enumerate(forms, start=states):
        add(row, row, identity)
        if form.through:
            inner = inner_rows[row] = states + len(forms) + len(inner_rows)
            add(row, inner, -form.through[0])
            add(inner, inner, form.through[1])
    for (row, column), values in zip(structure.entries, jacobian.values, strict=True):
        entry = diags_array(-values)
        if row < states:
            add(row, column, entry)
            continue
        form = forms[row - states]
        add(row, column, form.direct @ entry)
        if form.through:
            add(inner_rows[row], column, form.through[2] @ entry)

    matrix = block_array(blocks, format="csc")
    # Diffusion alone has a symmetric pattern, for which this order halves the factors.
    order = {} if forms else {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.01}
    try:
        factors = splu(matrix, **order, **SMALL_SUPERNODES)
    except RuntimeError as error:
        raise UnsolvedError("the Jacobian is singular") from error

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        padded = np.zeros(matrix.shape[0], dtype=matrix.dtype)
        padded[: len(vector)] = vector
        solution: NDArray[Any] = factors.solve(padded)[: len(vector)]
        return solution

    return solve


def _krylov_solver(
    jacobian: Jacobian, shift: complex, precondition: Solve, tolerance: float
) -> Solve:
    from scipy.sparse.linalg import LinearOperator, gmres

    size = jacobian.size
    operator = LinearOperator(
        (size, size), lambda v: precondition(shift * v - jacobian @ v), dtype=type(shift)
    )

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        target = precondition(vector)
        solution: NDArray[Any]
        solution, failed = gmres(operator, target, rtol=tolerance, restart=120, maxiter=5)
        if failed:
            raise UnsolvedError("an iterative linear solve did not converge")
        return solution

    return solve
