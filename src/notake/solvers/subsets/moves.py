"""Promising changes to a subset, predicted by adding up the effects of single flips."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from notake.results import Array, Indices
from notake.solvers.subsets.budget import Budget, Subsets
from notake.solvers.subsets.ledger import Score, scored

_SINGLES = 40  # the most promising items, in and out, that are tried alone
_PAIRED = 10  # and those that are tried in pairs
_STEPS_WITHOUT_GAIN = 8  # after which a run of exchanges ends


@dataclass(frozen=True)
class Forecast:
    """A subset with its measures, and a prediction of the measures of those near it."""

    subset: Subsets
    measures: Array
    effects: Array  # for each item, what flipping it adds to the measures; NaN if not known
    score: Score
    budget: Budget

    def gains(self) -> Array:
        """For each item, what flipping it alone would add to the score."""
        now = float(scored(self.score, self.measures))
        return scored(self.score, self.measures + self.effects) - (now if np.isfinite(now) else 0)

    def exchanges(self, count: int) -> Subsets:
        """Up to two items in for up to two out, the most promising first."""
        order = np.argsort(-self.budget.per_cost(self.gains()), kind="stable")
        added, dropped = _few(order[~self.subset[order]]), _few(order[self.subset[order]])
        costs = np.append(self.budget.costs, 0)
        effects = np.vstack([self.effects, np.zeros_like(self.measures)])
        spare = self.budget.limit - self.subset @ self.budget.costs
        ins, outs = np.nonzero(costs[added].sum(1)[:, None] - costs[dropped].sum(1) <= spare)
        change = effects[added].sum(axis=1)[ins] + effects[dropped].sum(axis=1)[outs]
        moves = np.argsort(-scored(self.score, self.measures + change), kind="stable")[:count]
        subsets = np.tile(np.append(self.subset, False), (len(moves), 1))
        np.put_along_axis(subsets, added[ins[moves]], True, axis=1)
        np.put_along_axis(subsets, dropped[outs[moves]], False, axis=1)
        return subsets[:, :-1]

    def strides(self) -> Iterator[Subsets]:
        """Ever longer runs of exchanges, for as long as they are predicted to gain."""
        state, best, since, due = self, -np.inf, 0, 1
        for step in range(1, len(self.subset) + 1):
            merits = self.budget.per_cost(state.gains())
            harmful = state.subset & (merits > 0)
            merits[~harmful if harmful.any() else state.subset] = -np.inf
            if merits.max() <= 0 or since >= _STEPS_WITHOUT_GAIN:
                break
            state = state._flipped(int(merits.argmax()))
            while not self.budget.fits(state.subset):
                merits = np.where(state.subset, self.budget.per_cost(state.gains()), -np.inf)
                if merits.max() == -np.inf:
                    return
                state = state._flipped(int(merits.argmax()))
            value = float(scored(self.score, state.measures))
            best, since = max(best, value), 0 if value > best else since + 1
            if step == due:
                due *= 2
                yield state._topped_up()
        yield state._topped_up()

    def _flipped(self, item: int) -> "Forecast":
        subset, effects = self.subset.copy(), self.effects.copy()
        subset[item], effects[item] = not subset[item], np.nan
        measures = self.measures + self.effects[item]
        return replace(self, subset=subset, measures=measures, effects=effects)

    def _topped_up(self) -> Subsets:
        merits = self.budget.per_cost(self.gains())
        order = np.argsort(-merits, kind="stable")
        return self.budget.filled(order[merits[order] > 0], self.subset)


def _few(items: Indices) -> Indices:
    """None, one or two of the first items, as pairs in which -1 stands for no item."""
    singles = np.append(-1, items[:_SINGLES])
    pairs = items[np.transpose(np.triu_indices(min(len(items), _PAIRED), 1))]
    return np.vstack([np.column_stack([singles, np.full_like(singles, -1)]), pairs])
