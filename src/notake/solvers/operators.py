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
    core: _core.Operator
    cells: int
    norm = 1.0  # an upper bound on the spectral radius
    exact = True  # whether the sparse form is the operator itself, or only resembles it

    def __call__(self, values: Array) -> Array:
        return self.core.apply(values)

    def sparse_form(self) -> SparseForm:
        raise NotImplementedError


class Identity(Operator):
    """Leaves every cell as it is. As a coupling it names a local sum, such as one over ages."""

    def __init__(self, cells: int) -> None:
        self.cells, self.core = cells, _core.Identity(cells)

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import eye_array

        return SparseForm(eye_array(self.cells, format="csr"))


class Laplace(Operator):
    """The Laplace kernel on a line of equal cells, integrated over each cell."""

    core: _core.Laplace

    def __init__(self, cells: int, width: float, distance: float) -> None:
        self.cells = cells
        self.core = _core.Laplace(cells, width / distance if distance > 0 else np.inf)
        self.exact = self.core.banded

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


class LineLaplacian(Operator):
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

    def __init__(self, matrix: Any, sizes: Array | None = None) -> None:
        from scipy.sparse import csr_array, diags_array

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


def convolution(weights: Array, shape: tuple[int, ...]) -> Callable[[Array], Array]:
    """Zero-padded convolution by FFT. `weights` has odd sides, and no shift in the middle."""
    from scipy import fft

    reach = [side // 2 for side in weights.shape]
    padded = [fft.next_fast_len(n + r, real=True) for n, r in zip(shape, reach, strict=True)]
    padded = [max(side, least) for side, least in zip(padded, weights.shape, strict=True)]
    spectrum = fft.rfftn(weights, padded)
    window = tuple(slice(r, r + n) for n, r in zip(shape, reach, strict=True))

    def convolve(values: Array) -> Array:
        if len(shape) == 1:  # the general call costs half as much again on a coast
            out: Array = np.fft.irfft(np.fft.rfft(values, *padded) * spectrum, *padded)[window]
        else:
            out = fft.irfftn(fft.rfftn(values, padded) * spectrum, padded)[window]
        # Rounding would otherwise seed larvae, even negative ones, where none arrive.
        return np.where(np.abs(out) < 2e-15 * np.abs(values).max(), 0.0, out)

    return convolve


def _tridiagonal(diagonal: Array, neighbour: float) -> "sparray":
    from scipy.sparse import diags_array

    side = np.full(len(diagonal) - 1, float(neighbour))
    return diags_array([side, diagonal, side], offsets=[-1, 0, 1])
