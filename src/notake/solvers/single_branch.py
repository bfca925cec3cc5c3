"""One path through a bifurcation diagram: that of a single community as p varies.

Where a species dies out the path goes on without it, and where an absent one starts to grow when
rare it turns onto the branch that has it. A web of n species has up to 2^n branches, and this path
visits only a few.
"""

import numpy as np

from notake.results import Array
from notake.solvers.bifurcations import Bifurcation, invasions
from notake.solvers.continuation import BESIDE, Branch, Diagram, End
from notake.solvers.equilibrium_curve import EquilibriumCurve

_MOST_JUNCTIONS = 500


class SingleBranch(Diagram):
    """A diagram with just the path of one community.

    `excluded` marks the members that never enter, since the initial state lacks them.
    """

    def __init__(
        self, curve: EquilibriumCurve, typical: Array, step: float, excluded: np.ndarray
    ) -> None:
        super().__init__(curve, typical, step)
        self._excluded = excluded

    def switch(self, crossing: Bifurcation) -> None:
        """Other branches are left alone."""

    def follow(self, state: Array, p: float) -> None:
        """Trace the path through this equilibrium at p, in both directions."""
        start = np.append(state.ravel(), p)
        ahead = self._path(start, 1)
        closed = ahead.ends[1] == End.closed
        behind = Branch(start[None], [], ahead.ends) if closed else self._path(start, -1)
        middle = len(behind.points) - 1
        points = np.concatenate([behind.points[:0:-1], ahead.points])
        if len(points) == 1:
            return

        def joined(back: list[int], on: list[int]) -> list[int]:
            return sorted({middle - k for k in back} | {middle + k for k in on})

        folds = self._true_folds(points, joined(behind.folds, ahead.folds))
        junctions = joined(behind.junctions, ahead.junctions)
        passed = [
            crossing
            for crossing in invasions(self.curve, points)
            if all(abs(crossing.place - k) > 1 for k in junctions)
        ]
        ends = behind.ends[1], ahead.ends[1]
        self.branches.append(Branch(points, folds, ends, passed, junctions))

    def _path(self, start: Array, sign: int) -> Branch:
        pieces: list[Array] = []
        folds: list[int] = []
        junctions: list[int] = []
        onward: tuple[Array, Array, int] | None = start, self._rising, sign
        while onward:
            points, turns, end = self._walk(*onward)
            self._note_sizes(points)
            onward = None
            for crossing in sorted(invasions(self.curve, points), key=lambda c: c.place):
                if self._enters(crossing, points) and (beside := self._beside(crossing)):
                    kept = int(np.ceil(crossing.place))
                    points = np.vstack([points[:kept], crossing.point])
                    onward, turns = (*beside, 1), [k for k in turns if k < kept]
                    break
            else:
                if end == End.transcritical:
                    onward = self._after_loss(points)
                elif end == End.stalled:
                    self._report_gap("the branch could not be followed past", points[-1])
            count = sum(map(len, pieces))
            folds += [count + k for k in turns]
            junctions += [count + len(points) - 1] if onward else []
            if onward and any(np.allclose(piece[-1], points[-1], 1e-6, 0) for piece in pieces):
                onward, end = None, End.closed
            pieces.append(points)
            if len(pieces) == _MOST_JUNCTIONS:
                self._report_gap("the branch was not followed past", points[-1])
                break
        return Branch(np.concatenate(pieces), folds, (end, end), junctions=junctions)

    def _enters(self, crossing: Bifurcation, points: Array) -> bool:
        if crossing.kind != "transcritical" or self._excluded[crossing.members].all():
            return False
        beyond = points[min(int(crossing.place) + 1, len(points) - 1)]
        return self._growth(beyond, crossing.members) > 0

    def _growth(self, point: Array, members: list[int]) -> float:
        return float(self.curve.spectra(point[None], members)[0][0, 0].real)

    def _after_loss(self, points: Array) -> tuple[Array, Array, int] | None:
        """A point beside the end of `points`, on the side where what died out cannot return."""
        curve, tip = self.curve, points[-1]
        lost = np.flatnonzero((curve.sizes(points[-2]) > 0) & (curve.sizes(tip) == 0)).tolist()
        sides = []
        for sign in (1, -1):
            guess = tip + sign * 0.1 * BESIDE * (curve.high - curve.low) * self._rising
            point = curve.core.correct(guess, self._rising, 1e-3 * self.typical)
            if point is not None and lost:
                sides.append((self._growth(point, lost), sign, point))
        if not sides:
            self._report_gap("the branch could not be followed past", tip)
            return None
        _, sign, point = min(sides, key=lambda side: side[0])
        return point, self._rising, sign
