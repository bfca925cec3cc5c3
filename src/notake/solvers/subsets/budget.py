"""Subsets that fit a budget."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from notake.results import Array, Indices

Subsets = NDArray[np.bool_]

_PROHIBITIVE = 1e4  # times the median: far beyond the spread of real costs


def prohibitive(costs: Array) -> float:
    """The cost above which an item was only meant to be avoided, and should set no scale."""
    sizes = np.abs(costs[costs != 0])
    return _PROHIBITIVE * float(np.median(sizes)) if len(sizes) else np.inf


@dataclass(frozen=True)
class Budget:
    """A cost for each item, shape (items,), and the `limit` on a subset's total cost."""

    costs: Array
    limit: float

    def fits(self, subsets: Subsets) -> NDArray[np.bool_]:
        """Whether a subset, or each row of subsets, costs no more than the limit."""
        return np.asarray(subsets @ self.costs <= self.limit)

    def per_cost(self, gains: Array) -> Array:
        """Each item's gain per unit of cost. Free items come out far ahead, or far behind."""
        least = self.costs.min(where=self.costs > 0, initial=1.0)
        return np.asarray(gains / (self.costs + 1e-12 * least))

    def filled(self, order: Indices, start: Subsets | None = None) -> Subsets:
        """The subset `start`, with items added in this order, skipping those that no longer fit."""
        subset = np.zeros(len(self.costs), dtype=bool) if start is None else start.copy()
        left, order = self.limit - subset @ self.costs, order[~subset[order]]
        while (order := order[self.costs[order] <= left]).size:
            spent = np.cumsum(self.costs[order])
            count = int(np.searchsorted(spent, left, side="right"))
            subset[order[:count]] = True
            left, order = left - spent[count - 1], order[count:]
        return subset

    def ranked(self, merits: Array) -> Subsets:
        """The subset that results from adding items in falling order of merit."""
        return self.filled(np.argsort(-merits, kind="stable"))

    def every_subset(self, most: int) -> Subsets | None:
        """All the subsets that fit, as rows; or None if there are more than `most`."""
        spent, steps = np.zeros(1), []
        for item in np.argsort(self.costs, kind="stable"):
            extended = np.flatnonzero(spent + self.costs[item] <= self.limit)
            if len(spent) + len(extended) > most:
                return None
            steps.append((item, len(spent), extended))
            spent = np.append(spent, spent[extended] + self.costs[item])
        subsets = np.zeros((len(spent), len(self.costs)), dtype=bool)
        for item, first, extended in steps:
            new = slice(first, first + len(extended))
            subsets[new] = subsets[extended]
            subsets[new, item] = True
        return subsets
