"""The sites' shapes and the tracks' positions in one frame: degrees on the globe, or else km."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError, listing
from notake.io.features import moved_shapes
from notake.io.gis import LONGITUDE_LATITUDE, coordinate_system, in_degrees, library
from notake.io.site_tables import SiteTable
from notake.io.tracks.source import TrackSource
from notake.io.tracks.variables import Plane
from notake.results import Array, Indices

Converter = Callable[[Any, Any], tuple[Array, Array]]

_STRAIGHT_KM = 1  # an edge this short bends by a few cm from one projection to another
_MARGIN_DEGREES = 1e-6  # 10 cm, which keeps a position on such an edge inside
_MOST_PIECES = 2000  # of one outline, so that a whole sea does not become millions of points
_MOST_LONGITUDE = 1080  # Parcels counts on past 360 as a particle goes round the globe


@dataclass(frozen=True)
class Outlines:
    """The points and polygons of which the sites are made. A site may have several parts."""

    file: Path
    sites: int
    owners: Indices  # the site of each part
    bounds: Array  # west, south, east and north, shape (parts, 4)
    shapes: Any  # a Shapely shape for each part; None if all are points
    on_globe: bool
    has_unit: bool = True  # false on a plane whose unit is not stated


def site_outlines(table: SiteTable, radius: float) -> Outlines:
    """Raises InputError unless every site can be hit, with the help of `radius` in km."""
    file, sites = table.table.path, len(table.labels)
    if table.patch_points is None:
        message = "has no positions, which tracks need; add longitude and latitude, or use polygons"
        raise InputError(message, file=file)
    on_globe, km = table.crs is not None, table.km_per_unit
    owners, shapes, with_area = table.owners, None, np.zeros(0, dtype=np.intp)
    if table.features is None:
        points = table.on_globe(table.patch_points) if on_globe else table.patch_points * (km or 1)
        bounds = np.hstack([points, points])
    else:
        shapely = library("shapely", file)
        shapes, patches = shapely.get_parts(table.features, return_index=True)
        owners = owners[patches]
        with_area = owners[shapely.area(shapes) > 0]
        if table.crs is None:
            shapes = shapely.transform(shapes, lambda points: points * (km or 1))
        elif table.crs != LONGITUDE_LATITUDE:
            shapes = _on_globe(shapes, table.crs, file)
        bounds = shapely.bounds(shapes)
    if not radius and len(thin := np.setdiff1d(np.arange(sites), with_area)):
        raise InputError(
            f"sites {listing((table.labels[i] for i in thin), 4)} have no area for particles to "
            "be in; beside `tracks` give a `radius` in km, or draw the sites as polygons",
            file=file,
        )
    return Outlines(file, sites, owners, bounds, shapes, on_globe, on_globe or km is not None)


def _on_globe(shapes: Any, crs: str, file: Path) -> Any:
    shapely = library("shapely", file)
    km_per_unit = 111 if in_degrees(crs, file) else _km_per_unit(crs, file)
    longest = np.maximum(_STRAIGHT_KM / km_per_unit, shapely.length(shapes) / _MOST_PIECES)
    shapes = moved_shapes(shapely.segmentize(shapes, longest), crs, LONGITUDE_LATITUDE, file)
    solid = shapely.area(shapes) > 0
    shapes[solid] = shapely.buffer(shapes[solid], _MARGIN_DEGREES, join_style="mitre")
    return shapes


def _km_per_unit(crs: str, file: Path) -> float:
    return float(coordinate_system(crs, file).axis_info[0].unit_conversion_factor) / 1000


def converter(plane: Plane | None, source: TrackSource, sites: Outlines, file: Path) -> Converter:
    """The function that takes a file's x and y into the frame of the sites."""
    stated = plane.km_per_unit if plane else None
    km = {"km": 1, "m": 1e-3}[source.units] if source.units else stated
    if km and source.units and not source.crs and not sites.on_globe:
        if not sites.has_unit:
            message = "its positions have no stated units; beside `file` put `units: km` or `m`"
            raise InputError(message, file=sites.file)
        return lambda x, y: (np.multiply(x, km, dtype=float), np.multiply(y, km, dtype=float))
    if not source.crs and (plane or source.units):
        raise _unplaced(file, "are x and y on a plane", sites)
    if not sites.on_globe:
        raise InputError(
            f"has no coordinate system, so the tracks of {file.name} cannot be placed among its "
            "sites; give them longitude and latitude, or put their `crs` beside `file`",
            file=sites.file,
        )
    crs = source.crs or LONGITUDE_LATITUDE
    is_angular = in_degrees(crs, file)
    scale = km / _km_per_unit(crs, file) if km and not is_angular else 1
    transformer = None
    if crs != LONGITUDE_LATITUDE:
        systems = coordinate_system(crs, file), LONGITUDE_LATITUDE
        transformer = library("pyproj", file).Transformer.from_crs(*systems, always_xy=True)

    def convert(x: Any, y: Any) -> tuple[Array, Array]:
        x, y = np.multiply(x, scale, dtype=float), np.multiply(y, scale, dtype=float)
        most_x, most_y = (max(values.max(), -values.min()) for values in (x, y))
        if is_angular and (most_x > _MOST_LONGITUDE or most_y > 90):
            extent = f"reach {most_x:.7g} and {most_y:.7g}"
            if most_x == most_y:
                remedy = "if that marks missing positions, save them as NaN or as empty cells"
                raise InputError(f"its positions both reach {most_x:.7g}; {remedy}", file=file)
            if most_x <= 90 and most_y <= 360:
                problem = f"its positions {extent}, as if longitude and latitude were swapped"
                remedy = "beside `tracks` name them with `columns: {x: NAME, y: NAME}`"
                raise InputError(f"{problem}; {remedy}, or put their `crs`", file=file)
            raise _unplaced(file, f"{extent}, which is no longitude and latitude", sites)
        if transformer:
            x, y = transformer.transform(x, y)
            if not (np.isfinite(x) & np.isfinite(y)).all():
                message = f"has positions that are off the map in '{crs:.60}'; correct `crs`"
                raise InputError(f"{message} or `units` beside `tracks`", file=file)
        return x, y

    return convert


def _unplaced(file: Path, problem: str, sites: Outlines) -> InputError:
    remedy = "name it, as in `crs: EPSG:32611`, or `crs: EPSG:4326` for degrees"
    if not sites.on_globe:
        remedy = f"put `units: m` or `units: km` if they are on the plane of {sites.file.name}"
    message = f"its positions {problem}, and have no coordinate system; beside `tracks` {remedy}"
    return InputError(message, file=file)
