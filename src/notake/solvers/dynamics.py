"""dy/dt = f(y) as the solvers see it. y has a row of cells for each state."""

from dataclasses import dataclass

from notake.core import _core
from notake.results import Array
from notake.solvers.jacobian import Jacobian, Structure


@dataclass(frozen=True)
class Dynamics:
    core: _core.System
    structure: Structure
    names: list[str]  # for messages
    self_seeding: list[bool]  # which states have no inflow when absent

    def rates(self, y: Array) -> Array:
        return self.core.rates(y)

    def jacobian(self, y: Array) -> Jacobian:
        return Jacobian(self.structure, self.core.linearize(y))
