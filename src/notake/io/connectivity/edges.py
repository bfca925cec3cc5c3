"""Edge lists: a row for each link, with its source, destination and value."""

import re

import numpy as np

from notake.errors import InputError, listing
from notake.io.connectivity.links import Links, MatrixSource, Rows, numbers_in
from notake.io.labels import as_label, is_integer
from notake.io.tables import Table

_SOURCE = {"source", "src", "from", "origin", "release", "donor", "natal", "start"}
_DESTINATION = {
    *("destination", "dest", "dst", "to", "target", "sink", "recipient", "receiver"),
    *("settlement", "settle", "arrival", "end"),
}
_VALUE = {"value", "probability", "prob", "p", "weight", "flow", "connectivity"}


def _having(header: list[str], words: set[str]) -> list[int]:
    spaced = [re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower() for heading in header]
    found = [{word.removesuffix("s") for word in re.findall("[a-z]+", h)} for h in spaced]
    return [i for i, heading in enumerate(found) if heading & words]


def named_ends(header: list[str]) -> tuple[int, int] | None:
    """The columns of sources and destinations, if their headings say which is which."""
    sources, destinations = _having(header, _SOURCE), _having(header, _DESTINATION)
    if len(sources) == len(destinations) == 1 and sources != destinations:
        return sources[0], destinations[0]
    return None


def marxan_ends(header: list[str]) -> tuple[int, int] | None:
    lower = [heading.lower() for heading in header]
    return (lower.index("id1"), lower.index("id2")) if {"id1", "id2"} <= set(lower) else None


def _columns(table: Table, source: MatrixSource, rows: Rows | None) -> tuple[int, ...]:
    header = table.rows[0]
    if source.columns:
        return tuple(table.column(name) for name in source.columns)
    ends = named_ends(header)
    if ends is None:
        if rows is None and _having(header[:1], {"row", "i"} | _DESTINATION):
            raise InputError(
                f"its first column, '{header[0]}', may not be the source; say which with "
                "`rows: sources` or `rows: destinations`",
                file=table.path,
            )
        ends = marxan_ends(header) or ((0, 1) if len(header) == 3 else None)
        ends = ends[::-1] if ends and rows == "destinations" else ends
    others = [i for i, heading in enumerate(header) if heading and i not in (ends or ())]
    values = others if len(others) == 1 else [i for i in _having(header, _VALUE) if i in others]
    if ends and len(header) == 3:
        values = [3 - sum(ends)]
    if ends is None or len(values) != 1:
        raise InputError(
            f"has {len(table.rows)} rows and {len(header)} columns, so it is neither a square "
            "matrix nor a plain edge list; complete the matrix, or name an edge list's headings "
            "with `columns: [source, destination, value]`",
            file=table.path,
        )
    return (*ends, values[0])


def _kept_rows(table: Table, source: MatrixSource, has_header: bool) -> list[int]:
    kept = list(range(has_header, len(table.rows)))
    for name, wanted in source.where.items():
        column = table.column(name)
        cells = [as_label(table.rows[row][column]) for row in kept]
        kept = [row for row, cell in zip(kept, cells, strict=True) if cell == as_label(wanted)]
        if not kept:
            message = f"has no edge with {name} '{wanted}'; choose from "
            raise InputError(message + listing(dict.fromkeys(cells)), file=table.path)
    if not kept:
        raise InputError("has headings but no edges; is this the right file?", file=table.path)
    return kept


def read_edges(table: Table, source: MatrixSource, rows: Rows | None) -> Links:
    *ends, value = _columns(table, source, rows)
    first = table.rows[0]
    has_header = bool(source.columns) or (
        table.parse(first[value]) is None and not all(table.parse(first[i]) for i in ends)
    )
    kept = _kept_rows(table, source, has_header)
    cells = [table.rows[row][column] for row in kept for column in ends]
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
    labels.sort(key=int if all(map(is_integer, labels)) else _natural_order)
    place = {label: i for i, label in enumerate(labels)}
    place = {cell: place[label] for cell, label in label_of.items()}
    sites = np.array([place[cell] for cell in cells], dtype=np.intp)
    return Links(labels, sites[::2], sites[1::2], numbers_in(table, kept, value), complete=False)


def _natural_order(label: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label)]
