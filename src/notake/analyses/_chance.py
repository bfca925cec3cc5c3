"""The keys of `risk` and `stochastic_growth`, which searches and planners take too."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from notake import limits
from notake.analyses._trajectory import TrajectoryKeys
from notake.analyses.analysis import Analysis
from notake.errors import InputError
from notake.spec import Count, Number, OneOrMore, Positive, Seed
from notake.systems.problem import Problem


class RiskKeys(TrajectoryKeys):
    """Many random histories: the chance of a collapse, and bands of density and yield."""

    type: Literal["risk"] = "risk"  # type: ignore[assignment]
    years: Positive = 100
    """How long to follow each history after establishment."""
    every: Positive | None = None
    """The time between records; by default, one year in a yearly model, and otherwise a
    hundredth of `years`."""
    replicates: Annotated[Count, Field(le=limits.REPLICATES)] = 1000
    """How many histories. Four times as many halve the standard errors."""
    below: dict[str, Number] = {}
    """Levels of the mean over the seascape: for states, for classes such as `n[cod]`, or for the
    model's outputs. A history has collapsed once it is under one."""
    below_unfished: dict[str, Positive] = {}
    """Levels as shares of the steady state without fishing or chance, such as `{n: 0.2}`."""
    risk_from: Number | None = None
    """Count a collapse only from this time on, instead of from establishment, to give a depleted
    stock time to recover."""
    outputs: Annotated[list[str], OneOrMore] = []
    """Outputs of the model, or classes, to report beside those that have a level."""
    compare: list[Literal["fished", "unfished", "equilibrium"]] = []
    """`fished`: each history again without reserves, which gives the gains. `unfished` and
    `equilibrium`: the steady states of a trajectory without chance."""
    average_years: Positive | None = None
    """The years at the end over which the average and the variability of the catch are taken. By
    default, all since establishment."""

    @model_validator(mode="after")
    def _levels_agree(self) -> Self:
        for name in self.below.keys() & self.below_unfished.keys():
            raise InputError(
                "has a level under `below` too; keep one", key=f"below_unfished.{name}"
            )
        if self.risk_from is not None and self.risk_from > self.years:
            raise InputError("should be no more than `years`", key="risk_from")
        if self.replicate:
            raise InputError(
                "picks one history of a trajectory; write `replicates`", key="replicate"
            )
        return self


class GrowthKeys(Analysis):
    """The long-run growth rate of each species when it is rare among the others, under chance."""

    type: Literal["stochastic_growth"] = "stochastic_growth"
    years: Annotated[Count, Field(ge=10, le=1_000_000)] = 500
    """The years over which growth is averaged."""
    burn_in: Annotated[int, Field(ge=0, le=1_000_000)] = 100
    """The years before those, in which the residents and the invader's distribution settle. If
    growth is still changing, longer ones are tried."""
    replicates: Annotated[Count, Field(ge=4, le=limits.REPLICATES, multiple_of=2)] | None = None
    """How many histories; an even number, since each has a twin with the opposite noise. By
    default 8 to 512, by the size of the system."""
    seed: Seed = 0
    """The same seed gives the same random histories."""
    rtol: Annotated[Positive, Field(ge=1e-13, le=1e-2)] = 1e-6
    """The relative error allowed in each time step of a model with rates."""


def refuse_unused_chance(analysis: Analysis, problem: Problem) -> None:
    """Raise InputError if noise, events or yearly connectivity would be ignored."""
    if not (keys := problem.chance_keys) or analysis.takes_chance():
        return
    what, instead = keys[0], "remove it"
    if what.startswith("seascape."):
        what, instead = "connectivity that changes by year", "set `order: mean` for the mean matrix"
    raise InputError(
        f"{analysis.type} cannot use {what}; {instead}, or {analysis.chance_remedy(problem)}",
        key=keys[0],
    )
