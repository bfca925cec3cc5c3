"""Square matrices, with labels on both sides, one side or neither."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError, listing
from notake.io.connectivity.direction import Rows
from notake.io.connectivity.links import Links
from notake.io.labels import as_label, check_labels, displaced, is_integer, numbered, positions
from notake.io.notes import doubt, note
from notake.io.tables import Table

Labels = list[str] | None


def could_be_square(table: Table) -> bool:
    extra_rows = len(table.rows) - len(table.rows[0])
    if extra_rows == 1:
        return _are_labels(table, table.rows[0])
    if extra_rows == -1:
        return _are_labels(table, [row[0] for row in table.rows])
    return extra_rows == 0


def surplus_rows(table: Table) -> int:
    """How many more rows than columns a matrix has whose only labels are along its top."""
    top, side = table.rows[0], table.cells(0)
    bare = all(top) and _are_labels(table, top) and None not in map(table.parse, side)
    return max(len(side) - len(top), 0) if bare and not set(side) >= set(top[1:]) else 0


def without_pivot_heading(table: Table) -> Table:
    """Above its labels, a pivot table has a row such as `Sum of p, Column Labels`."""
    first = table.rows[0]
    if len(table.rows) > 2 and len(first) > 2 and not any(first[2:]) and all(table.rows[1][1:]):
        labels = set(table.rows[1][1:]) & {row[0] for row in table.rows[2:]}
        if table.parse(first[1]) is None and len(labels) > (len(first) - 1) / 2:
            note(table.path, f"left out as a title: {first[0]} {first[1]}")
            return table.part(range(1, len(table.rows)))
    return table


def _are_labels(table: Table, cells: list[str]) -> bool:
    """Text, or whole numbers that all differ."""
    if sum(table.parse(cell) is None for cell in cells) > len(cells) / 2:
        return True
    return all(is_integer(as_label(cell)) for cell in cells) and len(set(cells)) == len(cells)


def _has_both_labels(table: Table) -> bool:
    (corner, *top), side = table.rows[0], [row[0] for row in table.rows[1:]]
    value = table.parse(corner)
    if not top or value is None:
        return bool(top)
    if any(all(table.parse(cell) is None for cell in cells) for cells in (top, side)):
        return True
    if len(top) < 2:
        return False
    # R's write.table leaves no cell for the corner.
    blank, top = math.isnan(value) or not top[-1], top if top[-1] else [corner, *top[:-1]]
    if blank and (_are_labels(table, top) or _are_labels(table, side)):
        return True
    # Labels such as 34.1 show by being the same on both sides, as entries are only by symmetry.
    alike = len(set(top)) == len(top) and set(map(as_label, top)) == set(map(as_label, side))
    inner = [row[1:] for row in table.rows[1:]] if alike else []
    symmetric = inner == [list(column) for column in zip(*inner, strict=True)]
    gaps = sum(math.isnan(table.parse(row[i]) or 0) for i, row in enumerate(table.rows) if i)
    if blank and alike and not symmetric:
        return True
    large = any(abs(table.parse(cell) or 0) > 1 for cell in top)
    if (blank and not gaps and (alike or large)) or (
        alike and (_are_labels(table, top) or (large and not symmetric))
    ):
        raise InputError(
            "its first row and column could be labels or entries; say which with "
            "`labelled: true` or `labelled: false` beside `file`",
            file=table.path,
        )
    return False


def square_in(table: Table, labelled: bool | None) -> tuple[Any, Labels, Labels]:
    """The entries as a sparse array, and the labels of its rows and its columns."""
    from scipy.sparse import csc_array

    height, width = len(table.rows), len(table.rows[0])
    # Text along the unlabelled side means that both are labelled, and a row or column is astray.
    edge = [row[0] for row in table.rows[1:]] if height > width else table.rows[0][1:]
    astray = height != width and sum(table.parse(cell) is None for cell in edge) > len(edge) / 2
    if abs(height - width) > 1 or astray:
        message = (
            f"has {height} rows and {width} columns, but a matrix has as many of each; add what "
            "is missing, or delete totals and notes"
        )
        raise InputError(message, file=table.path)
    both = height == width and (_has_both_labels(table) if labelled is None else labelled)
    down, across = int(both or height > width), int(both or width > height)
    top = table.rows[0]
    # R's write.table leaves no cell for the corner.
    top = top[:-1] if both and top[0] and not top[-1] else top[across:]
    rows, values = [], []
    for column in range(across, width):
        entries = table.numbers(column, range(down, height))
        rows.append(np.flatnonzero(entries))
        values.append(entries[rows[-1]])
    starts = np.cumsum([0, *map(len, rows)])
    shape = (height - down, width - across)
    matrix = csc_array((np.concatenate(values), np.concatenate(rows), starts), shape=shape)
    side = [as_label(row[0]) for row in table.rows[down:]] if across else None
    return matrix, side, [as_label(cell) for cell in top] if down else None


def links_of(
    matrix: Any, side: Labels, top: Labels, rows: Rows | None, by_position: bool, file: Path
) -> Links:
    """The links in a square matrix, whose labels are `side` for its rows and `top` for its columns.

    `rows` says whether its rows are sources or destinations. Raises InputError if it is not given.
    """
    from scipy.sparse import coo_array

    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        shape = " x ".join(map(str, matrix.shape)) or "one number"
        raise InputError(f"holds an array of {shape}; give a square matrix", file=file)
    if rows is None:
        raise InputError(
            f"is required, since {file.name} is a square matrix: `rows: sources` if each row says "
            "where one site's larvae go, `rows: destinations` if it says where they come from"
            + (". For an edge list, put `format: edges` beside `file`" * (matrix.shape[0] <= 3)),
            key="rows",
        )
    count = matrix.shape[0]
    kind = "labelled" if side or top else "without labels, so sites are numbered from 1"
    note(file, f"a square matrix, {kind}; its rows are {rows}")
    if top == [f"V{n}" for n in numbered(count)] and side != top:
        top = None  # R's names for unnamed columns
    labels = side or top or numbered(count)
    check_labels(labels, "the matrix's labels", file)
    entries = coo_array(matrix)
    first, second = entries.row.astype(np.intp), entries.col.astype(np.intp)
    if side and top and not by_position:
        second = _column_places(side, top, file)[second]
    elif side and top and (moved := displaced(top, side)):
        doubt(file, out_of_order(moved, "its rows and its columns"))
    ends = (first, second) if rows == "sources" else (second, first)
    return Links(labels, *ends, entries.data.astype(float), True, labelled=bool(side or top))


def out_of_order(labels: list[str], between: str) -> str:
    return (
        f"{listing(labels)} stand at different positions in {between}, so `match: position` joins "
        "sites that have different labels; remove it, to match them by label"
    )


def _column_places(side: list[str], top: list[str], file: Path) -> Any:
    check_labels(top, "the column labels", file)
    places = positions(top, side)
    if (places < 0).any():
        as_r_names = [re.sub(r"^(?![^\W\d_])", "X", re.sub(r"[^\w.]", ".", a)) for a in side]
        if sorted(as_r_names) == sorted(top):
            return positions(top, as_r_names)
        folded = [[label.casefold() for label in labels] for labels in (top, side)]
        if set(folded[0]) == set(folded[1]) and len(set(folded[0])) == len(top):
            return positions(*folded)
        only_top = [label for label, place in zip(top, places, strict=True) if place < 0]
        only_side = [side[i] for i in np.setdiff1d(np.arange(len(side)), places)]
        remedy = "correct the labels"
        if any(re.fullmatch(r"0?[.,]\d+(e-\d+)?", label) for label in only_side + only_top):
            remedy += ", or add what is missing if these are entries"
        elif not displaced(top, side):
            remedy += ", or set `seascape.match: position` if both are in the same order"
        message = (
            f"columns {listing(only_top)} have no row, and rows {listing(only_side)} no column"
        )
        raise InputError(f"{message}; {remedy}", file=file)
    return places
