"""Normal random fields with an exponential correlation, on any points, with no dense matrix.

By Vecchia's (1988) method, the points are drawn one after another, each from its distribution given
only a few earlier neighbours. On a line that is exact, since the field is then a Markov process. On
a plane it works best if early points are spread widely (Guinness 2018). The nearest neighbours may
all lie on one side and say much the same, so the core picks the most telling from many candidates.
"""

from functools import lru_cache

import numpy as np

from notake.core import _core
from notake.results import Array, Indices

_NEAREST = 48  # the points from which the core starts its search for neighbours
_POINTS_AT_ONCE = 10_000
_FINEST_LEVEL = 40  # boxes halve in area at each, to a millionth of the whole side


def exponential_field(positions: Array, distance: float) -> _core.SpatialFactor:
    """Turns independent standard normal numbers into ones correlated as exp(-apart / distance).

    Args:
        positions: of the points on a plane, shape (points, 2).
    """
    return _remembered_field((positions / distance).tobytes())


@lru_cache(maxsize=4)
def _remembered_field(scaled: bytes) -> _core.SpatialFactor:
    points = np.frombuffer(scaled).reshape(-1, 2)
    factor = _core.SpatialFactor(points)
    if not np.ptp(points[:, 1]):
        order = np.argsort(points[:, 0], kind="stable").astype(np.int32)
        factor.add_cells(order, np.roll(order, 1)[:, None])
        return factor
    from scipy.spatial import KDTree

    order, first = _coarse_to_fine(points).astype(np.int32), 0
    while first < len(points):
        # Runs are short, so that few of the nearest in the tree are later points, and of no use.
        end = min(first + min(first // 8 + 16, _POINTS_AT_ONCE), len(points))
        tree, run = KDTree(points[order[:end]], balanced_tree=False), order[first:end]
        factor.add_cells(run, order[tree.query(points[run], min(_NEAREST, end))[1]])
        first = end
    return factor


def _coarse_to_fine(points: Array) -> Indices:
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
