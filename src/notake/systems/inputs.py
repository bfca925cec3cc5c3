"""The numbers behind parameters that vary by time or place, and behind reserves that change."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notake.core import _core
from notake.errors import InputError
from notake.io.series import read_series
from notake.models.varying import FromFile, ListedSeries, Ports
from notake.results import Array
from notake.seascapes.seascape import Seascape
from notake.systems.ports import distance_to_port

_EARLIEST_CALENDAR_YEAR = 1000  # a series that starts later than this is in calendar years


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


def read_input(source: ListedSeries | FromFile | Ports, seascape: Seascape) -> Numbers:
    """The numbers of a parameter that is given as a series, a map or a distance from ports.

    A series whose values never change comes back as a constant.
    """
    if isinstance(source, Ports):
        return distance_to_port(source, seascape)
    by_place = False
    if isinstance(source, ListedSeries):
        times, values = np.array(source.time, float), np.array(source.values, float)
    elif plain := read_series(source):
        times, values = _since_start(plain[0], source), plain[1]
    else:
        found, by_place = seascape.read_map(source), True
        if found.times is None:
            for key in ("start", "between", "repeat"):
                if getattr(source, key) is not None:
                    raise InputError("applies to a series, but this map has no times", key=key)
            return found.values
        times, values = _since_start(found.times, source), found.values
    if source.repeat and times[-1] - times[0] >= source.repeat:
        message = (
            f"should be over {times[-1] - times[0]:g}, the span of the series; list one period"
        )
        raise InputError(message, key="repeat")
    values = values.reshape(len(times), -1)
    series = Series(times, values, by_place, source.between == "linear", source.repeat)
    return series.at(times[0]) if (values == values[0]).all() else series


def _since_start(times: Array, source: FromFile) -> Array:
    if source.start is None and times[0] > _EARLIEST_CALENDAR_YEAR:
        message = f"is required, since the times start at {times[0]:g}; give the year that is t = 0"
        raise InputError(message, key="start")
    steps = np.diff(times)
    if source.between is None and len(steps) > 1:
        # Months and leap years make even steps differ by a tenth.
        usual = steps < 1.5 * steps.min()
        if not usual.all() and usual.mean() >= 0.5:
            gap = int(np.argmin(usual))
            raise InputError(
                f"the series has a gap between {times[gap]:g} and {times[gap + 1]:g}; add what is "
                "missing, or say how to bridge it with `between: step` or `between: linear`"
            )
    return np.asarray((times - (source.start or 0)).round(12))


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
