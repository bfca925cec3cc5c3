"""The keys that say what a good plan is, and the cases over which it is judged."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from notake.analyses._chance import RiskKeys, refuse_unused_chance
from notake.analyses.analysis import Analysis
from notake.analyses.reserve_design.planning.evaluator import PlanEvaluator
from notake.analyses.reserve_design.planning.measures import MEASURES
from notake.errors import InputError
from notake.input_parts import is_input
from notake.models.abilities import Ability, abilities_of
from notake.spec import NonNegative, OneOrMore, Positive, listed
from notake.systems.dotted_keys import SECTIONS, flattened
from notake.systems.problem import Problem


def _with_files(value: Any, info: ValidationInfo) -> Any:
    """Text that names a file becomes a path, so that the cache watches the file's content."""
    if isinstance(value, Mapping):
        return {key: _with_files(inner, info) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_files(inner, info) for inner in value]
    if isinstance(value, str) and "." in value and "\0" not in value and len(value) < 250:
        path = Path((info.context or {}).get("folder", "."), Path(value).expanduser())
        return path.resolve() if is_input(path) else value
    return value


Overrides = Annotated[dict[str, Any], AfterValidator(_with_files)]
Names = Annotated[list[str], OneOrMore]


class Goal(Analysis):
    """The keys that `plans` and `design` share: the objective, and who it is judged for."""

    adds_to_reserves: ClassVar[bool] = False  # whether plans join the study's own, or replace them

    objective: Literal[
        "persistence", "biomass", "yield", "profit", "discounted_profit", "risk", "cost"
    ] = "persistence"
    """What makes a plan good. Biomass and yield count as shares of each species' own reference
    level. `profit` is that of the fleets in the long run, and `discounted_profit` its present value
    from establishment on. `risk` is the chance of collapse, and alone can use noise and events.
    `cost` is that of the sites plus the weighted boundary, and needs no model."""
    species: Names = []
    """The species that count, by default all: for a model file, a state of each; for
    dispersal_per_recruit, matrices of `seascape.species`."""
    cases: dict[str, Overrides] = {}
    """Species or scenarios that one plan must serve together. Each is a set of overrides, written
    like a study's scenario, and may have `species` of its own."""
    combine: Literal["worst", "mean"] = "worst"
    """How the objective of several species and cases becomes one number."""
    fleets: Names = []
    """The fleets whose profits are added up, by default all."""
    discount_rate: NonNegative = 0.05
    """For `discounted_profit`: a profit at time t counts 1 / (1 + discount_rate)^t times."""
    horizon: Annotated[Positive, Field(le=10_000)] = 50
    """For `discounted_profit`: how long profits are counted for."""
    start: Literal["fished", "initial"] = "fished"
    """For `discounted_profit`: the state at establishment. `fished` is the long run without
    reserves, or in a `design` with the study's own."""
    risk: RiskKeys | None = None
    """For plans that are judged by risk: the keys of the analysis `risk`, as in `{years: 50,
    below_unfished: {n: 0.2}}`. Every plan sees the same random histories."""

    def takes_chance(self) -> bool:
        return "risk" in self.named_measures()

    def chance_remedy(self, problem: Problem) -> str:
        return "judge plans by `objective: risk`, with a model file"

    def named_measures(self) -> list[str]:
        """The entries of `MEASURES` that the study judges plans by, the objective first."""
        return [name for name in [self.objective] if name in MEASURES]

    def further_needs(self) -> dict[str, Ability]:
        needs = MEASURES[self.objective].needs if self.objective in MEASURES else None
        return {"objective": needs} if needs else {}

    def evaluators(self, problem: Problem, changes: Mapping[str, Any]) -> dict[str, PlanEvaluator]:
        """An evaluator for each case, by its name, with further `changes` made to every case."""
        kind = _evaluator_type(problem)
        if self.risk and not self.takes_chance():
            message = "applies only to plans that are judged by risk; set `objective: risk`"
            raise InputError(message, key="analysis.risk")
        found = {}
        for name, written in (self.cases or {"": {}}).items():
            overrides = dict(flattened(written, SECTIONS))
            species = [str(item) for item in listed(overrides.pop("species", self.species))]
            with blaming(f"analysis.cases.{name}" if self.cases else ""):
                for key in overrides:
                    if key.startswith("reserves.") and key != "reserves.displaced_effort":
                        raise InputError("all cases share one plan; remove it", key=key)
                refuse_unused_chance(self, case := problem.changed({**overrides, **changes}))
                if "discounted_profit" in self.named_measures():
                    case = case.judged_until(self.horizon)
                found[name] = kind(case, species)
        return found


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Say which case or plan an error is about."""
    try:
        yield
    except InputError as error:
        if key and not error.file:
            error.key = f"{key}: {error.key}" if error.key else key
        raise


def _evaluator_type(problem: Problem) -> type[PlanEvaluator]:
    abilities = abilities_of(problem.model)
    if "larval_dispersal" in abilities:
        from notake.analyses.reserve_design.planning.stocks import MetapopulationEvaluator

        return MetapopulationEvaluator
    if "equations" in abilities:
        from notake.analyses.reserve_design.planning.communities import CommunityEvaluator

        return CommunityEvaluator
    from notake.analyses.reserve_design.planning.unmapped import (
        CohortsEvaluator,
        PerRecruitEvaluator,
    )

    return CohortsEvaluator if "cohorts" in abilities else PerRecruitEvaluator
