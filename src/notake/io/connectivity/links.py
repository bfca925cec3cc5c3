"""A connectivity file's options, and its entries before they are checked."""

from dataclasses import dataclass
from typing import Literal

from notake.errors import InputError, listing
from notake.io.arrays import holds_arrays
from notake.io.connectivity.direction import Rows
from notake.io.r_data import holds_r_data, read_r_data
from notake.io.sources import ArraySource, TableSource, Where
from notake.results import Array, Indices
from notake.spec import Positive


class ReleaseSource(ArraySource, TableSource):
    """The number released at each site: a table of labels and numbers, or a vector."""

    where: Where = {}
    """Keep only the rows that have these values in these columns."""
    label: str | None = None
    """The column of labels. By default `site`, `label`, `id` or `pu_id`, or else the first."""
    column: str | None = None
    """The column of numbers, in a table that has several."""
    times: Positive = 1
    """A factor for every number, such as the days of release if the file gives numbers per day."""


class MatrixSource(ArraySource, TableSource):
    """A square matrix or an edge list: CSV, xlsx, NetCDF, MATLAB or R."""

    rows: Rows | None = None
    """What this file's rows are, if not what `seascape.rows` says."""
    format: Literal["matrix", "edges"] | None = None
    """Needed only for a table so small that it could be either."""
    labelled: bool | None = None
    """Whether a square table's first row and column are labels, where that is in doubt."""
    columns: tuple[str, str, str] | None = None
    """The headings of an edge list's source, destination and value."""
    where: Where = {}
    """Keep only the edges that have these values in these columns; or of an array, these levels of
    these axes."""
    repeated: Literal["error", "sum"] = "error"
    """What to do with an edge that is listed more than once."""
    scale: Positive = 1
    """A factor for every entry, such as 0.01 for percentages."""
    released: Positive | ReleaseSource | None = None
    """If the entries are counts: the number released at every source, or a file with the number
    for each. A source's counts are divided by it."""
    extra_rows: Literal["error", "drop"] = "error"
    """With `drop`, a matrix with labels only along its top loses the rows beyond their number."""


@dataclass(frozen=True)
class Links:
    labels: list[str]
    sources: Indices
    destinations: Indices
    values: Array
    complete: bool  # an edge list may leave out sites that have no links
    labelled: bool = True


def holds_table(source: ArraySource) -> bool:
    """Whether a source is read as rows of cells rather than as an array."""
    if not holds_r_data(source.file):
        return not holds_arrays(source.file)
    content = read_r_data(source.file)
    content.require_readable(source.variable, source.file)
    if source.variable is None and content.frames and content.arrays:
        names = listing([*content.arrays, *content.frames], 30)
        message = f"holds several objects; name one with `variable`: {names}"
        raise InputError(message, file=source.file)
    return source.variable in content.frames or not content.arrays
