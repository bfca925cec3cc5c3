"""What happens to a size-structured population after reserves are established?"""

import math
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from notake.analyses.analysis import Analysis
from notake.analyses.size_structured import _averages, _cohorts, _measures
from notake.analyses.size_structured._equilibrium import biomasses, equilibrium
from notake.analyses.size_structured._life import Life, Place
from notake.errors import InputError, located
from notake.models.builtin.size_structured import MODEL
from notake.results import Array, Result, Variable
from notake.spec import NonNegative, Positive
from notake.systems.problem import Problem

_DAYS_PER_YEAR = 365.25
_MOST_STEPS = 2_000_000
_STARTING_SHARE = 0.9  # of the equilibrium's biomass, so that an unstable one is left


class Trajectory(Analysis):
    """Cohorts followed over time, which is in years and is 0 when the reserves are established."""

    summary_dims = ("time",)

    type: Literal["trajectory"]
    years: Positive = 10
    """How long to follow the population after establishment."""
    every: Positive | None = None
    """The years between records. By default, a five-hundredth of `years`."""
    years_before: NonNegative = 0
    """How long the whole seascape is fished first, starting from the initial state."""
    floor: dict[str, NonNegative] = {}
    """For `C` and `R`, the least density at establishment."""
    average_years: Positive | None = None
    """Also report averages over this many years at the end, which should span several cycles."""
    cohort_days: Positive | None = None
    """The time step, and so the span of birth dates in a cohort. Halving it quarters the error.
    By default it is a tenth of the population's fastest time scale."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.average_years or 0) > self.years:
            raise InputError("should be no more than `years`", key="average_years")
        if self.every and self.years / self.every > _MOST_STEPS:
            raise InputError(f"makes over {_MOST_STEPS:,} records; record less often", key="every")
        with located(key="floor"):
            for name in self.floor:
                MODEL.check_state(name)
        return self

    def _step(self, problem: Problem) -> float:
        life, place = Life.of(problem), Place.of(problem, problem.seascape)
        step = self.cohort_days or _cohorts.default_step(life, place)
        days = (self.years + self.years_before) * _DAYS_PER_YEAR
        if max(days, _cohorts.LIFETIMES / problem.number("mu")) > _MOST_STEPS * step:
            raise InputError(
                f"steps of {step:.3g} days would make over {_MOST_STEPS:,} cohorts; lengthen "
                "them, shorten the run or raise mu",
                key="analysis.cohort_days",
            )
        return step

    def check(self, problem: Problem) -> list[str]:
        if self._step(problem) > 5 * (
            usual := _cohorts.default_step(Life.of(problem), Place.of(problem, problem.seascape))
        ):
            return [f"analysis.cohort_days is coarse for these rates; use {usual:.2g} or so"]
        return []

    def seconds(self, problem: Problem) -> float:
        return 1e-4 * (self.years + self.years_before) * _DAYS_PER_YEAR / self._step(problem)

    def solve(self, problem: Problem) -> Result:
        seascape = problem.seascape
        life, place = Life.of(problem), Place.of(problem, seascape)
        records = self._follow(problem, life, place)
        stepped = np.linspace(0, self.years, len(records))
        every = self.every or self.years / 500
        times = np.append(np.arange(math.ceil(self.years / every - 1e-9)) * every, self.years)
        kept = np.apply_along_axis(lambda series: np.interp(times, stepped, series), 0, records)
        result = Result(
            _measures.measures(life, place, seascape, kept, ("time",)),
            _measures.coords(seascape),
            warnings=seascape.resolution_warnings([]) + self.check(problem),
        )
        name = "time since establishment"
        result.coords["time"] = Variable.of(["time"], times.round(12), name, "yr")
        if self.average_years:
            last = records[-max(2, round(self.average_years / stepped[1])) :]
            mean = _measures.measures(life, place, seascape, _averages.average(last))
            for name in ("births", "adult_biomass", "larval_flow", "yield"):
                long_name = f"average {mean[name].long_name}"
                result.variables[f"average_{name}"] = replace(mean[name], long_name=long_name)
            result.variables |= _averages.cycle(seascape, last, stepped[1])
            if not _averages.settled(last):
                result.warnings.append(
                    "the averages are still changing; raise `years` or `average_years`"
                )
        return result

    def _follow(self, problem: Problem, life: Life, place: Place) -> Array:
        seascape, step, mu = problem.seascape, self._step(problem), problem.number("mu")

        def run(place: Place, cohorts: Array, food: Array, years: float) -> tuple[Array, Array]:
            steps = math.ceil(years * _DAYS_PER_YEAR / step)
            days = years * _DAYS_PER_YEAR / steps
            return _cohorts.advance(life, place, cohorts, food, days, steps)

        unfished = Place(np.zeros(1), np.array([mu]), np.ones((1, 1)))
        virgin = equilibrium(life, unfished)
        unit = _cohorts.steady_cohorts(life, virgin.food[0], mu, step)

        def stock(biomass: Array) -> Array:
            cohorts = np.repeat(unit[:, :, None], seascape.cells, axis=2)
            cohorts[0] *= biomass
            return cohorts

        usual = {"C": _STARTING_SHARE * biomasses(life, unfished, virgin)[0], "R": virgin.food}
        biomass, food = (
            np.full(seascape.cells, problem.initial.get(name, value), dtype=float)
            for name, value in usual.items()
        )
        cohorts = stock(biomass)
        if self.years_before:
            fished = Place.of(problem, seascape.with_protection(np.zeros(seascape.cells)))
            cohorts, records = run(fished, cohorts, food, self.years_before)
            biomass, food = records[-1, :2]
        if (lacking := np.maximum(self.floor.get("C", 0) - biomass, 0)).any():
            cohorts = np.concatenate([stock(lacking), cohorts], axis=1)
        return run(place, cohorts, np.maximum(food, self.floor.get("R", 0)), self.years)[1]
