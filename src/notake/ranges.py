"""Ranges of values in a study file, written as `{from: 0, to: 1, points: 11}`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake import limits
from notake.spec import Count, Number, Spec


class Range(Spec):
    """Evenly spaced values, with both ends."""

    start: Number = Field(alias="from")
    to: Number
    points: Annotated[Count, Field(le=limits.POINTS)]
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _positive_for_log(self) -> Self:
        if self.scale == "log" and min(self.start, self.to) <= 0:
            raise ValueError("a log scale needs `from` and `to` above 0")
        return self

    def values(self) -> list[float]:
        """From `from` to `to`, rounded to 14 significant digits."""
        space = np.geomspace if self.scale == "log" else np.linspace
        values = space(self.start, self.to, self.points)
        # Rounded, so that 0.3 is the 0.3 that a user selects, and that a finer range reuses.
        values[np.abs(values) < 1e-14 * abs(self.to - self.start) * (self.scale == "linear")] = 0
        return [float(f"{value:.14g}") for value in values.tolist()]
