"""One fish's growth, breeding and survival at a constant food level, and the zones that it lives
in.

Units are days, mm and g/L. The equations are in notake.models.builtin.size_structured.
"""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.results import Array
from notake.seascapes.seascape import Dispersal, Seascape
from notake.systems.problem import Problem


@dataclass(frozen=True)
class Life:
    """The model's parameters, except the mortalities, which depend on the place."""

    l_b: float
    l_j: float
    l_m: float
    gamma: float
    I_m: float
    r_m: float
    beta: float
    R_h: float
    K: float
    rho: float

    @classmethod
    def of(cls, problem: Problem) -> "Life":
        for name, value in problem.parameters.items():
            if value == 0 and name not in ("l_j", "H"):
                raise InputError("should be above 0", key=f"parameters.{name}")
        return cls(*(problem.number(field.name) for field in fields(cls)))

    def feeding(self, food: Any) -> Any:
        """The feeding level f: intake as a share of the greatest, at a food density in g/L."""
        return food / (self.R_h + food)

    def crossing_age(self, f: float) -> float:
        """The age in days at which a fish at feeding level f grows past l_j, or shrinks below it.
        Infinite if it never does."""
        limit = self.l_m * f
        if self.l_b < self.l_j < limit or limit < self.l_j <= self.l_b:
            return math.log((limit - self.l_b) / (limit - self.l_j)) / self.gamma
        return math.inf

    def moment(self, power: int, f: float, loss: Any, start: float | None = None) -> Any:
        """The integral over age of length^power exp(-loss age), for a fish `start` long at first.

        `loss` may be an array of complex rates.
        """
        start = self.l_b if start is None else start
        total = 1 / loss
        for k in range(1, power + 1):
            total = (start**k + k * self.gamma * self.l_m * f * total) / (loss + k * self.gamma)
        return total

    def adult_moment(self, power: int, f: float, loss: Any) -> Any:
        """As `moment`, over the ages at which the fish is mature."""
        age, later = self.crossing_age(f), 0 * loss
        if age < math.inf:
            later = np.exp(-loss * age) * self.moment(power, f, loss, self.l_j)
        return later if self.l_b < self.l_j else self.moment(power, f, loss) - later

    def offspring(self, f: float, mortality: float) -> float:
        """Lifetime offspring of a newborn, at feeding level f and a mortality per day."""
        return float(self.r_m * f * self.adult_moment(2, f, mortality))


@dataclass(frozen=True)
class Place:
    """Mortality in each cell (per day, shape (cells,)) and the exchange of larvae between cells."""

    harvest: Array  # in each cell
    mortality: Array  # with the harvest
    settlement: Array  # entry [i, j]: settlers in cell i for each birth in cell j, per volume

    @classmethod
    def of(cls, problem: Problem, seascape: Seascape) -> "Place":
        """The problem's place under the reserves of `seascape`, which may not be its own."""
        if problem.seascape_spec.type not in ("zones", "well_mixed"):
            message = f"model {problem.model.name} runs on zones or well_mixed; use one of them"
            raise InputError(message, key="seascape.type")
        harvest = problem.number("H") * seascape.field("fished")
        disperse = seascape.dispersal(Dispersal(None, ("C",)))
        settlement = np.transpose([disperse(unit) for unit in np.eye(seascape.cells)])
        return cls(harvest, problem.number("mu") + harvest, settlement)


def persistence(life: Life, place: Place) -> float:
    """Offspring per fish, generation on generation, when fish are too rare to deplete their food.

    It is the spectral radius of the next-generation matrix (Diekmann, Heesterbeek & Metz 1990).
    """
    offspring = [life.offspring(life.feeding(life.K), loss) for loss in place.mortality.tolist()]
    return float(np.abs(np.linalg.eigvals(place.settlement * offspring)).max())
