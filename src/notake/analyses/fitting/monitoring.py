"""How long, and with how many samples, must reserves be surveyed for their effect to show?"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake import limits
from notake.analyses.dynamics._establishment import Establishment
from notake.analyses.dynamics._replicates import Replicates
from notake.analyses.dynamics._watching import missing_at_establishment
from notake.analyses.fitting._errors import Observation
from notake.analyses.fitting._power import TESTS, power, statistics
from notake.errors import InputError, UnsolvedError, located
from notake.models.checks import Checker
from notake.models.syntax import ZONES
from notake.results import Array, Result, Variable
from notake.spec import Count, Positive
from notake.systems.problem import Problem

_LEAST_BEYOND = 10  # replicates beyond the critical value
_MOST_FAILED = 0.01  # of the replicates


class Survey(Observation):
    """What one sample measures, such as the count on a transect, and how samples scatter."""

    samples: Count
    """How many are taken in each zone at each survey."""

    @model_validator(mode="after")
    def _has_spread(self) -> Self:
        if self.spread_key and getattr(self, self.spread_key) is None:
            raise InputError(f"is required for a {self.error} error; add it", key=self.spread_key)
        return self

    def expressions(self) -> dict[str, str]:
        """The prediction and its spread, by key. A Poisson error has none, and takes 1."""
        return {"predicts": self.predicts, self.spread_key or "error": self.sd or self.size or "1"}


class Monitoring(Establishment):
    """The chance that a survey shows the effect of reserves, in each year after establishment."""

    summary_dims = ("time",)

    type: Literal["monitoring"]
    survey: Survey
    years: Positive = 20
    """The time of the last survey. The baseline survey is at time 0."""
    every: Positive = 1
    """The time between surveys."""
    replicates: Annotated[Count, Field(le=1_000_000)] = 4000
    """How many histories and surveys to simulate."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """The same seed gives the same histories and surveys."""
    alpha: Annotated[Positive, Field(le=0.5)] = 0.05
    """The chance that a test shows a change when reserves have no effect."""
    change: Literal["increase", "decrease"] = "increase"
    """What the tests look for in reserves. Prey of a protected predator may decrease."""
    wanted_power: Annotated[Positive, Field(lt=1)] = 0.8
    """The power at which an effect counts as detected."""
    compare_samples: list[Count] = [2, 5, 10, 20, 50, 100]
    """Other numbers of samples for which to give the power as well."""

    def takes_chance(self) -> bool:
        return True

    def times(self) -> Array:
        steps = np.arange(max(1, np.ceil(self.years / self.every - 1e-9)))
        return np.append(steps * self.every, self.years).round(12)

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        for key, text in self.survey.expressions().items():
            with located(key=f"analysis.survey.{key}"):
                Checker(system.model.file).check_expression(text)
                system.evaluator(system.equations.program(text))
        if self.replicates * self.alpha < _LEAST_BEYOND:
            message = f"should be at least {_LEAST_BEYOND / self.alpha:,.0f} for this alpha"
            raise InputError(message, key="analysis.replicates")
        if 8 * self.replicates * self.years / self.every > limits.VALUES_PER_POINT:
            message = "would simulate too many surveys; lower it, or survey less often"
            raise InputError(message, key="analysis.replicates")
        return self.check_establishment(problem, "years", "every") + system.check()

    def seconds(self, problem: Problem) -> float:
        surveys = len(self.times()) * (1 + len(self.compare_samples))
        running = self._histories(problem) * self._replicates(problem).seconds
        return 0.01 + running + 1e-6 * surveys * self.replicates

    def _histories(self, problem: Problem) -> int:
        """Without chance, all replicates share one."""
        return self.replicates if problem.is_random else 1

    def _replicates(self, problem: Problem) -> Replicates:
        weights, texts = problem.seascape.weights, self.survey.expressions().values()
        wanted = [(text, weights[zone]) for text in texts for zone in ZONES]
        return Replicates(problem, self, self.times(), self.seed, wanted, control=True)

    def solve(self, problem: Problem) -> Result:
        result = self.outline(problem)
        result.warnings = problem.system.warnings() + _about_zones(problem)
        result.warnings += missing_at_establishment(problem, self, self.seed)
        predicted = self._predicted(problem, result.warnings)
        result.variables["expected"].data[:] = predicted[0, :, 0].mean(axis=-1)
        result.variables["expected_without_reserves"].data[:] = predicted[1, :, 0].mean(axis=-1)
        if predicted.shape[-1] == 1:
            predicted = np.broadcast_to(predicted, (*predicted.shape[:-1], self.replicates))
        inside, outside = ~np.isnan(predicted[0, 0, 0, :, 0])
        sign, counts = 1 if self.change == "increase" else -1, self._sample_counts()
        powers = result.variables["power_by_samples"].data
        for own, count in zip(powers, counts, strict=True):
            # The surveys with and without reserves have the same errors, which steadies the power.
            pairs = (statistics(run, self.survey, count, self.seed) for run in predicted)
            for k, (found, null) in enumerate(zip(*pairs, strict=True)):
                own[:, k] = power(sign * found, sign * null, self.alpha)
        powers[:, ~np.array([inside and outside, inside, inside and outside])] = np.nan
        reached = powers >= self.wanted_power
        years = np.where(reached.any(axis=-1), self.times()[reached.argmax(axis=-1)], np.nan)
        result.variables["years_to_detect_by_samples"].data[:] = years
        result.variables["years_to_detect"].data[:] = years[counts.index(self.survey.samples)]
        result.variables["power"].data[:] = powers[counts.index(self.survey.samples)]
        return result

    def _predicted(self, problem: Problem, warnings: list[str]) -> Array:
        """Over (with and without reserves, time, prediction and spread, zone, history)."""
        replicates, count = self._replicates(problem), self._histories(problem)
        runs = replicates.run(range(count))
        warnings += runs.warnings
        if (failed := ~np.isnan(runs.failed_at).all(axis=0)).any():
            message = f"the model could not be followed past time {np.nanmin(runs.failed_at):.4g}"
            message += f" in {failed.sum():,} of {count:,} histories" * (count > 1)
            if failed.mean() > _MOST_FAILED:
                raise UnsolvedError(f"{message}; check the equations")
            warnings.append(f"{message}, which are left out")
        values = runs.values[..., ~failed]
        empty = np.full(values[:, :, 0].shape, np.nan)
        found = np.stack([empty if k is None else values[:, :, k] for k in replicates.channels], 2)
        found = found.reshape(2, -1, 2, len(ZONES), found.shape[-1])
        if self.survey.error != "normal" and (found[:, :, 0] < 0).any():
            message = f"survey.predicts comes to {np.nanmin(found[:, :, 0]):.3g}"
            raise UnsolvedError(f"{message}, which a {self.survey.error} error cannot have")
        if (found[:, :, 1] < 0).any() or (self.survey.counts and (found[:, :, 1] == 0).any()):
            raise UnsolvedError(f"survey.{self.survey.spread_key} should be above 0")
        return found

    def _sample_counts(self) -> list[int]:
        return sorted({self.survey.samples, *self.compare_samples})

    def outline(self, problem: Problem) -> Result:
        units, counts = problem.system.model.file.time_units, self._sample_counts()
        coords = {
            "test": Variable.of(["test"], TESTS, "comparison"),
            "time": Variable.of(["time"], self.times(), "time since establishment", units),
            "zone": Variable.of(["zone"], ZONES, "zone"),
            "samples": Variable.of(["samples"], counts, "samples per zone", "1"),
        }

        def blank(dims: tuple[str, ...], name: str, units: str = "") -> Variable:
            return Variable(dims, np.full([len(coords[d].data) for d in dims], np.nan), name, units)

        chance, years = f"chance of showing the {self.change}", "time to detection"
        variables = {
            "power": blank(("test", "time"), chance, "1"),
            "years_to_detect": blank(("test",), years, units),
            "power_by_samples": blank(("samples", "test", "time"), chance, "1"),
            "years_to_detect_by_samples": blank(("samples", "test"), years, units),
            "expected": blank(("time", "zone"), "prediction for a sample"),
            "expected_without_reserves": blank(("time", "zone"), "prediction without reserves"),
            "survey_samples": Variable.of((), self.survey.samples, "samples per zone", "1"),
        }
        return Result(variables, coords)


def _about_zones(problem: Problem) -> list[str]:
    inside, outside = (problem.seascape.weights[zone] for zone in ZONES)
    if np.isnan(inside).any():
        return ["there is no reserve to survey, so there is no power; set `reserves`"]
    if np.allclose(inside, outside):
        return [
            f"on this {problem.seascape.name}, reserves and fished areas have the same densities, "
            "so only before_after can show an effect; use `seascape: {type: zones}`"
        ]
    return []
