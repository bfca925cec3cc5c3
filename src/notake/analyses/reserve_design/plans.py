"""Which of these reserve plans is best?"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from notake.analyses.reserve_design.planning.evaluator import PlanEvaluator
from notake.analyses.reserve_design.planning.goal import Goal, Overrides, blaming
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.errors import listing
from notake.results import Array, Result, Status, Variable
from notake.seascapes.seascape import Seascape
from notake.systems.problem import Problem

_TIE = 1e-9


def _as_reserves(value: Any) -> Any:
    return {"sites": value} if isinstance(value, list) else {} if value is None else value


class Plans(Goal):
    """Named reserve plans side by side, ranked by the objective."""

    needs = ("steady_state", "growth_when_rare")
    summary_dims = ("plan",)

    type: Literal["plans"]
    plans: dict[str, Annotated[Overrides, BeforeValidator(_as_reserves)]] = Field(min_length=1)
    """For each plan, keys that replace those of the study's `reserves`, or a list of sites."""

    def check(self, problem: Problem) -> list[str]:
        warnings = PlanScorer(self, problem).check()
        for cases in self._each_plan(problem):
            warnings += [line for own in cases for line in own.check(persistence=False)]
        return warnings

    def seconds(self, problem: Problem) -> float:
        return (len(self.plans) + 10) * (0.01 + 10 * PlanScorer(self, problem).seconds)

    def _each_plan(self, problem: Problem) -> Iterator[list[PlanEvaluator]]:
        seascape, written = problem.written
        for name, keys in self.plans.items():
            reserves = problem.reserves.merge(written, keys)
            sections = problem.sections() | {"seascape": dict(seascape), "reserves": reserves}
            with blaming(f"analysis.plans.{name}"):
                under_plan = Problem.read(problem.model, sections, problem.folder)
                yield list(self.evaluators(under_plan, {}).values())

    def solve(self, problem: Problem) -> Result:
        scorer = PlanScorer(self, problem)
        rows, places, failure, warnings = [], [], "", []
        for cases in self._each_plan(problem):
            each = [
                scorer.measure_case(own, own.seascape.protected[None], "exact", persistence=True)[0]
                for own in cases
            ]
            rows.append(np.concatenate(each))
            places.append(cases[0].seascape)
            failure = next((own.failure for own in cases if own.failure), failure)
            warnings += [line for own in cases for line in own.check(persistence=False)]
        result = self._ranked(scorer, np.array(rows), places)
        result.warnings = warnings
        if (unranked := np.isnan(result.variables["rank"].data)).any():
            names = result.coords["plan"]
            reason = f"plans {listing(names.data[unranked])} could not be solved: {failure}"
            if unranked.all():
                result.status, result.reason = Status.failed, reason
            else:
                result.warnings.append(reason)
        return result

    def outline(self, problem: Problem) -> Result:
        scorer = PlanScorer(self, problem)
        places = [cases[0].seascape for cases in self._each_plan(problem)]
        return self._ranked(scorer, scorer.unknown(len(places)), places)

    def _ranked(self, scorer: PlanScorer, measures: Array, places: list[Seascape]) -> Result:
        """`measures` has the axes plan, case and measure; `places` holds each plan's seascape."""
        seascape = scorer.problem.seascape
        names = Variable.of(["plan"], list(self.plans), "plan")
        result = Result(coords={"plan": names, "case": scorer.coord(), **seascape.coords()})
        merits = scorer.merits(measures)
        rank = _ranks(scorer.combined(merits, scorer.objective))
        shares = [place.weights["mean"] @ place.protected for place in places]
        result.variables = {
            "rank": Variable(("plan",), rank, "rank (1 is best)", "1"),
            **scorer.variables(("plan",), measures),
            "case_rank": Variable(
                ("plan", "case"), _ranks(merits[..., scorer.objective]), "rank (1 is best)", "1"
            ),
            "protected_share": Variable.of(["plan"], shares, "share of habitat protected", "1"),
        }
        if all(place.cells == seascape.cells for place in places):
            protected = seascape.spread(np.array([place.protected for place in places]))
            dims = ("plan", *seascape.dims)
            result.variables["protected"] = Variable(dims, protected, "protected share", "1")
        return result


def _ranks(values: Array) -> Array:
    """Along the first axis. Plans that tie share the better rank."""
    better = values[None] > (values + _TIE * np.abs(values))[:, None]
    return np.where(np.isnan(values), np.nan, 1.0 + better.sum(axis=1))
