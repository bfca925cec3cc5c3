"""Columns of the site table that say which sites are protected, or locked in or out of a design."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from notake.errors import InputError, listing
from notake.io.labels import as_label
from notake.io.notes import doubt
from notake.io.site_tables import SiteTable
from notake.results import Array
from notake.spec import Spec

_YES_NO = dict.fromkeys(("yes", "y", "true", "t"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "f", ""), 0.0
)
# Marxan's status: 0 and 1 are free (1 only starts its search), 2 is locked in and 3 locked out.
_LOCKS = (
    dict.fromkeys(("2", "in", "locked in"), 1.0)
    | dict.fromkeys(("3", "out", "locked out"), -1.0)
    | dict.fromkeys(("0", "1", "", "free", "available"), 0.0)
)


class LockColumns(Spec):
    """Columns of yes and no, or of 1 and 0, as prioritizr has them."""

    locked_in: str | None = Field(None, alias="in")
    """The column that marks the sites that every design protects."""
    locked_out: str | None = Field(None, alias="out")
    """The column that marks the sites that no design adds."""


def _parsed_shares(table: SiteTable, cells: list[str]) -> Array:
    parsed = (_YES_NO.get(cell.lower(), table.table.parse(cell)) for cell in cells)
    return np.array([np.nan if share is None else share for share in parsed])


def _parsed_locks(cells: list[str]) -> Array:
    words = (as_label(cell).lower().replace("_", " ").replace("-l", " l") for cell in cells)
    return np.array([_LOCKS.get(word.replace("d-", "d "), np.nan) for word in words])


def _refuse(table: SiteTable, column: str, wrong: NDArray[np.bool_], remedy: str) -> None:
    if len(rows := np.flatnonzero(wrong)):
        cells = table.cells(column)
        raise InputError(
            f"column '{column}' holds {listing(dict.fromkeys(cells[i] for i in rows))} for sites "
            f"{listing(dict.fromkeys(table.labels[i] for i in table.owners[rows]))}; {remedy}",
            file=table.table.path,
        )


def shares_in(table: SiteTable, column: str) -> Array:
    """A share from 0 to 1 for each row."""
    shares = _parsed_shares(table, table.cells(column))
    _refuse(
        table, column, ~((shares >= 0) & (shares <= 1)), "write a share from 0 to 1, or yes or no"
    )
    return shares


def read_locks(table: SiteTable, columns: str | LockColumns) -> Array:
    """For each site of the table: 1 if locked in, -1 if locked out, or 0. A lock on one patch
    holds for its whole site."""
    marks = np.zeros((2, len(table.owners)))
    if isinstance(columns, str):
        locks = _parsed_locks(cells := table.cells(columns))
        remedy = (
            f"for a column of yes and no, write `locks: {{in: {columns}}}` or `{{out: {columns}}}`"
        )
        _refuse(table, columns, np.isnan(locks), f"write 2 or in, 3 or out, or 0; {remedy}")
        if not locks.any() and columns.lower() != "status":
            _refuse(table, columns, np.array([as_label(c) == "1" for c in cells]), remedy)
        marks[:] = locks > 0, locks < 0
    else:
        for mark, column in zip(marks, (columns.locked_in, columns.locked_out), strict=True):
            if column:
                mark[:] = _parsed_shares(table, table.cells(column))
                _refuse(table, column, (mark != 0) & (mark != 1), "write yes or no")
    inside, outside = (table.sums(mark) > 0 for mark in marks)
    if len(both := np.flatnonzero(inside & outside)):
        message = f"sites {listing(table.labels[i] for i in both)} are locked both in and out"
        raise InputError(f"{message}; keep one", file=table.table.path)
    return inside.astype(float) - outside


def unread_locks(table: SiteTable, applied: Array) -> list[str]:
    """Warnings about columns that lock sites otherwise than `applied`, which is as `read_locks`
    returns it, with NaN for sites that are left out."""
    found = []
    for heading in table.headed_like(r"^status$|(?<![a-z])lock"):
        cells = table.table.cells(table.table.rows[0].index(heading))
        locks, setting = np.nan_to_num(_parsed_locks(cells)), heading
        if not locks.any() and heading.lower() != "status":
            side = "out" if "out" in heading.lower() else "in"
            locks = (_parsed_shares(table, cells) == 1) * (1.0 if side == "in" else -1.0)
            setting = f"{{{side}: {heading}}}"
        if count := np.count_nonzero((locks != 0) & (np.abs(locks - applied[table.owners]) > 0)):
            found.append(
                f"{table.table.path.name}: column '{heading}' seems to lock {count} site(s) in or "
                f"out, but is not read; put `locks: {setting}` under `seascape`, or "
                f"`ignore: [{heading}]` beside `file`"
            )
    return found


def doubt_unread_reserves(table: SiteTable) -> None:
    """For a study that names no reserves: warn if the table seems to mark some."""
    for heading in table.headed_like(r"^(is|in)?.?(mpa|reserve|protected|no.?take)s?$"):
        shares = _parsed_shares(table, table.table.cells(table.table.rows[0].index(heading)))
        if shares.any() and ((shares >= 0) & (shares <= 1)).all():
            message = (
                f"column '{heading}' is not read, so no site is protected; put `column: {heading}` "
                f"under `reserves`, or `ignore: [{heading}]` beside `file`"
            )
            doubt(table.table.path, message, unless_used=heading)
