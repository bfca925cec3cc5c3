"""Points and polygons with their attributes, from GIS files."""

import json
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from notake.errors import InputError, listing, suggest
from notake.io.gis import LONGITUDE_LATITUDE, in_degrees, library, reprojected, system_name
from notake.io.labels import visible
from notake.io.notes import note
from notake.io.polygons import joined_across_seam, repaired
from notake.io.sources import Source, Where, doubt_unused, remembered
from notake.io.tables import Table
from notake.io.text import read_text
from notake.io.where import matching
from notake.results import Array

_JSON = (".geojson", ".json")
_LAYERED = (".shp", ".gpkg", ".gdb")
_ZIPS = (".zip", ".shz")


class FeatureSource(Source):
    """A shapefile, GeoJSON, GeoPackage or .gdb folder, or a zip of one."""

    layer: str | None = None
    """Its layer, in a file that has several."""
    crs: str | None = None
    """Its coordinate system, such as `EPSG:32611`, if it names none or the wrong one."""
    encoding: str | None = None
    """The code page of its text, such as `cp1252`, if that is not Unicode."""


class PolygonSource(FeatureSource):
    """Polygons in a shapefile, GeoJSON, GeoPackage or .gdb folder, or in a zip of one."""

    where: Where = {}
    """Keep only the polygons that have these values of these attributes."""


@dataclass(frozen=True)
class FeatureLayer:
    """The points or polygons of a GIS file, with a row of attributes for each."""

    attributes: Table
    shapes: Any  # an array of Shapely geometries
    crs: str | None


def holds_features(path: Path) -> bool:
    if path.suffix.lower() in _ZIPS:
        return bool(_zipped(path))
    return path.suffix.lower() in (*_LAYERED, *_JSON)


def _zipped(path: Path) -> list[str]:
    """The GIS data sets in a zip, in whatever folder. macOS adds a hidden twin of every file."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [PurePosixPath(name) for name in archive.namelist()]
    except (zipfile.BadZipFile, OSError):
        return []
    found = [
        member.parent if member.suffix.lower() == ".gdbtable" else member
        for member in members
        if member.suffix.lower() in (".shp", ".gpkg", ".gdbtable", ".geojson")
        and not member.name.startswith("._")
    ]
    return list(dict.fromkeys(map(str, found)))


def _layer_of(source: FeatureSource, pyogrio: Any) -> tuple[str, str]:
    """The data set as GDAL names it, and the layer to read. Tables without shapes do not count."""
    file = source.file
    datasets = [str(file)]
    if file.suffix.lower() in _ZIPS:
        datasets = [f"/vsizip/{{{file}}}/{inside}".removesuffix("/.") for inside in _zipped(file)]
    layers = [
        (dataset, name)
        for dataset in datasets
        for name, geometry in pyogrio.list_layers(dataset).tolist()
        if geometry
    ]
    if not layers:
        raise InputError("has no layer of points or polygons; export it again", file=file)
    chosen = [(dataset, name) for dataset, name in layers if source.layer in (None, name)]
    if len(chosen) == 1:
        return chosen[0]
    if chosen and source.layer:
        message = f"holds {len(chosen)} layers '{source.layer}'; unzip it, and name one of them"
        raise InputError(message, file=file)
    names = [name for _, name in layers]
    remedy = suggest(source.layer, names) if source.layer else f"choose from {listing(names, 30)}"
    raise InputError(f"needs a `layer` that it has; {remedy}", file=file)


@remembered
def read_features(source: FeatureSource) -> FeatureLayer:
    """Read one layer of a GIS file."""
    file = source.file
    if not holds_features(file):
        message = (
            "should be a shapefile (.shp), GeoJSON, GeoPackage or .gdb folder, or a zip of one"
        )
        raise InputError(message, file=file)
    pyogrio, shapely = library("pyogrio", file), library("shapely", file)
    is_json = file.suffix.lower() in _JSON
    if is_json:
        doubt_unused(source, "GeoJSON, which has one layer", "layer")
    try:
        with warnings.catch_warnings(action="ignore"):
            content, layer = (
                (_checked_geojson(source), None) if is_json else _layer_of(source, pyogrio)
            )
            encoding = None if is_json else source.encoding
            about, _, shapes, columns = pyogrio.raw.read(
                content, layer=layer, encoding=encoding, force_2d=True
            )
            shapes = [None] if shapes is None else shapely.from_wkb(shapes, on_invalid="ignore")
    except (RuntimeError, UnicodeError, LookupError, shapely.errors.ShapelyError) as error:
        remedy = "check that it is valid GeoJSON" if is_json else "export it again, with all parts"
        reason = "" if "/vsimem/" in str(error) else f" ({str(error).partition('; It might')[0]})"
        raise InputError(f"cannot be read{reason}; {remedy}", file=file) from None
    if len(empty := np.flatnonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))):
        message = f"features {listing(empty + 1)} have no valid shape; draw or delete them"
        raise InputError(message, file=file)
    crs = source.crs or about["crs"]
    if not np.isfinite(points := shapely.get_coordinates(shapes)).all():
        raise InputError("has positions that are not numbers; export it again", file=file)
    if in_degrees(crs, file) and (np.abs(points) > (360, 90 + 1e-9)).any():
        raise InputError(
            "has positions that are not longitude and latitude, in that order; swap them, or name "
            "their coordinate system with `crs` beside `file`",
            file=file,
        )
    cells = [["" if cell is None else visible(str(cell)) for cell in column] for column in columns]
    rows = [list(about["fields"]), *([column[i] for column in cells] for i in range(len(shapes)))]
    shapes = repaired(joined_across_seam(shapes, file) if in_degrees(crs, file) else shapes, file)
    system = system_name(crs, file) if crs else "units that are not stated"
    note(file, f"{len(shapes):,} shape(s), in {system}")
    return FeatureLayer(Table(file, rows, list(range(len(rows)))), shapes, crs)


def _checked_geojson(source: FeatureSource) -> bytes:
    """GDAL would skip a malformed feature in silence."""
    text = read_text(source.file, source.encoding)
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        message = f"line {error.lineno} is not JSON ({error.msg}); correct it"
        raise InputError(message, file=source.file) from None
    features = data.get("features") if isinstance(data, dict) else None
    for number, feature in enumerate(features if isinstance(features, list) else [], start=1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":
            raise InputError(f'feature {number} lacks "type": "Feature"; add it', file=source.file)
    return text.strip().encode()


def _polygons_in(source: PolygonSource, crs: str | None) -> Any:
    features, file = read_features(source), source.file
    shapely, shapes = library("shapely", file), features.shapes
    kept = matching(features.attributes, source.where, "polygon")
    if source.where:
        note(file, f"{kept.sum():,} of them are chosen by `where`")
    if len(thin := np.flatnonzero(kept & (shapely.area(shapes) == 0))):
        message = f"features {listing(thin + 1)} have no area; draw reserves and land as polygons"
        raise InputError(message, file=file)
    if crs and not features.crs:
        message = "names no coordinate system; add its .prj file, or give `crs` beside `file`"
        raise InputError(message, file=file)
    if features.crs and not crs:
        raise InputError(
            "cannot be placed, since the seascape has no coordinate system; give `crs` beside the "
            "`file` of its raster or its site table",
            file=file,
        )
    shapes = shapes[kept]
    if crs and features.crs and crs != features.crs:
        # An edge that is straight in one system is curved in another.
        shapes = shapely.segmentize(shapes, shapely.length(shapes) / 400)
        shapes = repaired(moved_shapes(shapes, features.crs, crs, file), file)
    if in_degrees(crs, file):
        turns = [
            shapely.transform(shapes, lambda p, x=x: p + np.array([x, 0])) for x in (-360, 360)
        ]
        shapes = np.concatenate([shapes, *turns])
    return shapes


def moved_shapes(shapes: Any, crs: str, target: str, file: Path) -> Any:
    shapely = library("shapely", file)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    points = reprojected(points, crs, target, file)
    if in_degrees(target, file):
        # A shape across the 180th meridian stays in one piece.
        first = points[np.searchsorted(owners, owners), 0]
        points = points + np.outer(np.round((first - points[:, 0]) / 360), [360, 0])
    return shapely.set_coordinates(shapes.copy(), points)


def covered_share(shapes: Any, sources: list[PolygonSource], crs: str | None) -> Array:
    """The share of each shape's area inside the polygons; for a point, 0 or 1."""
    shapely, near = library("shapely", sources[0].file), []
    around = shapely.box(*shapely.total_bounds(shapes))
    for source in sources:
        polygons = _polygons_in(source, crs)
        near.append(polygons[shapely.intersects(shapely.envelope(polygons), around)])
        if len(polygons) and not len(near[-1]):
            message = "lies wholly outside the seascape; check the file, and the `crs` of both"
            raise InputError(message, file=source.file)
    polygons = shapely.get_parts(shapely.union_all(np.concatenate(near)))
    shapely.prepare(polygons)
    polygon, shape = shapely.STRtree(shapes).query(polygons, predicate="intersects")
    areas = shapely.area(shapes)[shape]
    cut = (areas > 0) & ~shapely.covers(polygons[polygon], shapes[shape])
    shares = np.ones(len(shape))
    inside = shapely.intersection(polygons[polygon[cut]], shapes[shape[cut]])
    shares[cut] = shapely.area(inside) / areas[cut]
    total = np.minimum(np.bincount(shape, shares, len(shapes)), 1.0)
    # Rounding must not leave a sliver of fishing in a reserve.
    return np.where(np.abs(total - total.round()) < 1e-7, total.round(), total)


def areas_of(features: FeatureLayer) -> Array | None:
    """The area of each polygon, in km² on the ellipsoid. None if any shape has no area.

    If the file has no coordinate system, areas are in its own units.
    """
    file = features.attributes.path
    shapely = library("shapely", file)
    if not (areas := shapely.area(features.shapes)).all():
        return None
    if features.crs is None:
        return np.asarray(areas)
    shapes = moved_shapes(features.shapes, features.crs, LONGITUDE_LATITUDE, file)
    equal_area = "+proj=cea +ellps=WGS84 +units=km +over"
    return np.asarray(
        shapely.area(moved_shapes(shapes, "+proj=longlat +ellps=WGS84 +over", equal_area, file))
    )
