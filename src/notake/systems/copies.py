"""Many copies of a small system, each with its own numbers, followed side by side in vector lanes.

Each copy takes its own time steps, so its result is the same to the last bit in any company.
"""

from collections.abc import Mapping
from copy import copy
from typing import TYPE_CHECKING, Self

import numpy as np

from notake.core import _core
from notake.errors import located
from notake.models.classes import ClassRange
from notake.models.fleets import parameter_key
from notake.results import Array
from notake.solvers.operators import Operator
from notake.solvers.stepping import FED_DEPTH, most_steps
from notake.systems.schedule import Timetable
from notake.systems.system import EVENING_RATE_PLACE, System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

_MOST_STOPS = 1_000_000  # in one call, which holds them all: some 200 MB
_SPANS_KEPT = 10_000  # whose stops are remembered for the next batch
# With more cells than this, the cells of one system fill the processor's vectors by themselves.
_MOST_CELLS = 4
# Enough lanes to hide the cost of decoding; fewer keep a larger system in the cache.
_LANES, _LANES_IF_LARGE, _LARGE = 64, 32, 4


def fits_in_lanes(system: System, most_cells: int = _MOST_CELLS) -> bool:
    """Whether the system is small and simple enough for `Copies` to step it."""
    equations = system.equations
    return system.shape[1] <= most_cells and not (equations.clocks or equations.movement_is_timed)


def lane_keys(system: System) -> set[str]:
    """The keys, such as `parameters.r` and `initial.n`, in which copies of `system` may differ.

    Copies share their classes, their operators for movement and the times at which rates jump, so
    the parameters behind those are left out.
    """
    equations = system.equations
    shared = set(equations.distance_parameters)
    if not _diffusion_may_differ(system):
        shared |= equations.movement_parameters
    for spec in system.model.file.classes.values():
        shared.update(spec.parameters() if isinstance(spec, ClassRange) else ())
    if equations.switches:
        names = dict(enumerate(equations.parameters))
        for program in filter(None, (equations.switches.program, equations.frequencies)):
            shared.update(names.get(k, "") for k in _core.parameters_read(program.core))
    numbers = (name for name, value in system.values.items() if isinstance(value, float))
    return {parameter_key(name) for name in numbers if name not in shared} | {
        f"initial.{name}" for name in system.rows.states
    }


def _diffusion_may_differ(system: System) -> bool:
    """Whether each copy can have its own diffusion coefficient while all share one operator."""
    return not (system.yearly or system.equations.movement.fields)


class Copies:
    """Copies of `system` that differ in some of its `lane_keys`.

    Args:
        varied: for each such key, a value for each copy. Bounds are not checked. With no keys
            there is one copy.

    Attributes:
        model, equations, seascape, rows, shape, yearly, series: those of the system.
        diffusion: each row's coefficient, shape (copies, rows). NaN if it is not allowed.
    """

    def __init__(self, system: System, varied: Mapping[str, Array]) -> None:
        self.model, self.equations, self.seascape = system.model, system.equations, system.seascape
        self.rows, self.shape, self.yearly = system.rows, system.shape, system.yearly
        self._system, self.series = system, system.series
        self._places = {parameter_key(n): k for k, n in enumerate(self.equations.parameters)}
        self._moving = {f"parameters.{name}" for name in self.equations.movement_parameters}
        self._evaluators: dict[tuple[int, int], tuple[Program, _core.LaneEvaluator]] = {}
        self._stops: dict[tuple[float, float], list[tuple[float, bool]]] = {}
        self._set(varied, 1)

    def with_values(self, varied: Mapping[str, Array], count: int = 1) -> Self:
        """Copies of the same system with other values. This is much quicker than a new `Copies`.

        `count` is the number of copies if nothing is varied.
        """
        other = copy(self)
        other._set(varied, count)
        return other

    def _set(self, varied: Mapping[str, Array], count: int) -> None:
        system, self._varied = self._system, varied
        self.count = len(next(iter(varied.values()))) if varied else count
        self._parameters = system.parameters[None].repeat(self.count, axis=0)
        self._parameters[:, EVENING_RATE_PLACE] = 0  # such states start even, and so stay even
        for key, values in varied.items():
            if not key.startswith("initial."):
                self._parameters[:, self._places[key]] = values
        self.diffusion = np.array([system.movement.diffusion]).repeat(self.count, axis=0)
        if self._moving and _diffusion_may_differ(system):
            found = self._at_rest(self.equations.movement, 0.0)[:, : self.shape[0], 0]
            self.diffusion = np.where((found >= 0) & (found < np.inf), found, np.nan)

    @property
    def laplacians(self) -> list[Operator | None]:
        """For each row, what its coefficient of diffusion multiplies, if anything."""
        system = self._system
        if not _diffusion_may_differ(system):
            return [system.movement.laplacian(row) for row in range(self.shape[0])]
        return [
            None if own.expression == 0 else system.movement.shared_laplacian
            for own in self.equations.diffusion
        ]

    def _evaluator(self, program: "Program") -> _core.LaneEvaluator:
        system, (rows, cells) = self._system, self.shape
        width = 1 if self.count == 1 else _LANES if rows * cells <= _LARGE else _LANES_IF_LARGE
        if kept := self._evaluators.get((id(program), width)):
            return kept[1]
        with located(key="seascape"):
            fields = np.array([system.field(name) for name in program.fields])
        operators = [system.operator(own).core for own in program.couplings]
        found = _core.LaneEvaluator(program.core, cells, width, fields, operators)
        system.force(found, program)
        if program is self.equations.rates and not self.yearly:
            for row, laplacian in enumerate(self.laplacians):
                if laplacian:
                    found.diffuse(row, laplacian.core)
        self._evaluators[id(program), width] = program, found
        return found

    def evaluate(self, program: "Program", states: Array, times: Array | None = None) -> Array:
        """Run a program on states of shape (copies, times, rows, cells).

        The result has shape (copies, times, expressions, cells). The first two axes may be merged
        into one. Without `times`, every time is 0.
        """
        if times is None:
            times = np.zeros(states.size // (self.count * self.shape[0] * self.shape[1]))
        found = self._evaluator(program).evaluate(self._parameters, self.diffusion, states, times)
        return found.reshape(*states.shape[:-2], *found.shape[2:])

    def _at_rest(self, program: "Program", time: float) -> Array:
        """The values of a program that reads no state."""
        return self.evaluate(program, np.zeros((self.count, *self.shape)), np.array([time]))

    def initial_at(self, time: float) -> Array:
        """The densities at the start, shape (copies, rows, cells). They are not checked."""
        given = {n: self._system.given_initial.get(n) for n in self.rows.states}
        given_by_copy = [self._varied.get(f"initial.{n}", own) for n, own in given.items()]
        written = (own if own is None or isinstance(own, str) else "0" for own in given_by_copy)
        y, starts = self._at_rest(self.equations.initial(*written), time), self.rows.starts
        for k, own in enumerate(given_by_copy):
            if not (own is None or isinstance(own, str)):
                y[:, starts[k] : starts[k + 1]] = np.reshape(own, (-1, 1, 1))
        return y

    def advance(
        self,
        start: Array,
        time: float,
        times: Array,
        rtol: float,
        longest_step: float = np.inf,
        max_steps: int | None = None,
    ) -> Array:
        """From `start` at `time`, the states at rising `times`: (copies, times, rows, cells).

        A copy that turns stiff, goes below zero, stops being finite or runs out of steps is NaN
        throughout. It is left for an `Integration`, which can deal with that or say what is
        wrong.
        """
        lanes, steps = self._evaluator(self.equations.rates), max_steps or most_steps(start[0].size)
        run = self._parameters, self.diffusion, start, time, times, steps
        if self.yearly:
            return lanes.iterate(*run)
        stops = self._stops_between(time, float(times[-1]))
        if stops is None:
            return np.full((len(start), len(times), *self.shape), np.nan)
        alone = self.equations.self_seeding
        states = lanes.integrate(*run, rtol, longest_step, alone, FED_DEPTH, stops)
        if self._moving:
            states[np.isnan(self.diffusion).any(axis=1)] = np.nan
        return states

    def _stops_between(self, start: float, end: float) -> list[tuple[float, bool]] | None:
        """None if they are too many to list at once."""
        if self.equations.timed and (start, end) not in self._stops:
            timetable = Timetable(self._system)
            if timetable.stops_per_year * (end - start) > _MOST_STOPS:
                return None
            if len(self._stops) == _SPANS_KEPT:
                self._stops.popitem()
            self._stops[start, end] = timetable.stops(start, end, np.zeros(self.shape))
        return self._stops.get((start, end), [])
