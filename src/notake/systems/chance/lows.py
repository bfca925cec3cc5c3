"""The lowest values between records, looked for at the times when a low is to be expected.

Those are each new year, each jump or turn in the forcing, the moment after each event, and even
steps through any season.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from notake.results import Array
from notake.systems.chance.draws import Draws
from notake.systems.chance.ensemble import Ensemble
from notake.systems.chance.history import RandomSystem, events_per_year
from notake.systems.chance.keys import Chance
from notake.systems.chance.legs import Leg
from notake.systems.system import System

_STEPS_PER_SEASON = 16  # they find the trough of a sine to within 1% of its range
MOST_LOOKS = 100_000  # of one history, beside its records
_VALUES_AT_ONCE = 10_000_000
_LOOKS_PER_CALL = 1000  # that cost about as much as a call to the core
_SAME_TIME = 9  # decimal places


def looks_per_year(system: System, chance: Chance) -> float:
    """About how often a low is looked for."""
    if system.yearly:
        return 1.0
    period, schedule = system.dynamics.period, system.dynamics.schedule
    stops = schedule.stops_per_year if schedule else 0
    return 1 + stops + events_per_year(chance) + (_STEPS_PER_SEASON / period if period else 0)


def times_of_lows(system: System, chance: Chance, start: float, end: float, state: Array) -> Array:
    """Those in [start, end] that do not come of events. `state` is the one at `start`."""
    new_years = np.arange(math.ceil(start), math.floor(end) + 1.0)
    if system.yearly:
        return new_years
    calm = system.calm if isinstance(system, RandomSystem) else system
    schedule, period = system.dynamics.schedule, calm.dynamics.period
    times = [time for time, _ in schedule.stops(start, end, state)] if schedule else []
    if chance.noisy or system.seascape.changes_by_year:
        times += new_years.tolist()
    if period:
        step = period / _STEPS_PER_SEASON
        times += (step * np.arange(math.ceil(start / step), math.floor(end / step) + 1)).tolist()
    return np.asarray(np.clip(np.round(times, _SAME_TIME), start, end))


def noise_moves_lows(system: System, chance: Chance) -> bool:
    """Whether noise changes when the rates jump, as it does on the length of a season."""
    if system.yearly or not (system.equations.switches and chance.noisy):
        return False
    return Draws(system, chance, 0).equations.noise_moves_switches


class EnsembleWithLows(Ensemble):
    """After its ordinary channels it records, for each of those that are `watched`, the lowest
    value since the record before. Times before `since` do not count.

    The other arguments are those of `Ensemble`.
    """

    def __init__(self, watched: Sequence[int], since: float, *arguments: Any, **keys: Any) -> None:
        super().__init__(*arguments, **keys)
        self._watched, self._since = list(watched), since

    def run(
        self, leg: Leg, replicates: range, starts: Array, values: Array, ends: Array | None = None
    ) -> Array:
        system, chance = self._system, self._chance
        events = None if system.yearly else Draws(system, chance, self._seed).events
        times_differ = noise_moves_lows(system, chance)
        clocks = np.nan_to_num(np.fmax.reduce(starts.reshape(-1, *system.shape)))
        shared = self._times(leg, system, clocks)
        count = max(1, _VALUES_AT_ONCE // max(len(shared) * len(self._channels), 1))
        if events:
            # Those that run together look after each other's events, which saves calls to the core.
            # The two costs together are least where they are equal.
            expected = events_per_year(chance) * (leg.end - leg.start)
            count = int(np.clip(math.sqrt(_LOOKS_PER_CALL / (1 + expected)), 1, count))
        if times_differ:
            count = 1
        failed_at = np.empty(len(replicates))
        # Counting from replicate 0 keeps each result the same, whichever others are asked for.
        for first in range(replicates.start // count * count, replicates.stop, count):
            part = slice(max(first - replicates.start, 0), first + count - replicates.start)
            times = shared
            if times_differ:
                times = self._times(leg, RandomSystem(system, chance, self._seed, first), clocks)
            if events:
                each = (events.between(k, leg.start, leg.end) for k in range(first, first + count))
                times = np.union1d(times, [strike.time for strikes in each for strike in strikes])
            looks = np.empty((len(times), len(self._channels), len(replicates[part])))
            failed_at[part] = super().run(
                replace(leg, times=times),
                replicates[part],
                starts[part] if starts.ndim > 2 else starts,
                looks,
                None if ends is None else ends[part],
            )
            self._keep(leg.times, times, looks, values[..., part])
        return failed_at

    def _times(self, leg: Leg, system: System, state: Array) -> Array:
        """The leg's records, and every time that counts at which the system may be low."""
        if self._since >= leg.end:
            return leg.times
        times = times_of_lows(system, self._chance, leg.start, leg.end, state)
        times = np.append(times, self._since)
        return np.union1d(leg.times, times[times >= max(self._since, leg.start)])

    def _keep(self, records: Array, times: Array, looks: Array, values: Array) -> None:
        """Fill `values` at the `records` from the `looks` at `times`, which include them."""
        if not len(records):
            return
        places, ordinary = np.searchsorted(times, records), len(self._channels)
        values[:, :ordinary] = looks[places]
        lows = looks[: places[-1] + 1, self._watched]
        lows[: np.searchsorted(times, self._since)] = np.inf
        values[:, ordinary:] = np.minimum.reduceat(lows, np.append(0, places[:-1] + 1))
