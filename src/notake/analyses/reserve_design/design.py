"""Which sites should be protected?"""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake.analyses.reserve_design.planning.aims import Aims
from notake.analyses.reserve_design.planning.cheapest import CheapestPlans
from notake.analyses.reserve_design.planning.choice import Choice
from notake.analyses.reserve_design.planning.designer import Designer
from notake.analyses.reserve_design.planning.designs import Designs, Solved
from notake.analyses.reserve_design.planning.evaluator import YIELD
from notake.analyses.reserve_design.planning.marginal import add_marginal_values
from notake.analyses.reserve_design.planning.measures import MEASURES
from notake.analyses.reserve_design.planning.profits import add_fleet_results
from notake.analyses.reserve_design.planning.region import PlanningRegion, RegionKeys
from notake.analyses.reserve_design.planning.reporting import design_result
from notake.analyses.reserve_design.planning.risks import add_risk_errors
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.analyses.reserve_design.planning.units import Places, cell_locks, planning_units
from notake.errors import InputError, UnsolvedError, suggest
from notake.results import Result
from notake.seascapes.types.sites import Sites
from notake.spec import Count, Fraction, NonNegative, Number, Positive
from notake.systems.problem import Problem

_USUAL_BUDGET = 0.3
# By default a search takes about this long, going by a guess from the problem's size. It takes
# longer rather than try few plans, but beyond the second time only the fewest are tried.
_USUAL_SECONDS, _LONG_SECONDS = 20, 120
_FEWEST_PLANS, _FEW_PLANS, _MOST_PLANS = 150, 300, 20_000


class Design(RegionKeys):
    """The sites to protect: the best for a budget, or the cheapest that meet targets.

    Every plan meets the targets, respects the locks and keeps within the limits.
    """

    needs = ("sites",)
    seascapes = ("sites", "grid")
    adds_to_reserves = True

    type: Literal["design"]
    budget: NonNegative | None = None
    """The most that all reserves may take, those of the study and those locked in included. By
    default 0.3, and no limit with `objective: cost`."""
    budget_in: Literal["area_share", "cost_share", "area", "cost"] = "area_share"
    """What the budget measures: a share of the sites' total area or cost, or an amount of it."""
    locked_in: Places = []
    """Sites that every plan protects: their labels, or `polygons` or a `raster` covering them."""
    locked_out: Places = []
    """Sites that no plan adds, given in the same ways."""
    max_boundary: NonNegative | None = None
    """The longest that the boundary of all reserves may be: in km, or a Marxan project's units."""
    keep: dict[str, Number | dict[str, Number]] = {}
    """Levels that every species and case must keep, such as `{biomass: 0.4}`, or by species, as
    in `{biomass: {hunter: 0.4}}`. With `objective: cost`, the cheapest plan that does. A
    `risk` is kept at or under its level."""
    block: Count = 1
    """On a grid, the side of a planning unit, in cells."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same design, unless `time_limit` ends the search."""
    max_plans: Annotated[Count, Field(le=5_000_000)] | None = None
    """About how many plans to solve the model for. By default 150 to 20,000, by its size."""
    time_limit: Positive = 60
    """Seconds for finding the cheapest plan that meets the targets."""
    gap: Fraction = 0
    """That search stops sooner once its plan is proven to be within this share of optimal."""
    runs: Annotated[Count, Field(le=10_000)] = 30
    """How many annealing runs it starts from."""
    good_within: Fraction = 0.05
    """How near to the best a plan must be to count in the selection frequency."""
    curve_points: Annotated[int, Field(ge=0, le=200)] = 9
    """The most plans to report along the trade-off curve. With 0, all work goes to the best one."""
    compactness_points: Annotated[int, Field(ge=0, le=50)] = 0
    """The most plans to report along the curve of the objective against the boundary's length."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (self.budget or 0) > 1 and self.budget_in.endswith("share"):
            raise InputError(
                f"is a share, so at most 1; got {self.budget:g}. Write 0.3 for 30%, or set "
                "`budget_in` to area or cost",
                key="budget",
            )
        for name in self.keep:
            if name not in MEASURES:
                raise InputError(f"unknown measure; {suggest(name, MEASURES)}", key=f"keep.{name}")
        if self.compactness_points == 1:
            raise InputError("a curve has at least 2 points; or use 0", key="compactness_points")
        return self

    def named_measures(self) -> list[str]:
        return [*super().named_measures(), *self.keep]

    def boundary_keys(self) -> list[str]:
        used = {"max_boundary": self.max_boundary is not None}
        used["compactness_points"] = self.compactness_points > 0
        return [*super().boundary_keys(), *(key for key in used if used[key])]

    def check(self, problem: Problem) -> list[str]:
        scorer = self.scorer(problem)
        choice = self._choice(problem, scorer)
        if scorer:
            Aims(scorer, choice, self.keep)
        return self._warnings(scorer, choice)

    def seconds(self, problem: Problem) -> float:
        scorer = self.scorer(problem) if self.named_measures() else None
        return scorer.seconds * self._work(scorer) if scorer else self.time_limit

    def _work(self, scorer: PlanScorer) -> int:
        least = np.clip(_LONG_SECONDS / scorer.seconds, _FEWEST_PLANS, _FEW_PLANS)
        return self.max_plans or int(np.clip(_USUAL_SECONDS / scorer.seconds, least, _MOST_PLANS))

    def _warnings(self, scorer: PlanScorer | None, choice: Choice) -> list[str]:
        found, seascape = [*(scorer.check() if scorer else []), *choice.warnings()], choice.cases[0]
        if isinstance(seascape, Sites):
            found += seascape.lock_warnings(choice.locks > 0, choice.locks < 0)
        return found

    def _choice(self, problem: Problem, scorer: PlanScorer | None) -> Choice:
        cases = [own.seascape for own in scorer.evaluators] if scorer else [problem.seascape]
        units = planning_units(cases, self.block)
        place = scorer.evaluators[0].problem if scorer else problem
        region = PlanningRegion(self, place)
        for_cost = self.objective == "cost"
        if for_cost and not (region.features.names or self.keep):
            message = "are required, or else the cheapest plan is empty; give them, or `keep`"
            raise InputError(message, key="analysis.targets")
        prices = region.area if self.budget_in.startswith("area") else region.cost
        limit = _USUAL_BUDGET if self.budget is None else self.budget
        limit *= prices.sum() if self.budget_in.endswith("share") else 1
        return Choice(
            region,
            cases,
            units,
            cell_locks(place, self.locked_in, self.locked_out),
            prices,
            np.inf if for_cost and self.budget is None else limit,
            np.inf if self.max_boundary is None else self.max_boundary,
            compact=bool(region.weight or self.boundary_keys()),
        )

    def solve(self, problem: Problem) -> Result:
        scorer = self.scorer(problem)
        choice = self._choice(problem, scorer)
        static = CheapestPlans(choice, np.random.default_rng(self.seed), self.time_limit)
        if scorer and self.named_measures():
            if self.objective == "yield" and not scorer.reference_levels[:, YIELD].any():
                message = "nothing is ever caught; set a fishing rate, or another objective"
                raise UnsolvedError(message)
            designer = Designer(Aims(scorer, choice, self.keep), static, self._work(scorer))
            found = designer.run(self.curve_points, self.compactness_points, self.good_within)
        else:
            found = static.design(self.runs, self.gap, self.good_within, self.compactness_points)
            if scorer:
                measures = scorer.measure(found.best.closed, "exact", persistence=True)
                found = replace(found, best=Solved(found.best.closed, measures))
        result = self._result(choice, scorer, found, solving=True)
        result.warnings += self._warnings(scorer, choice)
        if scorer and found.unsolved:
            result.warnings.append(
                f"{found.unsolved} of the plans tried could not be solved and were passed over: "
                f"{scorer.failure()}"
            )
        return result

    def outline(self, problem: Problem) -> Result:
        scorer = self.scorer(problem)
        choice = self._choice(problem, scorer)

        def plans(count: int) -> Solved:
            closed = np.zeros((min(count, 1), len(choice.item)), dtype=bool)
            return Solved(closed, scorer.unknown(len(closed)) if scorer else None)

        best, compact = plans(1), plans(self.compactness_points)
        found = Designs(best, 1.0 * best.closed[0], 0, 0, False, "", compact)
        if self.objective != "cost":
            found = replace(found, curve=plans(self.curve_points))
        elif not self.keep:
            found = replace(found, weights=np.zeros(len(compact)))
        return self._result(choice, scorer, found, solving=False)

    def _result(
        self, choice: Choice, scorer: PlanScorer | None, found: Designs, *, solving: bool
    ) -> Result:
        result = design_result(choice, scorer, found, for_cost=self.objective == "cost")
        if scorer is None:
            return result
        if self.objective != "cost":
            nothing, persistence = np.zeros((1, len(choice.item))), scorer.needs_persistence
            if solving:
                before = scorer.measure(nothing, "exact", persistence=persistence)
            else:
                before = scorer.unknown(1)
            result.variables["objective_before"] = scorer.variable((), before[0], scorer.objective)
        closed = found.best.closed[0]
        plan = [(own, np.maximum(closed, own.seascape.protected)) for own in scorer.evaluators]
        add_marginal_values(result, scorer, [plan] if solving else None)
        add_risk_errors(result, self)
        add_fleet_results(result, scorer.evaluators, [plan] if solving else None)
        return result
