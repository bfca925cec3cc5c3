"""Which values of the parameters do these surveys support?"""

import json
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake import limits
from notake.analyses.dynamics._establishment import Establishment
from notake.analyses.fitting import _fitted, _maximum, _posterior
from notake.analyses.fitting._covariates import Occasions, covariate_values
from notake.analyses.fitting._fitted import Fitted
from notake.analyses.fitting._goodness import add_goodness
from notake.analyses.fitting._in_lanes import LanePredictor
from notake.analyses.fitting._likelihood import Likelihood
from notake.analyses.fitting._names import ObservedNames, spread_of
from notake.analyses.fitting._predictions import Means
from notake.analyses.fitting._priors import Estimate, Unknowns
from notake.analyses.fitting._samples import Observed, Samples
from notake.analyses.fitting._unknowns import read_unknowns
from notake.checkpoints import Checkpoint
from notake.errors import InputError, listing, located
from notake.input_files import content_digest
from notake.io.surveys import SurveySource
from notake.results import Result, Status, Variable
from notake.solvers.metropolis import Diagnostics
from notake.spec import Count, Positive
from notake.systems.problem import Problem

_MANY_REJECTED = 0.2  # the share of a posterior's trial values that may fail without a warning


class Fit(Establishment):
    """Estimates parameters and initial densities from surveys, with observation error only."""

    summary_dims = ("parameter",)

    type: Literal["fit"]
    method: Literal["maximum_likelihood", "posterior"] = "maximum_likelihood"
    """Other studies can draw only from a posterior."""
    data: SurveySource
    observe: dict[str, Observed] = Field(min_length=1)
    """For each observed column of the data, what predicts it."""
    estimate: dict[str, Estimate] = {}
    """Parameters, `initial.STATE`, `before.PARAMETER`, numbers of fleets, and names that only
    `observe` uses. Maximum likelihood estimates such a name even if it is not listed, as a positive
    number."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """The same seed gives the same starts and the same draws."""
    starts: Annotated[Count, Field(le=10_000)] = 8
    """How many climbs look for the highest peak. It is tripled if only one of them reaches it."""
    level: Annotated[Positive, Field(ge=0.5, le=0.999)] = 0.9
    """The probability of the intervals and bands."""
    chains: Annotated[Count, Field(ge=2, le=1000)] = 16
    """How many independent chains sample the posterior."""
    draws: Annotated[Count, Field(ge=10, le=1_000_000)] = 1000
    """How many draws each chain keeps."""
    warm_up: Annotated[Count, Field(ge=10, le=1_000_000)] = 400
    """The steps of each chain that tune its proposals and are thrown away."""
    max_steps: Count | None = None
    """Until they converge, the chains go on with twice as many steps between draws, but take no
    more than this many in all. By default, `warm_up` and 31 times `draws`."""
    least_samples: Positive = 400
    """The effective samples that every parameter needs, in the bulk and in the tails."""

    @model_validator(mode="after")
    def _enough_steps(self) -> Self:
        if self.max_steps and self.max_steps < (least := self.warm_up + self.draws):
            raise InputError(f"should be at least warm_up + draws, {least:,}", key="max_steps")
        return self

    def _prepared(self, problem: Problem) -> tuple[Likelihood, Unknowns, ObservedNames]:
        self.check_establishment(problem)
        samples = Samples(self.data, self.observe, problem.seascape)
        if samples.times[0] < -self.years_before and self.start == "initial":
            raise InputError(
                f"should be at least {np.ceil(-samples.times[0]):g}, since the samples begin that "
                "long before establishment; set it, or `start`, or leave them out with data.years",
                key="analysis.years_before",
            )
        before = self.before if self.years_before or self.start != "initial" else None
        posterior = self.method == "posterior"
        names = ObservedNames(problem.system, samples, self.estimate)
        problem, unknowns = read_unknowns(
            problem, self.estimate, names, before, posterior=posterior
        )
        means = Means(problem.system, list(names.expressions.values()), samples.weights)
        with located(key="analysis.data"):
            values = [
                covariate_values(samples, column, names.covariates, names.used[column.name])
                for column in samples.columns
            ]
        times = [column.time for column in samples.columns]
        occasions, taken = Occasions.among(names.covariates, times, values)
        predictor = LanePredictor(problem, self, unknowns.names, means, samples.times, occasions)
        return Likelihood(samples, predictor.prepared(unknowns.guess), taken), unknowns, names

    def check(self, problem: Problem) -> list[str]:
        likelihood, unknowns, names = self._prepared(problem)
        problem, protocol = likelihood.predictor.changed(unknowns.guess)
        warnings = protocol.check_establishment(problem) + problem.system.check() + names.warnings
        warnings += likelihood.samples.check_times(problem.system, self.years_before)
        problem.system.evaluator(likelihood.predictor.means.program(problem.system))
        count = len(unknowns.names)
        if self.method == "posterior":
            if self.chains * self.draws * count > limits.VALUES_PER_POINT / 10:
                raise InputError("would keep too many draws; lower it", key="analysis.draws")
        elif likelihood.samples.count < count:
            message = (
                f"has {count} unknowns, but the data have only {likelihood.samples.count} "
                "samples; estimate fewer, or give them priors with `method: posterior`"
            )
            raise InputError(message, key="analysis.estimate")
        spreads = set(map(spread_of, likelihood.samples.columns))
        if unlisted := [n for n in unknowns.names if n not in self.estimate and n not in spreads]:
            which = "each" if len(unlisted) > 1 else "that"
            warnings.append(
                f"the model has no {listing(unlisted)}, so {which} is estimated as a positive "
                "number; list it under analysis.estimate if this is meant, or if it may be negative"
            )
        return warnings

    def seconds(self, problem: Problem) -> float:
        trials = 100 * len(self.estimate) * (self.starts + len(self.estimate))
        if self.method == "posterior":
            trials += self.chains * (self.warm_up + 3 * self.draws)
        return 1 + trials * 1e-5 * problem.system.shape[0] * problem.seascape.cells

    def solve(self, problem: Problem) -> Result:
        likelihood, unknowns, names = self._prepared(problem)
        if self.method == "posterior":
            described = [problem.sections(), self.model_dump()]
            found = _posterior.sample(
                likelihood,
                unknowns,
                Checkpoint(json.dumps(described, default=_by_content)),
                **self.model_dump(include={"starts", "seed", "level", "chains"}),
                **self.model_dump(include={"warm_up", "draws", "least_samples"}),
                most_steps=self.max_steps or self.warm_up + 31 * self.draws,
            )
        else:
            columns = likelihood.samples.columns
            spreads = set(unknowns.names) & {spread_of(own).strip() for own in columns}
            spreads |= names.estimated.keys() - names.in_predictions  # as c in `sd: c * se`
            critical = _maximum.critical_root(
                self.level,
                likelihood.samples.count,
                len(unknowns.names) - len(spreads),
                sd_is_estimated=bool(spreads),
            )
            found = _maximum.maximize(
                likelihood, unknowns, starts=self.starts, seed=self.seed, critical=critical
            )
        if found.failure:  # what shows why is kept, and nothing that looks like an answer
            blank = Fitted.unknown(len(unknowns.names))
            blank.further = found.further
            result = self._report(likelihood, unknowns, blank)
            result.status, result.reason = Status.failed, found.failure
            return result
        result = self._report(likelihood, unknowns, found)
        result.warnings += problem.system.warnings()
        return result

    def outline(self, problem: Problem) -> Result:
        likelihood, unknowns, _ = self._prepared(problem)
        found = Fitted.unknown(count := len(unknowns.names))
        if self.method == "posterior":
            draws = np.full((self.chains, self.draws, count), np.nan)
            diagnostics = Diagnostics(found.best, found.best, found.best)
            found.further = _posterior.variables(draws, diagnostics, np.nan, unknowns)
        else:
            found.further = _maximum.variables(*_maximum.blank_curves(count), np.nan, np.nan)
        return self._report(likelihood, unknowns, found)

    def _report(self, likelihood: Likelihood, unknowns: Unknowns, found: Fitted) -> Result:
        names, known = unknowns.names, likelihood.predictor.problem.model.parameters
        result = Result(found.variables(self.level), warnings=_doubts(names, found))
        for dim in ("parameter", "other_parameter"):
            result.coords[dim] = Variable.of([dim], names, "parameter")
        if self.method == "posterior":
            for dim, size in (("chain", self.chains), ("draw", self.draws)):
                result.coords[dim] = Variable((dim,), np.arange(size), dim)
        states = likelihood.predictor.problem.system.model.file.states
        units = [
            (known.get(name.removeprefix("before.")) or states[name.removeprefix("initial.")]).units
            for name in names
        ]
        result.variables |= {
            "parameter_units": Variable.of(["parameter"], units, "units"),
            "trials": Variable.of((), likelihood.trials, "trial values", "1"),
            "rejected_trials": Variable.of(
                (), likelihood.rejected, "trial values at which the model failed", "1"
            ),
        }
        if self.method == "posterior" and likelihood.rejected > _MANY_REJECTED * likelihood.trials:
            result.warnings.append(
                f"{likelihood.rejected:,} of {likelihood.trials:,} trial values were rejected: "
                f"{likelihood.predictor.failure or 'the samples were impossible there'}"
            )
        add_goodness(result, likelihood, found, self.level)
        return result


def _doubts(names: list[str], found: Fitted) -> list[str]:
    """Warnings about the estimates that should not be taken at face value."""
    remedies = {
        _fitted.NOT_IDENTIFIED: "fix it, or a parameter that it trades off with",
        **dict.fromkeys(_fitted.AT_BOUND.values(), "widen the bound, or fix the parameter there"),
    }
    return found.warnings + [
        f"{verdict}: {listing(own)}; {remedy}"
        for verdict, remedy in remedies.items()
        if (own := [n for n, v in zip(names, found.verdicts, strict=True) if v == verdict])
    ]


def _by_content(value: object) -> str:
    return content_digest(value) if isinstance(value, Path) else repr(value)
