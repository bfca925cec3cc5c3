"""Finds the best plan, and the plans that trade conservation against yield."""

from dataclasses import dataclass

import numpy as np

from notake.analyses.reserve_design.planning.choice import Choice
from notake.analyses.reserve_design.planning.evaluator import BIOMASS, PERSISTENCE, YIELD, Accuracy
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.errors import UnsolvedError
from notake.results import Array, Indices
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.ledger import Ledger, Score, scored, undominated
from notake.solvers.subsets.search import Search

_TIE = 1e-11
_FINALISTS = 4
_CURVE_PATIENCE = 9
_WEIGHTS_ON_YIELD = (0.5, 0.25, 0.75)


@dataclass(frozen=True)
class Designs:
    best: Subsets
    measures: Array
    curve: Subsets  # in rising order of conservation
    curve_measures: Array
    tried: int
    unsolved: int
    exhaustive: bool


class Designer:
    def __init__(self, scorer: PlanScorer, choice: Choice, work: int, seed: int) -> None:
        self.scorer, self.choice, self.work = scorer, choice, work
        self.rng = np.random.default_rng(seed)
        self.conservation = conservation_measure(scorer)
        self._persistence = scorer.objective == PERSISTENCE
        self._every = choice.budget.every_subset(work)
        self._care: Accuracy = "rough" if self._every is None else "close"
        self.ledger = Ledger(self._merits, choice.budget)

    def run(self, curve_points: int) -> Designs:
        if self._every is None:
            self._search(curve_points > 0)
        else:
            self.ledger.measure(self._every)
        merits = self.ledger.measures()
        values = self._score(self.scorer.objective)(merits)
        if np.isnan(values).all():
            raise UnsolvedError(f"no plan could be solved: {self.scorer.failure()}")
        # What the search compared may be rough, so whatever is reported is solved again in full.
        rows = [*self._leaders(merits, _FINALISTS), *self._curve(merits, curve_points)]
        plans = self.choice.closed(self.ledger.subsets(np.unique(rows)))
        measures = self.scorer.measure(plans.astype(float), "exact", persistence=True)
        exact = self.scorer.merits(measures).reshape(len(plans), -1)
        best = self._leaders(exact, 1)[0]
        if np.isnan(self._score(self.scorer.objective)(exact[best])):
            raise UnsolvedError(f"the best plan could not be solved: {self.scorer.failure()}")
        curve = self._curve(exact, curve_points)
        unsolved = int(np.isnan(values).sum())
        return Designs(
            plans[best],
            measures[best],
            plans[curve],
            measures[curve],
            len(self.ledger),
            unsolved,
            self._every is not None,
        )

    def _merits(self, subsets: Subsets) -> Array:
        closed = self.choice.closed(subsets).astype(float)
        measures = self.scorer.measure(closed, self._care, persistence=self._persistence)
        return self.scorer.merits(measures).reshape(len(subsets), -1)

    def _estimate(self, subset: Subsets) -> Array:
        closed, effects = self.choice.closed(subset[None])[0], []
        for own in self.scorer.evaluators:
            now, flipped = (np.maximum(c, own.seascape.protected) for c in (closed, ~closed))
            effects.append(own.flip_effects(now, flipped, persistence=self._persistence))
        shares = self.scorer.shares(np.concatenate(effects, axis=1))
        return shares[self.choice.free].reshape(len(subset), -1)

    def _score(self, measure: int) -> Score:
        return lambda merits: self.scorer.combined(self._by_case(merits), measure)

    def _by_case(self, merits: Array) -> Array:
        return merits.reshape(*merits.shape[:-1], len(self.scorer.names), -1)

    def _mean_biomass(self, merits: Array) -> Array:
        return np.asarray(self._by_case(merits)[..., BIOMASS].mean(axis=-1))

    def _searching(self, score: Score, share: float) -> Search:
        estimate = self._estimate if self.scorer.evaluators[0].has_rough else None
        return Search(self.ledger, score, max(int(share * self.work), 1), self.rng, estimate)

    def _search(self, with_curve: bool) -> None:
        objective, starts = self._score(self.scorer.objective), self.choice.starts(self.rng)
        starts = starts[: max(self.work // 20, 2)]
        self.ledger.measure(np.vstack([np.zeros_like(starts[:1]), starts]))
        self._searching(objective, 1).construct()
        left = max(1 - len(self.ledger) / self.work, 0.1)
        self._searching(objective, 0.4 * left).improve(starts)
        values = scored(objective, self.ledger.measures())
        tied = (values >= _tied_with(values.max())).sum() > 1
        onwards = self._among_the_best(values.max()) if tied else objective
        self._searching(onwards, (0.25 if with_curve else 0.6) * left).improve(starts[::-1])
        if with_curve:
            self._trace_curve(0.35 * left, starts)

    def _among_the_best(self, best: float) -> Score:
        """One strong site may settle persistence; the rest of the budget then goes to biomass."""

        def score(merits: Array) -> Array:
            value = self._score(self.scorer.objective)(merits)
            return np.where(value >= _tied_with(best), self._mean_biomass(merits), value - best - 9)

        return score

    def _trace_curve(self, share: float, starts: Subsets) -> None:
        """The other end first, then weighted sums. The ledger fills in between them."""
        conservation, catch = self._score(self.conservation), self._score(YIELD)
        other_end = conservation if self.scorer.objective == YIELD else catch
        self._searching(other_end, 0.4 * share).improve(starts, _CURVE_PATIENCE)
        merits = self.ledger.measures()
        front = merits[undominated(conservation(merits), catch(merits))]
        if len(front) < 2:
            return
        spans = np.ptp(conservation(front)), np.ptp(catch(front))
        for weight in _WEIGHTS_ON_YIELD:

            def blend(merits: Array, weight: float = weight) -> Array:
                kept, caught = conservation(merits) / spans[0], catch(merits) / spans[1]
                return np.asarray((1 - weight) * kept + weight * caught)

            self._searching(blend, 0.2 * share).improve(starts, _CURVE_PATIENCE)

    def _leaders(self, merits: Array, count: int) -> Indices:
        """Of plans that tie, the one with more biomass leads."""
        values = scored(self._score(self.scorer.objective), merits)
        level = np.minimum(values, _tied_with(values.max()))
        return np.lexsort((-scored(self._mean_biomass, merits), -level))[:count]

    def _curve(self, merits: Array, count: int) -> Indices:
        """Up to `count` undominated plans, evenly spread along the curve."""
        kept, caught = self._score(self.conservation)(merits), self._score(YIELD)(merits)
        front = undominated(np.minimum(kept, _tied_with(np.nanmax(kept))), caught)
        if len(front) <= count or not count:
            return front[:count]
        steps = [np.diff(v[front], prepend=v[front[0]]) / np.ptp(v[front]) for v in (kept, caught)]
        along = np.cumsum(np.hypot(*steps))
        marks = np.linspace(along[-1], 0, count)
        return np.asarray(front[np.unique(np.abs(along - marks[:, None]).argmin(axis=1))])


def conservation_measure(scorer: PlanScorer) -> int:
    return PERSISTENCE if scorer.objective == PERSISTENCE else BIOMASS


def _tied_with(best: float) -> float:
    return best - _TIE * abs(best)
