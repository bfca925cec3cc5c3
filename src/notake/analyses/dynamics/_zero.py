"""One number that a model file reports at its steady state, as a threshold follows it."""

from dataclasses import replace
from functools import partial

import numpy as np

from notake.analyses._adapter import Quantity, Selection, excess, pick, solved
from notake.analyses._search import IrregularError
from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._long_run import settle, weighted_states
from notake.analyses.dynamics.steady_state import SteadyState
from notake.errors import InputError, UnsolvedError, suggest
from notake.results import Array, Result, Variable
from notake.solvers.cycles import Cycle
from notake.systems.problem import Problem
from notake.systems.system import System

_MAGNIFIED = 1e4  # so that a pole, which is as sensitive as a zero, does not pass for one
# The relative errors of densities at an equilibrium, and along a cycle.
_EQUILIBRIUM_ERROR, _CYCLE_ERROR = 1e-11, 1e-7
_OF_DENSITIES = ("density", "mean_density", "yield", *_fleets.TOTALS, "local_effort")
_EXTREMES = ("cycle_mean", "cycle_min", "cycle_max")


def steady_result(problem: Problem, name: str, select: Selection, level: float) -> Quantity:
    """An output or another result of `steady_state`, less `level`.

    Outputs, densities and yields are averaged over a cycle. A jump over the level does not count,
    since it is a fold.
    """
    system = problem.system
    outputs, outline = system.model.file.outputs, SteadyState(type="steady_state").outline(problem)
    if system.states:
        period = Variable.of((), np.nan, "period")
        outline = _with_extremes(outline)
        outline.variables.setdefault("period", period)
    if name not in outline.variables:
        known = dict.fromkeys([*outputs, *outline.variables])
        remedy = suggest(name, known) if known else "add it under `outputs` in the model file"
        raise InputError(
            f"unknown output or result '{name}' of model {system.model.name}; {remedy}"
        )
    if name in system.equations.spatial_outputs and not select:
        raise InputError(
            f"{name} has a value for each place; use an output that is its mean(), or choose a "
            "place with analysis.select"
        )
    pick(outline, name, select)
    measure = _averaged if name in outputs or name in _OF_DENSITIES else _reported
    return Quantity(excess(name, level), partial(measure, name, select, level), may_jump=False)


def _with_extremes(result: Result) -> Result:
    """At an equilibrium, the mean and the extremes of a cycle are all the mean density."""
    same = dict.fromkeys(_EXTREMES, result.variables["mean_density"])
    return replace(result, variables=same | result.variables)


def _reported(
    name: str, select: Selection, level: float, problem: Problem, warnings: list[str]
) -> float:
    result = _with_extremes(solved(SteadyState(type="steady_state"), problem))
    value = pick(result, name, select) if name in result.variables else np.nan
    if not np.isfinite(value):
        raise UnsolvedError(f"{name} has no value: {result.reason or 'the system settles'}")
    return value - level


def _averaged(
    name: str, select: Selection, level: float, problem: Problem, warnings: list[str]
) -> float:
    system = problem.system
    times, shares, states, accuracy = _long_run_states(system, warnings)
    # An output that is zero but for the solver's error must not seem to change sign.
    errors = _MAGNIFIED * accuracy * np.random.default_rng(0).uniform(-1, 1, (4, *system.shape))
    value, *disturbed = (
        _mean(system, times, shares, states * (1 + e), name, select) for e in (0, *errors)
    )
    if not np.isfinite(value):
        raise UnsolvedError(f"{name} is not finite; look for a division by zero or an empty zone")
    noise = max(abs(other - value) for other in disturbed) / _MAGNIFIED
    return 0.0 if abs(value - level) <= noise else value - level


def _long_run_states(system: System, warnings: list[str]) -> tuple[Array, Array, Array, float]:
    """All that `weighted_states` gives for the attractor, and the error of those states."""
    attractor = settle(system, system.initial) if system.states else system.initial
    if not isinstance(attractor, Cycle):
        return np.zeros(1), np.ones(1), attractor[None], _EQUILIBRIUM_ERROR
    if np.isnan(attractor.period):
        raise IrregularError("the system oscillates irregularly; look at a trajectory")
    if attractor.period != system.dynamics.period:
        warnings.append("the system cycles in some of the range; the output there is its mean")
    times, shares, states = map(
        np.concatenate, zip(*weighted_states(system, attractor), strict=True)
    )
    return times, shares, states, _CYCLE_ERROR


def _mean(
    system: System, times: Array, shares: Array, states: Array, name: str, select: Selection
) -> float:
    series = _measures.measures(system, states, ("time",), times)[name]
    mean = replace(series, dims=series.dims[1:], data=np.tensordot(shares, series.data, 1))
    return pick(Result({name: mean}, _measures.coords(system) if mean.dims else {}), name, select)
