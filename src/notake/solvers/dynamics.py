"""A system as the solvers see it: dy/dt = f(t, y), or y(t + 1) = G(t, y(t)) for a yearly model.

y has a row of cells for each state, and for each class of a state with classes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from notake.core import _core
from notake.results import Array
from notake.solvers.jacobian import Jacobian, Structure


class Schedule(Protocol):
    """What stepping must know of the way that a system changes with time."""

    @property
    def period(self) -> float | None:
        """The time after which every change repeats, if there is one."""

    @property
    def stops_per_year(self) -> float:
        """How often stepping must stop, in the long run."""

    def stops(self, start: float, end: float, y: Array) -> list[tuple[float, bool]]:
        """The rising times in (start, end] that no step may cross, and whether the rates jump at
        each. `y` is the state at `start`, from which any clock is read."""

    def stretches(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """Spans from start to end, each short enough to list its stops and regimes at once."""

    def regimes(self, start: float, end: float) -> list[tuple[float, float | None]]:
        """Spans from start to end over which dispersal and diffusion hold still: the end of each,
        and its name for `dynamics_in`. The name is None if they never change."""

    def dynamics_in(self, regime: float) -> "Dynamics":
        """The dynamics with dispersal and diffusion as they are in one of the `regimes`."""


@dataclass(frozen=True)
class Dynamics:
    """The rates of a system and their Jacobian, at any state y of shape (rows, cells)."""

    core: _core.System
    structure: Structure
    names: list[str]  # for messages
    self_seeding: list[bool]  # which states have no inflow when absent
    areas: Array  # each cell's share of the seascape
    owners: list[int]  # for each row, the number of the state that it is a class of
    schedule: Schedule | None = None  # None if nothing changes with time

    @property
    def yearly(self) -> bool:
        return self.structure.yearly

    @property
    def period(self) -> float | None:
        """The period of the forcing; None if there is none, or if it does not repeat."""
        return self.schedule.period if self.schedule else None

    def rates(self, y: Array, time: float = 0.0) -> Array:
        """dy/dt; of a yearly model, the change over a year, G(y) - y. Shaped as `y`."""
        return self.core.rates(y, time)

    def jacobian(self, y: Array, time: float = 0.0) -> Jacobian:
        """The derivative of `rates` by the states."""
        return Jacobian(self.structure, self.core.linearize(y, time))
