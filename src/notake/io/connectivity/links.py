"""A connectivity file's options, and its entries before they are checked."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from notake.io.sources import ArraySource, TableSource
from notake.io.tables import Table
from notake.results import Array, Indices
from notake.spec import Positive

Rows = Literal["sources", "destinations"]


class MatrixSource(ArraySource, TableSource):
    """A square matrix or an edge list: CSV, xlsx, MATLAB or NetCDF."""

    rows: Rows | None = None
    """What this file's rows are, if not what `seascape.rows` says."""
    format: Literal["matrix", "edges"] | None = None
    """Needed only for a table so small that it could be either."""
    labelled: bool | None = None
    """Whether a square table's first row and column are labels, where that is in doubt."""
    columns: tuple[str, str, str] | None = None
    """The headings of an edge list's source, destination and value."""
    where: dict[str, str] = {}
    """Keep only the edges that have these values in these columns."""
    repeated: Literal["error", "sum"] = "error"
    """What to do with an edge that is listed more than once."""
    scale: Positive = 1
    """A factor for every entry, such as 0.01 for percentages."""


@dataclass(frozen=True)
class Links:
    labels: list[str]
    sources: Indices
    destinations: Indices
    values: Array
    complete: bool  # an edge list may leave out sites that have no links
    labelled: bool = True


def numbers_in(table: Table, rows: range | list[int], column: int) -> Array:
    """Each distinct cell is parsed once, since matrices repeat a few values many times."""
    cells = [table.rows[row][column] for row in rows]
    parsed = {cell: table.parse(cell) for cell in set(cells)}
    if None in parsed.values():
        table.number(next(r for r, c in zip(rows, cells, strict=True) if parsed[c] is None), column)
    return np.array([parsed[cell] for cell in cells], dtype=float)
