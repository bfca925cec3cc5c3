"""The catch that a model file sustains, and which of its parameters are fishing rates."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from notake.analyses._adapter import Catch
from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._long_run import mean_accounts, mean_state_and_catch, settle
from notake.analyses.dynamics._seasons import moments
from notake.analyses.dynamics._species import protected_throughout
from notake.errors import InputError, UnsolvedError, listing
from notake.models.fleets import fleet_key
from notake.results import Array, Result, Variable
from notake.solvers.cycles import Cycle
from notake.systems.problem import Problem
from notake.systems.system import System

# Where a catch is a product such as q E n, these names tell the effort from the catchability.
_USUAL_NAMES = re.compile(r"([EFHh]\d*|[Ee]ffort|harvest|fishing)(_\w+)?")
_TRACE = 1e-3  # of the initial density, for a species that only fishing lets in
_LOST = 1e-12  # of the unfished density


def fishing_rates(problem: Problem) -> list[str]:
    """For each catch in each season, the parameter without which there is none; or efforts."""
    if efforts := [fleet_key(name, "effort") for name, fleet in problem.fleets.items() if fleet]:
        return efforts
    values = {n: v for n, v in problem.parameters.items() if not isinstance(v, str | None)}
    numbers = [name for name, value in values.items() if isinstance(value, float)]
    times = moments(problem.system)
    # With no catch at the study's values, the rates are among the parameters that are zero.
    if not _probe(problem.system, times).any():
        for name in (name for name in numbers if values[name] == 0):
            with suppress(InputError):
                problem = problem.changed({name: min(0.5, problem.model.parameter(name).bounds[1])})
        times = moments(problem.system)
    caught = np.flatnonzero(_probe(problem.system, times)).tolist()
    stopping: dict[int, list[str]] = {catch: [] for catch in caught}
    timing = problem.system.equations.timing_parameters  # at 0, these may only move the season
    for name in (name for name in values if caught and name not in timing):
        with suppress(InputError):
            left = _probe(problem.changed({name: 0.0}).system, times)
            for catch in caught:
                stopping[catch] += [name] if left[catch] == 0 else []
    choices = [
        [name for name in names if _USUAL_NAMES.fullmatch(name)]
        or [name for name in names if name in numbers]
        or names
        for names in stopping.values()
    ]
    shared = [name for name in values if all(name in names for names in choices)]
    if choices and len(shared) == 1:
        return shared
    if choices and all(len(names) == 1 for names in choices):
        return list(dict.fromkeys(names[0] for names in choices))
    likely = dict.fromkeys(name for names in choices for name in names)
    raise InputError(
        "is required, as the equations do not show which parameter is the fishing rate; name it"
        + (f" ({listing(likely)}?)" if likely else ""),
        key="analysis.vary",
    )


def is_fished(system: System) -> bool:
    """Whether anything is caught, in any season, with the system's values."""
    return bool(_probe(system, moments(system)).any())


def _probe(system: System, times: Array) -> Array:
    """Each row's catch at each time, without reserves, at small densities that are all above 0."""
    harvests, peaks = system.equations.harvests, system.initial.max(axis=1, keepdims=True)
    if harvests is None:
        return np.zeros(len(times) * len(peaks))
    small = 0.37 * np.where(peaks > 0, peaks, 1)
    states = np.broadcast_to(small, (len(times), *system.shape)).copy()
    return _measures.cell_means(protected_throughout(system, 0), harvests, states, times).ravel()


def unknown_catch(system: System, caught: Sequence[str]) -> Result:
    """The results at MSY, as NaN, once the states in `caught` are checked."""
    for name in caught:
        system.rows.of(name)
    if system.equations.harvests is None:
        raise InputError(
            "nothing is caught with these choices; multiply a loss by `fished`, or give a state "
            "a `harvest`"
        )
    for line in _fleets.unreadable_catches(system):
        raise InputError(line)
    count = len(system.states)
    return _details(
        system, np.full(count, np.nan), np.full(system.shape, np.nan), _fleets.unknown(system)
    )


def _details(system: System, yields: Array, densities: Array, accounts: Array) -> Result:
    units, coords = _measures.density_units(system), _measures.coords(system)
    name, means = "yield per unit of the whole seascape", _measures.zone_means(system, densities)
    variables = {
        "yield": Variable(
            ("state",), system.rows.totals(yields, -1), name, _measures.per_time(system, units)
        ),
        "mean_density": Variable(("zone", "state"), means, "mean density", units),
    }
    variables |= _fleets.variables(accounts, (), _measures.yield_units(system))
    return Result(
        variables, {dim: coords[dim] for dim in ("state", "zone")} | _fleets.coords(system)
    )


class CatchCurve:
    """The long-run catch once fishing begins on the unfished community.

    Starting there, and not from the initial state, finds the upper of two alternative states for
    as long as it lasts. The catch on a cycle is its mean.
    """

    def __init__(self, unfished: System, caught: Sequence[str]) -> None:
        self._counted = np.full(unfished.shape[0], not caught)
        self._counted[[row for name in caught for row in unfished.rows.of(name)]] = True
        self._weights, self._start = unfished.seascape.weights["mean"], unfished.initial
        self._unfished = np.zeros(len(self._counted))
        # Some models have no steady state without fishing. They start from the initial one.
        with suppress(UnsolvedError):
            attractor = settle(unfished, unfished.initial)
            state = attractor.state if isinstance(attractor, Cycle) else attractor
            self._unfished = state @ self._weights
            lasting = self._unfished > _LOST * (unfished.initial @ self._weights)
            self._start = np.where(lasting[:, None], state, _TRACE * unfished.initial)
        self._is_caught = np.zeros_like(self._counted)

    def __call__(self, problem: Problem) -> Catch:
        system = problem.system
        try:
            attractor = settle(system, self._start)
        except UnsolvedError as error:
            if "below zero" not in str(error):
                raise
            # A fixed quota that takes more than is there sustains nothing.
            return Catch(0.0, 0.0, unknown_catch(system, []))
        densities, yields = mean_state_and_catch(system, attractor)
        means = densities @ self._weights
        lost = means <= _LOST * self._unfished
        yields = np.where(lost, 0, yields)
        if not np.isfinite(yields).all():
            raise UnsolvedError("the catch is not finite; look for a division by zero")
        self._is_caught |= self._counted & (yields > 0)
        accounts = mean_accounts(system, attractor)
        details = _details(system, yields, densities, accounts)
        if isinstance(attractor, Cycle) and attractor.period != system.dynamics.period:
            pace = "oscillates irregularly" if np.isnan(attractor.period) else "cycles"
            details.warnings.append(f"the system {pace}, so its yield is a mean over time")
        if (gone := np.flatnonzero(lost & (self._unfished > 0))).size:
            details.warnings.append(
                f"fishing removes {listing(system.rows.name_of(gone.tolist()).split('+'))}"
            )
        added = system.rows.totals(yields * self._counted, -1) > 0
        states = zip(system.model.file.states.values(), added, strict=True)
        if len(units := {state.units for state, adds in states if adds and state.units}) > 1:
            details.warnings.append(
                f"yields in different units ({listing(sorted(units))}) are added up; name the "
                "states to count in analysis.of"
            )
        stock = means[~lost & (self._is_caught if self._is_caught.any() else self._counted)].sum()
        return Catch(float(yields[self._counted].sum()), float(stock), details)
