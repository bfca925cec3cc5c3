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
from notake.analyses.dynamics._conserved import pools, with_totals_kept
from notake.analyses.dynamics._long_run import mean_state
from notake.errors import InputError, UnsolvedError, located
from notake.ranges import Range
from notake.results import Array, Result, Status, Variable
from notake.solvers.attractor import Equilibrium, find_attractor
from notake.solvers.invariants import find_level_set
from notake.solvers.level_set import LevelSet
from notake.solvers.scales import class_floors, state_scales
from notake.spec import NonNegative
from notake.systems.problem import Problem
from notake.systems.system import System

_DIMS = ("attractor",)
_NO_ATTRACTOR, _IMPOSSIBLE = -1, -2
_EXCEEDS = "every point of the grid exceeds a total that the model conserves; lower `grid`"


@dataclass(frozen=True)
class _Attractor:
    state: Array  # of an oscillation, the mean
    eigenvalue: float = np.nan
    period: float = np.nan
    tolerance: float = 1e-6  # relative; how well `state` is known
    floors: Array | float = 0.0  # for each row, a density that is negligible

    @property
    def cycling(self) -> bool:
        return math.isnan(self.eigenvalue)

    def matches(self, other: "_Attractor") -> bool:
        sizes = np.maximum(self.state, other.state).max(axis=1) + self.floors
        allowed = max(self.tolerance, other.tolerance) * sizes
        close = (np.abs(self.state - other.state).max(axis=1) <= allowed).all()
        same_period = np.isclose(self.period, other.period, 1e-3, 0, equal_nan=True)
        return self.cycling == other.cycling and bool(close and same_period)


class Basins(Analysis):
    """Which attractor each initial state on a grid reaches."""

    needs = ("stepping", "jacobian")
    summary_dims = _DIMS

    type: Literal["basins"]
    grid: dict[str, Annotated[list[NonNegative], Field(min_length=1)] | Range] = {}
    """For each state to vary, its initial densities, the same in every place and class. By default
    the first and the last state, from a hundredth to a hundred times their initial densities.
    States that share a conserved total run over what it allows, and its pool is left out."""
    same_as: dict[str, str] = {}
    """States that start at the same density as one in `grid`, such as juveniles with their adults.
    The rest start as in `initial`, but make up any conserved total."""

    def _axes(self, system: System) -> dict[str, Array]:
        if self.grid:
            listed = {n: v.values() if isinstance(v, Range) else v for n, v in self.grid.items()}
            return {name: np.unique(values) for name, values in listed.items()}
        level = find_level_set(system.dynamics, system.initial)
        scales, pooled = state_scales(system.dynamics, system.initial), pools(system, level)
        names = system.rows.states
        varied = [name for name in names if system.rows.of(name)[0] not in pooled] or names
        axes = {}
        for name in (varied[0], varied[-1]):
            rows = system.rows.of(name)
            most = min(map(level.capacity, rows)) / len(rows) if level else np.inf
            shares = most * np.linspace(0, 1, 35)[1::2] if 0 < most < np.inf else None
            wide = scales[rows].max() * np.geomspace(0.01, 100, 17)
            axes[name] = wide if shares is None else shares
        return axes

    def check(self, problem: Problem) -> list[str]:
        system = problem.system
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
        level = find_level_set(system.dynamics, system.initial)
        leaders = {name: name for name in axes} | self.same_as
        fixed = [row for name in leaders for row in system.rows.of(name)]
        for densities in itertools.product(*axes.values()):
            chosen = dict(zip(axes, densities, strict=True))
            start = system.initial.copy()
            for name, leader in leaders.items():
                start[system.rows.of(name)] = chosen[leader]
            if (possible := _on_level(system, level, start, fixed)) is None:
                reached.append(_IMPOSSIBLE)
                continue
            try:
                attractor = _reach(system, possible)
            except UnsolvedError as error:
                reasons.append(str(error))
                reached.append(_NO_ATTRACTOR)
                continue
            reached.append(
                next((k for k, a in enumerate(found) if a.matches(attractor)), len(found))
            )
            if reached[-1] == len(found):
                found.append(attractor)

        result = _described(system, axes, found, np.array(reached))
        if not found:
            result.status, result.reason = Status.failed, reasons[0] if reasons else _EXCEEDS
        elif reasons:
            counted = f"{len(reasons)} of {len(reached)} initial states"
            result.warnings.append(f"{counted} reached no attractor; the first: {reasons[0]}")
        return result

    def outline(self, problem: Problem) -> Result:
        axes = self._axes(problem.system)
        return _described(problem.system, axes, [], np.full(math.prod(map(len, axes.values())), -1))


def _on_level(
    system: System, level: LevelSet | None, start: Array, fixed: list[int]
) -> Array | None:
    """`start` with its conserved totals restored, or None if the states `fixed` exceed one.

    A total of which the grid sets every part is left as the grid has it.
    """
    if level is None or not np.delete(level.weights_by_cell(), fixed, axis=2).any():
        return start
    start, kept = with_totals_kept(system, level, start, fixed)
    return start if kept else None


def _reach(system: System, start: Array) -> _Attractor:
    found = find_attractor(system.dynamics, start)
    if isinstance(found, Equilibrium):
        return _Attractor(
            found.state,
            found.eigenvalue.real,
            floors=class_floors(system.dynamics, found.state.max(axis=1)),
        )
    irregular = math.isnan(found.period)
    mean = mean_state(system, found, rtol=1e-8)
    floors = class_floors(system.dynamics, mean.max(axis=1))
    return _Attractor(mean, np.nan, found.period, 0.1 if irregular else 2e-3, floors)


def _described(
    system: System, axes: dict[str, Array], found: list[_Attractor], reached: np.ndarray
) -> Result:
    blank = _Attractor(np.full(system.shape, np.nan))
    order = _resting.order(system, np.array([a.state for a in found or [blank]]))
    attractors = [(found or [blank])[k] for k in order]
    states = np.array([attractor.state for attractor in attractors])
    overall = _measures.overall_means(system, states)
    possible, reached = reached != _IMPOSSIBLE, np.maximum(reached, _NO_ATTRACTOR)
    # The extra entry serves index -1, where no attractor was reached.
    basin = np.append(np.argsort(order), np.nan)[reached]
    final = np.vstack([overall[np.argsort(order)], np.full(overall.shape[1], np.nan)])[reached]

    dims, shape = [f"initial_{name}" for name in axes], [len(values) for values in axes.values()]
    units, time = _measures.density_units(system), system.model.file.time_units
    coords = {name: c for name, c in _measures.coords(system).items() if name in ("state", "zone")}
    coords["attractor"] = _resting.numbering("attractor", len(attractors))
    for dim, (name, values) in zip(dims, axes.items(), strict=True):
        coords[dim] = Variable.of(
            [dim], values, f"initial {name}", system.model.file.states[name].units
        )
    shares = [np.mean(basin[possible] == k) if found else np.nan for k in range(len(attractors))]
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
