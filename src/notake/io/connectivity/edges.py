"""Edge lists: a row for each link, with its source, destination and value."""

import re
from collections import Counter
from itertools import chain
from operator import itemgetter

import numpy as np

from notake.errors import InputError, listing
from notake.io.connectivity.direction import DESTINATION, SOURCE, Rows, ends_in, words_in
from notake.io.connectivity.links import Links, MatrixSource
from notake.io.labels import as_label, is_integer, loosely
from notake.io.notes import doubt, note
from notake.io.sources import doubt_unused
from notake.io.tables import Table
from notake.io.where import matching

_VALUE = {"value", "probability", "prob", "p", "weight", "flow", "connectivity"}


def _having(header: list[str], words: set[str]) -> list[int]:
    return [i for i, heading in enumerate(header) if words & set(words_in(heading))]


def named_ends(header: list[str]) -> tuple[int, int] | None:
    """The columns of sources and destinations, if their headings say which is which."""
    sources, destinations = _having(header, SOURCE), _having(header, DESTINATION)
    if len(sources) == len(destinations) == 1 and sources != destinations:
        return sources[0], destinations[0]
    return None


def marxan_ends(header: list[str]) -> tuple[int, int] | None:
    lower = [heading.lower() for heading in header]
    return (lower.index("id1"), lower.index("id2")) if {"id1", "id2"} <= set(lower) else None


def _columns(table: Table, source: MatrixSource, rows: Rows | None) -> tuple[int, ...]:
    header = table.rows[0]
    if source.columns:
        doubt_unused(source, "an edge list whose `columns` are named", "rows")
        return tuple(table.column(name) for name in source.columns)
    ends = named_ends(header)
    # Columns that merely number the rows, as R and pandas save them, have no heading.
    start = int(len(header) == 4 and not header[0] and all(header[1:]))
    if ends is None:
        if rows is None:
            _require_source_first(table, header[start], header[min(start + 1, len(header) - 1)])
        ends = marxan_ends(header) or ((start, start + 1) if len(header) == start + 3 else None)
        ends = ends[::-1] if ends and rows == "destinations" else ends
    elif rows and (ends[0] < ends[1]) != (rows == "sources"):
        doubt(
            table.path,
            f"its headings say that larvae go from '{header[ends[0]]}' to '{header[ends[1]]}', and "
            f"it is read so, though `rows` says {rows}; "
            "correct the headings, or keep `rows` only beside the `file` of a square matrix",
        )
    taken = [*(ends or ()), *map(table.column, source.where)]
    others = [i for i, heading in enumerate(header) if heading and i not in taken]
    values = others if len(others) == 1 else [i for i in _having(header, _VALUE) if i in others]
    if ends and len(header) == 3:
        values = [i for i in range(3) if i not in taken]
    if ends is None or len(values) != 1:
        raise InputError(
            f"has {len(table.rows)} rows and {len(header)} columns, so it is neither a square "
            "matrix nor a plain edge list; complete the matrix, or name an edge list's headings "
            "with `columns: [source, destination, value]`",
            file=table.path,
        )
    return (*ends, values[0])


def _require_source_first(table: Table, first: str, second: str) -> None:
    """Sources come first by default, but not if the file's own words hint otherwise."""
    hints = [f"its first column, '{first}',"] * bool(_having([first], {"row", "i"} | DESTINATION))
    hints += [f"its second column is '{second}', so its first"] * (
        ends_in(second) == ["sources"] and ends_in(first) != ["sources"]
    )
    hints += [
        f"it says '{remark:.60}', so its first column"
        for remark in table.remarks
        if ends_in(remark) == ["destinations", "sources"]
    ]
    if hints:
        message = "may not be the source; say which with `rows: sources` or `rows: destinations`"
        raise InputError(f"{hints[0]} {message}", file=table.path)


def _kept_rows(table: Table, source: MatrixSource, has_header: bool) -> list[int]:
    kept = list(range(has_header, len(table.rows)))
    if source.where:
        kept = (np.flatnonzero(matching(table, source.where, "edge")) + 1).tolist()
    if not kept:
        raise InputError("has headings but no edges; is this the right file?", file=table.path)
    return kept


def read_edges(table: Table, source: MatrixSource, rows: Rows | None) -> Links:
    """The links in a table that has a column each for the source, the destination and the value."""
    doubt_unused(source, "an edge list", "labelled", "extra_rows")
    *ends, value = _columns(table, source, rows)
    first = table.rows[0]
    has_header = bool(source.columns) or (
        table.parse(first[value]) is None and not all(table.parse(first[i]) for i in ends)
    )
    kept = _kept_rows(table, source, has_header)
    names = [f"'{first[j]}'" if has_header else f"column {j + 1}" for j in (*ends, value)]
    note(
        table.path,
        f"an edge list: larvae go from {names[0]} to {names[1]}, with the values in {names[2]}",
    )
    for column in (*ends, value):
        table.require_calculated(row[column] for row in table.rows)
        if has_header:
            table.use(column)
    cells = list(chain.from_iterable(map(itemgetter(*ends), map(table.rows.__getitem__, kept))))
    if "" in cells:
        row, end = divmod(cells.index(""), 2)
        raise table.error(kept[row], ends[end], "names no site; fill it in or delete the row")
    label_of = {cell: as_label(cell) for cell in dict.fromkeys(cells)}
    labels = list(dict.fromkeys(label_of.values()))
    if fractions := [a for a in labels if not is_integer(a) and 0 < (table.parse(a) or 0) < 1]:
        raise InputError(
            f"is not square, and as an edge list it would have sites named {listing(fractions, 3)}"
            "; complete the matrix, or put an edge list's values in its third column",
            file=table.path,
        )
    labels.sort(key=int if all(map(is_integer, labels)) else natural_order)
    spellings = Counter(map(loosely, labels))
    if alike := [label for label in labels if spellings[loosely(label)] > 1]:
        message = f"{listing(map(repr, alike))} are read as different sites"
        doubt(table.path, f"{message}; if some are the same site, spell them alike")
    place = {label: i for i, label in enumerate(labels)}
    place = {cell: place[label] for cell, label in label_of.items()}
    sites = np.fromiter(map(place.get, cells), np.intp, len(cells))
    return Links(labels, sites[::2], sites[1::2], table.numbers(value, kept), complete=False)


def natural_order(label: str) -> list[str]:
    """A key that sorts y9 before y10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label)]
