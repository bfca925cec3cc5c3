"""Every branch through some known equilibria, and every branch that meets one of those."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from notake.core import _core
from notake.results import Array
from notake.solvers.bifurcations import Bifurcation, invasions
from notake.solvers.equilibrium_curve import EquilibriumCurve
from notake.solvers.roots import TooManyError

End = _core.BranchEnd
_MOST_BRANCHES = 500
BESIDE = 1e-5  # of the range


@dataclass
class Branch:
    """A curve of equilibria, in order along it."""

    points: Array  # rows of a flat state and then p
    folds: list[int]  # among the points
    ends: tuple[End, End]
    invasions: list[Bifurcation] = field(default_factory=list)
    junctions: list[int] = field(default_factory=list)  # points where a species enters or drops out


class Diagram:
    """A bifurcation diagram, by pseudo-arclength continuation (Keller 1977).

    Args:
        typical: a rough size for each member.
        step: bounds the relative change between neighbouring points.
    """

    def __init__(self, curve: EquilibriumCurve, typical: Array, step: float) -> None:
        self.curve, self.step = curve, step
        self.branches: list[Branch] = []
        self.gaps: list[str] = []  # where a branch may have been lost
        self.typical, self._seen = typical, np.zeros(len(typical))
        self._rising = np.zeros(curve.size + 1)
        self._rising[-1] = 1

    def _note_sizes(self, points: Array) -> None:
        """A member's greatest size on the branches so far replaces the rough one."""
        self._seen = np.maximum(self._seen, self.curve.sizes(points).max(axis=0))
        self.typical = np.where(self._seen > 0, self._seen, self.typical)

    def add(self, states: Iterable[Array], p: float) -> None:
        """Follow the branches through these equilibria at p, unless they are known."""
        for state in states:
            point = np.empty(state.size + 1)
            point[:-1], point[-1] = state.ravel(), p
            self._explore(point, self._rising)

    def switch(self, crossing: Bifurcation) -> None:
        """Follow the branch that crosses a known one at this bifurcation."""
        if start := self._beside(crossing):
            self._explore(*start)

    def _is_known(self, point: Array) -> bool:
        return any(self.curve.core.passes(branch.points, point) for branch in self.branches)

    def _explore(self, point: Array, heading: Array) -> None:
        waiting = [(point, heading)]
        while waiting:
            point, heading = waiting.pop(0)
            if self._is_known(point) or (branch := self._follow(point, heading)) is None:
                continue
            if len(self.branches) == _MOST_BRANCHES:
                raise TooManyError(
                    f"there are over {_MOST_BRANCHES} branches; use `follow: initial`"
                )
            self.branches.append(branch)
            self._note_sizes(branch.points)
            branch.invasions = invasions(self.curve, branch.points)
            crossed = (c for c in branch.invasions if c.kind == "transcritical")
            waiting += filter(None, map(self._beside, crossed))
            for end, tip in zip(branch.ends, branch.points[[0, -1]], strict=True):
                if end == End.transcritical:
                    waiting += self._without_the_lost(tip)
                elif end == End.stalled:
                    self._report_gap("a branch could not be followed past", tip)

    def _walk(self, point: Array, heading: Array, sign: int) -> tuple[Array, list[int], End]:
        """The branch from a point, along or against `heading`: its points, folds and end."""
        curve = self.curve
        typical = curve.sizes(point)
        typical = np.where(typical > 0, typical, self.typical)
        if heading is not self._rising:  # what has just branched off is still tiny
            typical = np.maximum(typical, 1e4 * np.abs(curve.sizes(heading)))
        return curve.core.follow(point, sign * heading, typical, self.step)

    def _follow(self, point: Array, heading: Array) -> Branch | None:
        curve = self.curve
        ahead, folds, last = self._walk(point, heading, 1)
        if last == End.closed:
            return Branch(ahead, folds, (last, last))
        behind, earlier, first = self._walk(point, heading, -1)
        if len(ahead) == len(behind) == 1 and point[-1] in (curve.low, curve.high):
            return None  # an equilibrium of one special value, such as a rate of zero
        start = len(behind) - 1
        folds = sorted({start - k for k in earlier} | {start + k for k in folds})
        points = np.concatenate([behind[:0:-1], ahead])
        folds = self._true_folds(points, folds)
        if points[0, -1] > points[-1, -1]:
            return Branch(points[::-1].copy(), [len(points) - 1 - k for k in folds], (last, first))
        return Branch(points, folds, (first, last))

    def _true_folds(self, points: Array, folds: list[int]) -> list[int]:
        """Along a line of equilibria at one p, rounding makes folds. It holds one if the branch
        leaves it on the side that it came from, and otherwise none."""
        if np.count_nonzero(level := self.curve.flat_steps(points)) <= 2:
            return folds
        flat = np.concatenate([[False], level, [False]])
        steps = np.diff(points[:, -1])
        for first, last in np.flatnonzero(flat[1:] != flat[:-1]).reshape(-1, 2).tolist():
            if last - first > 2:
                folds = [k for k in folds if not first - 1 <= k <= last + 1]
                if first > 1 and last + 1 < len(steps) and steps[first - 2] * steps[last + 1] < 0:
                    folds.append(first)
        return sorted(folds)

    def _beside(self, crossing: Bifurcation) -> tuple[Array, Array] | None:
        """A point on the other branch, and the short way to it."""
        curve, typical = self.curve, self.typical
        sizes = curve.sizes(crossing.point)
        scale = np.where(sizes > 0, sizes, typical)
        vector = curve.null_vector(crossing.point, crossing.members, scale)
        if crossing.kind == "transcritical":
            if vector.min() < -1e-6 * vector.max():
                return None  # the other branch has negative densities
            vector = np.maximum(vector, 0)
        elif not curve.small and np.abs(curve.sizes(vector) / scale).max() < 1e-3:
            return None  # means cannot tell the two branches apart
        span = curve.high - curve.low
        for reach in (1e-4, 1e-6, 1e-9) if crossing.kind == "transcritical" else (1e-2, 1e-3):
            heading = reach * vector
            point = curve.core.correct(crossing.point + heading, heading, reach * scale)
            if point is not None and abs(point[-1] - crossing.point[-1]) < 0.01 * span:
                return point, heading
        if min(crossing.point[-1] - curve.low, curve.high - crossing.point[-1]) > BESIDE * span:
            self._report_gap("no way was found onto the branch that crosses at", crossing.point)
        return None

    def _without_the_lost(self, tip: Array) -> list[tuple[Array, Array]]:
        """A point on the branch that goes on where another ends."""
        curve = self.curve
        offset = BESIDE * (curve.high - curve.low)
        guess = tip + self._rising * (offset if tip[-1] + offset < curve.high else -offset)
        point = curve.core.correct(guess, self._rising, 1e-3 * self.typical)
        return [] if point is None else [(point, self._rising)]

    def _report_gap(self, what: str, point: Array) -> None:
        self.gaps.append(f"{what} {self.curve.name} = {point[-1]:.6g}")
