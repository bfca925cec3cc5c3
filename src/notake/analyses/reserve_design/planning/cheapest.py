"""The cheapest plan that meets the targets: Marxan's minimum-set problem, with no model.

Annealing finds good plans fast, and the same ones every time. HiGHS starts from the best of them,
improves it, and proves a bound.
"""

import time
from dataclasses import replace

import numpy as np

from notake.analyses.reserve_design.planning.choice import Choice
from notake.analyses.reserve_design.planning.designs import Designs, Solved
from notake.analyses.reserve_design.planning.trade_off import rounded
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.subsets.annealing import anneal
from notake.solvers.subsets.budget import Subsets, prohibitive
from notake.solvers.subsets.constraints import Constraints
from notake.solvers.subsets.integer import cheapest, nearest_miss
from notake.solvers.subsets.ledger import undominated
from notake.solvers.subsets.program import Solution

_FLIPS_OFFERED = 5_000_000  # in one annealing run, which then takes about 0.15 s
_RUNS_FOR_A_START = 4
# Where HiGHS only polishes a plan, it stops after this many nodes, which no machine changes.
_POLISHING_NODES = 100
_POLISHED_WITH_EDGES = 150  # units; on more, the first node alone takes many seconds
_PROVEN = 1e-9  # a gap that is rounding


class CheapestPlans:
    """Finds cheap subsets of the choice's items that meet its constraints.

    `seconds` limits each call of HiGHS.
    """

    def __init__(self, choice: Choice, rng: np.random.Generator, seconds: float) -> None:
        self.choice, self.rng, self.seconds = choice, rng, seconds
        self.constraints, self.weight = choice.constraints, choice.region.weight
        self._sweeps = int(np.clip(_FLIPS_OFFERED / max(len(choice.costs), 1), 400, 8000))
        self.timed_out = False  # whether the clock, and so the machine, has shaped any answer

    def value(self, subsets: Subsets, weight: float) -> Array:
        """The cost of each plan, plus `weight` times the length of its boundary."""
        lengths = self.constraints.boundary.length(subsets)
        return np.asarray(self.choice.fixed_cost + subsets @ self.choice.costs + weight * lengths)

    def design(self, runs: int, gap: float, good_within: float, points: int) -> Designs:
        """The best plan within the time limit, and then the curve of compactness."""
        started = time.monotonic()
        found = self._annealed(self.choice.costs, self.weight, runs, started + self.seconds / 2)
        start = min(found, key=lambda subset: float(self.value(subset, self.weight)), default=None)
        # HiGHS looks at the clock only now and then.
        left = 0.9 * self.seconds - (time.monotonic() - started)
        solution = self._solved(self.choice.costs, self.weight, start, gap=gap, seconds=left)
        best = self._required(solution)
        pool = np.unique([best, *found], axis=0)
        value = float(self.value(best, self.weight))
        good = self.choice.closed(pool[self.value(pool, self.weight) <= value * (1 + good_within)])
        bound = float(np.clip(solution.bound, self.choice.fixed_cost, value))
        proven = value - bound <= _PROVEN * value
        compact, weights = self._compactness(best, points)
        verdict = "Optimal, as HiGHS proved."
        if not proven:
            most = f"{100 * (1 - bound / value):.2g}%"
            verdict = f"Not proven optimal, but HiGHS proved that no plan is over {most} cheaper."
        return Designs(
            Solved(self.choice.closed(best[None])),
            good.mean(axis=0),
            len(good),
            len(pool),
            proven,
            verdict + self.caveat(),
            Solved(self.choice.closed(compact)),
            weights=weights,
            bound=bound,
        )

    def caveat(self) -> str:
        text = " The time limit ended the search, so another run may give another answer."
        return text * self.timed_out

    def start(self, costs: Array, weight: float, *, bounded: bool = False) -> Solution:
        """A good subset for these costs, or UnsolvedError naming the targets that cannot be met.

        With `bounded`, HiGHS gives a bound whatever the problem's size.
        """
        found = self._annealed(costs, weight, _RUNS_FOR_A_START)
        length = self.constraints.boundary.length
        best = min(found, key=lambda s: float(s @ costs + weight * length(s)), default=None)
        with_edges = weight > 0 or self.constraints.max_boundary < np.inf
        if best is None:
            solution = self._solved(costs, weight, None, gap=0.05, seconds=self.seconds)
        elif not with_edges or len(costs) <= _POLISHED_WITH_EDGES or bounded:
            nodes = _POLISHING_NODES if len(costs) <= _POLISHED_WITH_EDGES else 1
            solution = self._solved(costs, weight, best, nodes=nodes, seconds=self.seconds)
        else:
            solution = Solution(best, -np.inf)
        return replace(solution, subset=self._required(solution))

    def most_compact(self) -> Subsets:
        """A subset with the shortest boundary that was found, and of those a cheap one."""
        costs, lengths = self.choice.costs, self.constraints.boundary.perimeters
        slight = 1e-3 * np.abs(lengths).sum() / (costs[costs <= prohibitive(costs)].sum() or 1)
        return self._required(self.start(slight * costs, 1))

    def _annealed(
        self, costs: Array, weight: float, runs: int, deadline: float = np.inf
    ) -> list[Subsets]:
        found, ceiling = [], np.inf
        boundary = self.constraints.boundary
        for run, rng in enumerate(self.rng.spawn(runs)):
            if run and time.monotonic() > deadline:
                self.timed_out = True
                break
            subset = anneal(self.constraints, costs, weight, self._sweeps, rng, ceiling=ceiling)
            if subset is not None:
                found.append(subset)
                # An item that costs more than a whole plan is of no use to later runs.
                total = subset @ costs + weight * (boundary.length(subset) - boundary.fixed)
                ceiling = min(ceiling, float(total))
        return found

    def _solved(
        self,
        costs: Array,
        weight: float,
        start: Subsets | None,
        *,
        seconds: float,
        gap: float = 0.0,
        nodes: int | None = None,
    ) -> Solution:
        constant = self.choice.fixed_cost if costs is self.choice.costs else 0.0
        solution = cheapest(
            self.constraints,
            costs,
            weight,
            start=start,
            constant=constant,
            gap=gap,
            seconds=seconds,
            nodes=nodes,
        )
        self.timed_out |= solution.timed_out
        return solution

    def _required(self, solution: Solution) -> Subsets:
        if solution.subset is not None:
            return solution.subset
        raise UnsolvedError(self._why_not(self.constraints, proven=solution.bound == np.inf))

    def _why_not(self, constraints: Constraints, *, proven: bool) -> str:
        limits = {"budget": constraints.limit, "max_boundary": constraints.max_boundary}
        keys = [f"`{key}`" for key, limit in limits.items() if limit < np.inf]
        within = f"within {' and '.join(keys)}" if keys else "at all"
        if proven:
            fault, remedy = f"no plan meets the targets {within}", f"raise {' or '.join(keys)}"
        else:
            fault = f"no plan that meets the targets {within} was found in time"
            remedy = f"raise {' or '.join(['`time_limit`', *keys])}"
        nearest = nearest_miss(constraints, self.seconds)
        if nearest is None and constraints.boundary.when_empty > constraints.max_boundary:
            return (
                "no plan has a boundary within `max_boundary`, and that of the study's reserves "
                f"and the sites locked in is {constraints.boundary.when_empty:.6g}; raise it"
            )
        closed = self.choice.closed(constraints.costs < 0 if nearest is None else nearest)
        missed = self.choice.region.features.missed(self.choice.protected(closed))
        return f"{fault}: the nearest falls short of {missed}; {remedy}, or lower the targets"

    def _compactness(self, best: Subsets, points: int) -> tuple[Subsets, Array]:
        """Plans from the most compact to the cheapest, and the weight that gives each.

        Each new weight is the slope between the two plans furthest apart (Cohon, Church & Sheer
        1979), so no range of weights has to be guessed.
        """
        if not points:
            return best[None][:0], np.zeros(0)
        costs, length = self.choice.costs, self.constraints.boundary.length
        plans = [self.most_compact(), self._required(self.start(costs, 0)), best]
        weights = [np.inf, 0.0, self.weight]
        split: set[tuple[int, ...]] = set()
        while True:
            pool = np.array(plans)
            front = undominated(*(-rounded(v) for v in (pool @ costs, length(pool))))
            spent, lengths = pool[front] @ costs, length(pool[front])
            steps = [np.diff(v) / (np.ptp(v) or 1) for v in (spent, lengths)]
            gaps = [
                i for i in np.argsort(-np.hypot(*steps)) if tuple(front[i : i + 2]) not in split
            ]
            if len(front) >= points or not gaps or len(split) >= 3 * points:
                break
            i = gaps[0]
            split.add(tuple(front[i : i + 2]))
            weights.append(float((spent[i] - spent[i + 1]) / (lengths[i + 1] - lengths[i])))
            plans.append(self._required(self.start(costs, weights[-1])))
        rows = front[np.unique(np.linspace(0, len(front) - 1, points).round().astype(int))]
        return pool[rows], np.where(np.isinf(weights), np.nan, weights)[rows]
