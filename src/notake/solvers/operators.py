"""Linear maps over cells: each has a compiled form, and a sparse form for factorization.

SciPy is imported where it is used, since a job on a coast often needs none of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from notake.core import _core
from notake.results import Array

if TYPE_CHECKING:
    from scipy.sparse import sparray


@dataclass(frozen=True)
class SparseForm:
    """direct + left @ inverse(inner) @ right, where each part is sparse."""

    direct: "sparray"
    through: "tuple[sparray, sparray, sparray] | None" = None  # left, inner, right


class Operator:
    """A linear map from a value in each cell to a value in each cell."""

    core: _core.Operator
    cells: int
    norm = 1.0  # an upper bound on the spectral radius
    exact = True  # whether the sparse form is the operator itself, or only resembles it
    drifts = False  # whether it may carry much more one way than back
    symmetrizer: Array | None = None  # if known, a u for which u[i] A[i, j] / u[j] is symmetric

    def __call__(self, values: Array) -> Array:
        return self.core.apply(values)

    def sparse_form(self) -> SparseForm:
        """The operator as sparse matrices, which can be factored. See `exact`."""
        raise NotImplementedError

    def rescaled(self, logs: Array, *, transpose: bool = False) -> "Operator":
        """The similar map with entries A[i, j] exp(logs[j] - logs[i]), or its transpose."""
        form = self.sparse_form()
        similar: Operator
        if form.through:  # a mean, whose inner matrix is the identity
            logs = logs - (logs.max() + logs.min()) / 2
            left, right = form.through[0] * np.exp(-logs)[:, None], form.through[2] * np.exp(logs)
            similar = _LowRank(right.T, left.T) if transpose else _LowRank(left, right)
        else:
            entries = form.direct.tocoo(copy=True)
            entries.data = scaled_by_logs(entries.data, logs[entries.col] - logs[entries.row])
            entries.eliminate_zeros()
            similar = Matrix(entries.T if transpose else entries, drifts=self.drifts)
        similar.norm = self.norm
        return similar


def scaled_by_logs(values: Array, logs: Array) -> Array:
    """values * exp(logs), even where exp(logs) alone would overflow."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.sign(values) * np.exp(np.log(np.abs(values)) + logs))


class Identity(Operator):
    """Leaves every cell as it is. As a coupling it names a local sum, such as one over ages."""

    def __init__(self, cells: int) -> None:
        self.cells, self.core = cells, _core.Identity(cells)

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import eye_array

        return SparseForm(eye_array(self.cells, format="csr"))

    def rescaled(self, logs: Array, *, transpose: bool = False) -> Operator:
        return self


class Laplace(Operator):
    """The Laplace kernel on a line of equal cells, integrated over each cell.

    Larvae leave from the centre of their cell, or with `whole_cell` evenly from all of it.
    """

    core: _core.Laplace

    def __init__(
        self, cells: int, width: float, distance: float, *, whole_cell: bool = False
    ) -> None:
        self.cells = cells
        self.core = _core.Laplace(cells, width / distance if distance > 0 else np.inf, whole_cell)
        self.exact = self.core.banded

    def rescaled(self, logs: Array, *, transpose: bool = False) -> Operator:
        beside = (1 - self.core.own) * (1 - self.core.decay) / 2
        kernel = ShiftedLaplace(0, np.array([beside, self.core.own, beside]), self.core.decay, logs)
        return kernel.rescaled(np.zeros(self.cells), transpose=transpose)

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import eye_array

        identity, kernel = eye_array(self.cells), self.core
        if not self.exact:
            return SparseForm(kernel.own * identity)
        diagonal = np.full(self.cells, 1 + kernel.decay**2)
        np.subtract.at(diagonal, [0, -1], kernel.decay**2)
        inner = _tridiagonal(diagonal, -kernel.decay)
        right = (1 - kernel.decay**2) * identity
        direct = (kernel.own - kernel.smooth) * identity
        return SparseForm(direct, (kernel.smooth * identity, inner, right))


class Kernel(Operator):
    """Dispersal that depends on displacement alone, along a line or over a grid."""

    positions: Array  # of the cells, counted in cells: (cells, dimensions)

    def log_gain(self, slopes: Array) -> float:
        """The log of the sum of the shares, once rescaled by logs = positions @ slopes."""
        raise NotImplementedError


class ShiftedLaplace(Kernel):
    """The Laplace kernel with a current, by recurrences (see core/kernels.hpp).

    Args:
        offset: how many cells downstream the second of the `shares` settles.
        shares: what settles in the cells around the peak. The first and the last begin the tails.
        decay: the ratio of the shares of neighbouring cells in either tail.
        logs: the rescaling of each cell; zeros for the kernel itself.
    """

    core: _core.ShiftedLaplace
    drifts = True

    def __init__(self, offset: int, shares: Array, decay: float, logs: Array) -> None:
        self.offset, self.shares, self.decay, self.logs = offset, shares, decay, logs
        self.cells, self.positions = len(logs), np.arange(len(logs), dtype=float)[:, None]
        self.core = _core.ShiftedLaplace(offset, np.ascontiguousarray(shares), decay, logs)

    def rescaled(self, logs: Array, *, transpose: bool = False) -> Operator:
        if transpose:
            last = self.offset + len(self.shares) - 3
            return ShiftedLaplace(-last, self.shares[::-1], self.decay, -self.logs - logs)
        return ShiftedLaplace(self.offset, self.shares, self.decay, self.logs + logs)

    def log_gain(self, slopes: Array) -> float:
        steps = np.arange(1 - self.cells, self.cells)
        places = steps - self.offset + 1
        nearest = np.clip(places, 0, len(self.shares) - 1)
        with np.errstate(divide="ignore"):
            logs = np.log(self.shares)[nearest]
        logs += np.abs(places - nearest) * np.log(max(self.decay, 1e-300))
        return log_of_sum(logs - slopes[0] * steps)

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import block_diag, csr_array, eye_array, hstack, vstack

        n, identity = self.cells, eye_array(self.cells)
        parts = [
            csr_array((weights, sources, np.arange(n + 1)), (n, n))
            for weights, sources in self.core.parts()
        ]
        tails, own = parts[:4], sum(parts[4:])
        inner = block_diag([identity - step for step in tails[::2]])
        return SparseForm(own, (hstack(tails[1::2]), inner, vstack([identity, identity])))


def log_of_sum(logs: Array) -> float:
    """log(sum(exp(logs))), without overflow."""
    top = float(logs.max(initial=-np.inf))
    return top + float(np.log(np.exp(logs - top).sum())) if np.isfinite(top) else top


class LineLaplacian(Operator):
    """Diffusion with a coefficient of 1 along a line of equal cells."""

    def __init__(self, cells: int, width: float, *, absorbing: bool) -> None:
        self.cells, self.norm = cells, 4 / width**2
        self.core = _core.LineLaplacian(cells, width, absorbing)
        self._ghost = -1 if absorbing else 1

    def sparse_form(self) -> SparseForm:
        diagonal = np.full(self.cells, -2.0)
        np.add.at(diagonal, [0, -1], self._ghost)
        return SparseForm(_tridiagonal(diagonal, 1) * self.norm / 4)


class Matrix(Operator):
    """Any square matrix; entry [i, j] is what cell i gets from cell j.

    With `sizes`, it moves numbers between cells of those sizes, and the operator moves densities.
    """

    def __init__(self, matrix: Any, sizes: Array | None = None, *, drifts: bool = True) -> None:
        from scipy.sparse import csr_array, diags_array

        self.drifts = drifts
        rows = csr_array(matrix, dtype=float)
        # Unequal sizes inflate the sums, but not the eigenvalues.
        self.norm = float(min(abs(rows).sum(axis=axis).max() for axis in (0, 1)))
        if sizes is not None:
            per_size = np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > 0)
            rows = csr_array(diags_array(per_size) @ rows @ diags_array(sizes))
        self.matrix, self.cells = rows, rows.shape[0]
        self.core = _core.Sparse(
            rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data
        )

    def sparse_form(self) -> SparseForm:
        return SparseForm(self.matrix)


def weighted_laplacian(laplacian: Operator, coefficients: Array) -> Matrix:
    """div(D grad n), given the Laplacian and the diffusion coefficient D in each cell.

    A face between two cells takes the harmonic mean of their coefficients, so a zero is a barrier.
    Loss through an absorbing end takes the coefficient of the end cell.
    """
    from scipy.sparse import diags_array

    faces = laplacian.sparse_form().direct.tocoo(copy=True)
    loss = faces @ np.ones(laplacian.cells)
    loss[np.abs(loss) < 1e-12 * np.abs(faces.diagonal())] = 0  # rounding must not leak adults
    a, b = coefficients[faces.row], coefficients[faces.col]
    faces.data = faces.data * (faces.row != faces.col) * 2 * a * (b / np.maximum(a + b, 1e-300))
    own = loss * coefficients - faces @ np.ones(laplacian.cells)
    return Matrix(faces + diags_array(own), drifts=False)


class Mean(Operator):
    """Gives every cell the same weighted sum."""

    def __init__(self, weights: Array) -> None:
        self.weights, self.cells = weights, len(weights)
        self.core = _core.Mean(weights)

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import csr_array, eye_array

        n = self.cells
        through = csr_array(np.ones((n, 1))), eye_array(1), csr_array(self.weights[None])
        return SparseForm(csr_array((n, n)), through)


class _LowRank(Operator):
    def __init__(self, left: Any, right: Any) -> None:
        self.cells, self.left, self.right = left.shape[0], left.tocsr(), right.tocsr()
        left, right = self.left, self.right
        self.core = _core.External(self.cells, lambda values: left @ (right @ values))

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import csr_array, eye_array

        through = self.left, eye_array(self.right.shape[0]), self.right
        return SparseForm(csr_array((self.cells, self.cells)), through)


class External(Operator):
    """A map applied by a Python function. `resembles`, if given, preconditions solves with it.

    `transposed`, if given, applies its transpose, which marginal values need.
    """

    exact = False

    def __init__(
        self,
        cells: int,
        function: Callable[[Array], Array],
        resembles: Operator | None = None,
        transposed: Callable[[Array], Array] | None = None,
    ) -> None:
        self.cells, self.resembles, self.transposed = cells, resembles, transposed
        self.core = _core.External(cells, function)

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import csr_array

        if self.resembles is None:
            return SparseForm(csr_array((self.cells, self.cells)))
        return self.resembles.sparse_form()

    def rescaled(self, logs: Array, *, transpose: bool = False) -> Operator:
        """Without `transposed`, the map is taken to be symmetric."""
        if self.exact:
            return super().rescaled(logs, transpose=transpose)
        scale = np.exp((logs - (logs.max() + logs.min()) / 2) * (-1 if transpose else 1))
        function = (self.transposed or self) if transpose else self
        return External(self.cells, lambda v: function(v * scale) / scale, self.resembles)


def _tridiagonal(diagonal: Array, neighbour: float) -> "sparray":
    from scipy.sparse import diags_array

    side = np.full(len(diagonal) - 1, float(neighbour))
    return diags_array([side, diagonal, side], offsets=[-1, 0, 1])
