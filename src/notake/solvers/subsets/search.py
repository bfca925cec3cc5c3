"""A heuristic search: greedy and random starts, then iterated local search.

It is bounded by the number of subsets measured, never by the clock, so a seed repeats it exactly.
What it finds is in the ledger.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from notake.results import Array
from notake.solvers.subsets.budget import Budget, Subsets
from notake.solvers.subsets.ledger import Ledger, Score, scored
from notake.solvers.subsets.moves import Forecast

# For a subset, roughly what flipping each item adds to its measures; None if that cannot be said.
FlipEstimator = Callable[[Subsets], Array | None]

_RANDOM_SUBSETS = 1000  # the most that are drawn as starts
_WORK_OF_AN_ESTIMATE = 10  # an estimate of all flips counts as measuring this many subsets
_STAGES = 8  # of greedy removal; greedy addition takes up to twice as many
_EXCHANGES_AT_ONCE = 24


class Search:
    """Looks for the subset with the highest `score`, measuring about `work` new subsets."""

    def __init__(
        self,
        ledger: Ledger,
        score: Score,
        work: int,
        rng: np.random.Generator,
        estimate: FlipEstimator | None = None,
    ) -> None:
        self.ledger, self.budget, self.score = ledger, ledger.budget, score
        self.work, self.rng, self.estimate = work, rng, estimate
        self.size = len(self.budget.costs)
        self._end = len(ledger) + work
        self._climbed: set[bytes] = set()
        self._flips_at_once = min(self.size, max(work // 6, 1))

    def construct(self) -> None:
        """Random subsets, greedy addition, and greedy removal from the whole."""
        draws = min(_RANDOM_SUBSETS, self.work // 12 + 1)
        self.ledger.measure(np.array([self._random() for _ in range(draws)]))
        work_each = _WORK_OF_AN_ESTIMATE if self.estimate else self._flips_at_once
        affordable = max(self.work // 3 // work_each, 1)
        most = int(self.budget.ranked(-self.budget.costs).sum())
        self._add_greedily(most, affordable, by_cost=True)
        if np.ptp(self.budget.costs) and most <= affordable:
            self._add_greedily(most, affordable, by_cost=False)
        self._remove_greedily(min(_STAGES, affordable // 2))

    def improve(self, starts: Subsets, patience: int = 60) -> None:
        """Climb from each start in turn, and in between from disturbed copies of the best, until
        the work is spent or `patience` climbs in a row have gained nothing."""
        waiting = list(starts[np.argsort(-self._values(starts), kind="stable")])
        best, record = self._climb(self._best())
        peaks, stale, turn = [best], 0, 0
        while self._left() > 0 and stale < patience:
            if turn % 3 == 0:
                start = waiting.pop(0) if waiting else self._random()
            elif turn % 3 == 1:
                start = self._disturbed(best)
            else:
                other = peaks[self.rng.integers(len(peaks))]
                start = self.budget.ranked(self.rng.random(self.size) + best + other)
            peak, value = self._climb(self._repaired(start))
            peaks.append(peak)
            stale, turn = stale + 1, turn + 1
            if value > record:
                best, record, stale = peak, value, 0

    def _left(self) -> int:
        return self._end - len(self.ledger)

    def _best(self) -> Subsets:
        return np.asarray(self.ledger.best(self.score, 1)[0])

    def _repaired(self, subset: Subsets) -> Subsets:
        """A subset like this one that fits. One that was filled to the budget already does."""
        return subset

    def _fits(self, subsets: Subsets) -> Subsets:
        return self.budget.fits(subsets)

    def _moves(self, forecast: Forecast) -> tuple[list[Subsets], Subsets]:
        """Long strides, which are all tried, and small exchanges, the most promising first."""
        return list(forecast.strides()), forecast.exchanges(4 * _EXCHANGES_AT_ONCE)

    def _values(self, subsets: Subsets) -> Array:
        return scored(self.score, self.ledger.measure(subsets))

    def _random(self) -> Subsets:
        return self.budget.filled(self.rng.permutation(self.size))

    def _disturbed(self, subset: Subsets) -> Subsets:
        kept = subset & (self.rng.random(self.size) > self.rng.uniform(0.05, 0.6))
        return self.budget.filled(np.argsort(self.rng.random(self.size) + subset), kept)

    def _forecast(self, subset: Subsets, items: Subsets | None = None) -> Forecast:
        """`items` are those whose flips matter. If there are too many to try, some are drawn."""
        (measures,) = self.ledger.measure(subset[None])
        if self.estimate and (estimated := self.estimate(subset)) is not None:
            self._end -= _WORK_OF_AN_ESTIMATE
            return Forecast(subset, measures, estimated, self.score, self.budget)
        tried = np.arange(self.size) if items is None else np.flatnonzero(items)
        # An estimate that failed was budgeted for as an estimate.
        most = _WORK_OF_AN_ESTIMATE if self.estimate else self._flips_at_once
        if len(tried) > most:
            tried = self.rng.choice(tried, most, replace=False)
        flips = np.tile(subset, (len(tried), 1))
        flips[np.arange(len(tried)), tried] = ~subset[tried]
        measures = np.nan_to_num(measures)
        effects = np.full((self.size, len(measures)), np.nan)
        effects[tried] = self.ledger.measure(flips) - measures
        return Forecast(subset, measures, effects, self.score, self.budget)

    def _add_greedily(self, most: int, stages: int, *, by_cost: bool) -> None:
        """One item at a time if the work allows it, and otherwise in a few stages."""
        costs, subset = self.budget.costs, np.zeros(self.size, dtype=bool)
        singly, stages, stage = most <= stages, min(stages, 2 * _STAGES), 0
        while (fitting := ~subset & (costs <= self.budget.limit - subset @ costs)).any():
            gains, stage = self._forecast(subset, fitting).gains(), stage + 1
            order = np.argsort(-(self.budget.per_cost(gains) if by_cost else gains), kind="stable")
            order = order[fitting[order]]
            if singly:
                subset = self.budget.filled(order[:1], subset)
            else:
                part = Budget(costs, self.budget.limit * min(stage / stages, 1))
                subset = part.filled(order, self.budget.filled(order[:1], subset))
        self.ledger.measure(subset[None])

    def _remove_greedily(self, stages: int) -> None:
        """Sees what items do together, which adding them to nothing does not."""
        costs, subset = self.budget.costs, np.ones(self.size, dtype=bool)
        for limit in np.linspace(self.budget.limit, costs.sum(), stages, endpoint=False)[::-1]:
            if subset @ costs > limit:
                merits = self.budget.per_cost(self._forecast(subset, subset).gains())
                order = np.argsort(merits, kind="stable")
                subset = Budget(costs, limit).filled(order[subset[order]])
        self.ledger.measure(subset[None])

    def _climb(self, subset: Subsets) -> tuple[Subsets, float]:
        value = float(self._values(subset[None])[0])
        while self._left() > 0 and subset.tobytes() not in self._climbed:
            self._climbed.add(subset.tobytes())
            strides, exchanges = self._moves(self._forecast(subset))
            unseen = (move for move in exchanges if move not in self.ledger)
            moves = [*strides, *exchanges[:4]]
            for _ in range(2):
                tried = np.array([subset, *moves])
                values = np.where(self._fits(tried), self._values(tried), -np.inf)
                if values.max() > value:
                    break
                moves = list(islice(unseen, max(min(_EXCHANGES_AT_ONCE, self._left()), 0)))
            else:
                break
            subset, value = tried[values.argmax()], float(values.max())
        return subset, value
