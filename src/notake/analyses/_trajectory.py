"""The keys of `trajectory`, which are the same for every model that can be followed in time."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake import limits
from notake.analyses.analysis import Analysis
from notake.errors import InputError
from notake.results import Array
from notake.spec import NonNegative, Positive, Seed
from notake.systems.problem import Problem

# Beside `years_before`, the keys that are lengths of time.
DURATIONS = ("years", "every", "record_before", "average_years")


class EstablishmentKeys(Analysis):
    """How a run comes to the moment when reserves are established, and how it is stepped."""

    forcing = "any"

    start: Literal["initial", "fished_equilibrium"] = "initial"
    """Where the run begins: at the initial state, or for a model file, exactly at the steady state
    that the initial state leads to when the whole seascape is fished."""
    years_before: NonNegative = 0
    """How long the whole seascape is fished first, from `start`."""
    before: dict[str, Any] = {}
    """Values of parameters, such as harvest rates, that hold only before establishment."""
    floor: dict[str, NonNegative] = {}
    """For each state, its least density at establishment; with classes, that of each class."""
    rtol: Annotated[Positive, Field(ge=1e-13, le=1e-2)] = 1e-8
    """The relative error allowed in each time step of a model file."""
    max_step: Positive | None = None
    """The longest time step of a model file with rates. Steps land on every listed time, and on
    the jumps and peaks that the equations show. For a model with `t` or a clock state, the default
    is also a two-hundredth of the run."""

    @model_validator(mode="after")
    def _has_time_before(self) -> Self:
        if self.before and not self.years_before and self.start == "initial":
            message = "applies during years_before, which is 0; set that, or `start`"
            raise InputError(message, key="before")
        return self

    def changes_before(self, problem: Problem) -> Problem:
        """The problem with the parameter values of `before`. Its reserves are unchanged."""
        values = {f"parameters.{name}": value for name, value in self.before.items()}
        return problem.changed(values) if values else problem

    def unused(self, problem: Problem, *keys: str) -> list[str]:
        """A warning for each of `keys` that the study sets but that this model's solver ignores."""
        return [
            f"analysis.{key} has no effect on model {problem.model.name}; remove it"
            for key in keys
            if getattr(self, key) != type(self).model_fields[key].default
        ]


class TrajectoryKeys(EstablishmentKeys):
    """Densities, yields, spillover and outputs over time, which is 0 at establishment."""

    summary_dims: ClassVar[tuple[str, ...]] = ("time",)
    usual_records: ClassVar[int] = 100  # over `years`, if `every` is not given

    type: Literal["trajectory"]
    years: Positive = 100
    """How long to follow the system after establishment. For size_structured the default is 10."""
    every: Positive | None = None
    """The time between records. By default, a hundredth of `years`; for size_structured, a
    five-hundredth. For a yearly model it is a whole number."""
    record_before: NonNegative = 0
    """How many years before establishment to record as well, at negative times."""
    compare: list[Literal["fished", "unfished", "equilibrium"]] = []
    """Further runs to compare with. `fished`: the same years without reserves. `unfished`: the
    steady state without fishing, which also gives `recovery_time`. `equilibrium`: the steady state
    that the trajectory is heading for."""
    recovered: Annotated[Positive, Field(lt=1)] = 0.9
    """A state has recovered once its mean density in reserves has gone this share of the way from
    that at establishment to the unfished one."""
    average_years: Positive | None = None
    """Also report averages over this many years at the end, which should span several cycles."""
    seed: Seed = 0
    """With noise, events or yearly connectivity: the same seed gives the same random histories."""
    replicate: Annotated[Seed, Field(lt=limits.REPLICATES)] = 0
    """Which of the seed's histories a trajectory follows, as `risk` numbers them from 0."""
    cohort_days: Positive | None = None
    """The time step of size_structured, and so the span of birth dates in a cohort. Halving it
    quarters the error. By default it is a tenth of the population's fastest time scale."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.record_before > self.years_before and self.start == "initial":
            message = f"should be at most years_before, which is {self.years_before:g}"
            raise InputError(message, key="record_before")
        if (self.average_years or 0) > self.years:
            raise InputError("should be no more than `years`", key="average_years")
        return self

    @property
    def interval(self) -> float:
        """The time between records."""
        return self.every or self.years / self.usual_records

    def times(self) -> Array:
        """The times of the records, from -`record_before` to `years`. They include 0."""
        first = -np.floor(self.record_before / self.interval + 1e-9)
        steps = np.arange(first, max(1, np.ceil(self.years / self.interval - 1e-9)))
        return np.append(steps * self.interval, self.years).round(12) + 0.0  # not -0.0
