"""Solves (shift * I - J) x = b by the cheapest method that J's structure allows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.errors import UnsolvedError
from notake.solvers.jacobian import Jacobian

Solve = Callable[[NDArray[Any]], NDArray[Any]]


def shifted_solver(jacobian: Jacobian, shift: complex = 0.0, tolerance: float = 1e-10) -> Solve:
    """A function of flat vectors. A singular system gives non-finite values or UnsolvedError."""
    if shift.imag == 0:
        shift = shift.real
        banded = _core.ShiftedSolver(jacobian.core)
        if banded.direct:
            banded.factor(shift)
            return banded.substitute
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
    try:
        factors = splu(matrix)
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
