"""Branches with their stability, and with their bifurcations among their points."""

from dataclasses import dataclass

import numpy as np

from notake.results import Array
from notake.solvers.bifurcations import OSCILLATING, stability
from notake.solvers.continuation import Branch, Diagram, End


@dataclass(frozen=True)
class ClassifiedBranch:
    """A branch of equilibria with its bifurcations inserted. Each field has an entry per point."""

    points: Array
    leading: Array  # the leading eigenvalue's real part
    stable: Array  # 1 or 0; a bifurcation is not stable
    marks: list[str]  # the kind of bifurcation, or nothing
    periods: Array  # of the cycle born at a Hopf, flip or Neimark-Sacker point


def classify_branches(diagram: Diagram) -> list[ClassifiedBranch]:
    """Find the stability and the bifurcations along every branch of a diagram.

    Where another branch proves to cross, it is followed and added to the diagram.
    """
    return [_marked(diagram, branch) for branch in diagram.branches]


def _marked(diagram: Diagram, branch: Branch) -> ClassifiedBranch:
    curve, count = diagram.curve, len(branch.points)
    leading, noise, crossings = stability(curve, branch.points, [*branch.folds, *branch.junctions])
    for crossing in crossings:
        if crossing.kind == "branch_point":
            diagram.switch(crossing)
    marks = ["fold" if k in branch.folds else "" for k in range(count)]
    for k, end in zip((0, -1), branch.ends, strict=True):
        if end == End.transcritical:
            marks[k] = "transcritical"
    for k in branch.junctions:
        marks[k] = "transcritical"
    rows = {
        float(k): (branch.points[k], leading[k], leading[k] < -noise[k], marks[k], np.nan)
        for k in range(count)
    }
    everything = curve.members
    for crossing in [*branch.invasions, *crossings]:
        first = curve.spectra(crossing.point[None], everything)[0][0, 0].real
        period = (
            2 * np.pi / abs(crossing.eigenvalue.imag) if crossing.kind in OSCILLATING else np.nan
        )
        rows[crossing.place] = crossing.point, first, False, crossing.kind, period
    points, values, stable, kinds, periods = zip(*(rows[k] for k in sorted(rows)), strict=True)
    settled = np.array(stable) & (np.array(kinds) == "")
    return ClassifiedBranch(
        np.array(points), np.array(values), settled.astype(float), list(kinds), np.array(periods)
    )


def distinct_bifurcations(branches: list[ClassifiedBranch], span: float) -> list[tuple[int, int]]:
    """The number of the branch and of the point for each bifurcation, in rising order of p.

    One at which two branches meet is listed once. `span` is the width of the range of p.
    """

    peaks = np.max([branch.points[:, :-1].max(axis=0) for branch in branches] or [0], axis=0)

    def same(a: Array, b: Array) -> bool:
        close = np.abs(a - b)[:-1] <= 1e-3 * b[:-1] + 1e-9 * peaks
        return bool(close.all() and abs(a[-1] - b[-1]) < 1e-5 * span)

    found: list[tuple[int, int]] = []
    for b, branch in enumerate(branches):
        for k, mark in enumerate(branch.marks):
            earlier = (branches[c].points[j] for c, j in found if branches[c].marks[j] == mark)
            shared = mark in ("transcritical", "branch_point", "kink")
            if mark and not (shared and any(same(point, branch.points[k]) for point in earlier)):
                found.append((b, k))
    return sorted(found, key=lambda place: branches[place[0]].points[place[1], -1])
