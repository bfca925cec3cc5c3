"""Puts all species and cases on one scale, so that a plan can be judged by its worst."""

from functools import cached_property

import numpy as np

from notake.analyses.reserve_design.planning.evaluator import (
    BIOMASS,
    PERSISTENCE,
    YIELD,
    Accuracy,
    PlanEvaluator,
)
from notake.analyses.reserve_design.planning.goal import Goal
from notake.errors import InputError, UnsolvedError
from notake.results import Array, Variable
from notake.systems.problem import Problem

MEASURES = {"persistence": PERSISTENCE, "biomass": BIOMASS, "yield": YIELD}
_EVEN_SHARES = np.arange(10) / 10


class PlanScorer:
    """Arrays of measures end in the axes (case, measure), with a case for each species too."""

    def __init__(self, goal: Goal, problem: Problem) -> None:
        self.goal, self.problem, self.objective = goal, problem, MEASURES[goal.objective]
        by_case = goal.evaluators(problem, {})
        self.evaluators = list(by_case.values())
        self.names = [
            (f"{case}, {name}" if case and len(own.names) > 1 else case or name)
            for case, own in by_case.items()
            for name in own.names
        ]
        if len(self.names) == 1:  # one label, so that a sweep over species lines up
            self.names = ["all"]
        if len(set(self.names)) < len(self.names):
            raise InputError("lists a species twice; keep one", key="analysis.species")
        self.seconds = sum(own.seconds for own in self.evaluators)

    def check(self) -> list[str]:
        persistence = self.objective == PERSISTENCE
        return [line for own in self.evaluators for line in own.check(persistence=persistence)]

    @cached_property
    def reference_levels(self) -> Array:
        """Unfished biomass, and the best yield with the same share of every place closed."""
        plain = self.goal.evaluators(self.problem, {"reserves.displaced_effort": "vanishes"})
        return np.concatenate([_reference_levels(own) for own in plain.values()])

    def unknown(self, plans: int) -> Array:
        """Measures of plans that were not solved. The reference levels are then not sought."""
        self.reference_levels = np.full((len(self.names), len(MEASURES)), np.nan)
        return np.full((plans, *self.reference_levels.shape), np.nan)

    def measure(self, closed: Array, accuracy: Accuracy, *, persistence: bool) -> Array:
        """Of plans that close these places beside the study's own reserves."""
        found = [
            own.measure(
                np.maximum(closed, own.seascape.protected), accuracy, persistence=persistence
            )
            for own in self.evaluators
        ]
        return np.concatenate(found, axis=1)

    def merits(self, measures: Array) -> Array:
        """Shares of the reference levels. For a species that dies out they go on below 0, by how
        far it is from persisting, so that among plans that all fail the nearer miss is better."""
        merits = self.shares(measures)
        miss = np.fmin(measures[..., PERSISTENCE] - self.evaluators[0].persists_above, 0)
        merits[..., BIOMASS:] += np.where(measures[..., BIOMASS] == 0, miss, 0)[..., None]
        return merits

    def shares(self, measures: Array) -> Array:
        return measures / np.where(self.reference_levels > 0, self.reference_levels, 1)

    def combined(self, values: Array, measure: int) -> Array:
        """Over cases. Yield leaves out the species that are never caught."""
        own = values[..., measure]
        if (counted := self.reference_levels[:, measure] > 0).any() and measure == YIELD:
            own = own[..., counted]
        return np.asarray(own.min(axis=-1) if self.goal.combine == "worst" else own.mean(axis=-1))

    def failure(self) -> str:
        reasons = (own.failure for own in self.evaluators if own.failure)
        return next(reasons, "the fleet does not settle")

    def coord(self) -> Variable:
        return Variable.of(["case"], self.names, "species or case")

    def variable(self, dims: tuple[str, ...], measures: Array, measure: int) -> Variable:
        """One measure, combined over cases."""
        about, units = self._described(measure)
        if len(self.names) > 1:
            about = f"{self.goal.combine} {about}"
        return Variable.of(dims, self.combined(self.shares(measures), measure), about, units)

    def variables(self, dims: tuple[str, ...], measures: Array) -> dict[str, Variable]:
        shares, each = self.shares(measures), (*dims, "case")
        shares[..., self.reference_levels[:, YIELD] == 0, YIELD] = np.nan
        catch = "yield per unit of habitat", self.evaluators[0].yield_units
        return {
            "objective": self.variable(dims, measures, self.objective),
            "persistence": Variable(each, shares[..., PERSISTENCE], *self._described(PERSISTENCE)),
            "biomass": Variable(each, shares[..., BIOMASS], *self._described(BIOMASS)),
            "relative_yield": Variable(each, shares[..., YIELD], *self._described(YIELD)),
            "yield": Variable(each, measures[..., YIELD], *catch),
        }

    def _described(self, measure: int) -> tuple[str, str]:
        return [
            self.evaluators[0].persistence_about,
            ("biomass, share of unfished", "1"),
            ("yield, relative to even closure", "1"),
        ][measure]


def _reference_levels(evaluator: PlanEvaluator) -> Array:
    ladder = evaluator.evenly_protected([*_EVEN_SHARES, 1], "rough")
    if np.isnan(ladder[-1, :, BIOMASS]).any():
        raise UnsolvedError(
            f"the unfished state, which biomass is measured by: {evaluator.failure}"
        )
    if evaluator.has_rough:
        best = np.unique(np.nan_to_num(ladder[:-1, :, YIELD]).argmax(axis=0))
        ladder = evaluator.evenly_protected([*_EVEN_SHARES[best], 1], "exact")
    ladder = np.nan_to_num(ladder)
    # A species that only fishing of its enemies lets in has no unfished biomass.
    unfished, most = ladder[-1, :, BIOMASS], ladder.max(axis=0)
    biomass = np.where(unfished > 0, unfished, most[:, BIOMASS])
    return np.column_stack([np.ones(len(biomass)), biomass, most[:, YIELD]])
