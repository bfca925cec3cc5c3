"""Adds up the rows of each sample of a survey, and warns of cells that make a sum doubtful.

Throughout, `owners` is the sample of each row, `counts` whether the row counts, and `values` its
number under `heading`, which is NaN if it is missing or does not count.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from notake.errors import listing
from notake.io.hash_lines import MISSING
from notake.io.notes import doubt, note
from notake.io.survey_layout import group_numbers, is_kind
from notake.io.tables import Table
from notake.results import Array, Indices

Marks = NDArray[np.bool_]  # one for each row

_LEAST_TELLING_VALUES = 4  # fewer could repeat within their samples by chance
_LEAST_TELLING_SAMPLES = 3  # fewer could each have just one value by chance


def _empty(table: Table, column: int) -> Marks:
    return np.array([cell.lower() in MISSING for cell in table.cells(column)], dtype=bool)


def _lines(table: Table, marked: Marks) -> str:
    return listing(table.lines[row + 1] for row in np.flatnonzero(marked))


def rows_of_nothing(table: Table, observed: Sequence[str], choosing: Sequence[str]) -> Marks:
    """The rows with no species, size or value, which stand for samples in which nothing was seen.

    Args:
        observed: the columns of values.
        choosing: the columns by which `observe` chooses the rows that count.
    """
    values = set(map(table.column, observed))
    kinds = {j for j, heading in enumerate(table.rows[0]) if is_kind(heading)}
    kinds = (kinds | set(map(table.column, choosing))) - values
    unnamed = np.ones(len(table.rows) - 1, dtype=bool)
    for column in kinds:
        unnamed &= _empty(table, column)
    if unnamed.all():  # the table does not list what was seen
        return ~unnamed
    return np.asarray(unnamed & np.all([_empty(table, column) for column in values], axis=0))


def sample_totals(
    table: Table, heading: str, owners: Indices, counts: Marks, values: Array
) -> Array:
    """The sum for each sample: 0 if no row counts; NaN if all that do are empty, or any of them
    holds the `nodata` code."""
    known = ~np.isnan(values)
    coded = counts & ~known & ~_empty(table, table.column(heading))
    has_value, has_code = np.bincount(owners, known) > 0, np.bincount(owners, coded) > 0
    if partial := np.count_nonzero(has_value & has_code):
        note(table.path, f"{heading}: {partial:,} samples are left out, as a part is missing")
    unknown = has_code | ((np.bincount(owners, counts) > 0) & ~has_value)
    return np.where(unknown, np.nan, np.bincount(owners, np.where(known, values, 0)))


def doubt_empty_values(
    table: Table, heading: str, owners: Indices, counts: Marks, values: Array
) -> None:
    """Warn if a sample is summed although one of its rows is empty."""
    filled = np.bincount(owners, ~np.isnan(values))
    empty = counts & _empty(table, table.column(heading)) & (filled[owners] > 0)
    # A value of the whole sample stands in just one of its rows.
    of_the_whole = filled.max() == 1 and len(np.unique(owners[empty])) >= _LEAST_TELLING_SAMPLES
    if empty.any() and not of_the_whole:
        doubt(
            table.path,
            f"{heading} is empty in row(s) {_lines(table, empty)}, and the other rows of the "
            "sample are added up as if it were 0; write 0 if it is, or else a code such as -999 "
            "that `nodata` names, which leaves the sample out",
        )


def doubt_unnamed_rows(table: Table, heading: str, choosing: Sequence[str]) -> None:
    """Warn if something was seen in a row that is empty in a column that `where` chooses by."""
    cells = table.cells(table.column(heading))
    for name in choosing:
        unnamed = np.array([not cell for cell in table.cells(table.column(name))])
        for row in np.flatnonzero(unnamed):
            unnamed[row] = (table.parse(cells[row]) or 0) > 0
        if unnamed.any():
            doubt(
                table.path,
                f"row(s) {_lines(table, unnamed)} have a {heading} but no {name}, so `where` "
                "leaves them out; fill them in, as from a merged cell above, or write `unknown`",
            )


def doubt_repeated_totals(table: Table, heading: str, owners: Indices, values: Array) -> None:
    """Warn if a column seems to repeat a value of the whole sample in each of its rows."""
    owners, values = owners[~np.isnan(values)], values[~np.isnan(values)]
    several = np.bincount(owners)[owners] > 1
    owners, values = owners[several], values[several]
    if len(np.unique(values)) < _LEAST_TELLING_VALUES:
        return
    if group_numbers(owners.tolist(), values.tolist()).max() + 1 == len(np.unique(owners)):
        doubt(
            table.path,
            f"every row of a sample has the same {heading}, and they are added up; if that is the "
            "value of the whole sample, give it in one row and leave the others empty",
        )
