"""What every life history gives at a fishing rate: yield (ypr) and lifetime eggs (lep)
per recruit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from notake.errors import InputError
from notake.results import Array

# By parameter: a number, an array with a number for each point, a choice, or None.
Values = Mapping[str, Any]


@dataclass(frozen=True)
class PerRecruit:
    """Totals over the life of one recruit. Derivatives are with respect to the fishing rate."""

    ypr: Array
    catchable: Array  # ypr / rate, which stays finite at a rate of 0
    lep_unfished: Array
    relative_lep: Array  # lifetime egg production, as a share of the unfished
    relative_lep_slope: Array
    cpue_criterion: Array  # Kaplan (2009), eq. 10
    criterion: Array  # eq. 6


class Flag(NamedTuple):
    """Something wrong, or doubtful, about a parameter at the points marked in `where`."""

    parameter: str
    where: NDArray[np.bool_] | bool
    message: str

    def raise_if_set(self) -> None:
        """Raise InputError, naming the parameter, if any point is marked."""
        if np.any(self.where):
            raise InputError(self.message, key=f"parameters.{self.parameter}")


def decay_moments(x: Array) -> tuple[Array, Array]:
    """The integrals of exp(-x t) and t exp(-x t) over t from 0 to 1, accurate down to x = 0.

    Below 1e-3, where the closed forms cancel, four terms of their series are good to 1e-14.
    """
    small = x < 1e-3
    safe = np.where(small, 1.0, x)
    zeroth = -np.expm1(-safe) / safe
    first = (zeroth - np.exp(-safe)) / safe
    return (
        np.where(small, 1 - x * (1 / 2 - x * (1 / 6 - x / 24)), zeroth),
        np.where(small, 1 / 2 - x * (1 / 3 - x * (1 / 8 - x / 30)), first),
    )
