"""The planning units that a design may choose among, and the constraints on that choice."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from notake.analyses.reserve_design.planning.features import TARGET_TOLERANCE
from notake.analyses.reserve_design.planning.region import INSIDE, PlanningRegion
from notake.errors import InputError
from notake.results import Array, Indices
from notake.seascapes.seascape import Seascape
from notake.seascapes.types.sites import Sites
from notake.solvers.perron import Perron
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.constraints import Constraints

_BUDGET_TOLERANCE = 1e-12  # a share of the budget, so that rounding cannot decide
_CLUSTERS = 24  # starts that are built around random centres
_SPREADING_STEPS = 6  # generations of larval exchange over which such a cluster grows


class Choice:
    """The solvers' items are the units still open to choice. A subset of them makes a plan, which
    says for each cell whether it is closed beside the study's own reserves.

    Args:
        cases: the seascape of each case; they have the same cells.
        units: the planning unit of each cell, numbered from 0.
        locks: for each cell, 1 if it is locked in, -1 if it is locked out, and otherwise 0.
        prices: what each cell takes of the budget, which is `limit`.
    """

    def __init__(
        self,
        region: PlanningRegion,
        cases: Sequence[Seascape],
        units: Indices,
        locks: Array,
        prices: Array,
        limit: float,
        max_boundary: float,
        compact: bool,
    ) -> None:
        from scipy.sparse import csr_array

        self.region, self.cases, self.locks, self.prices = region, cases, locks, prices
        self.existing, self.locked_in = region.seascape.protected, locks > 0
        committed, rounding = self.spent(self.locked_in), _BUDGET_TOLERANCE * limit
        if committed > limit + rounding:
            raise InputError(
                f"allows {limit:.6g}, but the study's reserves and the sites locked in already "
                f"take {committed:.6g} ({committed / prices.sum():.1%} of all); raise it",
                key="analysis.budget",
            )
        left = float(limit - committed + rounding)
        # A cell without habitat may still hold a feature, or fill a hole in a reserve.
        wanted = compact | (region.features.amounts.sum(axis=1) > 0)
        useful = [(wanted | (case.weights["mean"] > 0)) & (case.protected < 1) for case in cases]
        free = np.any(useful, axis=0) & (locks == 0)
        free &= np.bincount(units, prices * (1 - self.existing) * free)[units] <= left
        self.item = np.full(len(units), -1)
        found, self.item[free] = np.unique(units[free], return_inverse=True)
        ones = np.ones(free.sum()), (self.item[free], np.flatnonzero(free))
        self._members = csr_array(ones, (len(found), len(units)))

        self.costs = self.by_item(region.cost * (1 - self.existing))
        self.fixed_cost = float(self.protected(self.locked_in) @ region.cost)
        inside = self.protected(self.locked_in) >= INSIDE
        self.constraints = Constraints(
            self.by_item(prices * (1 - self.existing)),
            left,
            *self._requirements(),
            region.boundary.among(np.where(inside, -1, self.item), len(found), inside),
            max_boundary * (1 + TARGET_TOLERANCE),
        )

    def _requirements(self) -> tuple[Any, Array]:
        """What each item adds to the features that still lack, and how much they lack."""
        from scipy.sparse import csr_array

        features = self.region.features
        targets = np.minimum(features.targets, features.held(self.protected(self.locks >= 0)))
        needed = targets * (1 - TARGET_TOLERANCE) - features.held(self.protected(self.locked_in))
        gains = csr_array((self._members * (1 - self.existing)) @ features.amounts)[:, needed > 0]
        needed = needed[needed > 0]
        # More than is needed is worth no more, which tightens the integer program's bound.
        gains.data = np.minimum(gains.data, 1.000001 * needed[gains.indices])
        return gains, needed

    def warnings(self) -> list[str]:
        missed = self.region.features.missed(self.protected(self.locks >= 0))
        message = (
            "some targets cannot be met, even with every site that is not locked out, so plans "
            f"hold all they can of these, and fall short of {missed}"
        )
        return [message] if missed else []

    def by_item(self, values: Array) -> Array:
        """Sums over each item's cells, along the first axis."""
        return np.asarray(self._members @ values)

    def closed(self, subsets: Subsets) -> Subsets:
        """From subsets of the items (the last axis) to plans over the cells."""
        never = np.zeros((*subsets.shape[:-1], 1), dtype=bool)
        return np.asarray(np.append(subsets, never, axis=-1)[..., self.item] | self.locked_in)

    def protected(self, closed: Subsets) -> Array:
        """The protected share of each cell under these plans, with the study's own reserves."""
        return np.asarray(np.maximum(closed, self.existing))

    def spent(self, closed: Subsets) -> Array:
        """How much of the budget each plan takes, with the study's own reserves."""
        return np.asarray(self.protected(closed) @ self.prices)

    def rankings(self, rng: np.random.Generator) -> Iterator[Array]:
        """Merits for each item by several rules of thumb, from which searches start."""
        sites = [case for case in self.cases if isinstance(case, Sites)]
        yield from self._of_sites(sites, rng) if sites else self._of_grid(rng)

    def _of_sites(self, cases: Sequence[Sites], rng: np.random.Generator) -> Iterator[Array]:
        matrices = {
            id(matrix): matrix * (case.habitat > 0)
            for case in cases
            for matrix in case.network.matrices.values()
        }.values()
        if not matrices:
            yield self.by_item(cases[0].habitat)
            return
        shares = [Perron(matrix).shares() for matrix in matrices]
        together = sum(matrix / (matrix.max() or 1) for matrix in matrices)
        others = [together.diagonal(), together.sum(axis=0), cases[0].habitat]
        for merits in [*shares, sum(shares), *others]:
            yield self.by_item(merits)
            yield self.constraints.per_cost(self.by_item(merits))
        # Persistence rests on sites that exchange larvae, so each such cluster is a peak.
        exchange = together + together.T
        exchange = exchange / np.maximum(exchange.sum(axis=1), 1e-300)[:, None]
        for centre in rng.permutation(np.flatnonzero(self.item >= 0))[:_CLUSTERS]:
            reached = np.eye(1, len(self.prices), centre)[0]
            for _ in range(_SPREADING_STEPS):
                reached = reached + exchange @ reached
            yield self.by_item(reached)

    def _of_grid(self, rng: np.random.Generator) -> Iterator[Array]:
        """The richest habitat, and then one, two or four round reserves."""
        grid, sizes = self.cases[0], self.by_item(np.ones(len(self.item)))
        yield self.by_item(grid.field("habitat")) / sizes
        places = self.by_item(grid.positions()) / sizes[:, None]
        for turn in range(_CLUSTERS):
            centres = rng.permutation(places)[: 2 ** (turn % 3)]
            yield -np.linalg.norm(places[:, None] - centres, axis=2).min(axis=1)
