"""Which sites should be protected?"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake.analyses.reserve_design.planning.choice import Choice
from notake.analyses.reserve_design.planning.designer import Designer, Designs, conservation_measure
from notake.analyses.reserve_design.planning.evaluator import PERSISTENCE, YIELD
from notake.analyses.reserve_design.planning.goal import Goal, Names
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.errors import InputError, UnsolvedError
from notake.results import Array, Result, Variable
from notake.seascapes.types.sites import Sites
from notake.spec import Count, NonNegative
from notake.systems.problem import Problem

_USUAL_SECONDS = 20
_USUAL_PLANS = 300, 20_000


class Design(Goal):
    """The sites to protect within a budget, and the trade-off between conservation and yield.

    Unless there are few enough plans to try them all, the answer is not proven optimal.
    """

    needs = ("sites",)
    seascapes = ("sites",)

    type: Literal["design"]
    budget: NonNegative = 0.3
    """The most that all reserves may take, those of the study and those locked in included."""
    budget_in: Literal["area_share", "cost_share", "area", "cost"] = "area_share"
    """What the budget measures: a share of the sites' total area or cost, or an amount of it."""
    locked_in: Names = []
    """Sites that every plan protects."""
    locked_out: Names = []
    """Sites that no plan adds."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same design."""
    max_plans: Annotated[Count, Field(le=5_000_000)] | None = None
    """About how many plans to try. By default 300 to 20,000, depending on the problem's size."""
    curve_points: Annotated[int, Field(ge=0, le=200)] = 9
    """The most plans to report along the trade-off curve. With 0, all work goes to the best one."""

    @model_validator(mode="after")
    def _share_at_most_one(self) -> Self:
        if self.budget > 1 and self.budget_in.endswith("share"):
            raise InputError(
                f"is a share, so at most 1; got {self.budget:g}. Write 0.3 for 30%, or set "
                "`budget_in` to area or cost",
                key="budget",
            )
        return self

    def check(self, problem: Problem) -> list[str]:
        scorer = PlanScorer(self, problem)
        self._choice(scorer)
        return scorer.check()

    def seconds(self, problem: Problem) -> float:
        scorer = PlanScorer(self, problem)
        return scorer.seconds * self._work(scorer)

    def _work(self, scorer: PlanScorer) -> int:
        return self.max_plans or int(np.clip(_USUAL_SECONDS / scorer.seconds, *_USUAL_PLANS))

    def _choice(self, scorer: PlanScorer) -> Choice:
        cases = [own.seascape for own in scorer.evaluators if isinstance(own.seascape, Sites)]
        if len(cases) < len(scorer.evaluators):
            raise InputError(
                "a design chooses among sites; use `type: sites`, or compare layouts here with "
                "the analysis `plans`",
                key="seascape.type",
            )
        if any(case.labels != cases[0].labels for case in cases):
            message = "should all have the same sites in the same order; give them one site table"
            raise InputError(message, key="analysis.cases")
        prices = cases[0].area if self.budget_in.startswith("area") else cases[0].cost
        limit = self.budget * (prices.sum() if self.budget_in.endswith("share") else 1)
        return Choice(cases, prices, limit, self.locked_in, self.locked_out)

    def solve(self, problem: Problem) -> Result:
        scorer = PlanScorer(self, problem)
        choice = self._choice(scorer)
        coords = {**choice.cases[0].coords(), "case": scorer.coord()}
        result = Result(coords=coords, warnings=scorer.check())
        if scorer.objective == YIELD and not scorer.reference_levels[:, YIELD].any():
            raise UnsolvedError("nothing is ever caught; set a fishing rate, or another objective")
        found = Designer(scorer, choice, self._work(scorer), self.seed).run(self.curve_points)
        nothing = np.zeros((1, choice.cases[0].cells))
        before = scorer.measure(nothing, "exact", persistence=scorer.objective == PERSISTENCE)[0]
        result.variables = _variables(scorer, choice, found, before)
        result.coords["option"] = _options(found)
        if found.unsolved:
            result.warnings.append(
                f"{found.unsolved} of the plans tried could not be solved and were passed over: "
                f"{scorer.failure()}"
            )
        return result

    def outline(self, problem: Problem) -> Result:
        scorer = PlanScorer(self, problem)
        choice, measures = self._choice(scorer), scorer.unknown(1)
        plans = np.zeros((1, choice.cases[0].cells), dtype=bool)
        rows = min(self.curve_points, 1)
        found = Designs(plans[0], measures[0], plans[:rows], measures[:rows], 0, 0, False)
        coords = {**choice.cases[0].coords(), "case": scorer.coord(), "option": _options(found)}
        return Result(_variables(scorer, choice, found, measures[0]), coords)


def _options(found: Designs) -> Variable:
    numbers = np.arange(1, len(found.curve) + 1)
    return Variable(("option",), numbers, "plan on the trade-off curve", "1")


def _verdict(found: Designs) -> str:
    if found.exhaustive and not found.unsolved:
        return f"Optimal: all {found.tried:,} plans within the budget were tried."
    return f"Not proven optimal: the best of {found.tried:,} plans that a heuristic search tried."


def _variables(
    scorer: PlanScorer, choice: Choice, found: Designs, before: Array
) -> dict[str, Variable]:
    site, option, total = ("site",), ("option",), choice.prices.sum() or 1
    sites, spent = choice.cases[0], "share of all area or cost in reserves"
    kept = conservation_measure(scorer)
    return {
        "chosen": Variable.of(site, found.best, "chosen for protection", "1"),
        "protected": Variable(
            site, np.maximum(found.best, choice.existing), "protected share", "1"
        ),
        "locked": Variable.of(
            site, 1.0 * choice.locked_in - choice.locked_out, "locked in (1) or out (-1)", "1"
        ),
        "site_area": Variable(site, sites.area, "area"),
        "site_cost": Variable(site, sites.cost, "cost"),
        **scorer.variables((), found.measures),
        "objective_before": scorer.variable((), before, scorer.objective),
        "spent": Variable.of((), choice.spent(found.best) / total, spent, "1"),
        "plans_tried": Variable.of((), found.tried, "plans tried", "1"),
        "proven_optimal": Variable.of(
            (), found.exhaustive and not found.unsolved, "whether every plan was tried", "1"
        ),
        "optimality": Variable.of((), _verdict(found), "how far the design can be trusted"),
        "chosen_conservation": scorer.variable((), found.measures, kept),
        "chosen_yield": scorer.variable((), found.measures, YIELD),
        "curve_conservation": scorer.variable(option, found.curve_measures, kept),
        "curve_yield": scorer.variable(option, found.curve_measures, YIELD),
        "curve_spent": Variable(option, choice.spent(found.curve) / total, spent, "1"),
        "curve_chosen": Variable.of((*option, *site), found.curve, "chosen for protection", "1"),
    }
