"""Every subset measured so far, so that none is measured twice and the best is never lost."""

from collections.abc import Callable

import numpy as np

from notake.results import Array, Indices
from notake.solvers.networks import in_chunks
from notake.solvers.subsets.budget import Budget, Subsets

# From subsets to a row of measures each, with NaN for what could not be computed.
Measure = Callable[[Subsets], Array]
# From measures (the last axis) to the number to maximize.
Score = Callable[[Array], Array]


def scored(score: Score, measures: Array) -> Array:
    """The score of these measures, with -inf in place of NaN so that failures rank last."""
    values = score(measures)
    return np.where(np.isnan(values), -np.inf, values)


class Ledger:
    """Measures subsets, and remembers the results.

    Those that exceed the budget are remembered too, but are never offered as the best.
    """

    def __init__(self, measure: Measure, budget: Budget) -> None:
        self._measure, self.budget = measure, budget
        self._known: dict[bytes, Array] = {}
        self._fitting: list[bytes] = []

    def __len__(self) -> int:
        return len(self._known)

    def __contains__(self, subset: Subsets) -> bool:
        return np.packbits(subset).tobytes() in self._known

    def measure(self, subsets: Subsets) -> Array:
        """The measures of each subset, shape (subsets, measures). Only new ones are computed."""
        keys = [row.tobytes() for row in np.packbits(subsets, axis=1)]
        fresh = {key: row for row, key in enumerate(keys) if key not in self._known}
        for rows in in_chunks(np.array(list(fresh.values())), subsets.shape[1] + 1):
            some = subsets[rows]
            for row, found, fits in zip(
                rows, self._measure(some), self.budget.fits(some), strict=True
            ):
                self._known[keys[row]] = found
                if fits:
                    self._fitting.append(keys[row])
        return np.array([self._known[key] for key in keys])

    def measures(self) -> Array:
        """The measures of all the subsets that fit, in the order in which they were met."""
        return np.array([self._known[key] for key in self._fitting])

    def subsets(self, rows: Indices) -> Subsets:
        """The subsets to which these rows of `measures` belong."""
        packed = np.array([np.frombuffer(self._fitting[row], np.uint8) for row in rows])
        return np.unpackbits(packed, axis=1, count=len(self.budget.costs)).astype(bool)

    def best(self, score: Score, count: int) -> Subsets:
        """The `count` subsets with the highest scores among those that fit, the best first."""
        return self.subsets(np.argsort(-scored(score, self.measures()), kind="stable")[:count])


def undominated(first: Array, second: Array) -> Indices:
    """The Pareto front: points that no other beats on both counts, in rising order of `first`."""
    known = np.flatnonzero(np.isfinite(first) & np.isfinite(second))
    order = known[np.lexsort((-second[known], -first[known]))]
    record = np.maximum.accumulate(np.append(-np.inf, second[order]))[:-1]
    return np.asarray(order[second[order] > record][::-1])
