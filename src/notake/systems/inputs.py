"""The numbers behind parameters that vary by time or place, and behind reserves that change."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notake.core import _core
from notake.errors import InputError
from notake.models.varying import FromFile, ListedSeries, Ports
from notake.results import Array
from notake.seascapes.seascape import Seascape
from notake.systems.file_inputs import Use, read_from_file
from notake.systems.ports import distance_to_port

# Less a whole period, a record at 13/12 falls a hair before or after 1/12. So a step that repeats
# comes earlier by that much, unless its time is a fraction that has no rounding error.
_ROUNDING_OF_RECORDS = 1e-12
_EXACT_IN_BINARY = 2.0**-20


@dataclass(frozen=True)
class Series:
    """Values at rising times: shape (times, 1), or (times, cells) if `by_place`."""

    times: Array
    values: Array
    by_place: bool = False
    linear: bool = False
    period: float | None = None

    @cached_property
    def core(self) -> _core.Series:
        values = np.ascontiguousarray(self.values, dtype=float)
        return _core.Series(self.times, values, self.linear, self.period or 0.0)

    def at(self, time: float) -> float | Array:
        """The value at `time`: one number, or one for each cell if `by_place`."""
        values: Array = self.core.at(np.array([time]))[0]
        return values if self.by_place else float(values[0])

    def changes(self, start: float, end: float) -> Array:
        """The times in (start, end] at which the values jump, or if `linear` turn."""
        times = self._changing
        if self.period:
            times = repeated(times, self.period, start, end)
        return times[(start < times) & (times <= end)]

    @cached_property
    def _changing(self) -> Array:
        differs = (self.values != np.roll(self.values, 1, axis=0)).any(axis=1)
        return self.times if self.linear else self.times[differs]


# One number, a number for each cell, or either over time.
Numbers = float | Array | Series


def repeated(times: Array, period: float, start: float, end: float) -> Array:
    """The times of one period, repeated so as to cover start to end."""
    if not len(times):
        return times
    first, last = np.floor((np.array([start, end]) - times[0]) / period)
    return np.asarray((np.arange(first - 1, last + 2)[:, None] * period + times).ravel())


def read_input(source: ListedSeries | FromFile | Ports, seascape: Seascape, use: Use) -> Numbers:
    """The numbers of a parameter that is given as a series, a map or a distance from ports.

    A series whose values never change comes back as a constant.
    """
    if isinstance(source, Ports):
        return distance_to_port(source, seascape)
    if isinstance(source, ListedSeries):
        times, values = np.array(source.time, float), np.array(source.values, float)
        by_place = False
    else:
        when, values = read_from_file(source, seascape, use)
        if when is None:
            return values
        times, by_place = when, values.ndim == 2
    if source.repeat and times[-1] - times[0] >= source.repeat:
        message = (
            f"should be over {times[-1] - times[0]:g}, the span of the series; list one period"
        )
        raise InputError(message, key="repeat")
    if source.repeat and source.between != "linear":
        exact = times % _EXACT_IN_BINARY == 0
        times = np.where(exact, times, times - _ROUNDING_OF_RECORDS)
    values = values.reshape(len(times), -1)
    series = Series(times, values, by_place, source.between == "linear", source.repeat)
    return series.at(times[0]) if (values == values[0]).all() else series


def phased_fields(main: Seascape, phases: list[tuple[float, Seascape]]) -> dict[str, Series]:
    """Series of the maps `protected` and `fished`, on the cells of `main`, for phased reserves."""
    layouts = []
    for _, other in phases:
        protected = other.protected
        if not np.array_equal(other.area, main.area):
            # Zones are cut to their reserve, so a smaller one protects a share of the main one.
            protected = main.protected * other.protected_share / main.protected_share
        layouts.append(main.with_protection(protected))
        layouts[-1].reserves = other.reserves
    times = np.array([time for time, _ in phases])
    return {
        name: Series(times, np.array([own.field(name) for own in layouts]), by_place=True)
        for name in ("protected", "fished")
    }
