"""Evaluates plans for dispersal_per_recruit: one stock for each larval matrix."""

from collections.abc import Sequence

import numpy as np

from notake.analyses.reserve_design.planning.evaluator import (
    BIOMASS,
    PERSISTENCE,
    YIELD,
    Accuracy,
    PlanEvaluator,
)
from notake.errors import UnsolvedError
from notake.results import Array
from notake.seascapes.types.grid import Grid
from notake.seascapes.types.sites import Sites
from notake.solvers.networks import LARGEST_DENSE
from notake.systems.metapopulation.flips import flip_effects
from notake.systems.metapopulation.larvae import BetweenSites, species_names
from notake.systems.metapopulation.metapopulation import Metapopulation
from notake.systems.problem import Problem

_PERHAPS_GONE = 1e-6  # of the greatest recruitment


class MetapopulationEvaluator(PlanEvaluator):
    """Persistence, spawning biomass and yield of stocks that do not interact, under any plan."""

    persists_above = 1.0
    persistence_about = "persistence (above 1 persists)", "1"

    def __init__(self, problem: Problem, species: Sequence[str]) -> None:
        super().__init__(problem, species)
        self.names = list(species) or species_names(self.seascape) or [""]
        self.stocks = [Metapopulation(problem, name or None) for name in self.names]
        self.yield_units = self.stocks[0].per_recruit.yield_units
        mapped = isinstance(self.seascape, Sites | Grid)
        self.has_effects = self.has_rough = mapped and self.seascape.cells > LARGEST_DENSE
        self.seconds = sum(map(self._seconds, self.stocks))

    def _seconds(self, stock: Metapopulation) -> float:
        size = self.seascape.cells
        if not isinstance(stock.larvae, BetweenSites):
            return (5e-5 if self.has_rough else 1e-4) * size
        links = stock.larvae.matrix.nnz
        alone = 9e-8 * links + 7e-7 * size if self.has_rough else 2e-6 * size + 2e-8 * size**2
        return float(alone * (12 if stock.gamma else 1))

    def check(self, *, persistence: bool) -> list[str]:
        return self.stocks[0].warnings

    def measure(self, protected: Array, accuracy: Accuracy, *, persistence: bool) -> Array:
        found = [self._measure(stock, protected, accuracy, persistence) for stock in self.stocks]
        return np.stack(found, axis=1)

    def _measure(
        self, stock: Metapopulation, protected: Array, accuracy: Accuracy, persistence: bool
    ) -> Array:
        if accuracy == "exact" and len(protected) > 1:
            return np.vstack(
                [self._measure(stock, p[None], accuracy, persistence) for p in protected]
            )
        found = np.full((len(protected), 3), np.nan)
        try:
            fishery, recruits = (
                stock.steady_state(protected)
                if accuracy == "exact"
                else stock.steady_states(protected, rough=accuracy == "rough" and self.has_rough)
            )
            fullness = stock.mean(recruits) / stock.mean(stock.g.ceiling)
            rows = np.flatnonzero(fullness < (np.inf if persistence else _PERHAPS_GONE))
            if rows.size:
                found[rows, PERSISTENCE] = stock.persistence(fishery.lep[rows])
        except UnsolvedError as error:
            self.failure = str(error)
            if len(protected) == 1:
                return found
            return np.vstack(
                [self._measure(stock, p[None], accuracy, persistence) for p in protected]
            )
        recruits[found[:, PERSISTENCE] <= 1] = 0
        found[:, BIOMASS] = stock.mean(fishery.lep * recruits)
        found[:, YIELD] = stock.mean(fishery.ypr * recruits)
        return found

    def flip_effects(self, protected: Array, flipped: Array, *, persistence: bool) -> Array:
        found = [flip_effects(s, protected, flipped, persistence=persistence) for s in self.stocks]
        return np.stack(found, axis=1)
