"""How a system's larvae and adults move at one time, as operators over its cells."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from notake.core import _core
from notake.errors import InputError, located
from notake.results import Array
from notake.seascapes.seascape import Dispersal, Seascape
from notake.solvers.heat import Heat, heat_operator
from notake.solvers.operators import Identity, Mean, Operator, weighted_laplacian

if TYPE_CHECKING:
    from notake.models.equations import Equations
    from notake.models.signature import Instance


class Movement:
    """Builds and keeps the operators for larval dispersal and adult diffusion.

    Args:
        values: each row's diffusion coefficient (length squared per time), and then each mean
            dispersal distance. There is one column, or one for each cell if diffusion varies by
            place.
    """

    def __init__(self, equations: "Equations", seascape: Seascape, values: Array) -> None:
        self._equations, self._seascape = equations, seascape
        rows = len(equations.states)
        least, most = values.min(axis=1).tolist(), values.max(axis=1).tolist()
        for k, (low, high) in enumerate(zip(least, most, strict=True)):
            if not 0 <= low <= high < np.inf:
                what = f"diffusion of {equations.states[k]}" if k < rows else "dispersal distance"
                names = ", ".join(sorted(equations.movement_parameters))
                value = high if low >= 0 else low
                message = f"the {what} comes to {value:g}, but cannot be negative; check {names}"
                raise InputError(message, key="parameters")
        self._maps = {row: values[row] for row in range(rows) if least[row] < most[row]}
        # What multiplies each row's Laplacian. That of a row with a map holds the map already.
        self.diffusion = [1.0 if row in self._maps else most[row] for row in range(rows)]
        self._distances = dict(zip(equations.distances, most[rows:], strict=True))
        self._operators: dict[Hashable, Operator] = {}
        self._remembering: dict[Instance, _core.Operator] = {}
        self._laplacians: dict[bytes | None, Operator | None] = {}
        self._heats: dict[tuple[int, float], Heat | None] = {}

    @cached_property
    def shared_laplacian(self) -> Operator | None:
        """The seascape's Laplacian, used by every row whose diffusion is the same everywhere."""
        with located(key="seascape"):
            return self._seascape.laplacian()

    def laplacian(self, row: int) -> Operator | None:
        """The operator that a row's `diffusion` multiplies.

        None if it stays put, or cannot move.
        """
        if not self.diffusion[row]:
            return None
        key = self._maps[row].tobytes() if row in self._maps else None
        if key not in self._laplacians:
            laplacian = self.shared_laplacian
            if laplacian and row in self._maps:
                laplacian = weighted_laplacian(laplacian, self._maps[row])
            self._laplacians[key] = laplacian
        return self._laplacians[key]

    def dispersal(self, coupling: "Instance") -> Dispersal:
        """The mean distance and the parent states of one disperse() in the equations."""
        distance = self._distances.get(self._setting(coupling))
        states = self._equations.states_in(coupling.expression)
        return Dispersal(distance, states, from_whole_cell=self._equations.yearly)

    def _setting(self, coupling: "Instance") -> "Instance":
        """A coupling's distance or diffusion coefficient."""
        return self._equations.signature.instance(coupling.expression.args[2], coupling.at)

    def _diffusing_row(self, coupling: "Instance") -> int:
        return self._equations.diffusion_rows[self._setting(coupling)]

    def operator(self, coupling: "Instance") -> Operator:
        """The linear map over cells for a coupling. Couplings that move things alike share one."""
        kind, seascape = coupling.kind, self._seascape
        if kind == "diffuse" and (heat := self.heat(self._diffusing_row(coupling))):
            return heat
        key: Hashable = self.dispersal(coupling) if kind == "disperse" else kind
        if key not in self._operators:
            with located(key="seascape"):
                if isinstance(key, Dispersal):
                    self._operators[key] = seascape.dispersal(key)
                elif kind in ("sum", "diffuse"):
                    self._operators[key] = Identity(seascape.cells)
                else:
                    self._operators[key] = Mean(seascape.weights[kind])
        return self._operators[key]

    def for_evaluator(self, coupling: "Instance") -> _core.Operator:
        """As `operator`. In a yearly model, programs that disperse the same larvae do so once."""
        if not (self._equations.yearly and coupling.kind == "disperse"):
            return self.operator(coupling).core
        if coupling not in self._remembering:
            self._remembering[coupling] = _core.Remembering(self.operator(coupling).core)
        return self._remembering[coupling]

    def heat(self, row: int) -> Heat | None:
        """The operator exp(D L) for a year of the row's diffusion. None if nothing moves."""
        laplacian = self.laplacian(row)
        if (key := (id(laplacian), self.diffusion[row])) not in self._heats:
            with located(key="seascape"):
                self._heats[key] = heat_operator(laplacian, self.diffusion[row])
        return self._heats[key]

    def rows_by_heat(self) -> dict[Heat, list[int]]:
        """The rows that diffuse, grouped by their operator."""
        groups: dict[Heat, list[int]] = {}
        for row in range(len(self.diffusion)):
            if heat := self.heat(row):
                groups.setdefault(heat, []).append(row)
        return groups
