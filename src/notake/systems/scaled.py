"""A parameter that varies by class, time or place, made larger or smaller throughout."""

from dataclasses import dataclass, replace

import numpy as np

from notake.models.varying import ByClass, FromFile, ListedSeries
from notake.systems.inputs import Numbers, Series


@dataclass(frozen=True)
class Scaled:
    """A series or a map, times a factor."""

    source: ListedSeries | FromFile
    factor: float

    def of(self, found: Numbers) -> Numbers:
        """Scale the numbers that were read from the source."""
        if isinstance(found, Series):
            return replace(found, values=self.factor * found.values)
        return self.factor * found


def scaled(value: ByClass | ListedSeries | FromFile, factor: float) -> ByClass | Scaled:
    if isinstance(value, ByClass):
        return value.model_copy(update={"values": np.multiply(value.values, factor).tolist()})
    return Scaled(value, factor)
