"""Rows and columns of totals, such as a pivot table's, which must not be taken for sites."""

import re
from typing import Any

import numpy as np

from notake.errors import InputError, listing
from notake.io.notes import note
from notake.io.tables import Table
from notake.results import Array

# As spreadsheets in several languages, pandas and R name them.
_TOTAL = re.compile(
    r"(.*[ _.]|grand|sub-?|row|col|column)?(totals?|sums?)|(totale?|sum of)[ _].*|\(?all\)?|overall"
    r"|all sites|summe|gesamt(ergebnis|summe)?|totale|(eind)?totaal"
    r"|somme|suma|soma|σ|合计|总计|合計|総計",
    re.IGNORECASE,
)
_ROUNDING = 0.02  # totals are often of numbers with more digits than were saved


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(label.rstrip(":")) is not None


def adds_up(sums: Any, totals: Any) -> bool:
    sums, totals = np.nan_to_num(sums), np.nan_to_num(totals)
    return bool(np.any(sums) and np.allclose(sums, totals, rtol=_ROUNDING, atol=0))


def not_adding_up(labels: list[str]) -> str:
    return (
        f"'{listing(labels)}' is named like a total, but is not the sum of the rest; beside "
        "`file`, put `totals: true` to leave it out, or `totals: false` if it is a site"
    )


def _values(table: Table) -> Array:
    parsed = {cell: table.parse(cell) for cell in {cell for row in table.rows for cell in row}}
    values = np.array([[parsed[cell] or 0 for cell in row] for row in table.rows], dtype=float)
    return np.where(np.abs(values) < 1e300, values, 0)


def without_margins(table: Table, totals: bool | None) -> Table:
    """A matrix less its last row and column, where they are named totals and add up."""
    for _ in range(2):
        if totals is False or len(table.rows) < 3 or len(table.rows[0]) < 3:
            break
        if is_total(name := table.rows[0][-1]):
            values = _values(table)[1:]
            # The first column may be numbers, or labels that look like numbers.
            if totals or any(adds_up(values[:, j:-1].sum(axis=1), values[:, -1]) for j in (0, 1)):
                note(table.path, f"left out the column of totals, '{name}'")
                table = table.part(range(len(table.rows)), slice(-1))
                continue
        if is_total(name := table.rows[-1][0]):
            values = _values(table)[:, 1:]
            if totals or any(adds_up(values[i:-1].sum(axis=0), values[-1]) for i in (0, 1)):
                note(table.path, f"left out the row of totals, '{name}'")
                table = table.part(range(len(table.rows) - 1))
    return table


def without_total_rows(table: Table, column: int, totals: bool | None) -> Table:
    """A table less the rows that `column` labels as totals, if some column bears that out."""
    named = [i for i, row in enumerate(table.rows) if i and is_total(row[column] or row[0])]
    if not named or totals is False:
        return table
    rest, values = sorted(set(range(len(table.rows))) - set(named)), _values(table)
    names = [table.rows[i][column] or table.rows[i][0] for i in named]
    for row, since, name in zip(named, [0, *named], names, strict=False):
        above = values[since + 1 : row].sum(axis=0)  # for a subtotal
        pairs = zip([*values[rest[1:]].sum(axis=0), *above], np.tile(values[row], 2), strict=True)
        if not totals and not any(adds_up(*pair) for pair in pairs):
            raise InputError(not_adding_up([name]), file=table.path)
    note(table.path, f"left out the totals: {listing(names)}")
    return table.part(rest)
