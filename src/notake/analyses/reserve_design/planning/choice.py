"""The sites that a design may choose among, and what is left to spend on them."""

from collections.abc import Iterator, Sequence

import numpy as np

from notake.errors import InputError, listing, located
from notake.results import Array
from notake.seascapes.types.sites import Sites
from notake.solvers.perron import Perron
from notake.solvers.subsets.budget import Budget, Subsets

_CLUSTERS = 24
_SPREADING_STEPS = 6


class Choice:
    def __init__(
        self,
        cases: Sequence[Sites],
        prices: Array,
        limit: float,
        locked_in: Sequence[str],
        locked_out: Sequence[str],
    ) -> None:
        self.cases, self.prices, sites = cases, prices, cases[0]
        self.locked_in, self.locked_out = np.zeros((2, sites.cells), dtype=bool)
        with located(key="analysis.locked_in"):
            self.locked_in[sites.index(locked_in)] = True
        with located(key="analysis.locked_out"):
            self.locked_out[sites.index(locked_out)] = True
        if (both := np.flatnonzero(self.locked_in & self.locked_out)).size:
            message = f"sites {listing(sites.labels[i] for i in both)} are also locked in; keep one"
            raise InputError(message, key="analysis.locked_out")
        self.existing = sites.protected
        committed, rounding = self.spent(self.locked_in), 1e-12 * prices.sum()
        if committed > limit + rounding:
            raise InputError(
                f"allows {limit:.6g}, but the study's reserves and the sites locked in already "
                f"take {committed:.6g} ({committed / prices.sum():.1%} of all); raise it",
                key="analysis.budget",
            )
        useful = np.any([(case.habitat > 0) & (case.protected < 1) for case in cases], axis=0)
        costs, left = prices * (1 - self.existing), float(limit - committed + rounding)
        self.free = np.flatnonzero(useful & ~self.locked_in & ~self.locked_out & (costs <= left))
        self.budget = Budget(costs[self.free], left)

    def spent(self, closed: Subsets) -> Array:
        return np.asarray(np.maximum(closed, self.existing) @ self.prices)

    def closed(self, subsets: Subsets) -> Subsets:
        """From subsets of the free sites, to plans over all sites."""
        closed = np.tile(self.locked_in, (len(subsets), 1))
        closed[:, self.free] = subsets
        return closed

    def starts(self, rng: np.random.Generator) -> Subsets:
        """Plans that a planner would try first."""
        return np.array([self.budget.ranked(merits) for merits in self._rankings(rng)])

    def _rankings(self, rng: np.random.Generator) -> Iterator[Array]:
        matrices = {
            id(matrix): matrix * (case.habitat > 0)
            for case in self.cases
            for matrix in case.network.matrices.values()
        }.values()
        shares = [Perron(matrix).shares() for matrix in matrices]
        together = sum(matrix / (matrix.max() or 1) for matrix in matrices)
        others = [together.diagonal(), together.sum(axis=0), self.cases[0].habitat]
        for merits in [*shares, sum(shares), *others]:
            yield merits[self.free]
            yield self.budget.per_cost(merits[self.free])
        # Persistence rests on sites that exchange larvae, so each such cluster is a peak.
        exchange = together + together.T
        exchange = exchange / np.maximum(exchange.sum(axis=1), 1e-300)[:, None]
        for centre in rng.permutation(self.free)[:_CLUSTERS]:
            reached = np.eye(1, len(self.prices), centre)[0]
            for _ in range(_SPREADING_STEPS):
                reached = reached + exchange @ reached
            yield reached[self.free]
