"""Takes a series or a map from the times and units of its file to those of the model."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from notake.errors import InputError
from notake.io.dates import day_in_words, ends_month
from notake.io.maps import Map
from notake.io.missing import likely_code
from notake.io.notes import doubt
from notake.io.series import read_series
from notake.io.times import EARLIEST_CALENDAR_YEAR, Times, seconds_in
from notake.io.unit_conversion import converted, doubt_heading
from notake.models.parameters import Parameter
from notake.models.varying import FromFile
from notake.results import Array
from notake.seascapes.seascape import Seascape

_ABOUT_A_YEAR = 0.9  # as a step between dates, or as the part of a year that has passed


@dataclass(frozen=True)
class Use:
    """What a file's values are for."""

    parameter: Parameter
    time_units: str
    yearly: bool  # whether the model steps from year to year
    fixed_time: float | None


def read_from_file(source: FromFile, seascape: Seascape, use: Use) -> tuple[Array | None, Array]:
    """The times since establishment, if there are any, and the values.

    Values have the shape (times,), (cells,) or (times, cells).
    """
    timed = source.start is not None or source.repeat is not None
    found = read_series(source, source.between is not None, timed) or seascape.read_map(source)
    file = source.file or Path()
    values = _in_units(found, source, use.parameter, file)
    if found.times is None:
        for key in ("start", "between", "repeat"):
            if getattr(source, key) is not None:
                raise InputError("applies to a series, but this map has no times", key=key)
        return None, values
    read = found.times.as_months() if _are_months(found.times, source, use) else found.times
    times = _since_start(read, source, use, file)
    _doubt_timing(read, times, source, use, file)
    return times, values


def _in_units(found: Map, source: FromFile, parameter: Parameter, file: Path) -> Array:
    units, values = source.units or found.units, found.values
    if units:
        values = converted(values, units, parameter.units, file, asked=bool(source.units))
    elif found.heading:
        doubt_heading(found.heading, parameter.units, file)
    try:
        parameter.check_all(values)
    except InputError as error:
        if (code := likely_code(found.values)) is not None:
            error.message += f". If {code:.10g} marks a missing value, add `nodata: {code:.10g}`"
        raise
    return values


def _are_months(times: Times, source: FromFile, use: Use) -> bool:
    """Whether a column `month` holds those of the calendar, rather than the model's own time."""
    in_years = seconds_in(use.time_units) == seconds_in("year")
    one_year = in_years and not source.repeat and np.array_equal(times.values, np.arange(1, 13))
    return times.unit == "month" and (source.repeat == 1 or one_year)


def _since_start(times: Times, source: FromFile, use: Use, file: Path) -> Array:
    start = source.start
    times.doubt_unit(use.time_units, file)
    # A record may reach far into the past, but it does not end far from establishment.
    if not source.repeat and (far := times.far_from(start).get(len(times.values) - 1)):
        raise InputError(far, file=file)
    if source.repeat == 1 and start is None and times.dated:  # every year is the same
        start = float(np.floor(times.values[0]))
    steps = np.diff(times.values)
    if source.between is None and len(steps) > 1:
        # Months and leap years make even steps differ by a tenth.
        usual = steps < 1.5 * steps.min()
        if not usual.all() and usual.mean() >= 0.5:
            before, after = times.values[np.argmin(usual) :][:2]
            raise InputError(
                f"the series has a gap between {before:g} and {after:g}; add what is "
                "missing, or say how to bridge it with `between: step` or `between: linear`"
            )
    if source.between == "linear" and times.middles is not None:
        times = replace(times, values=times.middles)
    return times.since(start)


def _doubt_timing(read: Times, times: Array, source: FromFile, use: Use, file: Path) -> None:
    """Warn of values that would come at other times than their file seems to mean."""
    if len(times) < 2:
        return
    if use.yearly and use.fixed_time is None and np.median(np.diff(times)) < _ABOUT_A_YEAR:
        doubt(
            file,
            "has several times within a year, and a yearly model takes only the value at the start "
            "of each year; give one value for each year, such as their mean",
        )
    aligned = source.between is not None or (source.start or 0) % 1
    in_days = read.to_the_day and read.values[0] > EARLIEST_CALENDAR_YEAR and read.values[-1] < 9999
    if in_days and not aligned and all(map(ends_month, read.values)):
        doubt(
            file,
            f"its dates, such as {day_in_words(read.values[0])}, are the ends of months or years, "
            "but each value holds from its date on; if it is that of the period which ends then, "
            "give the period's first day, and if not, put `between: step`",
        )
    if source.repeat:
        return
    first, last = read.values[[0, -1]]
    if read.seasonal:
        doubt(file, "holds the months of one year, and the last holds ever after; add `repeat: 1`")
    fixed = use.fixed_time
    if fixed is not None and (times[-1] < min(fixed, 0) or times[0] > max(fixed, 0)):
        doubt(
            file,
            f"runs from {first:.8g} to {last:.8g}, wholly outside t = 0 to the fixed time of "
            f"{fixed:g}, so the value at its end is used; check its times and `start`",
        )
    by_year = first > EARLIEST_CALENDAR_YEAR and np.diff(times).min() > _ABOUT_A_YEAR
    late = (times % 1 > 0) & (times % 1 < _ABOUT_A_YEAR)
    if use.yearly and by_year and source.between != "linear" and late.any():
        doubt(
            file,
            f"has times within years, such as {read.values[late][0]:.8g}, and a yearly model takes "
            "the value at the start of each year, so each comes a year late; give whole years or "
            "CF time bounds, or move `start` as far into its year",
        )
