"""The larval supply N: a non-negative linear map from eggs at each site to settlers at each.

It is applied to many plans at once, so arrays have the shape (plans, sites).
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array, Indices
from notake.solvers.factored import SMALL_SUPERNODES, Solve
from notake.solvers.jacobian import Jacobian, Structure
from notake.solvers.linear import shifted_solver
from notake.solvers.operators import Operator

LARGEST_DENSE = 200  # sites up to which a matrix is stored and solved as a dense one
_VALUES_AT_ONCE = 200_000  # 1.6 MB of numbers
_JUST_ABOVE_ONE = 1 + 1e-14  # keeps a system that is exactly at a threshold solvable


def in_chunks(rows: Indices, values_each: int) -> Iterator[Indices]:
    """Split `rows` into runs that fit in the processor's cache, at `values_each` numbers a row."""
    step = max(1, _VALUES_AT_ONCE // values_each)
    return (rows[first : first + step] for first in range(0, len(rows), step))


def factor_m_matrix(matrix: Any) -> Any:
    """The sparse LU factors of an M-matrix, such as I - N when no population grows under N.

    Such a matrix needs no pivoting, and without it even tiny components come out accurately.
    """
    from scipy.sparse.linalg import splu

    try:
        return splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}, **SMALL_SUPERNODES
        )
    except RuntimeError as error:
        raise UnsolvedError("a linear system is singular") from error


class SupplyMap:
    """Applies N to each row of an array, and solves the linear systems of Newton's method."""

    # How many steps of Newton's method one `solver` should serve, given what it costs to make.
    reuse = 1

    def __call__(self, vectors: Array) -> Array:
        raise NotImplementedError

    def solver(self, left: Array, right: Array) -> Callable[[Array], Array]:
        """A function that finds, row by row, the x with x - left * N(right * x) = target."""
        solvers = [self._row_solver(a, b) for a, b in zip(left, right, strict=True)]
        return lambda targets: np.array(
            [solve(np.ascontiguousarray(t)) for solve, t in zip(solvers, targets, strict=True)]
        )

    def _row_solver(self, left: Array, right: Array) -> Solve:
        raise NotImplementedError


class MatrixSupply(SupplyMap):
    """Larval supply given by a connectivity matrix, with a column for each source."""

    def __init__(self, matrix: Any) -> None:
        self.dense = matrix.shape[0] <= LARGEST_DENSE
        self.matrix = matrix.toarray() if self.dense else matrix.tocsr()
        self.reuse = 1 if self.dense else 20

    def __call__(self, vectors: Array) -> Array:
        return np.asarray(vectors @ self.matrix.T if self.dense else (self.matrix @ vectors.T).T)

    def solver(self, left: Array, right: Array) -> Callable[[Array], Array]:
        def solve_dense(targets: Array) -> Array:
            size, found = targets.shape[1], np.empty_like(targets)
            for rows in in_chunks(np.arange(len(targets)), size**2):
                system = -left[rows, :, None] * self.matrix * right[rows, None, :]
                system[:, range(size), range(size)] += _JUST_ABOVE_ONE
                found[rows] = np.linalg.solve(system, targets[rows, :, None])[..., 0]
            return found

        return solve_dense if self.dense else super().solver(left, right)

    def _row_solver(self, left: Array, right: Array) -> Solve:
        from scipy.sparse import eye_array

        system = _JUST_ABOVE_ONE * eye_array(len(left)) - self.matrix * left[:, None] * right
        solve: Solve = factor_m_matrix(system).solve
        return solve


class OperatorSupply(SupplyMap):
    """Larval supply given by a seascape's operator, such as a kernel on a coast or a grid."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator

    def __call__(self, vectors: Array) -> Array:
        return np.array([self.operator(np.ascontiguousarray(vector)) for vector in vectors])

    def scaled(self, left: Array, right: Array) -> Jacobian:
        """diag(left) N diag(right), in the form that the solvers of rate equations take."""
        structure = Structure(len(left), [(0, 0), (0, 1), (1, 0)], [self.operator], [0.0])
        return structure.filled(np.array([np.zeros(len(left)), left, right]))

    def _row_solver(self, left: Array, right: Array) -> Solve:
        return shifted_solver(self.scaled(left, right), _JUST_ABOVE_ONE, 1e-8)
