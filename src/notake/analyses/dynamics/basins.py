"""From which densities at establishment does the community end up where?"""

import itertools
import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from notake import limits
from notake.analyses.analysis import Analysis
from notake.analyses.dynamics import _measures, _resting
from notake.analyses.dynamics._long_run import mean_state
from notake.errors import InputError, UnsolvedError, located
from notake.ranges import Range
from notake.results import Array, Result, Status, Variable
from notake.solvers.attractor import Equilibrium, find_attractor
from notake.spec import NonNegative
from notake.systems.problem import Problem
from notake.systems.system import System

_DIMS = ("attractor",)


@dataclass(frozen=True)
class _Attractor:
    state: Array  # of an oscillation, the mean
    eigenvalue: float = np.nan
    period: float = np.nan
    tolerance: float = 1e-6  # relative; how well `state` is known

    @property
    def cycling(self) -> bool:
        return math.isnan(self.eigenvalue)

    def matches(self, other: "_Attractor") -> bool:
        sizes = np.maximum(self.state, other.state).max(axis=1, keepdims=True)
        # On a cycle, a state that is dying out has not been set to zero.
        allowed = max(self.tolerance, other.tolerance) * sizes + 1e-9 * sizes.max() * self.cycling
        close = (np.abs(self.state - other.state) <= allowed).all()
        return self.cycling == other.cycling and bool(close)


class Basins(Analysis):
    """Which attractor each initial state on a grid reaches."""

    summary_dims = _DIMS

    type: Literal["basins"]
    grid: dict[str, Annotated[list[NonNegative], Field(min_length=1)] | Range] = {}
    """For each state to vary, its initial densities, the same in every place. By default the first
    and the last state, from a hundredth to a hundred times their initial densities."""
    same_as: dict[str, str] = {}
    """States that start at the same density as one in `grid`, such as juveniles with their adults.
    The rest start as in `initial`."""

    def _axes(self, system: System) -> dict[str, Array]:
        if self.grid:
            listed = {n: v.values() if isinstance(v, Range) else v for n, v in self.grid.items()}
            return {name: np.unique(values) for name, values in listed.items()}
        sizes = {system.states[k]: system.initial[k].max() or 1.0 for k in (0, -1)}
        return {name: size * np.geomspace(0.01, 100, 17) for name, size in sizes.items()}

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
        _resting.require_states(system)
        axes = self._axes(system)
        for name, values in axes.items():
            with located(key=f"analysis.grid.{name}"):
                system.model.checked_initial({name: values[0]})
        for name, leader in self.same_as.items():
            with located(key=f"analysis.same_as.{name}"):
                system.model.check_state(name)
                if name in axes or leader not in axes:
                    raise InputError(f"should tie a state to one of the grid's: {', '.join(axes)}")
        if math.prod(map(len, axes.values())) > limits.POINTS:
            raise InputError(f"has over {limits.POINTS:,} points; use fewer", key="analysis.grid")
        return _measures.check_system(system)

    def seconds(self, problem: Problem) -> float:
        starts = math.prod(map(len, self._axes(problem.system).values()))
        return starts * (0.004 + 2e-5 * problem.seascape.work)

    def solve(self, problem: Problem) -> Result:
        system, axes = problem.system, self._axes(problem.system)
        found: list[_Attractor] = []
        reached, reasons = [], []
        for densities in itertools.product(*axes.values()):
            chosen = dict(zip(axes, densities, strict=True))
            start = system.initial.copy()
            for row, name in zip(start, system.states, strict=True):
                row[:] = chosen.get(self.same_as.get(name, name), row)
            try:
                attractor = _reach(system, start)
            except UnsolvedError as error:
                reasons.append(str(error))
                reached.append(-1)
                continue
            reached.append(
                next((k for k, a in enumerate(found) if a.matches(attractor)), len(found))
            )
            if reached[-1] == len(found):
                found.append(attractor)

        result = _described(system, axes, found, np.array(reached))
        if not found:
            result.status, result.reason = Status.failed, reasons[0]
        elif reasons:
            counted = f"{len(reasons)} of {len(reached)} initial states"
            result.warnings.append(f"{counted} reached no attractor; the first: {reasons[0]}")
        return result

    def outline(self, problem: Problem) -> Result:
        axes = self._axes(problem.system)
        return _described(problem.system, axes, [], np.full(math.prod(map(len, axes.values())), -1))


def _reach(system: System, start: Array) -> _Attractor:
    found = find_attractor(system.dynamics, start)
    if isinstance(found, Equilibrium):
        return _Attractor(found.state, found.eigenvalue.real)
    irregular = math.isnan(found.period)
    mean = mean_state(system, found, samples=1000, rtol=1e-8)
    return _Attractor(mean, period=found.period, tolerance=0.1 if irregular else 2e-3)


def _described(
    system: System, axes: dict[str, Array], found: list[_Attractor], reached: np.ndarray
) -> Result:
    blank = _Attractor(np.full(system.shape, np.nan))
    order = _resting.order(system, np.array([a.state for a in found or [blank]]))
    attractors = [(found or [blank])[k] for k in order]
    states = np.array([attractor.state for attractor in attractors])
    overall = states @ system.seascape.weights["mean"]
    # The extra entry serves index -1, where no attractor was reached.
    basin = np.append(np.argsort(order), np.nan)[reached]
    final = np.vstack([overall[np.argsort(order)], np.full(len(system.states), np.nan)])[reached]

    dims, shape = [f"initial_{name}" for name in axes], [len(values) for values in axes.values()]
    units, time = _measures.density_units(system), system.model.file.time_units
    coords = {name: c for name, c in _measures.coords(system).items() if name in ("state", "zone")}
    coords["attractor"] = _resting.numbering("attractor", len(attractors))
    for dim, (name, values) in zip(dims, axes.items(), strict=True):
        coords[dim] = Variable.of(
            [dim], values, f"initial {name}", system.model.file.states[name].units
        )
    shares = [np.mean(basin == k) if found else np.nan for k in range(len(attractors))]
    variables = {
        "basin": Variable.of(dims, basin.reshape(shape), "attractor reached", "1"),
        "final_density": Variable.of(
            [*dims, "state"], final.reshape(*shape, -1), "final mean density", units
        ),
        "basin_share": Variable.of(_DIMS, shares, "share of the grid that reaches it", "1"),
        "overall_density": Variable.of([*_DIMS, "state"], overall, "mean density", units),
        "mean_density": Variable.of(
            [*_DIMS, "zone", "state"], _measures.zone_means(system, states), "mean density", units
        ),
        "leading_eigenvalue": Variable.of(
            _DIMS,
            [a.eigenvalue for a in attractors],
            "real part of the leading eigenvalue",
            _measures.per_time(system),
        ),
        "period": Variable.of(_DIMS, [a.period for a in attractors], "period", time),
        "attractors": Variable.of((), len(found) or np.nan, "number of attractors reached", "1"),
    }
    return Result(variables, coords, warnings=system.warnings())
