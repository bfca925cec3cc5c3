"""The edges that cells share, from a Marxan project, the sites' polygons or a grid."""

from pathlib import Path
from typing import Any

import numpy as np

from notake.io.gis import coordinate_system, library
from notake.io.marxan import read_marxan
from notake.io.site_tables import SiteTableSource, read_site_table
from notake.io.sources import remembered
from notake.results import Array
from notake.seascapes.places.cells import Cells
from notake.seascapes.places.globe import EARTH_KM, directions
from notake.seascapes.seascape import Seascape
from notake.seascapes.types.grid import Grid
from notake.seascapes.types.sites import Sites
from notake.solvers.subsets.boundary import Boundary

# Polygons this near, as a share of their perimeter, share an edge: their corners are rounded.
_SNAP = 1e-6


def cell_boundary(seascape: Seascape, *, from_polygons: bool) -> tuple[Boundary, str] | None:
    """The boundary over the seascape's cells and its units, or None if they have no edges.

    Polygons are slow to measure, so they count only with `from_polygons`.
    """
    if isinstance(seascape, Grid):
        return _of_grid(seascape.map), "km"
    if not isinstance(seascape, Sites):
        return None
    spec, network = seascape.spec, seascape.network
    if spec.marxan and spec.marxan.boundaries:
        project, rows, units = read_marxan(spec.marxan), network.marxan_rows, ""
        whole = Boundary.of(project.pairs, project.lengths, project.outer)
    elif from_polygons and spec.table and network.table and network.table.patch_areas is not None:
        whole, rows = _of_polygons(spec.table), network.table_rows
        units = "km" if network.table.crs else ""
    else:
        return None
    sites = np.full(len(whole.outer), -1)
    sites[rows] = np.arange(seascape.cells)
    return whole.among(sites, seascape.cells, np.zeros(len(sites), dtype=bool)), units


def _of_grid(cells: Cells) -> Boundary:
    """Every side of a cell counts, also where it faces land or open water."""
    rows, columns = cells.places
    number = np.full(np.add(cells.share.shape, 1), -1)
    number[rows, columns] = own = np.arange(len(rows))
    widths = np.pad(cells.widths, 1, mode="edge")
    north, south = (widths[rows] + widths[rows + 1]) / 2, (widths[rows + 1] + widths[rows + 2]) / 2
    neighbours = np.append(number[rows, columns + 1], number[rows + 1, columns])
    lengths = np.append(np.full(len(rows), cells.height), south)
    pairs = np.column_stack([np.tile(own, 2), neighbours])[neighbours >= 0]
    return _with_perimeters(pairs, lengths[neighbours >= 0], 2 * cells.height + north + south)


@remembered
def _of_polygons(source: SiteTableSource) -> Boundary:
    table, shapely = read_site_table(source), library("shapely", source.file)
    outlines = shapely.boundary(shapely.buffer(table.shapes, 0))
    near = _SNAP * shapely.length(outlines)
    margins = shapely.buffer(table.shapes, near, join_style="mitre")
    pairs = shapely.STRtree(margins).query(outlines, predicate="intersects").T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    edges = shapely.intersection(outlines[pairs[:, 0]], margins[pairs[:, 1]])
    sides = shapely.length(edges) > 10 * near[pairs[:, 1]]  # and not corners
    lengths, perimeters = (_km(e, table.crs, source.file) for e in (edges[sides], outlines))
    return _with_perimeters(pairs[sides], lengths, perimeters)


def _km(lines: Any, crs: str | None, file: Path) -> Array:
    """In the file's own units if it names no coordinate system."""
    shapely = library("shapely", file)
    system = coordinate_system(crs, file) if crs else None
    if system is None or not system.is_geographic:
        unit = system.axis_info[0].unit_conversion_factor / 1000 if system else 1
        return np.asarray(shapely.length(lines) * unit)
    parts, owners = shapely.get_parts(lines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    steps = EARTH_KM * np.linalg.norm(np.diff(directions(points), axis=0), axis=1)
    return np.bincount(owners[part[1:]], steps * (np.diff(part) == 0), len(lines)).astype(float)


def _with_perimeters(pairs: Any, lengths: Array, perimeters: Array) -> Boundary:
    shared = np.bincount(pairs.ravel(), np.repeat(lengths, 2), len(perimeters))
    return Boundary.of(pairs, lengths, np.maximum(perimeters - shared, 0))
