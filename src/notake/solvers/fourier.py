"""Convolution by FFT that neither seeds larvae by rounding nor loses those of sparse cells."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from notake.results import Array

_Box = tuple[slice, ...]

_NOISE = 2e-15  # of an FFT's largest input
_RESOLVED = 1e-9  # of the same; results above this keep six digits
_DECADES_PER_LAYER = 6
_WEIGHTS_PER_FFT = 300  # a direct sum over this many weights takes about as long as an FFT


def convolution(
    weights: Array, shape: tuple[int, ...], direct: Callable[[Array], Array] | None = None
) -> Callable[[Array], Array]:
    """Zero-padded convolution over `shape`. `weights` has odd sides, and no shift in the middle.

    An FFT is accurate only relative to its largest input. Where that would lose faint values, they
    are transformed apart, in layers of like size, or `direct` is used if that is cheaper.
    """
    from scipy import fft

    reach, sides = np.array(weights.shape) // 2, np.array(shape)

    @lru_cache(maxsize=16)
    def spectrum(padded: tuple[int, ...]) -> np.ndarray:
        return np.asarray(fft.rfftn(weights, padded))

    def layout(first: np.ndarray, last: np.ndarray) -> tuple[tuple[int, ...], _Box, _Box]:
        """For inputs in a box: the FFT's shape, and what they reach, in it and in the result."""
        start, stop = np.maximum(first - reach, 0), np.minimum(last + reach, sides)
        least = np.maximum(np.maximum(stop - first, last - start) + reach, weights.shape)
        padded = tuple(fft.next_fast_len(int(side), real=True) for side in least)
        return padded, _box(start - first + reach, stop - first + reach), _box(start, stop)

    def transform(values: Array, padded: tuple[int, ...], window: _Box) -> Array:
        out = fft.irfftn(fft.rfftn(values, padded) * spectrum(padded), padded)[window]
        return np.where(np.abs(out) < _NOISE * np.abs(values).max(), 0.0, out)

    whole = layout(0 * sides, sides)[:2]

    def convolve(values: Array) -> Array:
        out, sizes = transform(values, *whole), np.abs(values)
        top = sizes.max()
        if not np.abs(out).min() < _RESOLVED * top < np.inf:
            return out
        faintest = sizes.min(where=sizes > 0, initial=top)
        if not (count := int((np.log10(top) - np.log10(faintest)) / _DECADES_PER_LAYER)):
            return out
        if direct and weights.size < _WEIGHTS_PER_FFT * (count + 1):
            return direct(values)
        cells = np.array(np.nonzero(sizes))
        depths = ((np.log10(top) - np.log10(sizes[sizes > 0])) / _DECADES_PER_LAYER).astype(int)
        out[:] = 0
        for depth in np.flatnonzero(np.bincount(depths)):
            own = cells[:, depths == depth]
            first, last = own.min(axis=1), own.max(axis=1) + 1
            layer = np.zeros(last - first)
            layer[tuple(own - first[:, None])] = values[tuple(own)]
            padded, window, reached = layout(first, last)
            out[reached] += transform(layer, padded, window)
        return out

    return convolve


def _box(start: np.ndarray, stop: np.ndarray) -> _Box:
    return tuple(map(slice, start, stop))
