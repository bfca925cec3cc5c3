"""Where a community ends up under each plan: solved in full, or roughly by stepping alone."""

from contextlib import suppress

import numpy as np

from notake.analyses.dynamics._long_run import settle, taken_out
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.solvers.stepping import Integration
from notake.systems.system import System

_DENSITIES_REMEMBERED = 2_000_000
_PLANS_REMEMBERED = 4, 60  # a search returns to the best of the last few dozen
_ROUGH_RTOL = 1e-4  # of time steps whose result need only put plans in order
_SETTLED = 1e-5  # the change in a state, as a share of it, over the last fifth of the time
_GONE = 1e-9  # of a state's peak
_MOST_ROUGH_STEPS = 5000


class Attractors:
    """Finds the community's long-run state under any protection, and remembers the recent ones."""

    def __init__(self, system: System) -> None:
        self._system, self._latest = system, system
        self._room = np.clip(_DENSITIES_REMEMBERED // system.initial.size, *_PLANS_REMEMBERED)
        self._known: dict[tuple[bytes, tuple[int, ...], bool], Array | Cycle] = {}

    def system_under(self, protected: Array) -> System:
        """The system with this protected share of each cell."""
        if not np.array_equal(protected, self._latest.seascape.protected):
            self._latest = self._system.on(self._system.seascape.with_protection(protected.copy()))
        return self._latest

    def reached(self, protected: Array, without: tuple[int, ...], *, rough: bool) -> Array | Cycle:
        """The attractor reached from the initial state, with the rows `without` taken out."""
        key = protected.tobytes(), without, rough
        if (found := self._known.pop(key, None)) is None:
            system = self.system_under(protected)
            if rough and not system.equations.timed:
                with suppress(UnsolvedError):
                    found = _stepped_to_rest(system, list(without))
            found = settle(system, system.initial, without) if found is None else found
        self._known[key] = found
        if len(self._known) > self._room:
            del self._known[next(iter(self._known))]
        return found


def _stepped_to_rest(system: System, without: list[int]) -> Array | None:
    """Nearly an equilibrium, with what has died out exactly 0. None if the system keeps moving."""
    y, weights = taken_out(system, system.initial, without), system.seascape.weights["mean"]
    speed = system.dynamics.jacobian(y).speed
    first = 5.0 if system.yearly or not 0 < speed < np.inf else 20 / speed
    run = Integration(system.dynamics, y, _ROUGH_RTOL, depth=_GONE**2, logging=False)
    time, peaks = 0.0, y @ weights
    while run.core.steps < _MOST_ROUGH_STEPS and time < 1e9 * first:
        before, time = y, time + max(first, time / 4)
        (y,) = run.advance([time])
        means = y @ weights
        peaks = np.maximum(peaks, means)
        alive = (means > _GONE * peaks) | (means > before @ weights)
        if (np.abs(y - before) @ weights <= _SETTLED * means)[alive].all():
            return np.asarray(y * alive[:, None])
    return None
