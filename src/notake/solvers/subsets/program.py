"""A choice of items under constraints, written as an integer program for HiGHS.

The boundary is made linear as in Beyer et al. (2016): each edge has a variable that is at most
either of its items, and an edge inside the subset is taken off both items' perimeters.

Costs and lengths are held as charges, none negative. In order, there is one for the cost of each
item, for its outer edge, for its inner edge (paid if it is not chosen), and for each shared edge.
"""

from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.constraints import Constraints
from notake.solvers.subsets.highs import Task, run_highs

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# HiGHS takes a row as met within this tolerance, and requirements are scaled to about 1.
_TOLERANCE = 1e-9
# Entries near that tolerance mislead HiGHS's presolve, so it is not shown those under this.
_LEAST_ENTRY = 1e-7
_CUTS = 12  # subsets that miss a requirement unseen are ruled out, up to so many times
_MARGIN = 1000 * _TOLERANCE  # and then by asking for this much more than is needed
_DWARFS = 1e3  # an amount this many times a shortfall is set aside, to bring the shortfall in view


@dataclass(frozen=True)
class Solution:
    """The best subset that the integer program found, and how good any subset could be."""

    subset: Subsets | None  # None if none was found
    bound: float  # no subset has a lower objective; infinite if none meets the constraints
    timed_out: bool = False


IMPOSSIBLE = Solution(None, np.inf)


class Program:
    """The columns are the items and then the edges. Every row is a lower limit.

    The requirements are the first rows. Without `with_edges`, shared edges have no charges.
    """

    def __init__(self, constraints: Constraints, *, with_edges: bool) -> None:
        from scipy.sparse import csr_array, eye_array, hstack, vstack

        self.constraints, boundary = constraints, constraints.boundary
        limited = constraints.max_boundary < np.inf
        edges = len(boundary.lengths) if with_edges or limited else 0
        self.items, self.pairs = len(constraints.costs), boundary.pairs[:edges]
        chosen = eye_array(self.items, self.items + edges, format="csr")
        inside = eye_array(edges, self.items + edges, k=self.items, format="csr")
        first, second = (chosen[end] for end in self.pairs.T)
        # A charge is paid where `_paid @ columns + _paid_when_empty` is 1.
        self._paid = vstack([chosen, chosen, -chosen, first + second - 2 * inside], format="csr")
        self._paid_when_empty = self.paid(np.zeros(self.items, dtype=bool)).astype(float)
        self._rows: list[csr_array] = []
        self._lower: list[Array] = []

        # The requirements are `_gains @ paid >= _needed`, with the limits negated.
        amounts, self._needed = constraints.rows
        others = csr_array((len(self._needed), 2 * self.items + edges))
        self._gains = hstack([amounts.T, others], format="csr")
        lengths = self.charges(np.zeros(self.items), 1.0)
        room = constraints.max_boundary - boundary.fixed
        too_long = lengths > max(room, 0)
        if limited:
            fitting = csr_array(np.where(too_long, 0.0, -lengths)[None])
            self._gains = vstack([self._gains, fitting], format="csr")
            self._needed = np.append(self._needed, -room)
        largest = abs(self._gains).max(axis=1).toarray().ravel()
        self._require(self._gains, self._needed, np.maximum(abs(self._needed), 1e-3 * largest))
        self.forbid(too_long)
        self._add(vstack([first - inside, second - inside], format="csr"), np.zeros(2 * edges))

    def charges(self, costs: Array, weight: float) -> Array:
        """The size of each charge, for these costs of the items and this weight on the boundary."""
        boundary = self.constraints.boundary
        lengths = [boundary.outer, boundary.inner, boundary.lengths[: len(self.pairs)]]
        return np.append(costs, weight * np.concatenate(lengths))

    def paid(self, subset: Subsets) -> Subsets:
        """Which charges a subset pays."""
        cut = self.constraints.boundary.cut(subset)[: len(self.pairs)]
        return np.concatenate([subset, subset, ~subset, cut])

    def forbid(self, charges: Subsets) -> None:
        """Rules out the subsets that pay any of these charges."""
        self._add(-self._paid[np.flatnonzero(charges)], self._paid_when_empty[charges])

    def pay_no_more_of(self, charges: Array, subset: Subsets) -> None:
        """Rules out the subsets that pay more charges of any one size than `subset` does."""
        from scipy.sparse import csr_array

        counted = np.flatnonzero(charges)
        sizes, size = np.unique(charges[counted], return_inverse=True)
        members = csr_array((np.ones(len(counted)), (size, counted)), (len(sizes), len(charges)))
        self._add(-members @ self._paid, members @ (self._paid_when_empty - self.paid(subset)))

    def minimize(
        self, charges: Array, options: dict[str, float], start: Subsets | None
    ) -> Solution:
        """The subset that pays least, among those that meet the constraints exactly.

        Args:
            charges: scaled so that the answer is far above HiGHS's absolute tolerances.
            options: for HiGHS. Its `time_limit` is shared by any further tries.
            start: a subset that meets the constraints, which is returned if no better is found.
        """
        objective, offset = charges @ self._paid, float(charges @ self._paid_when_empty)
        deadline, bound, timed_out = monotonic() + options["time_limit"], -np.inf, False
        for margin in [0.0] * _CUTS + [_MARGIN]:
            left = {"time_limit": max(deadline - monotonic(), 0.0)}
            found = self._solve(objective, offset, options | left, start, margin)
            timed_out |= found.timed_out
            bound = bound if margin else max(bound, found.bound)
            if found.subset is None:
                break
            if self.constraints.fits(found.subset):
                return Solution(found.subset, bound, timed_out)
            self._rule_out(found.subset)
        # No bound holds if HiGHS calls impossible what `start` does.
        return Solution(
            start, -np.inf if start is not None and bound == np.inf else bound, timed_out
        )

    def nearest_miss(self, options: dict[str, float]) -> Subsets | None:
        """The subset whose shortfalls of the amounts, as shares of what is needed, are least."""
        shortfalls = len(self.constraints.needed)
        objective = np.append(np.zeros(self._paid.shape[1]), np.ones(shortfalls))
        return self._solve(objective, 0.0, options, None, 0.0).subset

    def _add(self, rows: "csr_array", lower: Array) -> None:
        self._rows.append(rows)
        self._lower.append(lower)

    def _require(self, gains: "csr_array", needed: Array, sizes: Array) -> None:
        """Adds the rows `gains @ paid >= needed`, in units of `sizes`.

        Entries that are too small to show count in a subset's favour, so the bound still holds.
        """
        from scipy.sparse import csr_array, diags_array

        sizes = np.where(sizes > 0, sizes, 1.0)
        scaled = csr_array(diags_array(1 / sizes) @ gains)
        shown = scaled.multiply(abs(scaled) >= _LEAST_ENTRY).tocsr()
        granted = (scaled - shown).maximum(0).sum(axis=1) + shown @ self._paid_when_empty
        self._add(shown @ self._paid, needed / sizes - granted)

    def _rule_out(self, subset: Subsets) -> None:
        """Adds rows that `subset` plainly breaks, and that every fitting subset meets."""
        paid = self.paid(subset)
        shortfalls = self._needed - self._gains @ paid
        self._require_changes(np.where(paid, -1.0, 1.0), paid, 1.0)
        for row in np.flatnonzero(shortfalls > 0):
            gains = self._gains[[row]].toarray().ravel()
            mending = np.where(paid, gains < 0, gains > 0)
            self._require_changes(np.sign(gains) * mending, paid, 1.0)
            # Leave out the large amounts that it has, and ask the rest for the shortfall.
            large = ~mending & (abs(gains) > _DWARFS * shortfalls[row])
            self._require_changes(np.where(large, 0.0, gains), paid, shortfalls[row])

    def _require_changes(self, gains: Array, paid: Subsets, rise: float) -> None:
        """Asks that `gains @ paid` be higher by `rise` than it is for the charges now `paid`."""
        from scipy.sparse import csr_array

        size = rise + abs(gains[paid == (gains > 0)]).sum()
        gains = np.clip(gains, -size, size)
        self._require(csr_array(gains[None]), np.array([gains @ paid + rise]), np.array([size]))

    def _solve(
        self,
        objective: Array,
        offset: float,
        options: dict[str, float],
        start: Subsets | None,
        margin: float,
    ) -> Solution:
        """Columns beyond the edges are the shortfalls of the first rows."""
        from scipy.sparse import eye_array, hstack, vstack

        count, lower = len(objective), np.concatenate(self._lower)
        lower[: len(self._needed)] += margin
        shortfalls = eye_array(len(lower), count - self._paid.shape[1])
        matrix = hstack([vstack(self._rows), shortfalls], format="csr")
        matrix.eliminate_zeros()

        values = None
        if start is not None:
            values = np.append(start, start[self.pairs].all(axis=1)).astype(float)
        rows = matrix.indptr, matrix.indices, matrix.data
        settings = {"mip_abs_gap": 0.0, "mip_feasibility_tolerance": _TOLERANCE} | options
        task = Task(objective, offset, self.items, rows, lower, values, settings)
        status, best, bound = run_highs(task)
        if status == "kInfeasible":
            return IMPOSSIBLE
        if status not in ("kOptimal", "kTimeLimit", "kSolutionLimit"):
            raise UnsolvedError(f"HiGHS stopped with the status {status[1:]}")
        subset = None if best is None else best[: self.items] > 0.5
        return Solution(subset, bound, status == "kTimeLimit")
