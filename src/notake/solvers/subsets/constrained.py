"""The search under constraints beyond a budget, by successive linear approximation.

Targets and a limit on the boundary leave few single exchanges open. So each step also anneals the
linear forecast of the score under all the constraints, and measures the subsets that come of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from notake.results import Array
from notake.solvers.subsets.annealing import anneal
from notake.solvers.subsets.budget import Budget, Subsets, prohibitive
from notake.solvers.subsets.constraints import Constraints
from notake.solvers.subsets.ledger import Ledger, Score
from notake.solvers.subsets.moves import Forecast
from notake.solvers.subsets.search import FlipEstimator, Search

# Below any objective, so that a subset which reaches the floors beats all that do not.
_FAILING = -1e30
# For each proposal: what a flip must gain to be made, as a share of the typical effect, and how
# warm the annealing is. They run from a fresh look at the whole to a small step.
_STEPS = ((0.0, 1.0), (0.0, 0.2), (0.1, 0.2), (0.3, 0.3), (1.0, 0.5))
_FLIPS_OFFERED = 400_000  # in one annealing run, which then takes about 10 ms
_EXCHANGES_SCREENED = 1500


@dataclass(frozen=True)
class Aim:
    """A score to maximize among subsets whose measures reach floors.

    The last measure must be the length of the boundary.
    """

    objective: Score
    floors: Array  # for each measure; -inf where there is none

    def shortfall(self, measures: Array) -> Array:
        """Summed over the floors. NaN if a measure that has one is unknown."""
        limited = np.isfinite(self.floors)
        return np.asarray(np.maximum(self.floors[limited] - measures[..., limited], 0).sum(axis=-1))

    def __call__(self, measures: Array) -> Array:
        if not np.isfinite(self.floors).any():
            return self.objective(measures)
        short = self.shortfall(measures)
        return np.where(short == 0, self.objective(measures), _FAILING * (1 + short))


class ConstrainedSearch(Search):
    """A `Search` among subsets that meet targets and a limit on their boundary.

    The ledger must already hold a subset that meets `constraints`. `budget` only sets the size of
    random starts and of strides.
    """

    def __init__(
        self,
        ledger: Ledger,
        aim: Aim,
        work: int,
        rng: np.random.Generator,
        estimate: FlipEstimator | None,
        constraints: Constraints,
        budget: Budget,
    ) -> None:
        def score(measures: Array) -> Array:
            return np.where(measures[..., -1] <= constraints.max_boundary, aim(measures), np.nan)

        super().__init__(ledger, aim, work, rng, estimate)
        self.aim, self.constraints, self.budget, self._compact_score = (
            aim,
            constraints,
            budget,
            score,
        )
        self._sweeps = int(np.clip(_FLIPS_OFFERED / max(self.size, 1), 60, 400))

    def construct(self) -> None:
        """Random subsets, each moved to the nearest that meets the constraints."""
        draws = min(30, self.work // 20 + 1)
        self.ledger.measure(np.array([self._repaired(self._random()) for _ in range(draws)]))

    def improve(self, starts: Subsets, patience: int = 60) -> None:
        super().improve(np.array([self._repaired(start) for start in starts]), patience)

    def _best(self) -> Subsets:
        # The ledger may serve a search with a longer boundary too.
        return np.asarray(self.ledger.best(self._compact_score, 1)[0])

    def _fits(self, subsets: Subsets) -> Subsets:
        return self.constraints.fits(subsets)

    def _repaired(self, subset: Subsets) -> Subsets:
        if self._fits(subset):
            return subset
        reluctance = np.where(subset, -1, 1) * self.rng.uniform(0.5, 1.5, self.size)
        found = anneal(self.constraints, reluctance, 0, self._sweeps, self.rng, subset)
        return self._best() if found is None else found

    def _moves(self, forecast: Forecast) -> tuple[list[Subsets], Subsets]:
        strides = [stride for stride in forecast.strides() if self._fits(stride)]
        exchanges = forecast.exchanges(min(_EXCHANGES_SCREENED, 1_000_000 // self.size + 100))
        return [*strides, *self._proposals(forecast)], exchanges[self._fits(exchanges)][:96]

    def _proposals(self, forecast: Forecast) -> Iterator[Subsets]:
        subset, measures = forecast.subset, np.nan_to_num(forecast.measures)
        unknown = np.isnan(forecast.effects).all(axis=1)
        away = np.where(subset, -1.0, 1.0)
        slopes = np.nan_to_num(forecast.effects) * away[:, None]  # per item chosen
        limited = np.isfinite(self.aim.floors)
        needed = (self.aim.floors - measures + subset @ slopes)[limited]
        constraints = self.constraints.requiring(slopes[:, limited], needed)
        scale = np.abs(slopes).mean(axis=0)
        # Where the score is the worst of several cases, its gradient jumps. Averaging it over the
        # places that the proposals lead to weighs the cases against one another.
        gradients = [_gradient(self.aim.objective, measures, scale)]
        for toll, warmth in _STEPS:
            gradient = np.mean(gradients, axis=0)
            costs = -slopes[:, :-1] @ gradient[:-1]
            ceiling = prohibitive(costs)
            typical = np.abs(costs).mean(where=np.abs(costs) <= ceiling)
            costs = costs + away * typical * np.where(unknown, 10, toll)
            weight = max(-gradient[-1], 0)
            found = anneal(
                constraints, costs, weight, self._sweeps, self.rng, subset, warmth, ceiling
            )
            if found is not None:
                predicted = measures + (1.0 * found - subset) @ slopes
                gradients.append(_gradient(self.aim.objective, predicted, scale))
                yield found


def _gradient(score: Score, measures: Array, scale: Array) -> Array:
    """By central differences over one typical flip, so that cases that nearly tie all count."""
    steps = np.where(scale > 0, scale, 1.0)
    change = score(measures + np.diag(steps)) - score(measures - np.diag(steps))
    return np.asarray(np.nan_to_num(change / (2 * steps)))
