"""Trajectories of small systems, many at once in vector lanes.

A single point takes the same road as a sweep, so that its result is the same to the last bit.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from notake.analyses.dynamics._history import gone_for_good, measured, missing_species, scarce_rows
from notake.analyses.dynamics._last_cycle import LastCycle
from notake.models.fleets import parameter_key
from notake.results import Array, Block, Indices, Placed, Variable
from notake.systems.copies import Copies, fits_in_lanes, lane_keys
from notake.systems.dotted_keys import split_key
from notake.systems.problem import Problem
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.analyses.dynamics.trajectory import Trajectory

_VALUES_AT_ONCE = 200_000  # so that the records are measured while they are still in the cache


def suits_lanes(keys: "Trajectory", problem: Problem) -> bool:
    """False if a point needs more than stepping, such as a steady state to compare with."""
    if not keys.only_steps() or problem.is_random:
        return False
    return all(
        fits_in_lanes(system) and not system.equations.has_quota
        for system in _systems(keys, problem)
    )


def _systems(keys: "Trajectory", problem: Problem) -> Iterator[System]:
    yield problem.system
    if keys.years_before:
        yield keys.system_before(problem)


def sweep(keys: "Trajectory", problem: Problem, varied: Mapping[str, Array]) -> Iterator[Placed]:
    """As `Analysis.solve_many`. Points share lanes if they differ in `lane_keys` alone."""
    if not suits_lanes(keys, problem):
        return
    free = set(varied) - set(map(parameter_key, keys.before))
    apart = set(varied) - lane_keys(problem.system)
    if keys.years_before:
        apart |= free - lane_keys(keys.system_before(problem))
    own_values = {key: values for key, values in varied.items() if key not in apart}
    for key, values in own_values.items():
        section, name = split_key(key)
        if section == "parameters":
            problem.model.parameters[name].check_all(values)
    for rows in _alike([varied[key] for key in apart], len(next(iter(varied.values())))):
        if len(rows) == 1 or not own_values:
            continue
        own = problem.changed({key: float(varied[key][rows[0]]) for key in varied if key in apart})
        if suits_lanes(keys, own):
            runs = SideBySide(keys.suited_to(own.system), own)
            for first in range(0, len(rows), runs.most):
                some = rows[first : first + runs.most]
                if found := runs.solve({key: values[some] for key, values in own_values.items()}):
                    yield some[found[0]], found[1]


def _alike(columns: list[Array], count: int) -> list[Indices]:
    """The rows that agree in every column, in groups."""
    if not columns:
        return [np.arange(count)]
    kinds = np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()
    return np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))[:-1])


class SideBySide:
    """Follows copies of one problem. `most` is how many to take at a time."""

    def __init__(self, keys: "Trajectory", problem: Problem) -> None:
        self._keys, self._problem, self._times = keys, problem, keys.times()
        self._systems = list(_systems(keys, problem))
        self._copies = [Copies(system, {}) for system in self._systems]
        rows, cells = problem.system.shape
        self.most = 64 * max(1, _VALUES_AT_ONCE // (64 * len(self._times) * rows * cells))
        self._cycle = LastCycle.of(problem.system, self._times)
        self._rule = self._cycle.shared_rule(problem.system) if self._cycle else None

    def _advance(self, copies: Copies, start: Array) -> tuple[Array, dict[str, Variable]]:
        """The states at the records from establishment on, and the results of any last cycle."""
        keys, later = self._keys, self._times[self._times >= 0]
        accuracy = keys.rtol, keys.longest_step(self._problem.system, keys.years)
        if not (self._cycle and self._rule):
            return copies.advance(start, 0.0, later, *accuracy), {}
        times = np.union1d(later, self._rule.times)
        states = copies.advance(start, 0.0, times, *accuracy)
        records, nodes = (
            states.take(np.searchsorted(times, wanted), axis=1)
            for wanted in (later, self._rule.times)
        )
        return records, self._cycle.of_copies(copies, nodes, self._rule)

    def solve(self, varied: Mapping[str, Array]) -> Placed | None:
        """The copies that the lanes could finish, if there are any, and their results."""
        keys, system, times = self._keys, self._problem.system, self._times
        earlier, later = times[times < 0], times[times >= 0]
        copies = self._copies[0].with_values(varied)
        start = initial = copies.initial_at(0.0)
        early: dict[str, Variable] = {}
        if years := keys.years_before:
            held = set(map(parameter_key, keys.before))
            # A value that holds only before establishment is the same in every copy.
            before = self._copies[1].with_values(
                {key: values for key, values in varied.items() if key not in held}, copies.count
            )
            # Counting from 0 keeps the first steps of a long run from being lost in rounding.
            offset = 0.0 if before.equations.timed else years
            marks = np.append(np.maximum(earlier, -years), 0) + offset
            longest = keys.longest_step(self._systems[1], years)
            first = copies.initial_at(-years)
            states = before.advance(first, offset - years, marks, keys.rtol, longest)
            start = states[:, -1]
            if len(earlier):
                early = measured(copies, states[:, :-1].copy(), earlier, before)
        floors = keys.floors(system)
        start = np.maximum(start, floors)
        states, last_cycle = self._advance(copies, start)
        sound = ((initial >= 0) & (initial < np.inf)).all(axis=(1, 2))
        finished = np.flatnonzero(sound & ~np.isnan(states[:, 0, 0, 0]))
        if not len(finished):
            return None
        variables = _in_sequence(early, measured(copies, states, later), len(earlier), len(later))
        for name, own in variables.items():
            if own.dims[:1] != ("time",):  # it is of the seascape, which all copies share
                data = np.broadcast_to(own.data, (copies.count, *own.data.shape))
                variables[name] = replace(own, data=data)
        block = Block.solved(variables | last_cycle, keys.coords(system, times), copies.count)
        shared = system.warnings()
        block.warnings[:] = "\n".join(dict.fromkeys(shared))
        for k in finished[_in_doubt(initial, start, floors, states)[finished]].tolist():
            point = self._problem.changed({key: float(v[k]) for key, v in varied.items()}).system
            found = missing_species(point, start[k], floors)
            found += gone_for_good(point, start[k], states[k], later)
            block.warnings[k] = "\n".join(dict.fromkeys(shared + found))
        return finished, block if len(finished) == copies.count else block.take(finished)


def _in_doubt(initial: Array, start: Array, floors: Array, states: Array) -> np.ndarray:
    """For each copy, whether a species may be missing at the start, or be lost later."""
    scarce = scarce_rows(initial, start, floors)
    # What grows from nothing is fed by others, and so is no missing species.
    fed = ~start.any(axis=2) & states[:, -1].any(axis=2)
    doubted = (scarce & ~fed).any(axis=1)
    if not states.all():
        doubted |= ((states == 0).any(axis=1) & (start > 0)).any(axis=(1, 2))
    return np.asarray(doubted)


def _in_sequence(
    early: dict[str, Variable], late: dict[str, Variable], before: int, after: int
) -> dict[str, Variable]:
    """Joins the records `before` and `after` establishment. A yield is zero without a catch."""
    joined = early | late
    for name, variable in joined.items():
        if early and variable.dims[:1] == ("time",):
            data = np.zeros((len(variable.data), before + after, *variable.data.shape[2:]))
            data[:, :before] = early[name].data if name in early else 0
            data[:, before:] = late[name].data if name in late else 0
            joined[name] = replace(variable, data=data)
    return joined
