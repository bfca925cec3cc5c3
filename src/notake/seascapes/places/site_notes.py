"""The totals of a seascape of sites, and doubts that show only once its files are joined."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from notake.io.connectivity.links import MatrixSource
from notake.io.connectivity.years import YearlySource
from notake.io.notes import note
from notake.seascapes.places.site_values import doubt_unread, site_values
from notake.seascapes.places.status import doubt_unread_reserves

if TYPE_CHECKING:
    from notake.seascapes.types.sites import Sites

_MOST_SHARES = 1.1  # what the shares of one source may sum to before rounding cannot explain it


def note_totals(sites: "Sites") -> None:
    """Report the extent, total area and protected share, and columns that went unread."""
    spec, table, totals = sites.spec, sites.network.table, Path()
    area, habitat = (site_values(spec, key) for key in ("area", "habitat"))
    note(totals, f"{sites.cells:,} sites")
    if sites.coordinates is not None:
        (west, south), (east, north) = sites.coordinates.min(0), sites.coordinates.max(0)
        if sites.geographic and np.ptp(turned := sites.coordinates[:, 0] % 360) < east - west - 1:
            west, east = turned.min(), turned.max()
        x, y = ("longitude", "latitude") if sites.geographic else ("x", "y")
        units = {1: "km", 1e-3: "m"}.get(sites.km_per_unit or 0, "units that are not stated")
        extent = f"{x} from {west:.7g} to {east:.7g} and {y} from {south:.7g} to {north:.7g}"
        note(totals, f"{extent}, in {'degrees' if sites.geographic else units}")
    if area is None and habitat is None and not sites.masks:
        note(totals, "no areas are given, so every site counts as 1")
        doubt_unread(table, "area", "1")
    elif area is None:
        doubt_unread(table, "area", "its habitat")
    if habitat is None and not sites.masks:
        doubt_unread(table, "habitat", "its area")
    note(totals, f"total area: {sites.area.sum():.6g}; total habitat: {sites.habitat.sum():.6g}")
    share, count = sites.weights["mean"] @ sites.protected, np.count_nonzero(sites.protected)
    note(totals, f"protected: {share:.1%} of the habitat, at {count:,} site(s)")
    if sites.locks.any():
        note(totals, f"locked: {(sites.locks > 0).sum():,} in, {(sites.locks < 0).sum():,} out")
    if table and not sites.reserves.model_fields_set - {"displaced_effort", "allow"}:
        doubt_unread_reserves(table)


def count_warnings(
    sites: "Sites", species: Sequence[str | None], *, whole: bool = False
) -> list[str]:
    """Warnings for these species' matrices, if their entries cannot be shares of the larvae
    released. With `whole`, only if they are whole numbers too."""
    found = []
    if sites.spec.connectivity is None and None in species:
        species = list(sites.spec.species)
    for name in dict.fromkeys(name if name in sites.spec.species else None for name in species):
        source = sites.spec.sources().get(name)
        source = source.years[0] if isinstance(source, YearlySource) else source
        if not isinstance(source, MatrixSource) or source.released or source.scale != 1:
            continue
        matrix = sites.network.matrices[name]
        sent = matrix.sum(axis=0)
        if sent.max() <= _MOST_SHARES or (whole and (matrix.data % 1).any()):
            continue
        remedy = "beside `file`, give `released` for counts, or `scale: 0.01` for percentages"
        if matrix.sum(axis=1).max() <= 1 + 1e-3:
            remedy = f"those of each destination sum to 1 at most, so check `rows`; {remedy}"
        found.append(
            f"{source.file.name}: the entries of source {sites.labels[int(sent.argmax())]} sum "
            f"to {sent.max():.4g}, but are used as shares of its larvae; {remedy}"
        )
    return found
