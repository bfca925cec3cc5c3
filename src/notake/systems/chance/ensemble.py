"""Runs many replicates of a system, and keeps only weighted sums over their cells.

Replicates of a yearly model run side by side in the core, as do those of a small model with rates.
Other models with rates run there one by one. What the core cannot do alone, such as rebuilding
dispersal for a noisy distance, is stepped from here. The way that a replicate takes never depends
on the other replicates.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from notake.core import _core
from notake.errors import UnsolvedError
from notake.models.measures import Measure
from notake.results import Array
from notake.solvers.dynamics import Schedule
from notake.solvers.stepping import FED_DEPTH, most_steps, without_inflow
from notake.systems.chance.draws import Draws
from notake.systems.chance.history import RandomIntegration, RandomSystem, events_per_year
from notake.systems.chance.keys import Chance
from notake.systems.chance.legs import TRACE, Channel, Leg
from notake.systems.chance.rates_in_lanes import BATCH, RatesInLanes, rates_fit_in_lanes
from notake.systems.chance.years_in_lanes import lanes_for, yearly_ensemble
from notake.systems.schedule import AT_ONCE, stretches
from notake.systems.system import System

_DENSITIES_HELD = 10_000_000  # of all the replicates that wait between two stretches of a leg


class Ensemble:
    """Replicates of a system under chance.

    Args:
        system: the system without chance.
        rtol, longest_step: as for `Integration`.
        mirrored: as for `Draws`.

    Attributes:
        batch: replicates are best asked for in runs of this many, counted from replicate 0.
        driven_negative: for each row, whether its equation has gone below zero, where it was held.
    """

    def __init__(
        self,
        system: System,
        chance: Chance,
        seed: int,
        measures: Sequence[Measure],
        channels: Sequence[Channel],
        *,
        rtol: float,
        longest_step: float = np.inf,
        mirrored: bool = False,
    ) -> None:
        self._system, self._chance, self._seed, self._mirrored = system, chance, seed, mirrored
        self._measures, self._channels = tuple(measures), channels
        self._rtol, self._longest_step = rtol, longest_step
        self._lanes, self._copies = lanes_for(system, chance), None
        if rates_fit_in_lanes(system, chance):
            accuracy = rtol, longest_step
            self._copies = RatesInLanes(
                system, chance, seed, measures, channels, accuracy, mirrored
            )
        self.batch = BATCH if self._copies else self._lanes
        self.driven_negative = np.zeros(system.shape[0], bool)
        self._core: _core.Ensemble | None = None
        self._last_span: tuple[float, float] | None = None
        self._last_stops: list[tuple[float, bool]] = []

    def run(
        self, leg: Leg, replicates: range, starts: Array, values: Array, ends: Array | None = None
    ) -> Array:
        """Take the replicates through a leg. Returns when each failed, or NaN if it did not.

        Args:
            starts: the densities, shape (row, cell), or (replicate, row, cell) with NaN for a
                replicate that has failed before.
            values: gets the records, shape (time, channel, replicate), with NaN after a failure.
            ends: gets the last densities, as `starts` would hold them for a next leg.
        """
        if not self._copies:
            return self._run(leg, replicates, starts, values, ends)
        failed_at = np.full(len(replicates), np.nan)
        for k in self._copies.run(leg, replicates, starts, values, ends).tolist():
            own, start = np.empty((*values.shape[:-1], 1)), starts[k] if starts.ndim > 2 else starts
            end = None if ends is None else ends[k : k + 1]
            (failed_at[k],) = self._run(leg, replicates[k : k + 1], start, own, end)
            values[..., k] = own[..., 0]
        return failed_at

    def _run(
        self, leg: Leg, replicates: range, starts: Array, values: Array, ends: Array | None
    ) -> Array:
        failed_at = np.empty(len(replicates))
        if self._lanes == 1 and not self._steps_in_core:
            starts = np.broadcast_to(starts, (len(replicates), *self._system.shape))
            for k, replicate in enumerate(replicates):
                failed_at[k], end = self._follow(leg, replicate, starts[k], values[..., k])
                if ends is not None:
                    ends[k] = end
            return failed_at
        self._core = self._core or (self._side_by_side() if self._lanes > 1 else self._one_by_one())
        per_year = self._lanes * events_per_year(self._chance)
        per_year += self._schedule.stops_per_year if self._schedule else 0
        if self._system.yearly:
            per_year = min(per_year, AT_ONCE)  # it cannot stop within a year
        if per_year * (leg.end - leg.start) <= AT_ONCE:
            return self._in_core(leg, replicates, starts, values, ends)
        together = self._lanes * max(
            1, _DENSITIES_HELD // (self._lanes * self._system.initial.size)
        )
        for first in range(0, len(replicates), together):
            some = slice(first, first + together)
            start = starts[some] if starts.ndim > 2 else starts
            failed_at[some], last = self._in_stretches(
                leg, per_year, replicates[some], start, values[..., some]
            )
            if ends is not None:
                ends[some] = last
        return failed_at

    def _in_stretches(
        self, leg: Leg, per_year: float, replicates: range, y: Array, values: Array
    ) -> tuple[Array, Array]:
        """A leg with too many stops or events to list at once. Returns when each replicate failed,
        and the last densities."""
        failed_at, done = np.full(len(replicates), np.nan), 0
        for start, end in stretches(leg.start, leg.end, per_year):
            count = int(np.searchsorted(leg.times, end, side="right"))
            struck = leg.struck_at_start and start == leg.start
            part = Leg(start, end, leg.times[done:count], struck, leg.rare_rows)
            records = np.empty(values[done:count].shape)
            ends = np.empty((len(replicates), *self._system.shape))
            failed_at = np.fmin(failed_at, self._in_core(part, replicates, y, records, ends))
            values[done:count], y, done = records, ends, count
        return failed_at, y

    @cached_property
    def _schedule(self) -> Schedule | None:
        return None if self._lanes > 1 else self._random.dynamics.schedule

    def _stops(self, leg: Leg, starts: Array) -> list[tuple[float, bool]]:
        """The last are kept, since one leg may be asked for a few replicates at a time."""
        if not self._schedule:
            return []
        span = leg.start, leg.end
        if span != self._last_span or self._system.equations.clocks:
            clocks = np.nan_to_num(np.fmax.reduce(starts.reshape(-1, *self._system.shape)))
            self._last_span, self._last_stops = span, self._schedule.stops(*span, clocks)
        return self._last_stops

    def _in_core(
        self, leg: Leg, replicates: range, starts: Array, values: Array, ends: Array | None
    ) -> Array:
        assert self._core is not None
        failed_at, stops = np.empty(len(replicates)), self._stops(leg, starts)
        own = _core.Leg(
            leg.start, leg.times, leg.end, stops, leg.struck_at_start, leg.rare_rows, TRACE
        )
        self._core.run(own, replicates.start, starts, values, failed_at, ends)
        self.driven_negative |= self._core.driven_negative
        return failed_at

    @cached_property
    def _random(self) -> RandomSystem:
        return RandomSystem(self._system, self._chance, self._seed, 0, mirrored=self._mirrored)

    @cached_property
    def _steps_in_core(self) -> bool:
        equations = self._random.draws.equations
        return not (
            equations.yearly or equations.movement_is_timed or equations.noise_moves_switches
        )

    def _side_by_side(self) -> _core.Ensemble:
        system, lanes = self._system, self._lanes
        draws = Draws(system, self._chance, self._seed, 0, lanes, mirrored=self._mirrored)
        return yearly_ensemble(draws, self._measures, self._channels)

    def _one_by_one(self) -> _core.Ensemble:
        system, draws = self._system, self._random.draws
        measure = draws.bind(draws.equations.measures(self._measures), system.movement)
        return _core.RateEnsemble(
            draws.batch,
            self._random.dynamics.core,
            self._rtol,
            np.where(without_inflow(system.dynamics, system.initial), 0.0, FED_DEPTH).tolist(),
            self._longest_step,
            most_steps(system.initial.size),
            measure,
            [_core.Channel(k * len(weights), weights) for k, weights in self._channels],
            draws.events,
        )

    def _follow(
        self, leg: Leg, replicate: int, y: Array, values: Array
    ) -> tuple[float, Array | float]:
        """One replicate, stepped from Python: the time of its failure, and its last densities."""
        system = RandomSystem(
            self._system, self._chance, self._seed, replicate, mirrored=self._mirrored
        )
        program, reached = system.draws.equations.measures(self._measures), leg.start
        evaluator, values[:] = system.evaluator(program), np.nan
        with suppress(UnsolvedError):
            y = system.struck_at(y, leg.start) if leg.struck_at_start else y.copy()
            run = RandomIntegration(
                system, y, self._rtol, time=leg.start, longest_step=self._longest_step
            )
            for reached, record in zip(leg.times.tolist(), values, strict=True):
                (y,) = run.advance([reached])
                if program.couplings and system.equations.movement_is_timed:
                    evaluator = system.draws.bind(program, system.movement_at(reached))
                measured = evaluator.evaluate(y, reached)
                record[:] = [measured[k, own != 0] @ own[own != 0] for k, own in self._channels]
                if leg.rare_rows and record[0] > 0:
                    y[leg.rare_rows] *= TRACE / record[0]
                    run.restart(y)
            (y,) = run.advance([reached := leg.end])
            self.driven_negative |= np.isin(system.states, run.driven_negative)
            return np.nan, y
        return reached, np.nan


def seconds_per_year(system: System, chance: Chance) -> float:
    """Roughly how long a year of one replicate takes. It is a guess from sizes, never a timing."""
    (rows, cells), equations = system.shape, system.equations
    fields = sum(bool(chance.noise[name].distance) for name in chance.noisy)
    evaluation = 2e-8 + 1e-9 * (rows + 10 + 20 * fields) * cells + 1e-9 * system.seascape.work
    if equations.movement_is_timed or equations.movement_parameters.intersection(chance.noisy):
        return 1e-3 + 100 * evaluation
    if rates_fit_in_lanes(system, chance):
        return 6e-7 + 3e-7 * rows * cells
    if not system.yearly:
        return 5e-6 + 60 * evaluation
    return evaluation + (5e-5 if lanes_for(system, chance) == 1 else 0)
