"""Dispersal kernels given by their share for each displacement, on a coast or a grid."""

from functools import cached_property

import numpy as np

from notake.core import _core
from notake.results import Array, Indices
from notake.solvers import operators
from notake.solvers.fourier import along_line, over_raster
from notake.solvers.operators import Kernel, Operator, SparseForm, log_of_sum, scaled_by_logs

# The most weights for which a direct sum is used, and for which a band is factored.
_WIDEST_DIRECT = 512
# A current is strong if it tilts the leading eigenvector by more than e^this along the coast.
_STRONG_TILT = 10


class _Tabulated(Kernel):
    """`weights` has odd sides, and no displacement in the middle."""

    weights: Array

    @cached_property
    def _displacements(self) -> Array:
        """Of each weight: (*weights.shape, dimensions)."""
        grid = np.moveaxis(np.indices(self.weights.shape), 0, -1)
        return np.asarray(grid - np.array(self.weights.shape) // 2)

    def log_gain(self, slopes: Array) -> float:
        used = self.weights > 0
        return log_of_sum(np.log(self.weights[used]) - self._displacements[used] @ slopes)

    def _tilted(self, logs: Array) -> tuple[Array, Array]:
        """The weights with the linear part of `logs` in them, and the rest of `logs`."""
        centred = self.positions - self.positions.mean(axis=0)
        slopes = np.linalg.lstsq(centred, logs - logs.mean(), rcond=None)[0]
        rest = logs - logs.mean() - centred @ slopes
        return scaled_by_logs(self.weights, -self._displacements @ slopes), rest


class LineKernel(_Tabulated):
    """A kernel on a line of equal cells. `resembles` preconditions solves with a wide one."""

    def __init__(self, cells: int, weights: Array, resembles: Operator, *, drifts: bool) -> None:
        self.cells, self.weights, self.resembles, self.drifts = cells, weights, resembles, drifts
        self.positions = np.arange(cells, dtype=float)[:, None]
        used = np.flatnonzero(weights) if weights.any() else [len(weights) // 2]
        self._band, self._first = weights[used[0] : used[-1] + 1], used[0] - len(weights) // 2
        width = len(self._band)
        # A band costs width^2 for each cell; iteration takes longer the more widths the coast has.
        self.exact = width <= _WIDEST_DIRECT and (width**3 <= 500 * cells or self._is_strong())
        self.core = direct = _core.Convolution(cells, self._band, self._first, self.exact)
        if width > _WIDEST_DIRECT:
            self.core = along_line(cells, weights, direct)

    def _is_strong(self) -> bool:
        steps = self._displacements[:, 0]
        mean, square = self.weights @ steps, self.weights @ steps**2
        variance = square - mean**2 / self.weights.sum()
        return bool(abs(mean) * self.cells > _STRONG_TILT * variance)

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import diags_array

        if not self.exact:
            return self.resembles.sparse_form()
        offsets = -self._first - np.arange(len(self._band))
        shape = self.cells, self.cells
        return SparseForm(diags_array(self._band, offsets=offsets, shape=shape, format="csr"))

    def rescaled(self, logs: Array, *, transpose: bool = False) -> Operator:
        weights, rest = self._tilted(logs)
        even = np.ptp(rest) < 1e-9
        if self.exact and not even:
            return super().rescaled(logs, transpose=transpose)
        weights = weights[::-1].copy() if transpose else weights
        tilted = LineKernel(self.cells, weights, self.resembles, drifts=self.drifts)
        return tilted if even else _scaled_outside(tilted, -rest if transpose else rest)


class GridKernel(operators.External, _Tabulated):
    """diag(arriving) K diag(leaving), where K convolves over a grid by FFT.

    `places` holds the row and the column of each cell, counted from 0: (2, cells).
    """

    def __init__(
        self, places: Indices, weights: Array, leaving: Array, arriving: Array, *, drifts: bool
    ) -> None:
        self.places, self.weights, self.drifts = places, weights, drifts
        self.leaving, self.arriving, self.positions = leaving, arriving, places.T.astype(float)
        forward = over_raster(places, weights, leaving, arriving)
        backward = over_raster(places, weights[::-1, ::-1], arriving, leaving)
        super().__init__(len(leaving), forward.apply, transposed=backward.apply)
        self.core = forward

    def rescaled(self, logs: Array, *, transpose: bool = False) -> Operator:
        weights, rest = self._tilted(logs)
        leaving, arriving = self.leaving * np.exp(rest), self.arriving * np.exp(-rest)
        if transpose:
            weights, leaving, arriving = weights[::-1, ::-1], arriving, leaving
        return GridKernel(self.places, weights, leaving, arriving, drifts=self.drifts)


def _scaled_outside(kernel: LineKernel, logs: Array) -> Operator:
    return operators.External(kernel.cells, kernel, kernel.resembles).rescaled(logs)
