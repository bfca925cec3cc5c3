"""A non-negative linear map N, applied to many vectors at once. Vectors are rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array, Indices
from notake.solvers.jacobian import Jacobian, Structure
from notake.solvers.linear import shifted_solver
from notake.solvers.operators import Operator

LARGEST_DENSE = 200
_VALUES_AT_ONCE = 200_000
_JUST_ABOVE_ONE = 1 + 1e-14  # keeps a system that is exactly at a threshold solvable


def in_chunks(rows: Indices, values_each: int) -> Iterator[Indices]:
    """Few enough rows at a time to stay in the processor's cache."""
    step = max(1, _VALUES_AT_ONCE // values_each)
    return (rows[first : first + step] for first in range(0, len(rows), step))


def factor_m_matrix(matrix: Any) -> Any:
    """An M-matrix needs no pivoting, and without it even tiny components come out accurately."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError as error:
        raise UnsolvedError("a linear system is singular") from error


class Network:
    def __call__(self, vectors: Array) -> Array:
        raise NotImplementedError

    def solve(self, left: Array, right: Array, targets: Array) -> Array:
        """Row by row, the x with x - left * N(right * x) = target."""
        raise NotImplementedError


class MatrixNetwork(Network):
    def __init__(self, matrix: Any) -> None:
        self.dense = matrix.shape[0] <= LARGEST_DENSE
        self.matrix = matrix.toarray() if self.dense else matrix.tocsr()

    def __call__(self, vectors: Array) -> Array:
        return np.asarray(vectors @ self.matrix.T if self.dense else (self.matrix @ vectors.T).T)

    def solve(self, left: Array, right: Array, targets: Array) -> Array:
        from scipy.sparse import eye_array

        size, found = targets.shape[1], np.empty_like(targets)
        if self.dense:
            for rows in in_chunks(np.arange(len(targets)), size**2):
                system = -left[rows, :, None] * self.matrix * right[rows, None, :]
                system[:, range(size), range(size)] += _JUST_ABOVE_ONE
                found[rows] = np.linalg.solve(system, targets[rows, :, None])[..., 0]
            return found
        for row, target in enumerate(targets):
            system = (
                _JUST_ABOVE_ONE * eye_array(size) - self.matrix * left[row, :, None] * right[row]
            )
            found[row] = factor_m_matrix(system).solve(target)
        return found


class OperatorNetwork(Network):
    def __init__(self, operator: Operator) -> None:
        self.operator = operator

    def __call__(self, vectors: Array) -> Array:
        return np.array([self.operator(np.ascontiguousarray(vector)) for vector in vectors])

    def scaled(self, left: Array, right: Array) -> Jacobian:
        """diag(left) N diag(right), in the form that the solvers of rate equations take."""
        structure = Structure(len(left), [(0, 0), (0, 1), (1, 0)], [self.operator], [0.0])
        structure.pattern.values[:] = np.zeros(len(left)), left, right
        return Jacobian(structure, structure.pattern)

    def solve(self, left: Array, right: Array, targets: Array) -> Array:
        return np.array(
            [
                shifted_solver(self.scaled(a, b), _JUST_ABOVE_ONE, 1e-8)(np.ascontiguousarray(c))
                for a, b, c in zip(left, right, targets, strict=True)
            ]
        )
