"""A number for each time, from two columns of a table or from an array over time."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from notake.errors import InputError, listing
from notake.io.arrays import holds_arrays, read_array, refuse_depths
from notake.io.maps import Map, MapSource
from notake.io.missing import doubt_codes, without_code
from notake.io.notes import note
from notake.io.sources import doubt_unused, remembered
from notake.io.tables import Table, read_table
from notake.io.time_parts import TimeColumns, month_remedy
from notake.io.times import axis_times, column_times, is_time, rising_order
from notake.io.totals import is_total
from notake.spec import listed

_SUMMARY = re.compile(r"(?i)(.*[ _])?(mean|average|avg|median|min(imum)?|max(imum)?|sd)\b.*")
_FOOTNOTE = re.compile(r"(?i)[*†(]|\d\) |(source|note|data)s?\b|[^\W\d]\D*$")


@remembered
def read_series(source: MapSource, bridged: bool = False, timed: bool = False) -> Map | None:
    """Rising times and the value at each; or None if the source varies by place.

    Args:
        bridged: leave out the times that have no value, instead of refusing them.
        timed: the study means a series, so the names of a vector, as from R, are its times.
    """
    file = source.file
    if file is None or source.label:
        return None
    if source.time and source.column:
        series = _from_table(source, file, bridged)
    elif source.time and not (holds_arrays(file) or file.suffix.lower() in (".tif", ".tiff")):
        raise InputError("is required with `time`; name the column of values", key="column")
    elif source.column or not holds_arrays(file):
        return None
    else:
        stored = read_array(source.array(), 1, 2, 3)
        refuse_depths(stored, file)
        if stored.values.ndim != 1:
            return None
        (axis,) = stored.axes
        if not (is_time(axis) or (timed and axis.name == "dim_0" and axis.values is not None)):
            return None
        source.doubt_unused_by_array(stored.axes, "band", "bounds", "crs")
        values = without_code(stored.values.astype(float), source.nodata, stored.packing)
        times = axis_times(axis, file)
        order = rising_order(times, file)
        series = Map(values[order], times.part(order), stored.units)
    doubt_codes(series.values, source.nodata, source.quantity, file)
    series = _without_gaps(series, source, bridged, file)
    assert series.times
    span = f"values from {series.values.min():.4g} to {series.values.max():.4g}"
    note(file, f"a series at {series.times.describe()}, with {span}")
    return series


def dated_rows(table: Table, time: TimeColumns, totals: bool | None) -> tuple[Table, list[str]]:
    """A table less the rows that plainly have no time: totals, means, footnotes and units.

    The second result is the units of each column, which ERDDAP servers put below the headings.
    """
    when = table.column(listed(time)[0])
    body, units = table.rows[1:], [""] * len(table.rows[0])
    kept = np.ones(len(body), dtype=bool)
    if body and body[0][when] == "UTC":
        units, kept[0] = body[0], False
    # A row that has a time stays, whatever its site is called.
    names = [row[when] or row[0] for row in body]
    if totals is not False:
        summaries = {name for name in set(names) if is_total(name) or _SUMMARY.fullmatch(name)}
        kept &= np.array([name not in summaries for name in names], dtype=bool)
    for row in reversed(range(len(body))):
        if kept[row] and not _is_footnote(body[row]):
            break
        kept[row] = False
    if kept.all():
        return table, units
    left_out = dict.fromkeys(f"{names[row]:.40}" for row in np.flatnonzero(~kept))
    note(table.path, f"left out {(~kept).sum()} row(s) that have no time: {listing(left_out)}")
    return table.keeping(kept), units


def _is_footnote(row: list[str]) -> bool:
    return len(row) > 1 and not any(row[1:]) and _FOOTNOTE.match(row[0]) is not None


def _gap_remedy(time: str) -> str:
    return (
        f"the series has a gap at {time}; fill in its value, or say how to bridge it with "
        "`between: step` or `between: linear`"
    )


def _from_table(source: MapSource, file: Path, bridged: bool) -> Map:
    doubt_unused(source, "a series in a table", "band", "bounds", "crs")
    table = read_table(file, source)
    time = source.time or ""
    when, what = [table.column(name) for name in listed(time)], table.column(source.column or "")
    table, units = dated_rows(table, time, source.totals)

    def written(row: int) -> str:
        return "-".join(table.rows[row][column] for column in when)

    if len(table.rows) < 2:
        raise table.error(0, what, "has no values below it; is this the right file?")
    times = column_times(table, time, source.day_first)
    values = without_code(table.numbers(what), source.nodata)
    if not bridged and source.fill is None:
        for row in (np.flatnonzero(~np.isfinite(values))[:1] + 1).tolist():
            raise table.error(row, what, _gap_remedy(written(row)))
    order = np.argsort(times.values, kind="stable")
    for place in np.flatnonzero(np.diff(times.values[order]) == 0)[:1].tolist():
        first, second = (order[place : place + 2] + 1).tolist()
        months = month_remedy(table, when[0]) if len(when) == 1 else ""
        message = (
            f"{written(second)} is also the time of row {table.lines[first]}; give each time once, "
            f"{months}choose one species or place with `where: {{column: value}}`, or name the "
            "column of sites with `label`"
        )
        raise table.error(second, when[0], message)
    return Map(values[order], times.part(order), units[what], table.rows[0][what])


def _without_gaps(series: Map, source: MapSource, bridged: bool, file: Path) -> Map:
    assert series.times
    known, times = np.isfinite(series.values), series.times.values
    if known.all():
        return series
    if not known.any():
        raise InputError("the series has no values; is this the right file?", file=file)
    if source.fill is None and not bridged:
        raise InputError(_gap_remedy(f"{times[~known][0]:.8g}"), file=file)
    gaps = listing(f"{time:.8g}" for time in times[~known])
    if source.fill is None:
        note(file, f"the gaps at {gaps} are bridged")
        kept = np.flatnonzero(known)
        return replace(series, values=series.values[kept], times=series.times.part(kept))
    note(file, f"the gaps at {gaps} are filled with {source.fill}")
    if source.fill == "nearest":
        halfway = (times[known][1:] + times[known][:-1]) / 2
        return replace(series, values=series.values[known][np.searchsorted(halfway, times)])
    return replace(series, values=np.where(known, series.values, source.fill))
