"""The one form in which every tracker's output is handed on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from notake.io.tracks.clocks import Clock
from notake.io.tracks.variables import Plane
from notake.results import Array, Indices

BATCH_RECORDS = 250_000  # enough to hide Python's overhead, and few enough to stay in the cache
FILL_VALUE = 1e19  # larger numbers mark missing ones, as CMS's 2^100 and NetCDF's 9.97e36 do
ALL_MISSING = "has no positions: all are missing; check that the tracker released particles"


class Records(NamedTuple):
    """Records sorted by particle, and in the order of the run. Each array has shape (records,).

    Only a record that ends its particle may lack a position. Its x is then NaN.
    """

    particle: Indices  # numbered from 0 within the cohort
    days: Array  # on the file's clock
    x: Any  # in the file's own precision and units
    y: Any
    age: Array | None = None  # in days, if it is recorded
    ending: Indices | None = None  # 0, or the code of the way in which the particle ends here

    def take(self, chosen: Any) -> "Records":
        return Records._make(None if values is None else values[chosen] for values in self)


class Cohort(NamedTuple):
    """Particles that are read together. A particle's records may span several batches."""

    size: int
    batches: Iterator[Records]
    endings: Indices | None = None  # a code for each particle, if its records carry none


@dataclass(frozen=True)
class Tracks:
    """An open file of tracks."""

    layout: str  # in words
    clock: Clock
    plane: Plane | None  # None if positions are longitude and latitude
    cohorts: Iterator[Cohort]
    endings: Mapping[int, str] = field(default_factory=dict)  # the meaning of each code
