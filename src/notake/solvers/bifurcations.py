"""Where, along a branch of equilibria, an eigenvalue crosses the imaginary axis.

In a yearly model that is a multiplier crossing the unit circle: at -1 a flip, which starts a
two-year cycle, and as a complex pair a Neimark-Sacker point.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from notake.results import Array
from notake.solvers.equilibrium_curve import EquilibriumCurve

OSCILLATING = ("hopf", "flip", "neimark_sacker")


@dataclass(frozen=True)
class Bifurcation:
    """A point of a branch at which an eigenvalue's real part changes sign."""

    kind: str  # transcritical, branch_point, kink, or one of OSCILLATING
    place: float  # along the branch, counted in points
    point: Array
    members: list[int]  # those that the eigenvalue belongs to
    eigenvalue: complex


def invasions(curve: EquilibriumCurve, points: Array) -> list[Bifurcation]:
    """Where a species that is absent from the branch starts or ceases to grow when rare."""
    found: list[Bifurcation] = []
    if curve.small and curve.core.repels_invaders(points):
        return found
    for first, last, present in _stretches(curve, points):
        if present.all():
            continue
        part, absent = points[first:last], np.flatnonzero(~present).tolist()
        for group in curve.feedback_groups(part, absent):
            values, noise = curve.spectra(part, group)
            growing = values[:, 0].real > noise
            for k in (first + np.flatnonzero(growing[1:] != growing[:-1])).tolist():
                found.append(_locate(curve, points, (k, k + 1), group, 0, "transcritical"))
    return found


def stability(
    curve: EquilibriumCurve, points: Array, folds: Collection[int]
) -> tuple[Array, Array, list[Bifurcation]]:
    """The stability along a branch, whose `folds` are given by their place among the `points`.

    Returns:
        The real part of the leading eigenvalue at each point; the size below which it counts as
            zero there; and the bifurcations, other than folds, among the species that are present.
    """
    leading, noises, found = np.full(len(points), -np.inf), np.zeros(len(points)), []
    # On a line of equilibria an eigenvalue is zero throughout, and its sign is rounding.
    flat = curve.flat_steps(points)
    neutral = np.append(flat, False) | np.append(False, flat)
    for first, last, present in _stretches(curve, points):
        part = points[first:last]
        residents, absent = (np.flatnonzero(side).tolist() for side in (present, ~present))
        groups = curve.feedback_groups(part, residents) if residents else []
        for group in [*groups, absent] if absent else groups:
            values, noise = curve.spectra(part, group)
            leading[first:last] = np.maximum(leading[first:last], values[:, 0].real)
            noises[first:last] = np.maximum(noises[first:last], noise)
            if group is absent:
                continue
            unstable = dict(enumerate((values.real > noise[:, None]).sum(axis=1).tolist(), first))
            for a, b in pairwise(k for k in unstable if k not in folds and not neutral[k]):
                # A fold between the two accounts for one eigenvalue.
                if abs(unstable[a] - unstable[b]) > sum(a < k < b for k in folds):
                    rank = min(unstable[a], unstable[b])
                    found.append(_locate(curve, points, (a, b), group, rank, "branch_point"))
    return leading, np.where(neutral, np.inf, noises), found


def _stretches(curve: EquilibriumCurve, points: Array) -> Iterator[tuple[int, int, np.ndarray]]:
    """Runs of points with the same members present."""
    present = curve.sizes(points) > 0
    changes = np.flatnonzero((present[1:] != present[:-1]).any(axis=1)) + 1
    for first, last in pairwise([0, *changes.tolist(), len(points)]):
        yield first, last, present[first]


def _locate(
    curve: EquilibriumCurve,
    points: Array,
    ends: tuple[int, int],
    members: list[int],
    rank: int,
    real: str,
) -> Bifurcation:
    """Where the eigenvalue of this rank has no real part. If it is real, the kind is `real`."""
    from scipy.optimize import brentq

    tried: dict[float, tuple[Array, complex]] = {}

    def growth(place: float) -> float:
        if place not in tried:
            k = int(place)
            point: Array | None = points[k]
            if share := place - k:
                point = curve.core.between(points[k], points[k + 1], share)
                if point is None:  # Newton's method is singular right where two branches cross
                    point = points[k] + share * (points[k + 1] - points[k])
            assert point is not None
            tried[place] = point, complex(curve.spectra(point[None], members)[0][0, rank])
        return tried[place][1].real

    a, b = ends
    if growth(a) * growth(b) < 0:
        place = float(brentq(growth, a, b, xtol=1e-10 if curve.small else 1e-7))
    else:
        place = min(ends, key=lambda end: abs(growth(end)))
    jumps = abs(growth(place)) > 1e-3 * abs(growth(a) - growth(b))
    point, value = tried[place]
    kind = "kink" if jumps else "hopf" if abs(value.imag) > 1e-5 * abs(growth(a)) else real
    if kind == "hopf" and curve.yearly:
        kind = "flip" if abs(value.imag) > np.pi - 1e-6 else "neimark_sacker"
        # A species that breeds once has multipliers all round the circle, and one is always real.
        kind = real if real == "transcritical" else kind
    return Bifurcation(kind, place, point, members, value)
