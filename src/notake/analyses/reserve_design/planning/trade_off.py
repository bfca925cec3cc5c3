"""Picking plans from a trade-off curve, whose points are given in order along it."""

import numpy as np

from notake.results import Array, Indices


def knee(first: Array, second: Array) -> int | None:
    """The point furthest beyond the straight line between the curve's ends.

    Both measures are scaled to run from 0 to 1 (Satopää et al. 2011), and more of each is better.
    From the knee, a gain in either costs a larger share of the other's range. None if no point
    lies beyond the line.
    """
    if len(first) < 3:
        return None
    beyond = sum((v - v.min()) / np.ptp(v) for v in (first, second)) - 1
    return int(np.argmax(beyond)) if np.max(beyond) > 1e-9 else None


def spread_along(first: Array, second: Array, count: int) -> Indices:
    """Up to `count` evenly spaced points, with the ends and the knee among them."""
    if len(first) <= count or not count:
        return np.arange(len(first))[:count]
    along = np.cumsum(np.hypot(*(np.diff(v, prepend=v[0]) / np.ptp(v) for v in (first, second))))
    marks = np.linspace(along[-1], 0, count)
    if count > 2 and (bend := knee(first, second)) is not None:
        marks[1 + np.abs(marks[1:-1] - along[bend]).argmin()] = along[bend]
    return np.unique(np.abs(along - marks[:, None]).argmin(axis=1))


def rounded(values: Array) -> Array:
    """The values to 11 significant digits, so that those which differ by rounding tie."""
    digits, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.round(digits, 11), exponents), float)
