"""A table of surveys: the time and the place of each sample, and what was observed in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from notake.errors import InputError
from notake.io.hash_lines import MISSING
from notake.io.labels import as_label
from notake.io.missing import doubt_codes, without_code
from notake.io.notes import note
from notake.io.series import dated_rows
from notake.io.sources import Cell, TableSource, remembered
from notake.io.survey_layout import (
    doubt_divided_samples,
    doubt_lost_zeros,
    doubt_pooled_transects,
    doubt_pooled_visits,
    doubt_sample_names,
    doubt_split_samples,
    doubt_unnamed_samples,
    group_numbers,
)
from notake.io.survey_sums import (
    doubt_empty_values,
    doubt_repeated_totals,
    doubt_unnamed_rows,
    rows_of_nothing,
    sample_totals,
)
from notake.io.tables import Table, read_all_rows
from notake.io.time_parts import TimeColumns
from notake.io.times import Times, column_times
from notake.io.where import TRUTH_SPELLINGS, Wanted, chosen_rows, matching
from notake.results import Array, Indices
from notake.spec import Interval, Number, OneOrMore, listed

_USUAL_ZONES = {
    **dict.fromkeys(["reserve", "in", "inside", "protected", "closed", "no-take"], "reserve"),
    **dict.fromkeys(["fished", "out", "outside", "unprotected", "open"], "fished"),
}


class SurveySource(TableSource):
    """A table with a row for each sample, or with `sample` several. Rows may be in any order."""

    time: TimeColumns
    """The column of years or dates; or several, as in `[year, month, day]`."""
    day_first: bool | None = None
    """Whether 01/02/2010 is 1 February, if no other date in the column shows it."""
    start: Number | None = None
    """The year in the file that is time 0, when reserves are established."""
    zone: str | None = None
    """The column that says whether a sample is from a reserve or from the fished area."""
    zones: dict[Literal["reserve", "fished"], Annotated[list[Cell], OneOrMore]] = {}
    """What that column calls each zone, unless it is `reserve`, `in` or `inside`, and `fished`,
    `out` or `outside`."""
    site: str | None = None
    """Instead of `zone`, on a seascape of sites: the column of their labels."""
    sample: Annotated[list[str], OneOrMore] | None = None
    """Columns, such as `transect`, that tell apart the samples of one time and place. The rows of
    a sample are added up. `[]` makes one sample of each time and place."""
    years: Interval | None = None
    """Keep only the rows from the first of these years to the end of the second."""
    nodata: Number | None = None
    """A value, such as -999, that marks a missing one."""

    @model_validator(mode="after")
    def _one_kind_of_place(self) -> Self:
        if self.zone and self.site:
            raise InputError("replaces `zone`; keep one of the two", key="site")
        if self.zones and not self.zone:
            raise InputError("is required with `zones`; name the column", key="zone")
        return self


@dataclass(frozen=True)
class Counted:
    """An observed column, and which of its rows count."""

    column: str
    where: Wanted = field(default_factory=dict)
    effort: str | None = None


@dataclass(frozen=True)
class Surveys:
    """The samples that hold an observation. Arrays have the shape (sample,) unless they say so."""

    rows: Table  # every row of those samples
    owners: Indices  # the sample of each row
    table: Table  # the first row of each sample
    times: Array  # since establishment
    places: list[str]  # `reserve` or `fished`, a site's label, or '' for the whole seascape
    as_read: Times
    counted: list[Array]  # for each observed column, its value in each row; NaN if none counts
    totals: list[Array]  # for each observed column, its sum in each sample; NaN if it is not known
    nodata: float | None = None

    def values(self, column: str) -> Array:
        """The number that the rows of each sample share in a column, NaN if they are empty."""
        place = self.rows.column(column)
        numbers = without_code(self.rows.numbers(place), self.nodata)
        doubt_codes(numbers, self.nodata, f"column '{column}'", self.rows.path)
        filled = np.flatnonzero(~np.isnan(numbers))
        shared = np.full(len(self.times), np.nan)
        samples, first = np.unique(self.owners[filled], return_index=True)
        shared[samples] = numbers[filled[first]]
        for row in filled[numbers[filled] != shared[self.owners[filled]]][:1].tolist():
            message = (
                f"is {numbers[row]:g}, but {shared[self.owners[row]]:g} in an earlier row of the "
                "same sample; correct it, or add the column that tells them apart to `sample`"
            )
            raise self.rows.error(row + 1, place, message)
        return shared

    def error(self, row: int, column: str, message: str) -> InputError:
        """An error that names the cell. `row` counts the samples from 0."""
        return self.table.error(row + 1, self.table.column(column), message)


@remembered
def read_surveys(
    source: SurveySource, observed: Sequence[Counted], explaining: Sequence[str] = ()
) -> Surveys:
    """The chosen samples that have a value in any of the `observed` columns.

    Args:
        explaining: names that predictions use. Rows that differ in such a column are meant to.
    """
    whole = read_all_rows(source.file, source)
    whole, _ = dated_rows(whole, source.time, source.totals)
    summed = source.sample is not None or any(one.where for one in observed)
    table, times, counts, values = _observations(whole, source, observed, summed)
    places = _places(table, source)
    owners = np.arange(len(places))
    if summed:
        named = [map(as_label, table.cells(table.column(name))) for name in source.sample or []]
        owners = group_numbers(times.values.tolist(), places, *named)
    first_rows = np.unique(owners, return_index=True)[1]
    surveys = Surveys(
        rows=table,
        owners=owners,
        table=table.part([0, *(first_rows + 1).tolist()]),
        times=times.since(source.start)[first_rows],
        places=[places[row] for row in first_rows],
        as_read=times,
        counted=list(values),
        totals=[
            sample_totals(table, one.column, owners, rows, its_values)
            for one, rows, its_values in zip(observed, counts, values, strict=True)
        ],
        nodata=source.nodata,
    )
    added = f", added up from {len(owners):,} rows" * summed
    note(source.file, f"{len(first_rows):,} samples at {times.describe()}{added}")
    for one, rows, its_values in zip(observed, counts, values, strict=True):
        doubt_empty_values(table, one.column, owners, rows, its_values)
        if one.where:
            doubt_unnamed_rows(table, one.column, list(one.where))
            zeros = len(first_rows) - len(np.unique(owners[rows]))
            note(source.file, f"{one.column}: {zeros:,} samples have no row that counts, so are 0")
    _doubt_layout(surveys, whole, source, observed, explaining)
    return surveys


def _observations(
    whole: Table, source: SurveySource, observed: Sequence[Counted], summed: bool
) -> tuple[Table, Times, NDArray[np.bool_], Array]:
    """The rows that are used, their times, whether each counts, and their values.

    The last two have the shape (observed, row).
    """
    table, when = chosen_rows(whole, source.where), whole.column(listed(source.time)[0])
    counts = np.array([matching(table, one.where) for one in observed])
    if summed:
        choosing = [name for one in observed for name in one.where]
        counts &= ~rows_of_nothing(table, [one.column for one in observed], choosing)
    pairs = zip(observed, counts, strict=True)
    values = np.array([_numbers(table, one.column, rows, source) for one, rows in pairs])
    kept = ~np.isnan(values).all(axis=0)
    if summed:  # a row with a time and no count may stand for a sample in which nothing was seen
        kept |= np.array([cell.lower() not in MISSING for cell in table.cells(when)], dtype=bool)
    times = column_times(table.keeping(kept), source.time, source.day_first)
    within = _within_years(times.values, source)
    kept[np.flatnonzero(kept)[~within]] = False
    for one, its_values in zip(observed, values, strict=True):
        if np.isnan(its_values[kept]).all():
            chosen = source.where or source.years or one.where
            remedy = "check `where` and `years`" if chosen else "fill it in"
            raise InputError(f"has no value in column '{one.column}'; {remedy}", file=source.file)
    table, times = table.keeping(kept), times.part(np.flatnonzero(within))
    _check_times(times, table, when, source)
    return table, times, counts[:, kept], values[:, kept]


def _numbers(table: Table, name: str, counts: NDArray[np.bool_], source: SurveySource) -> Array:
    """A column's number in each row that counts, and NaN in the others."""
    values = np.full(len(counts), np.nan)
    values[counts] = table.numbers(table.column(name), (np.flatnonzero(counts) + 1).tolist())
    values = without_code(values, source.nodata)
    doubt_codes(values, source.nodata, f"column '{name}'", table.path)
    return values


def _within_years(times: Array, source: SurveySource) -> NDArray[np.bool_]:
    first, last = source.years or (-np.inf, np.inf)
    return (first <= times) & ((times < last + 1) if last % 1 == 0 else (times <= last))


def _check_times(times: Times, table: Table, when: int, source: SurveySource) -> None:
    for row, message in times.far_from(source.start).items():
        raise table.error(row + 1, when, message)
    if times.seasonal:
        message = "holds months, but not their years; give dates, as in 2010-07"
        raise table.error(1, when, message)


def _doubt_layout(
    surveys: Surveys,
    whole: Table,
    source: SurveySource,
    observed: Sequence[Counted],
    explaining: Sequence[str],
) -> None:
    """Warn if the rows seem not to be grouped into samples as the table means them to be."""
    stated = [*listed(source.time), *filter(None, [source.zone or source.site])]
    sample, values = source.sample or [], np.concatenate(surveys.counted)
    efforts = [one.effort for one in observed if one.effort]
    doubt_lost_zeros(whole, source.where, stated, sample, values)
    for heading in sample:
        doubt_sample_names(surveys.rows, heading)
    if source.sample is None and not any(one.where for one in observed):
        used = [*(one.column for one in observed), *efforts, *explaining]
        doubt_split_samples(surveys.rows, stated, used, values)
        return
    if source.sample is None:
        doubt_unnamed_samples(surveys.rows, stated, surveys.owners, surveys.counted)
    elif efforts:  # one transect's effort would stand for them all
        doubt_pooled_transects(surveys.rows, [*stated, *sample])
    if sample:
        doubt_pooled_visits(surveys.rows, surveys.owners)
        choosing = [name for one in observed for name in one.where]
        doubt_divided_samples(surveys.rows, stated, sample, choosing, surveys.as_read)
    for one, its_values in zip(observed, surveys.counted, strict=True):
        doubt_repeated_totals(surveys.rows, one.column, surveys.owners, its_values)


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
    zones = dict(_USUAL_ZONES)
    for zone, words in source.zones.items():
        for word in (as_label(word).casefold() for word in words):
            zones |= dict.fromkeys(TRUTH_SPELLINGS.get(word, [word]), zone)
    for row, label in enumerate(labels, start=1):
        if label.casefold() not in zones:
            message = (
                f"'{label}' is not a zone; beside `file`, say what it is, as in "
                f"`zones: {{reserve: ['{label}']}}` or `zones: {{fished: ['{label}']}}`"
            )
            raise table.error(row, column, message)
    return [zones[label.casefold()] for label in labels]
