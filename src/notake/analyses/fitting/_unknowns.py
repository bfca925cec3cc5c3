"""Finds what a fit's `estimate` and `observe` leave unknown, and gives the model those names."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from notake.analyses.fitting._names import ObservedNames, spread_of
from notake.analyses.fitting._priors import Estimate, Unknown, Unknowns
from notake.analyses.fitting._samples import Column
from notake.errors import InputError, located
from notake.models.checks import Checker
from notake.models.classes import ClassRange
from notake.models.equation_model import EquationModel
from notake.models.model_file import ModelFile
from notake.models.parameters import Parameter
from notake.systems.dotted_keys import split_key
from notake.systems.problem import Problem

_LEAST_POSITIVE = 1e-12  # the lower bound of an sd or size, as a share of a usual one
_AS_POISSON = 1e6  # a negative binomial of this size cannot be told from a Poisson


def read_unknowns(
    problem: Problem,
    estimate: Mapping[str, Estimate],
    names: ObservedNames,
    before: Mapping[str, Any] | None,
    *,
    posterior: bool,
) -> tuple[Problem, Unknowns]:
    """The problem with a parameter for each name that only `observe` uses, and all the unknowns.

    `before` is None if the run has no time before establishment.
    """
    model = problem.system.model
    added = names.estimated
    model = _with_parameters(model.plain or model, (*added, *names.covariates))
    for key, text in names.expressions.items():
        with located(key=key):
            Checker(model.file).check_expression(text)
    each = []
    for name, spec in {**estimate, **{n: Estimate() for n in added if n not in estimate}}.items():
        with located(key=f"analysis.estimate.{name}"):
            if name in added:
                limits, guess = _about_added(name, added[name], name in estimate, posterior)
            else:
                limits, guess, usual = _about(name, problem, before)
                if posterior and usual and spec.sd is None and None in (spec.min, spec.max):
                    ends = dict(zip(("min", "max"), usual, strict=True))
                    spec = Estimate(**ends | spec.model_dump(exclude_none=True))
            each.append(Unknown.within(name, spec, limits, guess))
            if posterior and not each[-1].is_proper:
                raise InputError(
                    "needs a prior; give `min` and `max` for a uniform one, or write, say, "
                    "{prior: lognormal, median: 0.5, sd: 1}"
                )
    if not each:
        raise InputError("is required; name a parameter to estimate", key="analysis.estimate")
    guesses = {own.name: own.guess for own in each if own.name in added}
    if added or names.covariates:
        sections = problem.sections()
        sections["seascape"], sections["reserves"] = map(dict, problem.written)
        sections["parameters"] |= guesses
        problem = Problem.read(model, sections, problem.folder)
    return problem, Unknowns(each)


@lru_cache(maxsize=16)
def _with_parameters(model: EquationModel, names: tuple[str, ...]) -> EquationModel:
    if not names:
        return model
    parameters = {**model.parameters, **{name: Parameter(value=1.0) for name in names}}
    keys = {key: getattr(model.file, key) for key in ModelFile.model_fields}
    file = ModelFile.model_construct(**keys | {"parameters": parameters})
    return replace(model, file=file, parameters=parameters, _compiled={}, _with_fleets={})


def _about_added(
    name: str, column: Column, listed: bool, posterior: bool
) -> tuple[tuple[float, float], float]:
    """The limits of a name that only `observe` uses, and a first guess."""
    if name != spread_of(column).strip():
        return (-math.inf if listed else 0.0, math.inf), 1.0
    if column.spec.counts:
        return (_LEAST_POSITIVE, math.inf if posterior else _AS_POISSON), 2.0
    guess = 0.5 if column.spec.error == "lognormal" else float(np.std(column.values)) or 1.0
    return (_LEAST_POSITIVE * guess, math.inf), guess


def _about(
    key: str, problem: Problem, before: Mapping[str, Any] | None
) -> tuple[tuple[float, float], float, tuple[float, float] | None]:
    """The limits of a parameter or an initial density, the study's value, and the model's range."""
    (section, name), system = split_key(key), problem.system
    model = system.model
    if section == "initial":
        model.check_state(name)
        return (0.0, math.inf), float(system.initial[system.rows.of(name)].mean()), None
    if section == "fleets":  # their numbers are parameters of the model
        name = key
    elif "." in key and section != "before":
        raise InputError(
            "cannot be estimated; name a parameter, initial.STATE, before.PARAMETER or a number "
            "of a fleet"
        )
    if section == "before" and before is None:
        raise InputError("applies before establishment; set `years_before`, or `start`")
    if name in model.file.states:
        raise InputError(f"is a state; to estimate its density at the start, write initial.{name}")
    parameter = model.parameter(name)
    value = problem.parameters[name]
    if section == "before" and before and name in before:
        value = problem.checked_parameters({name: before[name]})[name]
    ranges = (own for own in model.file.classes.values() if isinstance(own, ClassRange))
    if parameter.choices or any(name in own.parameters() for own in ranges):
        raise InputError("cannot vary smoothly; fit each of its values under `sweep` instead")
    if not isinstance(value, float):
        raise InputError(
            "varies by time, place or class, so it is not one number; multiply it by a new "
            "parameter in the model, and estimate that"
        )
    return parameter.bounds, value, parameter.range
