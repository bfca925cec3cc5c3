"""Marxan's output files: which planning units a solution has, and how often each was chosen."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from notake.errors import InputError, listing, suggest
from notake.io.atomic import write_text
from notake.io.labels import as_label, check_labels, positions
from notake.io.sources import TableSource, doubt_unused, remembered
from notake.io.tables import Table, read_table
from notake.results import Array


class SolutionSource(TableSource):
    """A solution that Marxan saved: its best, one run's, or a matrix of all runs."""

    run: str | None = None
    """The row of a solutions matrix, such as `S3` or 3."""


def read_solution(source: SolutionSource, labels: Sequence[str]) -> Array:
    """For each of the sites with these labels, 1 if the solution has it and otherwise 0."""
    ids, chosen, complete = _read(source)
    places = positions(ids, labels)
    remedy = "name a solution of this project"
    if unknown := [ids[i] for i in np.flatnonzero(places < 0)]:
        message = f"has planning units that the seascape lacks ({listing(unknown)}); {remedy}"
        raise InputError(message, file=source.file)
    if complete and len(ids) < len(labels):
        lacking = listing(labels[i] for i in np.setdiff1d(np.arange(len(labels)), places))
        raise InputError(f"lacks planning units {lacking}; {remedy}", file=source.file)
    return np.bincount(places, chosen, len(labels)).astype(float)


@remembered
def _read(source: SolutionSource) -> tuple[list[str], Array, bool]:
    """Ids, whether each is chosen, and whether unchosen units are listed too."""
    doubt_unused(source, "a Marxan solution", "totals")
    table = read_table(source.file, source)
    header = [cell.lower() for cell in table.rows[0]]
    if header[0] == "solutionsmatrix":
        row = _run(table, source.run)
        ids = [re.sub(r"(?i)^p", "", cell) for cell in table.rows[0][1:]]
        cells = [(row, column) for column in range(1, len(header))]
    elif source.run:
        raise InputError("holds one solution, not a matrix; remove `run`", file=source.file)
    else:
        headed = table.parse(header[-1]) is None
        if headed and (len(header) < 2 or len(table.rows) < 2):
            message = "should have a row for each planning unit, with its id and 0 or 1"
            raise InputError(f"{message}; name a file such as output_best.csv", file=source.file)
        column = header.index("solution") if "solution" in header else 1
        rows = range(headed, len(table.rows))
        ids = [table.rows[row][int(column == 0 and len(header) > 1)] for row in rows]
        # The oldest form lists the chosen units only.
        cells = [(row, column) for row in rows] if len(header) > 1 else []
    ids = [as_label(label) for label in ids]
    check_labels(ids, "the planning units", source.file)
    for row, column in cells:
        if table.number(row, column) not in (0, 1):
            message = f"'{table.rows[row][column]}' should be 0 or 1; name a single solution"
            raise table.error(row, column, f"{message}, such as Marxan's _best file")
    chosen = np.array([table.number(*cell) for cell in cells]) if cells else np.ones(len(ids))
    return ids, chosen, bool(cells)


def _run(table: Table, run: str | None) -> int:
    names = [row[0] for row in table.rows]
    if run is None and len(names) == 2:
        return 1
    for name in (run, f"S{run}"):
        if name in names[1:]:
            return names.index(str(name))
    remedy = suggest(run or "", names[1:])
    raise InputError(f"needs a `run` that it has beside `file`; {remedy}", file=table.path)


def write_marxan_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Plain comma-separated lines with no quotes or carriage returns, as Marxan's tools expect."""
    write_text(path, "".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
