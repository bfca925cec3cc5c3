"""The records of a yearly run, taken in the core as it steps.

They are those of `_history.measured`, which has to read each state several times from memory.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from notake.analyses.dynamics import _fleets, _measures, _spillover
from notake.analyses.dynamics._history import History, gone_for_good
from notake.core import _core
from notake.models.syntax import ZONES
from notake.results import Array, Indices, Variable
from notake.solvers.stepping import Integration
from notake.systems.chance.history import RandomSystem
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

_DIMS = ("time",)


def suits(system: System) -> bool:
    """Whether the core takes every step by itself, and a program gives every result."""
    struck = isinstance(system, RandomSystem) and system.draws.events
    equations = system.equations
    return system.yearly and not (struck or equations.movement_is_timed or equations.has_quota)


def record_rest(system: System, run: Integration, start: Array, history: History) -> list[str]:
    """Add the records that `history` lacks, from a run that is at `start`. Returns warnings."""
    first, warnings = history.filled, []
    times = history.times[first:]
    recording = _Recording(system, times, [record - first for record in history.kept])
    for numbers, states in run.record(recording.core, len(times)):
        warnings += gone_for_good(system, start, states, times[numbers])
        for record in history.kept.intersection(first + number for number in numbers):
            history.states[record] = states[numbers.index(record - first)]
    history.add(recording.variables(), len(times))
    return warnings


class _Recording:
    """Asks a `_core.Recorder` for each result. The arrays fill as it takes its records."""

    def __init__(self, system: System, times: Array, kept: list[int]) -> None:
        self._system, self._count = system, len(times)
        equations, rows, states = system.equations, system.rows, len(system.rows.states)
        cells = system.seascape.spread(np.arange(system.shape[1], dtype=float))
        self._places = np.where(np.isnan(cells), -1, cells).astype(np.intp)
        self._zone_means = np.empty((len(times), len(ZONES), system.shape[0]))
        weights = _measures.zone_weights(system)
        self.core = _core.Recorder(times, rows.starts, weights, self._zone_means, kept)
        self._densities = self._maps(None, range(states), self._places)
        self._flows: dict[str, Variable] = {}
        if equations.is_fished:
            catch = self._means(equations.total_harvests, (states,))
            self._flows["yield"] = _measures.yield_variable(system, catch, _DIMS)
        if system.model.fleets:
            shape = _fleets.unknown(system).shape
            efforts = range(_fleets.EFFORT, math.prod(shape), shape[1])
            local = self._maps(equations.accounts, efforts, self._places)
            totals = self._means(equations.accounts, shape)
            self._flows |= _fleets.over_time(system, totals, local, _measures.yield_units(system))
        for name, (own, over) in equations.output_rows.items():
            places = self._places if name in equations.spatial_outputs else np.zeros((), np.intp)
            data = self._maps(equations.outputs, range(own.start, own.stop), places)
            data = data.reshape(len(times), *(len(rows.classes[c]) for c in over), *places.shape)
            self._flows[name] = _measures.output_variable(system, name, data, _DIMS)
        kinds, program = _spillover.export_program(system)
        exports = self._means(program, (len(kinds), states))
        self._exports = {kind: exports[:, k] for k, kind in enumerate(kinds)}

    def _maps(self, program: "Program | None", rows: range, places: Indices) -> Array:
        """Some outputs of the program, or else the states' totals, over (time, row, *places)."""
        found = np.empty((self._count, len(rows), *places.shape))
        source = self._system.evaluator(program) if program else None
        self.core.map(source, rows, places.ravel(), found)
        return found

    def _means(self, program: "Program", shape: tuple[int, ...]) -> Array:
        """The means of the program's outputs, over (time, *shape)."""
        found, system = np.empty((self._count, *shape)), self._system
        self.core.average(system.evaluator(program), system.seascape.weights["mean"], found)
        return found

    def variables(self) -> dict[str, Variable]:
        """The results, once every record has been taken."""
        system, unknown = self._system, np.zeros(self._densities.shape[:2], bool)
        found = _measures.density_variables(system, self._densities, self._zone_means, _DIMS)
        return found | self._flows | _spillover.variables(system, self._exports, unknown)
