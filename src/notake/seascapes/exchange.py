"""How many larvae pass between the reserves of a network and the gaps between them."""

import math

import numpy as np

from notake.results import Array
from notake.seascapes.kernels import Kernel, TabulatedKernel


def exchange(kernel: Kernel, distance: float, drift: float, edges: Array) -> Array:
    """Entry [i, j] is the number of larvae that settle in zone i, if zone j releases one per unit
    length. Zone 0 is the reserves. Larvae that pass an end of the coast are lost.

    `edges` are the coast's start, each reserve's start and end, and the coast's end.
    """
    fished = (-1.0) ** np.arange(len(edges))
    reserves = -fished
    reserves[[0, -1]] = 0
    # A zone is a sum of signed steps, so a double integral over zones is a sum over their edges.
    steps = np.array([reserves, fished])
    integrals = _integrated_twice(kernel, distance, edges[:, None] - edges - drift)
    return np.asarray(np.maximum(-steps @ integrals @ steps.T, 0))


def _integrated_twice(kernel: Kernel, distance: float, x: Array) -> Array:
    """The integral from 0 to x of the share of larvae displaced by less."""
    if distance < 1e-100:
        return np.maximum(x, 0)
    if isinstance(kernel, TabulatedKernel):
        stretch = distance / kernel.mean_distance
        return stretch * _table_integrated_twice(kernel, x / stretch)
    if kernel == "laplace":
        return np.asarray(np.maximum(x, 0) + distance / 2 * np.expm1(-np.abs(x) / distance))
    from scipy.special import erfc

    z = x / (distance * math.sqrt(math.pi))
    return np.asarray(x * erfc(-z) / 2 + distance / 2 * np.expm1(-z * z))


def _table_integrated_twice(kernel: TabulatedKernel, x: Array) -> Array:
    """The share is quadratic between knots, where Simpson's rule is exact."""
    table = np.array(kernel.distance)
    knots = np.unique([*table, *-table, *x.ravel(), 0.0])
    at, between = kernel.share_below(knots), kernel.share_below((knots[:-1] + knots[1:]) / 2)
    pieces = np.diff(knots) * (at[:-1] + 4 * between + at[1:]) / 6
    zero = np.searchsorted(knots, 0.0)
    below, above = -np.cumsum(pieces[:zero][::-1])[::-1], np.cumsum(pieces[zero:])
    return np.concatenate([below, [0.0], above])[np.searchsorted(knots, x)]
