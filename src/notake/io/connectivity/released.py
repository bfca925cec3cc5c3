"""The number of larvae or particles released at each source, which turns counts into shares."""

from dataclasses import replace

import numpy as np

from notake.errors import InputError, listing
from notake.io.arrays import read_array
from notake.io.connectivity.links import Links, ReleaseSource, holds_table
from notake.io.labels import as_label, check_labels, positions
from notake.io.notes import note
from notake.io.site_tables import label_column
from notake.io.sources import TEXT_OPTIONS, doubt_unused
from notake.io.tables import read_table
from notake.io.totals import without_total_rows
from notake.results import Array


def numbers_released(links: Links, source: ReleaseSource) -> Array:
    """For each site of `links`. A site that sends no larvae anywhere needs none, and gets 1."""
    labels, values = _listed(source)
    if labels is None and (len(values) != len(links.labels) or not links.complete):
        message = f"has {len(values)} numbers and no labels, for {len(links.labels)} sites"
        raise InputError(f"{message}; give a table of labels and numbers", file=source.file)
    if labels is not None:
        check_labels(labels, "its labels", source.file, "keep one row for each site")
        places = positions(links.labels, labels)
        if others := [labels[i] for i in np.setdiff1d(np.arange(len(labels)), places)]:
            note(source.file, f"not in the connectivity: {listing(others)}")
        values = np.append(values, np.nan)[places]
    sending = np.bincount(links.sources, links.values > 0, len(links.labels)) > 0
    if len(wrong := np.flatnonzero(sending & ~((values > 0) & np.isfinite(values)))):
        sites = listing(links.labels[i] for i in wrong)
        message = f"has no number above 0 for sites {sites}, whose larvae settle; add them"
        raise InputError(message, file=source.file)
    return np.where(sending, values * source.times, 1)


def _listed(source: ReleaseSource) -> tuple[list[str] | None, Array]:
    if not holds_table(source):
        doubt_unused(source, "a vector", *TEXT_OPTIONS, "totals", "label", "column")
        stored = read_array(source, 1)
        if stored.values.ndim != 1:
            raise InputError("should be a vector, with a number for each site", file=source.file)
        names = stored.axes[0].values
        return None if names is None else list(map(as_label, names)), stored.values.astype(float)
    table = read_table(source.file, source)
    width = len(table.rows[0])
    if width <= 2 and not source.column and table.parse(table.rows[0][-1]) is not None:
        headings = ["site", "released"][-width:]
        table = replace(table, rows=[headings, *table.rows], lines=[0, *table.lines])
    if width == 1:
        doubt_unused(source, "a table of one column", "label", "totals")
        if source.column:
            table.column(source.column)
        return None, table.numbers(table.use(0))
    label = label_column(table, source.label)
    if source.totals:
        table = without_total_rows(table, label, source.totals)
    others = [j for j, heading in enumerate(table.rows[0]) if heading and j != label]
    if not source.column and len(others) != 1:
        message = f"name the numbers released with `column`: {listing(table.rows[0])}"
        raise InputError(message, file=source.file)
    column = table.column(source.column) if source.column else table.use(others[0])
    return list(map(as_label, table.cells(label))), table.numbers(column)
