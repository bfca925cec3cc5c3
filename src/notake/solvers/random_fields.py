"""Normal random fields with an exponential correlation, on any points, with no dense matrix.

By Vecchia's (1988) method, the points are drawn one after another, each from its distribution given
only its nearest earlier neighbours. On a line that is exact, since the field is then a Markov
process. On a plane it works best if early points are spread widely (Guinness 2018).
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.results import Array

_NEIGHBOURS = 30  # holds correlations within 0.02 of the true ones, and variances within 0.2%
_POINTS_AT_ONCE = 1000
_FINEST_LEVEL = 40  # boxes halve in area at each, to a millionth of the whole side
_NUGGET = 1e-10  # keeps the equations solvable where points coincide


def exponential_field(positions: Array, distance: float) -> _core.SpatialFactor:
    """Turns independent standard normal numbers into ones correlated as exp(-apart / distance).

    Args:
        positions: of the points on a plane, shape (points, 2).
    """
    return _remembered_field((positions / distance).tobytes())


@lru_cache(maxsize=4)
def _remembered_field(scaled: bytes) -> _core.SpatialFactor:
    return _core.SpatialFactor(*conditionals(np.frombuffer(scaled).reshape(-1, 2)))


def conditionals(points: Array) -> tuple[NDArray[np.int32], NDArray[np.int32], Array, Array]:
    """The order of drawing; and for each point in that order its neighbours, its standard
    deviation given them, and their weights in its mean. Distances are in units of the range."""
    if not np.ptp(points[:, 1]):
        order = np.argsort(points[:, 0], kind="stable").astype(np.int32)
        weights = np.exp(-np.diff(points[order, 0], prepend=-np.inf))
        return order, np.roll(order, 1)[:, None], np.sqrt(1 - weights**2), weights[:, None]
    order = _coarse_to_fine(points).astype(np.int32)
    points, count = points[order], len(points)
    neighbours = _earlier_neighbours(points, min(_NEIGHBOURS, count - 1))
    spreads, weights = np.empty(count), np.empty(neighbours.shape)
    for first in range(0, count, _POINTS_AT_ONCE):
        part = np.arange(first, min(first + _POINTS_AT_ONCE, count))
        spreads[part], weights[part] = _given_neighbours(points, part, neighbours[part])
    return order, order[np.maximum(neighbours, 0)], spreads, weights


def _coarse_to_fine(points: Array) -> NDArray[np.intp]:
    """Ever smaller boxes each add the point nearest their centre, unless they hold one already."""
    scaled = (points - points.min(axis=0)) / (1.000001 * np.ptp(points, axis=0).max())
    levels = np.full(len(points), _FINEST_LEVEL)
    for level in range(_FINEST_LEVEL):
        if not (waiting := levels == _FINEST_LEVEL).any():
            break
        corners, within = np.divmod(scaled * 2 ** (level / 2), 1)
        boxes = corners[:, 0] * 2**26 + corners[:, 1]
        ranked = np.lexsort((((within - 0.5) ** 2).sum(axis=1), waiting, boxes))
        leaders = ranked[np.diff(boxes[ranked], prepend=-1) > 0]
        levels[leaders[waiting[leaders]]] = level
    # Ties are shuffled, in a way that does not depend on NumPy's generators.
    return np.lexsort((_core.normals(0, 0, 1, len(points))[0], levels))


def _earlier_neighbours(points: Array, most: int) -> NDArray[np.intp]:
    """For each point, the nearest of those before it, and then -1 if there are too few."""
    from scipy.spatial import KDTree

    found, first = np.full((len(points), most), -1), 0
    while first < len(points):
        # Most points in the tree are earlier than any in this run, so twice as many are enough.
        end = min(max(2 * most, first + first // 4), len(points))
        _, near = KDTree(points[:end]).query(points[first:end], np.arange(min(2 * most, end)) + 1)
        near = np.where(near < np.arange(first, end)[:, None], near, -1)
        earlier_first = np.argsort(near < 0, axis=1, kind="stable")[:, :most]
        found[first:end], first = np.take_along_axis(near, earlier_first, axis=1), end
    return found


def _given_neighbours(
    points: Array, own: NDArray[np.intp], neighbours: NDArray[np.intp]
) -> tuple[Array, Array]:
    """The standard deviations and the weights of simple kriging."""
    offsets, present = points[neighbours] - points[own, None], neighbours >= 0
    east, north = (along[:, :, None] - along[:, None, :] for along in offsets.transpose(2, 0, 1))
    among = np.exp(-np.sqrt(east**2 + north**2)) * (present[:, :, None] & present[:, None, :])
    diagonal = np.arange(neighbours.shape[1])
    among[:, diagonal, diagonal] = 1 + _NUGGET
    with_own = np.exp(-np.linalg.norm(offsets, axis=2)) * present
    weights = np.linalg.solve(among, with_own[..., None])[..., 0]
    return np.sqrt(np.maximum(1 - np.vecdot(weights, with_own), 0)), weights
