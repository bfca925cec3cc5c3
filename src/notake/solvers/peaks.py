"""Which of the places where climbs ended are peaks of their own, with a valley between them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from notake.solvers.likelihood import Peak, ResidualSurface, climb, costs

_ALONG_A_LINE = np.linspace(0, 1, 9)[1:-1, None]
_CROSSINGS = (0.5, 0.25, 0.75)  # shares of the way, at which a ridge between two peaks is sought


def by_summit(surface: ResidualSurface, peaks: Sequence[Peak], depth: float) -> list[list[Peak]]:
    """Groups of `peaks`, which come highest first, that a straight walk joins to the first of each.

    The walk may go no more than `depth` below its lower end. A ridge that bends is split.
    """
    groups: list[list[Peak]] = []
    for peak in peaks:
        for group in groups:
            line = peak.point + _ALONG_A_LINE * (group[0].point - peak.point)
            if costs(surface, line).max() <= peak.cost + depth:
                group.append(peak)
                break
        else:
            groups.append([peak])
    return groups


def are_parted(
    surface: ResidualSurface, first: Peak, second: Peak, depth: float, flat: NDArray[np.bool_]
) -> bool:
    """Whether every path between two peaks, however it bends, goes `depth` below the lower.

    Every path passes each value between theirs of the parameter in which they differ most, so that
    one's profile decides. It is not chosen among those in which the surface is `flat`.
    """
    way = second.point - first.point
    which = int(np.argmax(np.abs(way) * ~flat))
    floor = max(first.cost, second.cost) + depth
    passes = (climb(surface, first.point + share * way, which, depth / 100) for share in _CROSSINGS)
    return not flat.all() and any(best.cost > floor for best in passes)
