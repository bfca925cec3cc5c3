"""Tables with one heading fewer than columns, as R's write.table saves them."""

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from notake.errors import InputError
from notake.io.hash_lines import is_text
from notake.io.notes import doubt, note

if TYPE_CHECKING:
    from notake.io.tables import Table


def with_headings_aligned(table: "Table", row_names: bool | None) -> "Table":
    """Moves the headings one to the right if it is the first column that has none."""
    header, body = table.rows[0], table.rows[1:]
    if row_names is False or not body or header[-1] or not all(header[:-1]):
        return table
    if row_names is None and not _has_row_names(table):
        return table
    note(table.path, "the first column holds row names, and has no heading")
    return replace(table, rows=[["", *header[:-1]], *body])


def _has_row_names(table: "Table") -> bool:
    header, body = table.rows[0], table.rows[1:]
    first, second = ([row[column] for row in body] for column in (0, 1))
    if sum(map(is_text, header)) < len(header) / 2 or len(set(first) - {""}) < len(body):
        return False
    if not (table.short_heading or all(row[-1] for row in body)):
        return False
    if table.short_heading and table.quoted:  # R quotes row names, even if they are numbers
        return True
    counting = all(map(str.isdecimal, first)) and all(a < b for a, b in pairwise(map(int, first)))
    if counting and first == second:
        return True
    if counting and all(map(is_text, second)) and header[0].lower() in ("site", "species"):
        return True
    message = (
        f"has {len(header)} columns but {len(header) - 1} headings, so '{header[0]}' could be "
        f"{first[0]} or {second[0]} in the first row; head every column, or beside `file` put "
        f"`row_names: false` if it is {first[0]}, or `row_names: true` if it is {second[0]}"
    )
    if table.short_heading or counting:
        raise InputError(message, file=table.path)
    doubt(table.path, message)
    return False
