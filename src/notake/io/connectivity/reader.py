"""Reads any connectivity file into a checked sparse matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from notake.errors import InputError, listing
from notake.io.arrays import Stored, level_remedy, read_array
from notake.io.connectivity.direction import Rows, check_corner, ends_in, rows_by_axes
from notake.io.connectivity.edges import marxan_ends, named_ends, read_edges
from notake.io.connectivity.links import Links, MatrixSource, ReleaseSource, holds_table
from notake.io.connectivity.margins import without_totals
from notake.io.connectivity.released import numbers_released
from notake.io.connectivity.squares import (
    could_be_square,
    links_of,
    square_in,
    surplus_rows,
    without_pivot_heading,
)
from notake.io.labels import as_label
from notake.io.notes import doubt, note
from notake.io.row_names import with_headings_aligned
from notake.io.sources import TEXT_OPTIONS, doubt_unused, remembered
from notake.io.tables import Table, read_cells
from notake.io.times import is_time
from notake.io.totals import without_margins
from notake.results import Array, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FILL_VALUE = 1e19  # larger entries mark missing values, as 1e20 and NetCDF's 9.97e36 do


@dataclass(frozen=True)
class Connectivity:
    labels: list[str]
    matrix: "csr_array"  # [i, j] is the flow from j to i
    complete: bool  # an edge list may leave out sites that have no links
    labelled: bool
    years: Sequence["csr_array"] = ()  # if `matrix` is their mean


@remembered
def read_connectivity(
    source: MatrixSource,
    rows: Rows | None,
    *,
    zero_missing: bool = False,
    zero_negative: bool = False,
    by_position: bool = False,
) -> Connectivity:
    """The flows of larvae in a file, as shares if `scale` or `released` makes them so.

    Args:
        rows: what a matrix's rows are, unless the source itself says.
        zero_missing, zero_negative: take such entries as 0 instead of refusing them.
        by_position: take a matrix's columns to be in the order of its rows, whatever their labels.
    """
    links = _links(source, source.rows or rows, by_position)
    return checked_links(links, source, zero_missing, zero_negative)


def checked_links(
    links: Links, source: MatrixSource, zero_missing: bool, zero_negative: bool
) -> Connectivity:
    """The second half of `read_connectivity`."""
    from scipy.sparse import csr_array

    links = without_totals(links, source.totals, source.file)
    filled = np.isfinite(links.values) & (np.abs(links.values) > _FILL_VALUE)
    values, count = np.where(filled, np.nan, links.values), len(links.labels)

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
        remedy = (
            "delete rows that are copies; or beside `file`, choose one year or species with "
            "`where: {column: value}`, or set `repeated: sum` if the rows are parts of one flow"
        )
        refuse(again, "edges listed more than once", remedy)
    for kind, wrong in (("missing", np.isnan(values)), ("negative", values < 0)):
        if wrong.any():
            note(source.file, f"{wrong.sum():,} {kind} entries are taken as 0")
    released: Array | float = source.released if isinstance(source.released, float) else 1
    if isinstance(source.released, ReleaseSource):
        released = numbers_released(links, source.released)[links.sources]
    kept = values > 0
    places = links.destinations[kept], links.sources[kept]
    matrix = csr_array(((values * source.scale / released)[kept], places), shape=(count, count))
    _describe(matrix, links.labels, source)
    return Connectivity(links.labels, matrix, links.complete, links.labelled)


def _describe(matrix: "csr_array", labels: list[str], source: MatrixSource) -> None:
    sums, file = matrix.sum(axis=0), source.file
    note(file, f"{len(labels):,} sites ({listing(labels, 4)}) and {matrix.nnz:,} links")
    if source.scale != 1:
        note(file, f"entries are multiplied by {source.scale:g}")
    if source.released:
        note(file, "entries are divided by the numbers released")
    note(file, f"sums per source run from {sums.min():.4g} to {sums.max():.4g}")
    if source.released and sums.max() > 1 + 1e-6:
        doubt(
            file,
            f"site {labels[int(sums.argmax())]} has {sums.max():.3g} times as many settlers as it "
            "released; check `rows`, and if the numbers released are per day, give the days as "
            "`times` under `released`",
        )


def links_of_array(
    stored: Stored, source: MatrixSource, rows: Rows | None, by_position: bool
) -> Links:
    of_tables = ("labelled", "columns", "repeated", "extra_rows")
    doubt_unused(source, "an array", *TEXT_OPTIONS, *of_tables)
    if source.format == "edges":
        doubt_unused(source, "an array", "format")
    file = source.file
    side = top = None
    sizes = zip(stored.axes, stored.values.shape, strict=False)
    further = [(axis, size) for axis, size in sizes if axis.name and not ends_in(axis.name)]
    if len(stored.axes) > 2 and further:
        axis, size = min(further, key=lambda pair: is_time(pair[0]))
        years = ", or give the file as `years`" * is_time(axis)
        raise InputError(f"holds several matrices: {level_remedy(axis, size)}{years}", file=file)
    if len(stored.axes) == 2:
        rows = rows_by_axes([axis.name for axis in stored.axes], rows, file)
        side, top = (None if a.values is None else [*map(as_label, a.values)] for a in stored.axes)
    return links_of(stored.values, side, top, rows, by_position, file)


def _links(source: MatrixSource, rows: Rows | None, by_position: bool) -> Links:
    file = source.file
    if not holds_table(source):
        return links_of_array(read_array(source, 2), source, rows, by_position)
    table = without_margins(without_pivot_heading(read_cells(file, source)), source.totals)
    if extra := 0 if source.columns or named_ends(table.rows[0]) else surplus_rows(table):
        size = len(table.rows[0])
        if source.extra_rows == "drop":
            note(file, f"left out the last {extra} row(s), which have no column")
            table = table.part(range(size + 1))
        elif source.format == "matrix" or (
            size > 3 and extra < size and not _has_ends(table, source)
        ):
            raise InputError(
                f"has {size + extra} rows of numbers under {size} labels; if the first {size} are "
                "those sites and the rest are not, as with totals or larvae from elsewhere, put "
                "`extra_rows: drop` beside `file`. For an edge list, name its headings with "
                "`columns: [source, destination, value]`",
                file=file,
            )
    if _is_edge_list(table, source):
        return read_edges(with_headings_aligned(table, source.row_names), source, rows)
    doubt_unused(source, "a square matrix", "where", "columns", "repeated", "row_names")
    table.require_calculated(cell for row in table.rows for cell in row)
    matrix, side, top = square_in(table, source.labelled)
    if side and top and table.rows[0][0] not in top:
        check_corner(table.rows[0][0], rows, file)
    return links_of(matrix, side, top, rows, by_position, file)


def _has_ends(table: Table, source: MatrixSource) -> bool:
    return source.format == "edges" or marxan_ends(table.rows[0]) is not None


def _is_edge_list(table: Table, source: MatrixSource) -> bool:
    if source.format or source.columns:
        return source.format != "matrix"
    if not could_be_square(table):
        return True
    header = table.rows[0]
    ends = named_ends(header) or marxan_ends(header)
    # Sites too may be called `source` and `sink`; a matrix then has them down its side.
    return ends is not None and header[ends[1]] not in [row[0] for row in table.rows[1:]]


def rearranged(matrix: "csr_array", places: Indices) -> "csr_array":
    """The rows and columns at `places`, with empty ones where that is -1."""
    from scipy.sparse import csr_array

    if np.array_equal(places, np.arange(matrix.shape[0])):
        return matrix
    new = np.flatnonzero(places >= 0)
    pick = csr_array((np.ones(len(new)), (new, places[new])), (len(places), matrix.shape[0]))
    return csr_array(pick @ matrix @ pick.T).sorted_indices()
