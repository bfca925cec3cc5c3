"""What happens to a size-structured population after reserves are established?"""

import math
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from notake.analyses import _averages
from notake.analyses._comparisons import add_recovery_time, add_reference
from notake.analyses._trajectory import TrajectoryKeys
from notake.analyses.size_structured import _cohorts, _measures
from notake.analyses.size_structured._equilibrium import biomasses, equilibrium
from notake.analyses.size_structured._life import Life, Place
from notake.analyses.size_structured._stability import leading_eigenvalue
from notake.errors import InputError, located
from notake.models.builtin.size_structured import MODEL
from notake.results import Array, Result, Variable
from notake.spec import Positive
from notake.systems.problem import Problem

_DAYS_PER_YEAR = 365.25
_MOST_STEPS = 2_000_000
_STARTING_SHARE = 0.9  # of the equilibrium's biomass, so that an unstable one is left
_COARSE = 5  # times the default step, which makes the error 25 times as large


class CohortTrajectory(TrajectoryKeys):
    """Cohorts followed over time, which is in years and is 0 when the reserves are established.

    Arrays called `records` have the shape (time, 4, cell), with rows for biomass, food, adult
    biomass and births.
    """

    needs = ("stepping", "cohorts")
    usual_records = 500

    years: Positive = 10

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if (self.years + self.record_before) / self.interval > _MOST_STEPS:
            raise InputError(f"makes over {_MOST_STEPS:,} records; record less often", key="every")
        if self.start != "initial":
            raise InputError("applies to model files only; use `years_before`", key="start")
        with located(key="floor"):
            for name in self.floor:
                MODEL.check_state(name)
        return self

    def _usual_step(self, problem: Problem) -> float:
        with located(key="analysis.before"):
            problem.model.checked(self.before)
        periods = [problem, self.changes_before(problem)]
        return min(_cohorts.default_step(Life.of(p), Place.of(p, p.seascape)) for p in periods)

    def _step(self, problem: Problem) -> float:
        """In days."""
        step = self.cohort_days or self._usual_step(problem)
        days = (self.years + self.years_before) * _DAYS_PER_YEAR
        if max(days, _cohorts.LIFETIMES / problem.number("mu")) > _MOST_STEPS * step:
            raise InputError(
                f"steps of {step:.3g} days would make over {_MOST_STEPS:,} cohorts; lengthen "
                "them, shorten the run or raise mu",
                key="analysis.cohort_days",
            )
        return step

    def check(self, problem: Problem) -> list[str]:
        warnings, usual = self.unused(problem, "rtol", "max_step"), self._usual_step(problem)
        if self._step(problem) > _COARSE * usual:
            warnings.append(
                f"analysis.cohort_days is coarse for these rates; use {usual:.2g} or so"
            )
        return warnings

    def seconds(self, problem: Problem) -> float:
        years = self.years * (1 + ("fished" in self.compare)) + self.years_before
        return 1e-4 * years * _DAYS_PER_YEAR / self._step(problem)

    def solve(self, problem: Problem) -> Result:
        cohorts, food, earlier = self._establishment(problem)
        later = self._run(problem, _place(problem), cohorts, food, self.years)[1]
        control = later
        if "fished" in self.compare:
            control = self._run(problem, _place(problem, 0), cohorts, food, self.years)[1]
        return self._report(problem, earlier, later, control)

    def outline(self, problem: Problem) -> Result:
        unknown = np.full((2, 4, problem.seascape.cells), np.nan)
        return self._report(problem, unknown, unknown, unknown)

    def _run(
        self, problem: Problem, place: Place, cohorts: Array, food: Array, years: float
    ) -> tuple[Array, Array]:
        """The cohorts after `years`, and the records of every step on the way."""
        steps = math.ceil(years * _DAYS_PER_YEAR / self._step(problem))
        days = years * _DAYS_PER_YEAR / steps
        return _cohorts.advance(Life.of(problem), place, cohorts, food, days, steps)

    def _establishment(self, problem: Problem) -> tuple[Array, Array, Array]:
        """The cohorts and the food at time 0, and the records of `years_before`."""
        then, cells = self.changes_before(problem), problem.seascape.cells
        life, mu = Life.of(then), then.number("mu")
        unfished = Place(np.zeros(1), np.array([mu]), np.ones((1, 1)))
        virgin = equilibrium(life, unfished)
        unit = _cohorts.steady_cohorts(life, virgin.food[0], mu, self._step(problem))

        def stock(biomass: Array) -> Array:
            cohorts = np.repeat(unit[:, :, None], cells, axis=2)
            cohorts[0] *= biomass
            return cohorts

        usual = {"C": _STARTING_SHARE * biomasses(life, unfished, virgin)[0], "R": virgin.food}
        biomass, food = (
            np.full(cells, problem.initial.get(name, value), dtype=float)
            for name, value in usual.items()
        )
        cohorts, records = stock(biomass), np.empty((0, 4, cells))
        if self.years_before:
            cohorts, records = self._run(then, _place(then, 0), cohorts, food, self.years_before)
            biomass, food = records[-1, :2]
        if (lacking := np.maximum(self.floor.get("C", 0) - biomass, 0)).any():
            cohorts = np.concatenate([stock(lacking), cohorts], axis=1)
        return cohorts, np.maximum(food, self.floor.get("R", 0)), records

    def _recorded(self, earlier: Array, later: Array) -> Array:
        """From the records of every step before and after time 0, to those at `times()`."""
        times = self.times()
        found = _interpolated(later, 0, self.years, times[times >= 0])
        if times[0] >= 0:
            return found
        past = _interpolated(earlier, -self.years_before, 0, times[times < 0])
        return np.concatenate([past, found])

    def _measured(self, problem: Problem, place: Place, records: Array) -> dict[str, Variable]:
        """Before time 0, the yield is that of the seascape as it was then."""
        seascape, then, past = problem.seascape, self.changes_before(problem), self.times() < 0
        found = _measures.measures(Life.of(problem), place, seascape, records, ("time",))
        before = _measures.measures(Life.of(then), _place(then, 0), seascape, records[past])
        found["yield"].data[past] = before["yield"].data
        return found

    def _report(self, problem: Problem, earlier: Array, later: Array, control: Array) -> Result:
        seascape, records = problem.seascape, self._recorded(earlier, later)
        time = Variable.of(["time"], self.times(), "time since establishment", "yr")
        result = Result(
            self._measured(problem, _place(problem), records),
            _measures.coords(seascape) | {"time": time},
            warnings=seascape.resolution_warnings([]) + self.check(problem),
        )
        if self.average_years:
            _add_averages(problem, later, self.years, self.average_years, result)
        if "fished" in self.compare:
            fished = self._measured(problem, _place(problem, 0), self._recorded(earlier, control))
            add_reference(result, "fished", fished["mean_density"].data)
            name = "yield without reserves"
            result.variables["yield_fished"] = replace(fished["yield"], long_name=name)
        if "unfished" in self.compare:
            _add_equilibrium(problem, _place(problem, 1), "unfished", result)
            add_recovery_time(result, self.recovered)
        if "equilibrium" in self.compare:
            _add_equilibrium(problem, _place(problem), "equilibrium", result)
        return result


def _place(problem: Problem, protected: float | None = None) -> Place:
    """With the study's reserves, or with this share of every cell protected."""
    seascape = problem.seascape
    if protected is not None:
        seascape = seascape.with_protection(np.full(seascape.cells, float(protected)))
    return Place.of(problem, seascape)


def _interpolated(records: Array, start: float, end: float, times: Array) -> Array:
    stepped = np.linspace(start, end, len(records))
    return np.apply_along_axis(lambda series: np.interp(times, stepped, series), 0, records)


def _add_equilibrium(problem: Problem, place: Place, name: str, result: Result) -> None:
    """Compare with the equilibrium at `place`."""
    life = Life.of(problem)
    found = equilibrium(life, place)
    densities = np.array([biomasses(life, place, found)[0], found.food])
    add_reference(result, name, _measures.zone_means(problem.seascape, densities))
    if not leading_eigenvalue(life, place, found).real < 0:
        result.warnings.append(
            f"mean_density_{name} is an equilibrium that may be unstable; the mean of the cycles "
            "around it can differ"
        )


def _add_averages(
    problem: Problem, records: Array, years: float, span: float, result: Result
) -> None:
    """Over the last `span` of the `years` that `records` cover."""
    seascape, step = problem.seascape, years / (len(records) - 1)
    last = records[-max(2, round(span / step)) :]
    mean = _measures.measures(Life.of(problem), _place(problem), seascape, _averages.average(last))
    for name in ("births", "adult_biomass", "larval_flow", "yield"):
        long_name = f"average {mean[name].long_name}"
        result.variables[f"average_{name}"] = replace(mean[name], long_name=long_name)
    biomass = last[:, 0] @ seascape.weights["mean"]
    means = _measures.zone_means(seascape, last)
    period = _averages.period_in_steps(biomass) * step
    if np.isnan(period):  # with no cycles to allow for, the catch is a plain integral
        whole = records[-len(last) - 1 :]
        over_time = (whole[:-1] + whole[1:]).mean(axis=0) / 2
        plain = _measures.measures(Life.of(problem), _place(problem), seascape, over_time)
        result.variables["average_yield"].data[...] = plain["yield"].data
    result.variables |= _averages.cycle_variables(
        _averages.average(means), means, period, "g/L", "yr"
    )
    if not _averages.settled(last.sum(axis=-1)):
        result.warnings.append(_averages.STILL_CHANGING)
