"""One well-mixed place: the seascape of a model that names none."""

from typing import Literal

import numpy as np

from notake.seascapes.seascape import Dispersal, Reserves, Seascape, SeascapeSpec
from notake.solvers.operators import Mean, Operator
from notake.spec import Fraction


class WellMixedReserves(Reserves):
    fraction: Fraction = 0
    """The share of the place that is closed to fishing."""


class WellMixedSpec(SeascapeSpec):
    """One well-mixed place. No larvae are lost."""

    reserves_spec = WellMixedReserves

    type: Literal["well_mixed"]

    def build(self, reserves: WellMixedReserves) -> Seascape:
        return WellMixed(np.ones(1), np.array([reserves.fraction]), reserves)


class WellMixed(Seascape):
    name = "well-mixed seascape"

    def dispersal(self, use: Dispersal) -> Operator:
        return Mean(np.ones(1))

    def laplacian(self) -> None:
        return None
