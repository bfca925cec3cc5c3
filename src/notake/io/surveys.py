"""A table of surveys: a row for each sample, with its time, its place and what was observed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from notake.errors import InputError
from notake.io.labels import as_label
from notake.io.notes import note
from notake.io.series import read_time
from notake.io.sources import TableSource, remembered
from notake.io.tables import Table, read_table
from notake.io.totals import is_total
from notake.results import Array
from notake.spec import Interval, Number, OneOrMore

_EARLIEST_CALENDAR_YEAR = 1000
_MOST_YEARS_APART = 1000
_USUAL_ZONES = {
    **dict.fromkeys(["reserve", "in", "inside", "protected", "closed", "no-take"], "reserve"),
    **dict.fromkeys(["fished", "out", "outside", "unprotected", "open"], "fished"),
}


class SurveySource(TableSource):
    """A table with a row for each sample. Rows may share a time and a place, in any order."""

    time: str
    """The column of years or dates."""
    start: Number | None = None
    """The year in the file that is time 0, when reserves are established."""
    zone: str | None = None
    """The column that says whether a sample is from a reserve or from the fished area."""
    zones: dict[Literal["reserve", "fished"], Annotated[list[str], OneOrMore]] = {}
    """What that column calls each zone, unless it is `reserve`, `in` or `inside`, and `fished`,
    `out` or `outside`."""
    site: str | None = None
    """Instead of `zone`, on a seascape of sites: the column of their labels."""
    where: dict[str, str | list[str]] = {}
    """Keep only the rows that have these values in these columns."""
    years: Interval | None = None
    """Keep only the rows from the first of these years to the end of the second."""

    @model_validator(mode="after")
    def _one_kind_of_place(self) -> Self:
        if self.zone and self.site:
            raise InputError("replaces `zone`; keep one of the two", key="site")
        if self.zones and not self.zone:
            raise InputError("is required with `zones`; name the column", key="zone")
        return self


@dataclass(frozen=True)
class Surveys:
    """The rows of `table`, below its headings, that hold an observation."""

    table: Table
    times: Array  # since establishment
    places: list[str]  # `reserve` or `fished`, a site's label, or '' for the whole seascape

    def values(self, column: str) -> Array:
        """A column's numbers, NaN where a cell is empty."""
        return self.table.numbers(self.table.column(column))

    def error(self, row: int, column: str, message: str) -> InputError:
        """An error that names the cell. `row` counts the samples from 0."""
        return self.table.error(row + 1, self.table.column(column), message)


@remembered
def read_surveys(source: SurveySource, observed: Sequence[str]) -> Surveys:
    """The chosen rows that have a value in any of the `observed` columns."""
    table = _chosen_rows(read_table(source.file, source), source)
    filled = np.array([~np.isnan(table.numbers(table.column(name))) for name in observed])
    table = _with_rows(table, np.asarray(filled.any(axis=0)))
    when = table.column(source.time)
    times = np.array([read_time(table, row, when) for row in range(1, len(table.rows))])
    if source.years:
        first, last = source.years
        within = (first <= times) & ((times < last + 1) if last % 1 == 0 else (times <= last))
        table, times = _with_rows(table, within), times[within]
    for name in observed:
        if np.isnan(table.numbers(table.column(name))).all():
            remedy = "check `where` and `years`" if source.where or source.years else "fill it in"
            raise InputError(f"has no value in column '{name}'; {remedy}", file=source.file)
    if source.start is None and times.min() > _EARLIEST_CALENDAR_YEAR:
        message = f"is required, as the times start at {times.min():g}; give the year that is t = 0"
        raise InputError(message, key="start")
    if (start := source.start or 0) > _EARLIEST_CALENDAR_YEAR:
        for row in np.flatnonzero(np.abs(times - start) > _MOST_YEARS_APART)[:1].tolist():
            message = (
                f"{times[row]:.10g} is no year near the `start` of {start:g}; write the year "
                "in full, or a date as in 2010-07-01 and not as a spreadsheet's day number"
            )
            raise table.error(row + 1, when, message)
    span = f"{len(np.unique(times))} times from {times.min():g} to {times.max():g}"
    note(source.file, f"{len(times):,} samples at {span}")
    return Surveys(table, (times - start).round(12), _places(table, source))


def _with_rows(table: Table, kept: np.ndarray) -> Table:
    return table.part([0, *(np.flatnonzero(kept) + 1).tolist()])


def _chosen_rows(table: Table, source: SurveySource) -> Table:
    when = table.column(source.time)
    kept = np.ones(len(table.rows) - 1, dtype=bool)
    if source.totals is not False:
        # A row that has a time is a sample, whatever its site is called.
        kept = np.array([not is_total(row[when] or row[0]) for row in table.rows[1:]], dtype=bool)
        if not kept.all():
            note(source.file, f"left out {(~kept).sum()} row(s) of totals")
    for name, wanted in source.where.items():
        kept &= table.matching(name, wanted, "row")
    if source.where:
        note(source.file, f"{kept.sum():,} of {len(kept):,} rows are chosen by `where`")
    return _with_rows(table, kept)


def _places(table: Table, source: SurveySource) -> list[str]:
    if not (name := source.zone or source.site):
        return [""] * (len(table.rows) - 1)
    column = table.column(name)
    labels = [as_label(cell) for cell in table.cells(column)]
    if "" in labels:
        message = f"is empty; give every sample its {'site' if source.site else 'zone'}"
        raise table.error(labels.index("") + 1, column, message)
    if source.site:
        return labels
    zones = _USUAL_ZONES | {
        as_label(label).casefold(): zone for zone, own in source.zones.items() for label in own
    }
    for row, label in enumerate(labels, start=1):
        if label.casefold() not in zones:
            message = (
                f"'{label}' is not a zone; beside `file`, say what it is, as in "
                f"`zones: {{reserve: ['{label}']}}` or `zones: {{fished: ['{label}']}}`"
            )
            raise table.error(row, column, message)
    return [zones[label.casefold()] for label in labels]
