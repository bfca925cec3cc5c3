"""The cheapest subset that meets constraints, by integer programming.

HiGHS's tolerances are absolute, and costs may span many orders of magnitude. So the program is
scaled by the best subset known, and charges above that subset's total are ruled out beforehand.
"""

import math
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from notake.results import Array
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.constraints import Constraints
from notake.solvers.subsets.program import IMPOSSIBLE, Program, Solution

# The best known total in HiGHS's units, far above its tolerance of 1e-7 on each cost.
_SCALED_TOTAL = 2.0**20
_RESCALE_AFTER = 1e-3  # a total that falls to this share of itself is solved again at its scale
# A bound is trusted to this share of the total that set the scale: 1e-7 on a million columns.
_BOUND_ERROR = 1e-7
# Charges under this share of the total get a pass of their own, if they are at least the share
# `_SLIGHT_COUNT` of those that are paid.
_SLIGHT, _SLIGHT_COUNT = 1e-6, 0.1
_NODES_FOR_SLIGHT = 1000  # such a pass has nothing to prove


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
        costs: shape (items,), none negative.
        start: a subset that meets the constraints, to improve on.
        gap: stop once the objective is within this share of the bound.
        seconds: a limit on wall time. An answer that it cuts short depends on the machine.
        nodes: a limit on branch-and-bound nodes, which does not.
    """
    constant += weight * constraints.boundary.fixed
    if not len(costs):
        empty = np.zeros(0, dtype=bool)
        return Solution(empty, constant) if constraints.fits(empty) else IMPOSSIBLE
    program = Program(constraints, with_edges=weight > 0)
    charges = program.charges(costs, weight)
    effort = _Effort(gap, monotonic() + seconds, nodes)
    found = _at_its_scale(program, charges, constant, start, effort)
    if found.subset is not None:
        found = _with_slight_charges(program, charges, found, effort)
    return replace(found, bound=constant + found.bound)


def nearest_miss(constraints: Constraints, seconds: float) -> Subsets | None:
    """The subset within the budget and the boundary's limit that misses the requirements least.

    Shortfalls count as shares of what is needed. None if no such subset was found.
    """
    if not len(constraints.costs):
        return None
    program = Program(constraints, with_edges=False)
    return program.nearest_miss({"mip_rel_gap": 0.01, "time_limit": seconds})


@dataclass(frozen=True)
class _Effort:
    gap: float
    deadline: float
    nodes: int | None

    def options(self, total: float, constant: float) -> dict[str, float]:
        """HiGHS does not see the constant, which counts towards the gap."""
        options: dict[str, float] = {
            "mip_rel_gap": self.gap * (1 + constant / total),
            "time_limit": max(self.deadline - monotonic(), 0.0),
        }
        return options if self.nodes is None else options | {"mip_max_nodes": self.nodes}


def _at_its_scale(
    program: Program, charges: Array, constant: float, start: Subsets | None, effort: _Effort
) -> Solution:
    """The subset that pays least, solved again until the scale suits it."""
    bound = 0.0
    while True:
        total = float(charges.sum() or 1.0 if start is None else charges @ program.paid(start))
        if total == 0:
            return Solution(start, 0.0)
        too_dear = charges > total
        program.forbid(too_dear)
        # A power of 2 keeps whole costs whole multiples of one unit, which HiGHS makes use of.
        unit = 2.0 ** round(math.log2(total / _SCALED_TOTAL))
        scaled = np.where(too_dear, 0.0, charges / unit)
        found = program.minimize(scaled, effort.options(total, constant), start)
        if found.subset is None:
            return replace(found, bound=found.bound * unit)
        reached = float(charges @ program.paid(found.subset))
        if reached >= _RESCALE_AFTER * total:
            best = found.subset if start is None or reached <= total else start
            return Solution(best, max(bound, found.bound * unit), found.timed_out)
        bound = max(bound, found.bound * unit - _BOUND_ERROR * total)
        start = found.subset


def _with_slight_charges(
    program: Program, charges: Array, found: Solution, effort: _Effort
) -> Solution:
    """Beside a very dear item that must be chosen, HiGHS cannot see waste among the cheap ones.

    So the large charges are held as they are, but for exchanges among equal ones, and the slight
    charges are minimized alone.
    """
    assert found.subset is not None
    paid = charges[program.paid(found.subset) & (charges > 0)]
    slight = charges < _SLIGHT * paid.sum()
    if not len(paid) or np.mean(paid < _SLIGHT * paid.sum()) < _SLIGHT_COUNT:
        return found
    program.pay_no_more_of(np.where(slight, 0.0, charges), found.subset)
    rest = np.where(slight, charges, 0.0)
    effort = replace(effort, nodes=effort.nodes or _NODES_FOR_SLIGHT)
    better = _at_its_scale(program, rest, 0.0, found.subset, effort)
    better = Solution(better.subset, found.bound, found.timed_out or better.timed_out)
    return _with_slight_charges(program, rest, better, effort)
