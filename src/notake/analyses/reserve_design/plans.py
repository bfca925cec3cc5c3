"""Which of these reserve plans is best?"""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from notake.analyses._search import later_phases
from notake.analyses.reserve_design.planning.goal import Overrides, blaming
from notake.analyses.reserve_design.planning.marginal import Plan, add_marginal_values
from notake.analyses.reserve_design.planning.profits import add_fleet_results
from notake.analyses.reserve_design.planning.region import PlanningRegion, RegionKeys
from notake.analyses.reserve_design.planning.risks import add_risk_errors
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.errors import InputError, listing
from notake.results import Array, Result, Status, Variable
from notake.seascapes.seascape import Seascape
from notake.seascapes.types.grid import Grid
from notake.seascapes.types.sites import Sites
from notake.systems.problem import Problem
from notake.systems.timing import with_keys_in_force

_TIE = 1e-9  # plans whose objectives differ by less than this share have the same rank
_RANK = "rank (1 is best)", "1"


def _as_reserves(value: Any) -> Any:
    if isinstance(value, str | Path):
        return {"solution": value}
    return {"sites": value} if isinstance(value, list) else {} if value is None else value


class Plans(RegionKeys):
    """Named reserve plans side by side, ranked by the objective."""

    needs = ("steady_state", "growth_when_rare")
    summary_dims = ("plan",)

    type: Literal["plans"]
    plans: dict[str, Annotated[Overrides, BeforeValidator(_as_reserves)]] = Field(min_length=1)
    """For each plan, keys that replace those of the study's `reserves`; or a list of sites; or the
    file of a Marxan solution."""

    def check(self, problem: Problem) -> list[str]:
        scorer = self.scorer(problem)
        self._region(problem)
        warnings = scorer.check() if scorer else []
        for _, cases in self._each_plan(problem, scorer):
            warnings += [line for own, _ in cases for line in own.check(persistence=False)]
        varied = {key: None for keys in self.plans.values() if "phases" not in keys for key in keys}
        return warnings + [w for key in varied for w in later_phases(problem, f"reserves.{key}")]

    def seconds(self, problem: Problem) -> float:
        scorer = self.scorer(problem)
        return (len(self.plans) + 10) * (
            0.01 + (1 if self.risk else 10) * (scorer.seconds if scorer else 0)
        )

    def _region(self, problem: Problem) -> PlanningRegion | None:
        if isinstance(problem.seascape, Sites | Grid):
            return PlanningRegion(self, problem)
        used = {"objective": self.objective == "cost", "targets": self.targets != {}}
        for key, value in (
            used | {"cost": self.cost, "boundary_weight": self.boundary_weight}
        ).items():
            if value:
                message = "costs and targets need a seascape of sites or a grid; use one"
                raise InputError(message, key=f"analysis.{key}")
        return None

    def _each_plan(
        self, problem: Problem, scorer: PlanScorer | None
    ) -> Iterator[tuple[Seascape, Plan]]:
        """The seascape under each plan, and its cases if there is a model."""
        seascape, written = problem.written
        for name, keys in self.plans.items():
            in_force = with_keys_in_force(problem.reserves, written, keys, problem.timing)
            reserves = in_force or problem.reserves.merge(written, keys)
            sections = problem.sections() | {"seascape": dict(seascape), "reserves": reserves}
            with blaming(f"analysis.plans.{name}"):
                under_plan = Problem.read(problem.model, sections, problem.folder)
                cases = [*self.evaluators(under_plan, {}).values()] if scorer else []
                place = cases[0].seascape if cases else under_plan.seascape
            yield place, [(own, own.seascape.protected) for own in cases]

    def solve(self, problem: Problem) -> Result:
        scorer = self.scorer(problem)
        places, plans = zip(*self._each_plan(problem, scorer), strict=True)
        if scorer is None:
            return self._ranked(problem, places, None)
        measures = np.array(
            [
                np.hstack(
                    [scorer.measure_case(e, p[None], "exact", persistence=True) for e, p in plan]
                )[0]
                for plan in plans
            ]
        )
        result = self._ranked(problem, places, (scorer, measures))
        cases = [own for plan in plans for own, _ in plan]
        result.warnings = [line for own in cases for line in own.check(persistence=False)]
        unsolved = np.isnan(scorer.combined(scorer.merits(measures), scorer.objective))
        solved = [[] if u else p for u, p in zip(unsolved, plans, strict=True)]
        add_marginal_values(result, scorer, solved)
        add_fleet_results(result, scorer.evaluators, solved)
        if unsolved.any():
            names = listing(result.coords["plan"].data[unsolved])
            failure = next((own.failure for own in cases if own.failure), "")
            reason = f"plans {names} could not be solved: {failure}"
            if unsolved.all() and self.objective != "cost":
                result.status, result.reason = Status.failed, reason
            else:
                result.warnings.append(reason)
        return result

    def outline(self, problem: Problem) -> Result:
        scorer = self.scorer(problem)
        places = tuple(place for place, _ in self._each_plan(problem, scorer))
        result = self._ranked(
            problem, places, (scorer, scorer.unknown(len(places))) if scorer else None
        )
        if scorer:
            add_marginal_values(result, scorer, None)
            add_fleet_results(result, scorer.evaluators, None)
        return result

    def _ranked(
        self,
        problem: Problem,
        places: tuple[Seascape, ...],
        solved: tuple[PlanScorer, Array] | None,
    ) -> Result:
        """`places` holds each plan's seascape. The measures are over plan, case and measure."""
        seascape, dims = problem.seascape, ("plan",)
        names = Variable.of(dims, list(self.plans), "plan")
        result, found = Result(coords={"plan": names, **seascape.coords()}), {}
        if solved:
            scorer, measures = solved
            merits = scorer.merits(measures)
            result.coords["case"] = scorer.coord()
            found = {
                "rank": Variable(dims, _ranks(scorer.combined(merits, scorer.objective)), *_RANK),
                **scorer.variables(dims, measures),
                "case_rank": Variable(
                    (*dims, "case"), _ranks(merits[..., scorer.objective]), *_RANK
                ),
            }
        shares = [place.weights["mean"] @ place.protected for place in places]
        found["protected_share"] = Variable.of(dims, shares, "share of habitat protected", "1")
        if all(place.cells == seascape.cells for place in places):
            protected = np.array([place.protected for place in places])
            if region := self._region(problem):
                result.coords |= region.features.coords()
                if self.objective == "cost":
                    rank = Variable(dims, _ranks_by_cost(region, protected), *_RANK)
                    ranking = {"rank": rank, "objective": region.objective(dims, protected)}
                    found = ranking | found | ranking
                    found.pop("case_rank", None)
                found |= region.variables(dims, protected)
            spread = seascape.spread(protected)
            found["protected"] = Variable((*dims, *seascape.dims), spread, "protected share", "1")
        result.variables = found
        add_risk_errors(result, self)
        return result


def _ranks(values: Array) -> Array:
    """Along the first axis. Plans that tie share the better rank."""
    better = values[None] > (values + _TIE * np.abs(values))[:, None]
    return np.where(np.isnan(values), np.nan, 1.0 + better.sum(axis=1))


def _ranks_by_cost(region: PlanningRegion, protected: Array) -> Array:
    """Plans that miss targets come last, in order of the shares that they miss."""
    lacking = region.features.shortfall(protected)
    missed = (lacking / np.where(lacking > 0, region.features.targets, 1)).sum(axis=1)
    return _ranks(-(len(protected) * _ranks(-missed) + _ranks(-region.total_cost(protected))))
