"""The spectral radii of many non-negative matrices that are all close to one.

Under a current such a matrix is far from normal, and Arnoldi's method would stop at false values.
Rescaled so that its left and right leading eigenvectors agree, its norm is its radius, and the
method is sound. The scale that does this for one matrix serves for those close to it.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from notake.results import Array
from notake.solvers.perron import Perron

TOLERANCE = 1e-6  # relative; far below the differences between resamples of a matrix
_LARGEST_DENSE = 50  # rows up to which finding all eigenvalues is quicker
_SHIFT = 1.01  # times the radius; the rescaled norm is at most about this
_STEPS = 1000  # in which 1 / _SHIFT to this power becomes negligible
_MOST_RESTARTS = 100
_LARGEST_SCALE = 1e150  # so that ratios of scales stay finite


class SimilarMatrices:
    """For matrices with entries at the same places as one. Entries at one place add up.

    Args:
        entries: that matrix, as a non-negative sparse array in COO form.
        radius: its spectral radius, above 0.
    """

    def __init__(self, entries: Any, radius: float) -> None:
        from scipy.sparse.csgraph import connected_components

        self._size = entries.shape[0]
        # Entries that lie on no loop have no bearing on eigenvalues.
        _, blocks = connected_components(entries.tocsr(), connection="strong")
        on_loops = np.flatnonzero(blocks[entries.row] == blocks[entries.col])
        self._kept = on_loops[np.argsort(entries.row[on_loops], kind="stable")]
        self._rows, self._columns = entries.row[self._kept], entries.col[self._kept]
        self._starts = np.searchsorted(self._rows, np.arange(self._size + 1))
        loops = self._matrix(entries.data[self._kept] / (_SHIFT * radius))
        scale = np.sqrt(_summed_powers(loops) / _summed_powers(loops.T))
        self._factors = scale[self._columns] / scale[self._rows]

    def radius(self, values: Array) -> float:
        """Of the matrix that has these values in place of the entries."""
        from scipy.sparse.linalg import ArpackError, eigs

        loops = self._matrix(values[self._kept] * self._factors)
        if self._size <= _LARGEST_DENSE:
            return float(np.linalg.eigvals(loops).real.max())
        options = {"tol": TOLERANCE, "maxiter": _MOST_RESTARTS, "return_eigenvectors": False}
        with suppress(ArpackError):
            (value,) = eigs(loops, 1, which="LR", v0=np.ones(self._size), **options)
            # The radius is a real eigenvalue, and no less than any entry on the diagonal.
            if not value.imag and value.real >= (1 - 10 * TOLERANCE) * loops.diagonal().max():
                return float(value.real)
        return Perron(loops.tocoo()).radius()

    def _matrix(self, values: Array) -> Any:
        from scipy.sparse import csr_array

        size = self._size
        if size > _LARGEST_DENSE:
            return csr_array((values, self._columns, self._starts), shape=(size, size))
        return np.bincount(self._rows * size + self._columns, values, size**2).reshape(size, size)


def _summed_powers(matrix: Any) -> Array:
    """(1 + M + M² + ...) applied to ones: a positive vector close to the leading eigenvector."""
    vector = np.ones(matrix.shape[0])
    for _ in range(_STEPS):
        vector = np.minimum(1 + matrix @ vector, _LARGEST_SCALE)
    return vector
