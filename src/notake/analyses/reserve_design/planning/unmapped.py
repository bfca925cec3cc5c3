"""Evaluates plans for the models that have no map: the per-recruit ones, and size_structured."""

from collections.abc import Sequence

import numpy as np

from notake.analyses._adapter import solved
from notake.analyses.reserve_design.planning.evaluator import Accuracy, PlanEvaluator
from notake.analyses.searches._adapters import adapter_for
from notake.analyses.size_structured._equilibrium import biomasses, equilibrium
from notake.analyses.size_structured._life import Life, Place, persistence
from notake.errors import UnsolvedError, located
from notake.results import Array
from notake.systems.problem import Problem


class _OneStock(PlanEvaluator):
    persists_above = 1.0
    persistence_about = "persistence (above 1 persists)", "1"
    seconds = 2e-3

    def __init__(self, problem: Problem, species: Sequence[str]) -> None:
        super().__init__(problem, species)
        adapter = adapter_for(problem.model)
        with located(key="analysis.species"):
            self.names = list(adapter.species(problem, species))
        self._warnings, self._steady_state = adapter.check(problem), adapter.analyses(problem)[0]
        self.yield_units = self._steady_state.outline(problem).variables["yield"].units

    def check(self, *, persistence: bool) -> list[str]:
        return self._warnings

    def measure(self, protected: Array, accuracy: Accuracy, *, persistence: bool) -> Array:
        found = np.full((len(protected), 1, 3), np.nan)
        for row, plan in zip(found, protected, strict=True):
            try:
                row[0] = self._measures(plan)
            except UnsolvedError as error:
                self.failure = str(error)
        return found

    def _measures(self, protected: Array) -> tuple[float, float, float]:
        """Persistence, biomass and yield with this share of each cell protected."""
        raise NotImplementedError


class PerRecruitEvaluator(_OneStock):
    """Evaluates plans by their protected share alone. Egg production stands for biomass."""

    def _measures(self, protected: Array) -> tuple[float, float, float]:
        share = min(float(self.seascape.weights["mean"] @ protected), 1.0)
        found = solved(self._steady_state, self.problem.changed({"reserves.fraction": share}))
        replacement, recruits, catch = (
            float(found.variables[name].data) for name in ("persistence", "recruits", "yield")
        )
        return replacement, replacement * recruits, catch


class CohortsEvaluator(_OneStock):
    """Evaluates plans at the equilibrium, whether or not the population cycles around it."""

    def check(self, *, persistence: bool) -> list[str]:
        return self._warnings + self._steady_state.solve(self.problem).warnings

    def _measures(self, protected: Array) -> tuple[float, float, float]:
        life = Life.of(self.problem)
        place = Place.of(self.problem, self.seascape.with_protection(protected))
        biomass = (
            biomasses(life, place, equilibrium(life, place))[0] * self.seascape.weights["mean"]
        )
        return persistence(life, place), float(biomass.sum()), float(biomass @ place.harvest)
