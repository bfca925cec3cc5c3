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
from notake.analyses.reserve_design.planning.measures import MEASURES
from notake.errors import InputError, UnsolvedError
from notake.results import Array, Variable
from notake.solvers.subsets.budget import Subsets
from notake.systems.problem import Problem

_EVEN_SHARES = np.arange(10) / 10


class PlanScorer:
    """Measures a plan for every species and case, and combines those into one objective.

    Arrays of measures end in the axes (case, measure), where each species counts as a case too. The
    measures are persistence, biomass, yield, and then any others that the study names.
    """

    def __init__(self, goal: Goal, problem: Problem) -> None:
        self.goal, self.problem = goal, problem
        named = goal.named_measures()
        self.columns = [name for name, own in MEASURES.items() if not own.of or name in named]
        self.kinds = [MEASURES[name] for name in self.columns]
        self.signs = np.array([-1.0 if kind.lower_is_better else 1.0 for kind in self.kinds])
        self.objective = self.columns.index(named[0]) if named else BIOMASS
        self.needs_persistence = "persistence" in named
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
        slow = [kind.seconds for kind in self.kinds if kind.seconds]
        self.seconds = sum(e.seconds + sum(own(goal, e) for own in slow) for e in self.evaluators)

    @property
    def trade_off(self) -> tuple[int, int]:
        """The measures of conservation and of the fishery that the trade-off curve shows."""
        if self.kinds[self.objective].economic:
            return BIOMASS, self.objective
        return self.objective, YIELD

    def check(self) -> list[str]:
        persistence = self.needs_persistence
        found = [line for own in self.evaluators for line in own.check(persistence=persistence)]
        checks = [kind.check for kind in self.kinds if kind.check]
        return found + [w for check in checks for e in self.evaluators for w in check(self.goal, e)]

    @cached_property
    def reference_levels(self) -> Array:
        """What each measure is divided by, shape (case, measure).

        For biomass it is the unfished biomass; for yield, the best with the same share of every
        place closed; and for the others, 1.
        """
        plain = self.goal.evaluators(self.problem, {"reserves.displaced_effort": "vanishes"})
        levels = np.ones((len(self.names), len(self.columns)))
        levels[:, [BIOMASS, YIELD]] = np.concatenate([*map(_reference_levels, plain.values())])
        return levels

    def unknown(self, plans: int) -> Array:
        """Measures of plans that were not solved. The reference levels are then not sought."""
        self.reference_levels = np.full((len(self.names), len(self.columns)), np.nan)
        return np.full((plans, *self.reference_levels.shape), np.nan)

    def measure(self, closed: Array | Subsets, accuracy: Accuracy, *, persistence: bool) -> Array:
        """The measures of plans that close these cells, shape (plan, cell), beside any reserves."""
        found = [
            self.measure_case(
                own, np.maximum(closed, own.seascape.protected), accuracy, persistence=persistence
            )
            for own in self.evaluators
        ]
        return np.concatenate(found, axis=1)

    def measure_case(
        self, evaluator: PlanEvaluator, protected: Array, accuracy: Accuracy, *, persistence: bool
    ) -> Array:
        """Over (plan, species, measure), for one case. NaN for what could not be solved."""
        further = [(column, kind.of) for column, kind in enumerate(self.kinds) if kind.of]
        if not further:
            return evaluator.measure(protected, accuracy, persistence=persistence)
        found = np.full((len(protected), len(evaluator.names), len(self.kinds)), np.nan)
        for plan, own in zip(protected, found, strict=True):
            own[:, : YIELD + 1] = evaluator.measure(plan[None], accuracy, persistence=persistence)[
                0
            ]
            for column, compute in further:
                try:
                    own[:, column] = compute(self.goal, evaluator, plan, accuracy)
                except UnsolvedError as error:
                    evaluator.failure = str(error)
        return found

    def merits(self, measures: Array) -> Array:
        """Shares of the reference levels, signed so that more is better.

        For a species that dies out, biomass and yield go on below 0, by how far it is from
        persisting, so that among plans that all fail the nearer miss is better.
        """
        merits = self.shares(measures) * self.signs
        miss = np.fmin(measures[..., PERSISTENCE] - self.evaluators[0].persists_above, 0)
        merits[..., [BIOMASS, YIELD]] += np.where(measures[..., BIOMASS] == 0, miss, 0)[..., None]
        return np.asarray(merits)

    def shares(self, measures: Array) -> Array:
        """The measures as shares of the reference levels."""
        return measures / np.where(self.reference_levels > 0, self.reference_levels, 1)

    def combined(self, merits: Array, measure: int) -> Array:
        """One measure's worst or mean over the cases.

        Yield leaves out species that are never caught.
        """
        own = merits[..., measure]
        if measure == YIELD and (counted := self.reference_levels[:, YIELD] > 0).any():
            own = own[..., counted]
        return np.asarray(own.min(axis=-1) if self.goal.combine == "worst" else own.mean(axis=-1))

    def failure(self) -> str:
        reasons = (own.failure for own in self.evaluators if own.failure)
        return next(reasons, "the fleet does not settle")

    def coord(self) -> Variable:
        return Variable.of(["case"], self.names, "species or case")

    def about(self, measure: int) -> tuple[str, str]:
        """A measure's long name and units."""
        return self.kinds[measure].about(self.evaluators[0])

    def variable(self, dims: tuple[str, ...], measures: Array, measure: int) -> Variable:
        """One measure, combined over cases."""
        about, units = self.about(measure)
        if len(self.names) > 1:
            about = f"{self.goal.combine} {about}"
        values = self.signs[measure] * self.combined(self.shares(measures) * self.signs, measure)
        return Variable.of(dims, values, about, units)

    def variables(self, dims: tuple[str, ...], measures: Array) -> dict[str, Variable]:
        """The objective, and every measure by case."""
        shares, each = self.shares(measures), (*dims, "case")
        shares[..., self.reference_levels[:, YIELD] == 0, YIELD] = np.nan
        catch = "yield per unit of habitat", self.evaluators[0].yield_units
        return {
            "objective": self.variable(dims, measures, self.objective),
            **{
                kind.result: Variable(each, shares[..., column], *self.about(column))
                for column, kind in enumerate(self.kinds)
            },
            "yield": Variable(each, measures[..., YIELD], *catch),
        }


def _reference_levels(evaluator: PlanEvaluator) -> Array:
    """For each species, the biomass and the yield that count as 1."""
    ladder = evaluator.evenly_protected([*_EVEN_SHARES, 1], "rough")
    if evaluator.has_rough:
        best = np.unique(np.nan_to_num(ladder[:-1, :, YIELD]).argmax(axis=0))
        ladder = evaluator.evenly_protected([*_EVEN_SHARES[best], 1], "exact")
    if np.isnan(ladder[-1, :, BIOMASS]).any():
        raise UnsolvedError(
            f"the unfished state, which biomass is measured by: {evaluator.failure}"
        )
    ladder = np.nan_to_num(ladder)
    # A species that only fishing of its enemies lets in has no unfished biomass.
    unfished, most = ladder[-1, :, BIOMASS], ladder.max(axis=0)
    return np.column_stack([np.where(unfished > 0, unfished, most[:, BIOMASS]), most[:, YIELD]])
