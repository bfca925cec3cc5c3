"""A number for each time, from two columns of a table or from an array over time."""

import calendar
import datetime
import re
from pathlib import Path

import numpy as np

from notake.errors import InputError
from notake.io.arrays import holds_arrays, read_array
from notake.io.maps import MapSource, years_of
from notake.io.notes import note
from notake.io.rasters import is_time
from notake.io.sources import ArraySource, remembered
from notake.io.tables import Table, read_table
from notake.results import Array

_DATE = re.compile(r"(\d{4})[-/](\d\d?)(?:[-/](\d\d?))?(?:[ T]00:00(:00)?)?")


def read_time(table: Table, row: int, column: int) -> float:
    """A cell's time in years, from a number or a date such as 2010-07-01, which is about 2010.5."""
    cell = table.rows[row][column]
    if (years := table.parse(cell)) is not None and np.isfinite(years):
        return years
    try:
        found = _DATE.fullmatch(cell)
        year, month, day = (int(part or 1) for part in (found.groups()[:3] if found else ()))
        days = datetime.date(year, month, day).timetuple().tm_yday - 1
    except ValueError:
        message = f"'{cell}' is not a time; write a year, or a date as in 2010-07-01"
        raise table.error(row, column, message) from None
    return year + days / (365 + calendar.isleap(year))


@remembered
def read_series(source: MapSource) -> tuple[Array, Array] | None:
    """Rising times and the value at each; or None if the source varies by place."""
    if source.file is None or source.label:
        return None
    if source.time and source.column:
        return _from_table(read_table(source.file, source), source.time, source.column)
    if source.column or not holds_arrays(source.file):
        return None
    stored = read_array(ArraySource(file=source.file, variable=source.variable), 1, 2, 3)
    if stored.values.ndim > 1 or not is_time(stored.axes[0]):
        return None
    times, values = years_of(stored.axes[0], source.file)[0], stored.values.astype(float)
    if (gaps := ~np.isfinite(values)).any():
        message = f"the series has a gap at {times[gaps][0]:g}; fill in its value"
        raise InputError(message, file=source.file)
    if (np.diff(times) <= 0).any():
        raise InputError("the series is out of order; sort it by time", file=source.file)
    return _noted(source.file, times, values)


def _from_table(table: Table, time: str, column: str) -> tuple[Array, Array]:
    when, what = table.column(time), table.column(column)
    times: list[float] = []
    values = []
    for row in range(1, len(table.rows)):
        times.append(read_time(table, row, when))
        values.append(table.number(row, what))
        if not np.isfinite(values[-1]):
            message = f"the series has a gap at {table.rows[row][when]}; fill in its value"
            raise table.error(row, what, message)
        if row > 1 and times[-1] <= times[-2]:
            message = (
                f"the series is out of order: {table.rows[row][when]} follows "
                f"{table.rows[row - 1][when]}; sort the rows by time, with each time once"
            )
            if times[-1] == times[-2]:
                message += ", or name the column of sites with `label`"
            raise table.error(row, when, message)
    if not times:
        raise table.error(0, what, "has no values below it; is this the right file?")
    return _noted(table.path, np.array(times), np.array(values))


def _noted(path: Path, times: Array, values: Array) -> tuple[Array, Array]:
    span = f"{len(times)} times from {times[0]:g} to {times[-1]:g}"
    note(path, f"a series at {span}, with values from {values.min():.4g} to {values.max():.4g}")
    return times, values
