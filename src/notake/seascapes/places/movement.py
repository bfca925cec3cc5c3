"""Movement on a plane: radial dispersal kernels, and diffusion between neighbours."""

import math
from typing import Any

import numpy as np

from notake.results import Array
from notake.seascapes.kernels import Kernel, TabulatedKernel
from notake.solvers.operators import Matrix

# In mean distances. Fewer than 1e-16 of the larvae go further.
_REACH = {"laplace": 20.3, "gaussian": 6.9}
_NODES = 12
_NODES_NEAR_SOURCE = 200


def reach(kernel: Kernel, distance: float) -> float:
    if isinstance(kernel, TabulatedKernel):
        return kernel.distance[-1] * distance / kernel.mean_distance
    return _REACH[kernel] * distance


def _share_within(kernel: Kernel, radius: Array) -> Array:
    """The share of larvae that settle within a radius, given in mean distances."""
    if isinstance(kernel, TabulatedKernel):
        return 2 * kernel.share_below(radius * kernel.mean_distance) - 1
    if kernel == "laplace":
        return np.asarray(1 - (1 + 2 * radius) * np.exp(-2 * radius))
    return np.asarray(-np.expm1(-math.pi / 4 * radius**2))


def shares_in_cells(kernel: Kernel, distance: float, rows: Array, columns: Array) -> Array:
    """The share of larvae that settle in each cell, given the cells' edges as displacements.

    A cell is a signed sum of the triangles from the source to its sides. Each side serves two
    cells, so no larvae are gained or lost, however narrow the kernel.
    """
    distance = max(distance, 1e-100)
    across, down = (_triangles(kernel, distance, *e) for e in ((rows, columns), (columns, rows)))
    return np.maximum(np.diff(across, axis=0) + np.diff(down, axis=0).T, 0)


def _triangles(kernel: Kernel, distance: float, lines: Array, cuts: Array) -> Array:
    """The signed share in the triangle from the source to each piece of each line."""
    offsets = np.broadcast_to(np.abs(lines)[:, None], (len(lines), len(cuts) - 1))
    angles = np.arctan2(cuts, np.abs(lines)[:, None])
    starts, spans = angles[:, :-1], np.diff(angles, axis=1)
    shares = np.zeros_like(spans)
    for chosen, count in ((spans <= 0.3, _NODES), (spans > 0.3, _NODES_NEAR_SOURCE)):
        offset, start, span = offsets[chosen] / distance, starts[chosen], spans[chosen]
        nodes, weights = np.polynomial.legendre.leggauss(count)
        shares[chosen] = span * sum(
            weight * _share_within(kernel, offset / np.cos(start + span * (node + 1) / 2))
            for node, weight in zip(nodes, weights, strict=True)
        )
    return np.asarray(np.sign(lines)[:, None] * shares / (4 * math.pi))


def diffusion(conductance: Any, habitat: Array) -> Matrix:
    """Numbers flow at `conductance` (symmetric) times the difference in density."""
    from scipy.sparse import diags_array

    present = diags_array(1.0 * (habitat > 0))
    links = present @ conductance @ present
    per_habitat = np.divide(1, habitat, out=np.zeros(len(habitat)), where=habitat > 0)
    return Matrix(diags_array(per_habitat) @ (links - diags_array(links.sum(axis=1))))
