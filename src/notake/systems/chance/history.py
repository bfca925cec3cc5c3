"""One random history: a system whose parameters, connectivity and catastrophes have been drawn."""

import math
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import chain, starmap
from typing import TYPE_CHECKING, Any

import numpy as np

from notake.core import _core
from notake.models.measures import noise_name
from notake.results import Array
from notake.seascapes.seascape import Seascape
from notake.solvers.dynamics import Dynamics
from notake.solvers.stepping import Integration
from notake.systems.chance.draws import Draws
from notake.systems.chance.keys import Chance
from notake.systems.movement import Movement
from notake.systems.schedule import Timetable, stretches
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program

_YEARS_KEPT = 100  # each holds a copy of the system


def events_per_year(chance: Chance) -> float:
    """The mean number of those that come at random."""
    return sum(event.rate or 0.0 for event in chance.hazards.values())


class RandomSystem(System):
    """The system `calm` as one replicate meets it, which to a solver merely changes with time.

    Only `RandomIntegration` applies its events. Noise does not touch the initial densities.
    """

    def __init__(
        self, calm: System, chance: Chance, seed: int, replicate: int, *, mirrored: bool = False
    ) -> None:
        calm.dynamics  # noqa: B018  (sets the rate at which states of the whole seascape even out)
        cached = ("dynamics", "stepping", "initial")
        vars(self).update({name: own for name, own in vars(calm).items() if name not in cached})
        self.calm, self._replicate, self._mirrored = calm, replicate, mirrored
        self.draws = Draws(calm, chance, seed, replicate, mirrored=mirrored)
        self.equations, self.parameters = self.draws.equations, self.draws.parameters
        self._evaluators = {}

    def instead(self, calm: System) -> "RandomSystem":
        """Another system under the same history."""
        chance, seed = self.draws.chance, self.draws.seed
        return RandomSystem(calm, chance, seed, self._replicate, mirrored=self._mirrored)

    def on(self, seascape: Seascape) -> "RandomSystem":
        return self.instead(self.calm.on(seascape))

    def _bind(
        self, program: "Program", movement: Movement | None, cells: int | None = None
    ) -> _core.Evaluator:
        return self.draws.bind(program, movement, cells)

    @cached_property
    def dynamics(self) -> Dynamics:
        return replace(self._dynamics(self.movement), schedule=_RandomTimetable(copy(self)))

    @cached_property
    def stepping(self) -> Dynamics:
        return self.dynamics

    def initial_at(self, time: float) -> Array:
        return self.calm.initial_at(time)

    def series_in_use(self) -> Any:
        return self.calm.series_in_use()

    def struck_at(self, y: Array, time: float) -> Array:
        """The densities `y` after the events of that very time, at which a run begins."""
        events, y = self.draws.events, y.copy()
        for strike in self.strikes(time - 1e-12 * (1 + abs(time)), time) if events else ():
            assert events
            events.apply(strike, y)
        return y

    def strikes(self, start: float, end: float) -> list[_core.Strike]:
        """The events after `start` and up to `end`."""
        events = self.draws.events
        return events.between(self._replicate, start, end) if events else []

    def held_in(self, year: int) -> System:
        """The calm system, with the values that uniform noise gives its parameters in one year."""
        held = copy(self.calm)
        held.parameters = held.parameters.copy()
        for place, name in enumerate(held.equations.parameters):
            if noise := self.draws.noise.get(noise_name(name.partition("[")[0])):
                held.parameters[place] *= noise.at(np.array([year], float))[0].mean()
        return held


class _RandomTimetable(Timetable):
    """Adds a jump at each new year to the times at which the calm system changes."""

    period = None

    def __init__(self, system: RandomSystem) -> None:
        super().__init__(system)
        self._random, self._years = system, dict[int, Timetable]()

    @cached_property
    def stops_per_year(self) -> float:
        system = self._random
        if system.yearly:
            return float(system.equations.movement_is_timed)
        drawn = system.draws.chance.noisy or system.seascape.changes_by_year
        return bool(drawn) + Timetable(system.calm).stops_per_year

    def stops(self, start: float, end: float, y: Array) -> list[tuple[float, bool]]:
        system = self._random
        if system.yearly or end <= start:
            return []
        years, calm = range(math.floor(start), math.floor(end) + 1), system.calm.dynamics.schedule
        drawn = system.draws.chance.noisy or system.seascape.changes_by_year
        found = [(float(year), True) for year in years[1:] if drawn]
        if system.draws.equations.noise_moves_switches:
            for year in years:
                if year not in self._years:
                    if len(self._years) == _YEARS_KEPT:
                        self._years.clear()
                    self._years[year] = Timetable(system.held_in(year))
                found += self._years[year].stops(max(start, year), min(end, year + 1), y)
        elif calm:
            found += calm.stops(start, end, y)
        return sorted(found, key=lambda stop: (stop[0], not stop[1]))


class RandomIntegration(Integration):
    """A run that meets the system's events after `time`. A record at an event's time is taken after
    it. The other arguments are those of `Integration`."""

    def __init__(
        self, system: RandomSystem, start: Array, rtol: float, *, time: float, longest_step: float
    ) -> None:
        self._system, self._rtol, self._longest_step = system, rtol, longest_step
        super().__init__(
            system.dynamics, start, rtol, time=time, longest_step=longest_step, logging=False
        )

    def restart(self, y: Array) -> None:
        """Go on from other densities, at the time that has been reached."""
        self._state, self._held_earlier = y, self._held
        schedule, regime = self.dynamics.schedule, self._regime
        self._start(
            schedule.dynamics_in(regime) if schedule and regime is not None else self.dynamics
        )

    def advance(self, times: Array | list[float]) -> Array:
        times, system = np.asarray(times, dtype=float), self._system
        if not (len(times) and (events := system.draws.events)):
            return super().advance(times)
        pieces, done = [], 0
        end = math.floor(times[-1] + 1e-9) if system.yearly else float(times[-1])
        spans = stretches(self._reached, end, events_per_year(system.draws.chance))
        for strike in chain.from_iterable(starmap(system.strikes, spans)):
            when = math.ceil(strike.time) if system.yearly else strike.time
            count = int(np.searchsorted(times, when))
            states = super().advance(np.append(times[done:count], when))
            if count > done:
                pieces.append(states[:-1])
            events.apply(strike, states[-1])
            self.restart(states[-1])
            done = count
        return np.concatenate([*pieces, super().advance(times[done:])])
