"""Movement on a plane: radial dispersal kernels, and diffusion between neighbours."""

import math
from typing import Any

import numpy as np

from notake.results import Array, Indices
from notake.seascapes.kernels import Kernel, TabulatedKernel
from notake.solvers.operators import Matrix

# In mean distances. Fewer than 1e-16 of the larvae go further.
_REACH = {"laplace": 20.3, "gaussian": 6.9}
_ON_THE_CIRCLE = 0.01  # of its radius, so that rounded coordinates leave a lattice as it is
_NODES = 12  # Gauss-Legendre nodes over the angle that a cell's side subtends
_NODES_NEAR_SOURCE = 200  # and where that angle is wide, beside the source


def reach(kernel: Kernel, distance: float) -> float:
    """How far the furthest larvae go, to rounding, for a kernel with this mean `distance`."""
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
    """The diffusion operator for densities, when animals flow between linked places.

    The flow is `conductance` (sparse and symmetric, shape (places, places)) times the difference in
    density. `habitat` is the area over which each place's animals are spread.
    """
    from scipy.sparse import diags_array

    present = diags_array(1.0 * (habitat > 0))
    links = present @ conductance @ present
    per_habitat = np.divide(1, habitat, out=np.zeros(len(habitat)), where=habitat > 0)
    return Matrix(diags_array(per_habitat) @ (links - diags_array(links.sum(axis=1))))


def neighbours(points: Array, farthest: float) -> Indices:
    """The pairs of distinct points, shape (pairs, 2), that are near and have no point between them.

    A point is between two if it lies in the circle that has them at the ends of a diameter (Gabriel
    & Sokal 1969). On a line or a square lattice, that leaves just the adjacent points.
    """
    from scipy.spatial import Delaunay, KDTree

    if len(points) < 4:
        pairs = np.transpose(np.triu_indices(len(points), 1))
    else:
        # Every such pair is a side of a Delaunay triangle. QJ copes with points along a line.
        corners = np.sort(Delaunay(points - points.mean(axis=0), qhull_options="QJ").simplices)
        pairs = np.unique(corners[:, [0, 1, 0, 2, 1, 2]].reshape(-1, 2), axis=0)
    ends = points[pairs]
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    radii = lengths / 2 * (1 + _ON_THE_CIRCLE)
    within = KDTree(points).query_ball_point(ends.mean(axis=1), radii, return_length=True)
    return np.asarray(pairs[(within == 2) & (lengths <= farthest * (1 + 1e-9))], np.intp)


def diffusion_between(points: Array, pairs: Indices, habitat: Array) -> Matrix:
    """The diffusion operator for sites at `points`, between the neighbouring `pairs`.

    Each pair exchanges adults through the smaller of its two habitats, as cells of a grid do.
    """
    from scipy.sparse import csr_array

    squares = ((points[pairs[:, 0]] - points[pairs[:, 1]]) ** 2).sum(axis=1)
    links = csr_array((habitat[pairs].min(axis=1) / squares, tuple(pairs.T)), (len(points),) * 2)
    return diffusion(links + links.T, habitat)
