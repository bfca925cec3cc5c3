"""Other peaks of the likelihood that are too high for the data to rule out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from notake.analyses.fitting._likelihood import SAME_PEAK, LikelihoodSurface
from notake.results import Array
from notake.solvers.likelihood import Peak, climb, curvature, profile
from notake.solvers.peaks import are_parted, by_summit

_APART = 0.1  # in standard errors: a smaller difference between two peaks is not worth a verdict


@dataclass(frozen=True)
class Rival:
    """A peak within the likelihood region of the highest.

    Attributes:
        interval: the ends of its own part of that region, shape (2, unknown), on the working scale.
        differs: for each unknown, whether its value here is another than at the highest peak.
        starts_at_top: how many climbs ended here, if it is as high as the highest.
    """

    peak: Peak
    interval: Array
    differs: NDArray[np.bool_]
    starts_at_top: int


def find_rivals(
    surface: LikelihoodSurface,
    top: Peak,
    ends: list[Peak],
    critical: float,
    vague: NDArray[np.bool_],
) -> list[Rival]:
    """Among the `ends` of the climbs, highest first, those that have fallen under critical^2 / 2.

    A difference in the `vague` unknowns alone, which the data do not identify, makes no rival.
    """
    within = [end for end in ends if end.cost < top.cost + critical**2 / 2]
    known, rivals = [top], list[Rival]()
    for group in by_summit(surface, [top, *within], SAME_PEAK)[1:]:
        peak = climb(surface, group[0].point)
        if not all(are_parted(surface, other, peak, SAME_PEAK, vague) for other in known):
            continue
        known.append(peak)
        covariance, fall = curvature(surface, peak.point).covariance, peak.cost - top.cost
        left = np.sqrt(critical**2 - 2 * fall)
        interval = [
            [profile(surface, peak, covariance, k, way, left).end for k in range(len(vague))]
            for way in (-1, 1)
        ]
        differs = np.abs(peak.point - top.point) > _APART * np.sqrt(covariance.diagonal())
        at_top = sum(end.cost < ends[0].cost + SAME_PEAK for end in group)
        rivals.append(Rival(peak, np.array(interval), differs & ~vague, at_top))
    return rivals
