"""Solves (shift * I - J) x = b by sparse LU, or by iterating with that of a matrix like it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.errors import UnsolvedError
from notake.solvers.jacobian import Jacobian

Solve = Callable[[NDArray[Any]], NDArray[Any]]
# By default SuperLU pads its factors with zeros, which can double their cost here.
SMALL_SUPERNODES = {"relax": 1, "panel_size": 4}


def factored_solver(jacobian: Jacobian, shift: complex, tolerance: float) -> Solve:
    """A function that solves (shift * I - J) x = b for flat vectors b.

    Raises UnsolvedError if the matrix is singular, or when an iteration does not converge.
    """
    factored = _sparse_solver(jacobian, shift)
    if jacobian.structure.exact:
        return factored
    return _krylov_solver(jacobian, shift, factored, tolerance)


def _shifted_matrix(jacobian: Jacobian, shift: complex) -> Any:
    """Sparse, with each coupling's result and inner unknowns as further unknowns."""
    from scipy.sparse import csc_array

    structure = jacobian.structure
    states, cells = structure.states, structure.cells
    every = np.arange(cells)
    triplets: list[tuple[Any, Any, Any]] = []

    def add_diagonal(row: int, column: int, values: Any) -> None:
        triplets.append(
            (row * cells + every, column * cells + every, np.broadcast_to(values, cells))
        )

    def add(top: int, left: int, block: Any, by_column: Any) -> None:
        block = block.tocoo()
        factors = np.broadcast_to(by_column, block.shape[1])[block.col]
        triplets.append((top + block.row, left + block.col, block.data * factors))

    forms = {o: o.sparse_form() for o in {*structure.moving.values(), *structure.couplings}}
    for state in range(states):
        add_diagonal(state, state, shift)
    for state, laplacian in structure.moving.items():
        add(state * cells, state * cells, forms[laplacian].direct, -structure.diffusion[state])
    size = (states + len(structure.couplings)) * cells
    sources: dict[int, list[tuple[int, Any]]] = {}  # the rows that a coupling's source enters
    for row, coupling in enumerate(structure.couplings, start=states):
        form = forms[coupling]
        add_diagonal(row, row, 1.0)
        sources[row] = [(row * cells, form.direct)]
        if form.through:
            left, inner, right = form.through
            add(row * cells, size, left, -1.0)
            add(size, size, inner, 1.0)
            sources[row].append((size, right))
            size += inner.shape[0]
    for (row, column), values in zip(structure.entries, jacobian.values, strict=True):
        if row < states:
            add_diagonal(row, column, -values)
        for top, block in sources.get(row, ()):
            add(top, column * cells, block, -values)
    rows, columns, data = map(np.concatenate, zip(*triplets, strict=True))
    matrix = csc_array((data, (rows, columns)), shape=(size, size))
    matrix.eliminate_zeros()
    return matrix


def _sparse_solver(jacobian: Jacobian, shift: complex) -> Solve:
    from scipy.sparse.linalg import splu

    matrix = _shifted_matrix(jacobian, shift)
    # Diffusion alone has a symmetric pattern, for which this order halves the factors.
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.01}
    order = {} if jacobian.structure.couplings else symmetric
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
