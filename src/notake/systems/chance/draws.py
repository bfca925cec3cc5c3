"""The random histories of a batch of replicates, as the core's forcings, operators and events."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from notake.core import _core
from notake.errors import located
from notake.models.measures import DISPERSAL_YEAR, noise_name
from notake.results import Array
from notake.solvers.random_fields import exponential_field
from notake.systems.chance.keys import Chance, Event
from notake.systems.chance.streams import stream_key
from notake.systems.movement import Movement
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.bytecode import Program
    from notake.models.random_equations import RandomEquations
    from notake.models.signature import Instance


class Draws:
    """Chance on a system, for `lanes` replicates side by side, numbered from `first`.

    An ensemble of the core moves it on to later replicates. A value for each replicate in each
    cell lies at cell * lanes + lane.

    Args:
        system: the system without chance.
        mirrored: give each odd replicate the noise of the one before it, with the opposite sign.
    """

    def __init__(
        self,
        system: System,
        chance: Chance,
        seed: int,
        first: int = 0,
        lanes: int = 1,
        *,
        mirrored: bool = False,
    ) -> None:
        self.system, self.chance, self.seed, self.lanes = system, chance, seed, lanes
        self.batch = _core.Batch(first, lanes, mirrored)
        apart = system.seascape.cells > 1
        self._by_place = tuple(n for n in chance.noisy if apart and chance.noise[n].distance)

    @cached_property
    def equations(self) -> "RandomEquations":
        from notake.models.random_equations import random_equations

        everywhere = tuple(name for name in self.chance.noisy if name not in self._by_place)
        yearly = self.system.seascape.changes_by_year
        return random_equations(
            self.system.equations, everywhere, self._by_place, yearly, self.lanes > 1
        )

    @cached_property
    def parameters(self) -> Array:
        """The numbers that the equations with noise take: the system's own, and 1 for each
        noise.
        """
        calm = self.system.parameters
        added = len(self.equations.parameters) - len(self.system.equations.parameters)
        return np.concatenate([calm[:-2], np.ones(added), calm[-2:]])

    @cached_property
    def noise(self) -> dict[str, _core.Forcing]:
        """The factor of each noisy parameter, by the name of its input."""
        seascape, found = self.system.seascape, dict[str, _core.Forcing]()
        for group in self.chance.groups:
            space = None
            if group.distance and seascape.cells > 1:
                space = exponential_field(seascape.positions(), group.distance)
            keys = [stream_key(self.seed, noise_name(name)) for name in group.names]
            steps = group.start, group.forward, group.backward
            noise = _core.Noise(self.batch, keys, group.sds, *steps, space)
            for number, name in enumerate(group.names):
                cells = seascape.cells if name in self._by_place or self.lanes > 1 else 1
                found[noise_name(name)] = _core.NoiseFactor(noise, number, cells)
        return found

    @cached_property
    def events(self) -> _core.Events | None:
        """The study's catastrophes in the form that the core takes, or None if there are none."""
        if not (hazards := self.chance.hazards):
            return None
        from notake.systems.chance.places import cell_sides, position_of

        seascape, cores = self.system.seascape, []
        for name, event in hazards.items():
            key, survival = (
                stream_key(self.seed, f"event {name}"),
                survival_by_row(self.system, event),
            )
            centre = None if event.centre is None else position_of(seascape, event.centre)
            cores.append(
                _core.Hazard(key, event.at, event.rate or 0, survival, event.radius, centre)
            )
        if not any(event.radius for event in hazards.values()):
            return _core.Events(cores, np.empty(0), np.empty(0), (0, 0))
        return _core.Events(
            cores, seascape.positions(), seascape.weights["mean"], cell_sides(seascape)
        )

    def bind(
        self,
        program: "Program",
        movement: Movement | None,
        cells: int | None = None,
        parameters: Array | None = None,
    ) -> _core.Evaluator:
        """An evaluator of one of the programs of `equations`, for every lane of each cell."""
        system, lanes, cells = self.system, self.lanes, cells or self.system.shape[1]
        fields = np.ones((len(program.fields), cells, lanes))
        for row, name in zip(fields, program.fields, strict=True):
            if not name.startswith(noise_name("")):
                row[:] = system.field(name)[:, None]
        operators = [self._operator(movement, own) for own in program.couplings] if movement else []
        parameters = self.parameters if parameters is None else parameters
        evaluator = _core.Evaluator(program.core, cells * lanes, parameters, fields, operators)
        for index, name in program.forced:
            if name == DISPERSAL_YEAR:
                changing = [own for own in operators if isinstance(own, _core.SideBySide)]
                evaluator.force_parameter(index, _core.YearOfOperators(changing))
            else:
                evaluator.force_parameter(index, self._forcing(name))
        for index, name in enumerate(program.fields):
            if name in system.series or name.startswith(noise_name("")):
                evaluator.force_field(index, self._forcing(name))
        return evaluator

    def _forcing(self, name: str) -> _core.Forcing:
        if (series := self.system.series.get(name)) is None:
            return self.noise[name]
        if series.by_place and self.lanes > 1:
            series = replace(series, values=series.values.repeat(self.lanes, axis=1))
        return series.core

    def _operator(self, movement: Movement, coupling: "Instance") -> _core.Operator:
        """A new one, since it follows the time of the evaluator that it is given to."""
        seascape, options, key = self.system.seascape, [movement.operator(coupling)], None
        years = coupling.kind == "disperse" and seascape.dispersal_years(
            movement.dispersal(coupling)
        )
        if years:
            options = list(years.operators)
            key = stream_key(self.seed, "connectivity") if years.random else None
        elif self.lanes == 1:
            return options[0].core
        return _core.SideBySide(self.batch, [own.core for own in options], key)


def survival_by_row(system: System, event: Event) -> list[float]:
    """A share that is given for a class holds there instead of the share for its state."""
    shares = np.ones(system.shape[0])
    with located(key="survive"):
        named = [(system.rows.of(name), share) for name, share in event.survive.items()]
    for rows, share in sorted(named, key=lambda item: -len(item[0])):
        shares[rows] = share
    return [*shares.tolist()]
