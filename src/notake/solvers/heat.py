"""A unit of time of diffusion as one linear map over cells: exp(L), for a Laplacian L.

By uniformization (Jensen 1953), exp(L) is a Poisson mixture of the powers of I + L / q, where q is
the fastest rate at which a cell empties. Every term is non-negative, so no density turns negative,
and rounding in a crowded cell does not swamp a sparse one.
"""

import math
from functools import lru_cache
from typing import Any, cast

import numpy as np

from notake.core import _core
from notake.errors import InputError
from notake.results import Array
from notake.solvers.operators import External, Identity, Matrix, Operator

_NEGLIGIBLE = 1e-18  # a share that is lost in rounding beside the rest of a cell's adults
_SERIES_ERROR = 1e-15  # about what rounding leaves after a dozen terms
_MOST_ECONOMIZED = 100  # terms; shortening a longer series turns some weights negative
_LARGEST_DENSE = 2000  # cells up to which the matrix may be squared as a dense one
_MOST_ENTRIES = 50_000_000  # of the matrix: 600 MB


class HeatMatrix(Matrix):
    """exp(L) written out. `for_rows` applies it to many rows of cells at once."""

    def __init__(self, matrix: Any) -> None:
        super().__init__(matrix, drifts=False)
        self.for_rows = _core.polynomial_heat(cast(_core.Sparse, self.core), [0.0, 1.0])


class HeatOnMap(External):
    """exp(L) where its matrix would be too full to write out. `backward` is its transpose."""

    def __init__(self, cells: int, forward: _core.Heat, backward: _core.Heat) -> None:
        super().__init__(cells, forward.apply, Identity(cells), backward.apply)
        self.core = self.for_rows = forward


Heat = HeatMatrix | HeatOnMap


def heat_operator(laplacian: Operator | None, coefficient: float) -> Heat | None:
    """exp(coefficient * laplacian), or None if nothing moves."""
    if laplacian is None or not coefficient:
        return None
    generator = (coefficient * laplacian.sparse_form().direct).tocsr()
    if not generator.diagonal().any():
        return None
    arrays = generator.data, generator.indices.astype(np.int64), generator.indptr.astype(np.int64)
    return _exponential(*(array.tobytes() for array in arrays))


@lru_cache(maxsize=8)  # most points of a sweep share their diffusion
def _exponential(data: bytes, indices: bytes, starts: bytes) -> Heat:
    from scipy.sparse import csr_array

    rows = np.frombuffer(starts, np.int64)
    cells = len(rows) - 1
    generator = csr_array(
        (np.frombuffer(data), np.frombuffer(indices, np.int64), rows), (cells,) * 2
    )
    entries = generator.tocoo()
    width = int(np.abs(entries.row - entries.col).max())
    if width <= 1 or cells <= _LARGEST_DENSE // 4:
        return HeatMatrix(_written_out(generator))
    if lines := _down_and_across(generator, width):
        down, across = map(_written_out, lines)
        pairs = (down, across), (down.T, across.T)
        return HeatOnMap(cells, *(_core.separable_heat(*map(_sparse, pair)) for pair in pairs))
    jump, rate = _uniformized(generator)
    weights = _economized(rate).tolist()
    return HeatOnMap(cells, *(_core.polynomial_heat(_sparse(j), weights) for j in (jump, jump.T)))


def _sparse(matrix: Any) -> _core.Sparse:
    return cast(_core.Sparse, Matrix(matrix).core)


def _down_and_across(generator: Any, width: int) -> tuple[Any, Any] | None:
    """Diffusion down a column and along a row, if the map is a full rectangle of this width in
    which all columns are alike, and all rows. The two then commute, so one can follow the other."""
    from scipy.sparse import eye_array, kronsum

    if generator.shape[0] % width:
        return None
    across, down = generator[:width, :width], generator[::width, ::width]
    # Both diagonals hold all that leaves the first cell. Each keeps its own part.
    leaving = across.sum(axis=1).max()
    across = across - leaving * eye_array(width)
    down = down - (generator[0, 0] - leaving) * eye_array(down.shape[0])
    error = abs(kronsum(across, down) - generator).max()
    alike = error <= _SERIES_ERROR * abs(generator).max()
    return (down, across) if alike and down.diagonal().any() and across.diagonal().any() else None


def _uniformized(generator: Any) -> tuple[Any, float]:
    """The jump matrix I + L / q, and q."""
    from scipy.sparse import csr_array, eye_array

    rate = float(-generator.diagonal().min())
    jump = csr_array(eye_array(generator.shape[0]) + generator / rate)
    jump.eliminate_zeros()
    return jump, rate


def _written_out(generator: Any) -> Any:
    """exp(generator) as a sparse matrix, by squaring that of a shorter time."""
    from scipy.sparse import csr_array, eye_array

    cells, (jump, rate) = generator.shape[0], _uniformized(generator)
    # A random walk stays within nine standard deviations, to rounding.
    if cells * min(cells, 18 * math.sqrt(rate)) > _MOST_ENTRIES:
        message = "is too many for adults that diffuse this far in a year; use fewer"
        raise InputError(message, key="cells")
    halvings = max(0, math.ceil(math.log2(rate)))
    matrix = _mixture(jump, rate / 2**halvings, eye_array(cells, format="csr"))
    for _ in range(halvings):
        if cells <= _LARGEST_DENSE and matrix.nnz > cells**2 / 10:
            dense = matrix.toarray()
            matrix = csr_array(dense @ dense)
        else:
            matrix = matrix @ matrix
        matrix.data[matrix.data < _NEGLIGIBLE**2] = 0
        matrix.eliminate_zeros()
    matrix.data[matrix.data < _NEGLIGIBLE] = 0
    matrix.eliminate_zeros()
    return matrix


def _mixture(jump: Any, rate: float, start: Any) -> Any:
    """The sum over k of Poisson(k; rate) jump^k start."""
    weights = _poisson_weights(rate)
    total = weights[0] * start
    for weight in weights[1:]:
        start = jump @ start
        total = total + weight * start
    return total


@lru_cache(maxsize=8)
def _poisson_weights(rate: float) -> Array:
    counts = np.arange(1, rate + 10 * math.sqrt(rate) + 25)
    logs = np.cumsum([0, *np.log(rate / counts)])
    weights: Array = np.exp(logs - logs.max())
    weights = weights[: np.flatnonzero(weights > _NEGLIGIBLE)[-1] + 1]
    return weights / float(weights.sum())


def _economized(rate: float) -> Array:
    """Non-negative weights for a series that has up to a third fewer terms than Poisson's.

    The eigenvalues of the jump matrix are real, and lie between -1 and 1. There the highest power
    differs little from a polynomial of lower degree: the rest of its Chebyshev polynomial, with
    the sign changed (Lanczos 1956).
    """
    weights, error = _poisson_weights(rate).copy(), 0.0
    while 2 < len(weights) <= _MOST_ECONOMIZED:
        chebyshev = np.polynomial.chebyshev.cheb2poly([0] * (len(weights) - 1) + [1])
        error += (change := weights[-1] / chebyshev[-1])
        shorter = (weights - change * chebyshev)[:-1]
        if error > _SERIES_ERROR or shorter.min() < 0:
            break
        weights = shorter
    return weights / float(weights.sum())
