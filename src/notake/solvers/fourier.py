"""Dispersal as a convolution by FFT, guarded against the FFT's rounding errors.

Plain rounding would put larvae in cells that none reach, and swamp those of sparse cells. The
method is in core/fourier_kernel.hpp. `weights` holds the share of larvae for each displacement: its
sides are odd, and its middle is no displacement. Larvae that pass an end are lost.
"""

from collections.abc import Callable

import numpy as np

from notake.core import _core
from notake.results import Array, Indices

_WEIGHTS_PER_FFT = 300  # a direct sum over this many weights takes about as long as an FFT
_ROW = 16  # a line is folded into rows of this many cells


def over_raster(places: Indices, weights: Array, leaving: Array, arriving: Array) -> _core.Operator:
    """The operator diag(arriving) K diag(leaving), where K convolves a raster with `weights`.

    `places` holds each cell's row and column, shape (2, cells).
    """
    return _kernel(places, weights, leaving, arriving, None, 0)


def along_line(cells: int, weights: Array, direct: _core.Operator | None = None) -> _core.Operator:
    """The convolution of a line of cells with `weights`.

    `direct` is the same map as a plain sum. It is used when densities span so many orders of
    magnitude that it is the cheaper.
    """
    reach, ones = len(weights) // 2, np.ones(cells)
    far = reach // _ROW + 1
    # A displacement by so many rows and so many columns is one along the line.
    steps = _ROW * np.arange(-far, far + 1)[:, None] + np.arange(1 - _ROW, _ROW)
    folded = np.pad(weights, 2 * _ROW)[steps + reach + 2 * _ROW]
    places = np.array(np.divmod(np.arange(cells), _ROW))
    return _kernel(places, folded, ones, ones, direct, len(weights) / _WEIGHTS_PER_FFT)


def convolution(weights: Array, shape: tuple[int, ...]) -> Callable[[Array], Array]:
    """A function that convolves a whole line or raster of this shape with `weights`."""
    if len(shape) == 1:
        return along_line(shape[0], weights).apply
    ones = np.ones(shape).ravel()
    kernel = over_raster(np.indices(shape).reshape(2, -1), weights, ones, ones)
    return lambda values: kernel.apply(values).reshape(shape)


def _kernel(
    places: Indices,
    weights: Array,
    leaving: Array,
    arriving: Array,
    direct: _core.Operator | None,
    most_layers: float,
) -> _core.Operator:
    pairs = np.ascontiguousarray(places.T - places.min(axis=1), np.int32)
    return _core.fourier_kernel(pairs, weights, leaving, arriving, direct, most_layers)
