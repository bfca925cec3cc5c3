"""The cheapest subset that meets constraints, by integer programming with HiGHS.

The boundary is made linear as in Beyer et al. (2016): each edge has a variable that is at most
either of its items, and an edge inside the subset is taken off both items' perimeters.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.constraints import Constraints

# HiGHS takes a row as met within this tolerance, and rows are scaled to about 1.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Solution:
    """The best subset that the integer program found, and how good any subset could be."""

    subset: Subsets | None  # None if none was found
    bound: float  # no subset has a lower objective; infinite if none meets the constraints
    timed_out: bool = False


_IMPOSSIBLE = Solution(None, np.inf)


def cheapest(
    constraints: Constraints,
    costs: Array,
    weight: float = 0.0,
    *,
    start: Subsets | None = None,
    constant: float = 0.0,
    gap: float = 0.0,
    seconds: float = np.inf,
    nodes: int | None = None,
) -> Solution:
    """Minimizes constant + x . costs + weight * boundary(x).

    Args:
        start: a subset that meets the constraints, to improve on.
        gap: stop once the objective is within this share of the bound.
        seconds: a limit on wall time. An answer that it cuts short depends on the machine.
        nodes: a limit on branch-and-bound nodes, which does not.
    """
    if not len(costs):
        empty = np.zeros(0, dtype=bool)
        value = constant + weight * constraints.boundary.constant
        return Solution(empty, value) if constraints.fits(empty) else _IMPOSSIBLE
    program = _Program(constraints, costs, weight, constant)
    options = {"mip_rel_gap": gap, "time_limit": max(seconds, 0.0)}
    options |= {} if nodes is None else {"mip_max_nodes": nodes}
    found = program.solve(options, start)
    if found.subset is None or not constraints.fits(found.subset):
        if start is None and found.subset is not None:
            # It leant on the tolerance. With a margin it cannot, and the first bound still holds.
            start = program.solve(options, None, 1000 * _TOLERANCE).subset
        return Solution(start, found.bound, found.timed_out)
    return found


def nearest_miss(constraints: Constraints, seconds: float) -> Subsets | None:
    """The subset within the budget and the boundary's limit that misses the requirements least.

    Shortfalls count as shares of what is needed. None if no such subset was found.
    """
    if not len(constraints.costs):
        return None
    program = _Program(constraints, np.zeros(len(constraints.costs)), 0, 0)
    program.allow_shortfall(len(constraints.needed))
    return program.solve({"mip_rel_gap": 0.01, "time_limit": seconds}, None).subset


class _Program:
    """The columns are the items and then the edges. Every row is a lower limit."""

    def __init__(
        self, constraints: Constraints, costs: Array, weight: float, constant: float
    ) -> None:
        from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

        boundary, (amounts, needed) = constraints.boundary, constraints.rows
        limited = constraints.max_boundary < np.inf
        edges = len(boundary.lengths) if weight or limited else 0
        self.items, self.pairs = len(costs), boundary.pairs[:edges]
        length = np.append(boundary.perimeters, -2 * boundary.lengths[:edges])
        objective = np.append(costs, np.zeros(edges)) + weight * length
        # A power of 2 keeps whole costs whole multiples of one unit, which HiGHS makes use of.
        self.unit = 2.0 ** np.round(np.log2(np.abs(objective).mean() or 1.0))
        self.objective = objective / self.unit
        self.offset = (constant + weight * boundary.constant) / self.unit

        rows = hstack([amounts.T, csr_array((len(needed), edges))], format="csr")
        if limited:
            rows = vstack([rows, csr_array(-length[None])], format="csr")
            needed = np.append(needed, boundary.constant - constraints.max_boundary)
        sizes = np.maximum(np.abs(needed), 1e-3 * abs(rows).max(axis=1).toarray().ravel())
        sizes[sizes == 0] = 1
        self.requirements = len(needed)
        self.lower = np.append(needed / sizes, np.zeros(2 * edges))
        items = eye_array(self.items, format="csr")
        ends = [hstack([items[end], -eye_array(edges)]) for end in self.pairs.T if edges]
        self.matrix = vstack([diags_array(1 / sizes) @ rows, *ends], format="csr")

    def allow_shortfall(self, rows: int) -> None:
        """Adds a column for what each of the first rows lacks, at a cost of 1 for all of it."""
        from scipy.sparse import eye_array, hstack

        self.matrix = hstack([self.matrix, eye_array(len(self.lower), rows)], format="csr")
        self.objective = np.append(self.objective, np.ones(rows))

    def solve(
        self, options: dict[str, float], start: Subsets | None, margin: float = 0.0
    ) -> Solution:
        import highspy

        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        fixed = {"output_flag": False, "threads": 1, "mip_abs_gap": 0.0}
        for name, value in (fixed | {"mip_feasibility_tolerance": _TOLERANCE} | options).items():
            highs.setOptionValue(name, value)
        count, matrix = len(self.objective), self.matrix
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), self.objective)
        highs.changeObjectiveOffset(self.offset)
        whole = np.full(self.items, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        highs.changeColsIntegrality(self.items, np.arange(self.items, dtype=np.int32), whole)
        lower = self.lower + margin * (np.arange(len(self.lower)) < self.requirements)
        upper = np.full(len(lower), np.inf)
        highs.addRows(
            len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        if start is not None:
            values = np.append(start, start[self.pairs].all(axis=1)).astype(float)
            highs.setSolution(count, np.arange(count, dtype=np.int32), values)
        _run(highs)
        status, info = highs.getModelStatus().name, highs.getInfo()
        if status == "kInfeasible":
            return _IMPOSSIBLE
        if status not in ("kOptimal", "kTimeLimit", "kSolutionLimit"):
            raise UnsolvedError(f"HiGHS stopped with the status {status[1:]}")
        subset = None
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible.value:
            subset = np.array(highs.getSolution().col_value[: self.items]) > 0.5
        return Solution(subset, info.mip_dual_bound * self.unit, status == "kTimeLimit")


def _run(highs: Any) -> None:
    """In a thread of its own, so that Ctrl-C and a study's `timeout` can stop it."""
    from concurrent.futures import ThreadPoolExecutor

    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as pool:
        try:
            pool.submit(highs.run).result()
        finally:
            highs.cancelSolve()
