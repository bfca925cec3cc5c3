"""Reads any connectivity file into a checked sparse matrix."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from notake.errors import InputError, listing
from notake.io.arrays import holds_arrays, read_array
from notake.io.connectivity.edges import marxan_ends, named_ends, read_edges
from notake.io.connectivity.links import Links, MatrixSource, Rows
from notake.io.connectivity.squares import could_be_square, links_of, square_in
from notake.io.labels import as_label
from notake.io.sources import remembered
from notake.io.tables import Table, read_table

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Connectivity:
    labels: list[str]
    matrix: "csr_array"  # [i, j] is the flow from j to i
    complete: bool  # an edge list may leave out sites that have no links
    labelled: bool


@remembered
def read_connectivity(
    source: MatrixSource,
    rows: Rows | None,
    *,
    zero_missing: bool = False,
    zero_negative: bool = False,
    by_position: bool = False,
) -> Connectivity:
    from scipy.sparse import csr_array

    links = _links(source, source.rows or rows, by_position)
    values, count = links.values, len(links.labels)

    def refuse(wrong: Any, problem: str, remedy: str) -> None:
        if len(found := np.flatnonzero(wrong)):
            ends = zip(links.sources[found[:5]], links.destinations[found[:5]], strict=True)
            named = listing(f"from {links.labels[a]} to {links.labels[b]}" for a, b in ends)
            rest = f" and {len(found) - 5:,} more" if len(found) > 5 else ""
            raise InputError(f"{problem}: {named}{rest}; {remedy}", file=source.file)

    refuse(np.isinf(values), "infinite values", "correct them")
    if not zero_missing:
        refuse(np.isnan(values), "missing values", "fill them in, or set `seascape.missing: zero`")
    if not zero_negative:
        refuse(values < 0, "negative values", "correct them, or set `seascape.negative: zero`")
    if not links.complete and source.repeated == "error":
        again = np.ones(len(values), dtype=bool)
        again[np.unique(links.sources * count + links.destinations, return_index=True)[1]] = False
        remedy = "beside `file`, choose some with `where: {column: value}`, or set `repeated: sum`"
        refuse(again, "edges listed more than once", remedy)
    kept = values > 0
    places = links.destinations[kept], links.sources[kept]
    matrix = csr_array((values[kept] * source.scale, places), shape=(count, count))
    return Connectivity(links.labels, matrix, links.complete, links.labelled)


def _links(source: MatrixSource, rows: Rows | None, by_position: bool) -> Links:
    if holds_arrays(source.file):
        stored = read_array(source, 2)
        labels = [
            None if axis.values is None else [as_label(value) for value in axis.values]
            for axis in stored.axes
        ]
        side, top = labels if len(labels) == 2 else (None, None)
        return links_of(stored.values, side, top, rows, by_position, source.file)
    table = read_table(source.file, sheet=source.sheet, encoding=source.encoding)
    if _is_edge_list(table, source):
        return read_edges(table, source, rows)
    return links_of(*square_in(table, source.labelled), rows, by_position, source.file)


def _is_edge_list(table: Table, source: MatrixSource) -> bool:
    if source.format or source.columns:
        return source.format != "matrix"
    if not could_be_square(table):
        return True
    header = table.rows[0]
    ends = named_ends(header) or marxan_ends(header)
    # Sites too may be called `source` and `sink`; a matrix then has them down its side.
    return ends is not None and header[ends[1]] not in [row[0] for row in table.rows[1:]]
