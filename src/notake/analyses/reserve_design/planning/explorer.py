"""Spends a design's work on searches: for the best plan, and along the trade-off curves."""

from dataclasses import replace
from itertools import islice

import numpy as np

from notake.analyses.reserve_design.planning.aims import BOUNDARY, Aims, tied_with
from notake.analyses.reserve_design.planning.cheapest import CheapestPlans
from notake.analyses.reserve_design.planning.evaluator import Accuracy
from notake.results import Array
from notake.solvers.subsets.budget import Budget, Subsets, prohibitive
from notake.solvers.subsets.constrained import ConstrainedSearch
from notake.solvers.subsets.ledger import Ledger, Score, scored, undominated
from notake.solvers.subsets.search import Search

_CURVE_PATIENCE = 9  # climbs without a gain, after which a search along a curve ends
_WEIGHTS_ON_YIELD = (0.5, 0.25, 0.75)
# Trying every flip is exact, and is preferred if the work allows this many rounds of it.
_ROUNDS_OF_FLIPS = 25


class Explorer:
    """Runs the searches of a design, and leaves a row of `aims` in `ledger` for each plan tried."""

    def __init__(self, aims: Aims, static: CheapestPlans, work: int, accuracy: Accuracy) -> None:
        self.aims, self.static, self.work, self.accuracy = aims, static, work, accuracy
        self.scorer, self.choice, self.rng = aims.scorer, aims.choice, static.rng
        self.constraints = self.choice.constraints
        self.ledger = Ledger(self._rows, self.constraints)
        self.plain = self.constraints.budget_only and not np.isfinite(aims.floors).any()
        evaluators = self.scorer.evaluators
        costly = evaluators[0].has_rough or len(self.choice.costs) * _ROUNDS_OF_FLIPS > work
        estimable = all(own.has_effects for own in evaluators)
        self.estimates = costly and estimable and not any(kind.of for kind in self.scorer.kinds)
        # It sizes the starts. For the least cost, that is the size of the best plan so far.
        self.budget: Budget = self.constraints
        self.starts = np.zeros((0, len(self.choice.costs)), dtype=bool)

    def _rows(self, subsets: Subsets) -> Array:
        closed, persistence = self.choice.closed(subsets), self.scorer.needs_persistence
        measures = self.scorer.measure(closed, self.accuracy, persistence=persistence)
        return self.aims.rows(subsets, measures)

    def _effects(self, subset: Subsets) -> Array | None:
        closed, effects = self.choice.closed(subset), []
        for own in self.scorer.evaluators:
            now, flipped = (np.maximum(c, own.seascape.protected) for c in (closed, ~closed))
            found = own.flip_effects(now, flipped, persistence=self.scorer.needs_persistence)
            if found is None:
                return None
            effects.append(found)
        (row,) = self.ledger.measure(subset[None])
        return self.aims.effects(subset, row, np.concatenate(effects, axis=1))

    def _searching(self, score: Score, share: float, max_boundary: float = np.inf) -> Search:
        work, estimate = max(int(share * self.work), 1), self._effects if self.estimates else None
        if self.plain and max_boundary == np.inf:
            return Search(self.ledger, score, work, self.rng, estimate)
        limit = min(max_boundary, self.constraints.max_boundary)
        constraints, aim = replace(self.constraints, max_boundary=limit), self.aims.aim(score)
        return ConstrainedSearch(
            self.ledger, aim, work, self.rng, estimate, constraints, self.budget
        )

    def search(self, first: Subsets, with_curve: bool) -> None:
        """Search from `first`, a subset that meets the constraints; then along the trade-
        off curve.
        """
        objective, fullest = self.aims.objective, np.ones_like(first)
        rankings = list(islice(self.choice.rankings(self.rng), max(self.work // 20, 2)))
        self.ledger.measure(first[None])
        if self.estimates and not self.scorer.evaluators[0].has_rough:
            self.estimates = self._effects(first) is not None  # a community that cycles has none
        if self.aims.for_cost:
            self.budget = self._least_budget(first, rankings[:4])
        self.starts = starts = np.array([self.budget.ranked(merits) for merits in rankings])
        tried = np.vstack([starts, fullest]) if not self.plain else starts
        if (fitting := self.constraints.fits(tried)).any():
            self.ledger.measure(tried[fitting])
        self._searching(objective, 1).construct()
        left = max(1 - len(self.ledger) / self.work, 0.1)
        self._searching(objective, 0.4 * left).improve(starts)
        values = scored(self.aims.keeping(objective), self.ledger.measures())
        tied = np.isfinite(values.max()) and (values >= tied_with(values.max())).sum() > 1
        onwards = (
            self._among_the_best(values.max()) if tied and not self.aims.for_cost else objective
        )
        self._searching(onwards, (0.25 if with_curve else 0.6) * left).improve(starts[::-1])
        if with_curve:
            self._trace_curve(0.35 * left)

    def _least_budget(self, first: Subsets, rankings: list[Array]) -> Budget:
        """About the least that keeps the levels, by bisection along the best of the rankings."""
        costs, aim = self.constraints.costs, self.aims.aim(self.aims.objective)
        everything = costs[first | (costs <= prohibitive(costs))].sum() * (1 + 1e-9)
        low, high = float(first @ costs), min(self.constraints.limit, everything)
        for _ in range(8):
            budget = Budget(costs, (low + high) / 2)
            orders = (np.argsort(-merits, kind="stable") for merits in rankings)
            plans = np.array([budget.filled(order, first) for order in orders])
            kept = (aim.shortfall(self.ledger.measure(plans)) == 0).any()
            low, high = (low, budget.limit) if kept else (budget.limit, high)
        return Budget(costs, high)

    def _among_the_best(self, best: float) -> Score:
        """One strong site may settle persistence; the rest of the budget then goes to biomass."""

        def score(rows: Array) -> Array:
            value = self.aims.objective(rows)
            return np.where(
                value >= tied_with(best), self.aims.mean_biomass(rows), value - best - 9
            )

        return score

    def _trace_curve(self, share: float) -> None:
        """The other end first, then weighted sums. The ledger fills in between them."""
        conservation, catch = map(self.aims.of, self.scorer.trade_off)
        other_end = catch if self.scorer.objective == self.scorer.trade_off[0] else conservation
        self._searching(other_end, 0.4 * share).improve(self.starts, _CURVE_PATIENCE)
        rows = self.ledger.measures()
        front = rows[undominated(self.aims.keeping(conservation)(rows), catch(rows))]
        if len(front) < 2:
            return
        spans = np.ptp(conservation(front)), np.ptp(catch(front))
        for weight in _WEIGHTS_ON_YIELD:

            def blend(rows: Array, weight: float = weight) -> Array:
                kept, caught = conservation(rows) / spans[0], catch(rows) / spans[1]
                return np.asarray((1 - weight) * kept + weight * caught)

            self._searching(blend, 0.2 * share).improve(self.starts, _CURVE_PATIENCE)

    def trace_compactness(self, score: Score, points: int) -> None:
        """Searches under evenly spaced limits on the boundary, with as much work again in all."""
        shortest = self.ledger.measure(self.static.most_compact()[None])[0, BOUNDARY]
        rows = self.ledger.measures()
        longest = rows[scored(self.aims.aim(score), rows).argmax(), BOUNDARY]
        for limit in np.linspace(shortest, longest, points)[-2::-1]:
            if limit > 0:
                search = self._searching(score, 1 / points, limit * (1 + 1e-9))
                search.improve(self.starts[:3], _CURVE_PATIENCE)
