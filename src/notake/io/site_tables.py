"""A row for each site, or for each patch of a site, with its attributes and perhaps its place."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from notake.errors import InputError, listing, suggest
from notake.io.features import FeatureLayer, FeatureSource, areas_of, holds_features, read_features
from notake.io.gis import LONGITUDE_LATITUDE, in_degrees, library, reprojected
from notake.io.labels import as_label, check_labels, is_integer, numbered
from notake.io.notes import doubt, note
from notake.io.polygons import joined_across_seam
from notake.io.sources import TEXT_OPTIONS, TableSource, doubt_unused, remembered
from notake.io.tables import Table, read_all_rows
from notake.io.totals import without_total_rows
from notake.io.where import matching
from notake.results import Array, Indices

_LABELS = ("site", "label", "id", "site_id", "pu_id", "puid")
_DEGREES = (("longitude", "lon", "long", "lng"), ("latitude", "lat"))
_PLANAR = (("x", "xloc", "easting", "x_km", "x_m"), ("y", "yloc", "northing", "y_km", "y_m"))
_POSITION_KEYS = ("longitude", "latitude", "x", "y")
_MOST_OVERLAP = 0.05  # of all the sites' area; slivers from digitizing are far less


class SiteTableSource(TableSource, FeatureSource):
    """A row for each site: CSV, xlsx, R, or the features of a GIS file."""

    label: str | None = None
    """The column of labels. By default `site`, `label`, `id` or `pu_id`, or else the first."""
    longitude: str | None = None
    """The column of longitudes in degrees, if it is not called `longitude` or `lon`."""
    latitude: str | None = None
    """The column of latitudes in degrees, if it is not called `latitude` or `lat`."""
    x: str | None = None
    """The column of eastward positions on a plane, if it is not called `x`."""
    y: str | None = None
    """The column of northward positions on a plane, if it is not called `y`."""
    crs: str | None = None
    """The coordinate system of `x` and `y`, or of features whose file names none: `EPSG:32611`."""
    units: Literal["km", "m"] | None = None
    """The unit of positions on a plane that have no `crs`."""
    repeated: Literal["error", "sum"] = "error"
    """With `sum`, rows with the same label are patches of one site. Their areas, habitat and
    costs are added, and all else is averaged."""
    ignore: list[str] = []
    """Columns that are not to be read, whatever their headings suggest."""


@dataclass(frozen=True)
class SiteTable:
    """Each row below the headings is a patch. Unless patches are summed, each is a whole site."""

    table: Table
    label_column: int
    labels: list[str]  # of the sites
    owners: Indices  # the site of each patch
    patch_points: Array | None  # a row of x and y for each patch
    crs: str | None
    km_per_unit: float | None = None  # of positions without a `crs`, if that is known
    features: Any = None  # the shape of each patch, from a GIS file
    patch_areas: Array | None = None  # of polygons; where a site's overlap, they share the area
    ignored: frozenset[str] = frozenset()  # headings, in lower case

    def sums(self, values: Array) -> Array:
        """For each site, from a value for each patch."""
        return np.asarray(np.bincount(self.owners, values), dtype=float)

    def means(self, values: Array, weights: Array | None = None) -> Array:
        """For each site, from a value for each patch. Patches count alike if none has a weight."""
        if len(values) == len(self.labels):
            return values
        weights = np.ones(len(values)) if weights is None else weights
        weights = np.where(self.sums(weights)[self.owners] > 0, weights, 1)
        return self.sums(np.where(weights > 0, values, 0) * weights) / self.sums(weights)

    def centres(self, weights: Array | None) -> Array | None:
        """A row of x and y for each site: the weighted mean of its patches."""
        if self.patch_points is None or len(self.owners) == len(self.labels):
            return self.patch_points
        x, y = self.patch_points.T
        if in_degrees(self.crs, self.table.path):
            first = x[np.unique(self.owners, return_index=True)[1]][self.owners]
            x = x + 360 * np.round((first - x) / 360)
        return np.column_stack([self.means(x, weights), self.means(y, weights)])

    def on_globe(self, points: Array) -> Array:
        """Longitude and latitude if the coordinate system is known, or else the points as given."""
        crs, file = self.crs, self.table.path
        return points if crs is None else reprojected(points, crs, LONGITUDE_LATITUDE, file)

    @cached_property
    def patch_shapes(self) -> Any:
        if self.features is not None or self.patch_points is None:
            return self.features
        return library("shapely", self.table.path).points(self.patch_points)

    @cached_property
    def shapes(self) -> Any:
        """A Shapely shape for each site, or None if the table has no positions."""
        if self.patch_shapes is None or len(self.owners) == len(self.labels):
            return self.patch_shapes
        return _united(self.patch_shapes, self.owners, self.crs, self.table)

    def has(self, name: str) -> bool:
        """Whether there is such a column, and it is not ignored."""
        return name.casefold() in {h.casefold() for h in self.table.rows[0]} - self.ignored

    def cells(self, name: str) -> list[str]:
        """One for each patch."""
        return self.table.cells(self.table.column(name))

    def numbers(self, name: str) -> Array:
        """For each site, summed over its patches."""
        return self.sums(self.table.numbers(self.table.column(name)))

    def headed_like(self, pattern: str) -> list[str]:
        """The headings that contain a regular expression, less the labels' and those ignored."""
        return [
            heading
            for j, heading in enumerate(self.table.rows[0])
            if j != self.label_column and self.has(heading) and re.search(pattern, heading, re.I)
        ]


@remembered
def read_site_table(source: SiteTableSource) -> SiteTable:
    """Read a table or a GIS file of sites. Rows with the same label are patches of one site."""
    found = read_features(source) if holds_features(source.file) else None
    if found:
        of_tables = (*(key for key in TEXT_OPTIONS if key not in ("encoding", "decimal")), "totals")
        doubt_unused(source, "a GIS file", *of_tables, "variable", *_POSITION_KEYS)
        table = replace(found.attributes, decimal=source.decimal)
    else:
        doubt_unused(source, "a table", "layer")
        table = read_all_rows(source.file, source)
    column = label_column(table, source.label)
    table = table if found else without_total_rows(table, column, source.totals)
    kept = matching(table, source.where)
    if source.where:
        note(source.file, f"{kept.sum():,} of {len(kept):,} rows are chosen by `where`")
    table = table.keeping(kept)
    for name in source.ignore:
        if name.casefold() not in map(str.casefold, table.rows[0]):
            doubt(
                source.file, f"has no column '{name}' to `ignore`; {suggest(name, table.rows[0])}"
            )
    patches = list(map(as_label, table.cells(column)))
    labels = list(dict.fromkeys(patches))
    _check_repeats(table, column, patches, source)
    number = {label: i for i, label in enumerate(labels)}
    owners = np.array([number[label] for label in patches], dtype=np.intp)
    summed = f", summed from {len(patches):,} patches" * (len(patches) > len(labels))
    note(source.file, f"{len(labels):,} sites ({listing(labels, 4)}){summed}")
    ignored = frozenset(name.casefold() for name in source.ignore)
    sites, km = (table, column, labels, owners), {"km": 1, "m": 1e-3}.get(source.units or "")
    if found is None:
        points, crs, stated = _coordinates(table, source, patches, ignored)
        if points is None or crs:
            doubt_unused(source, "a table without positions on a plane, or with a `crs`", "units")
        return SiteTable(*sites, points, crs, km or stated, ignored=ignored)
    found, shapely = (
        FeatureLayer(table, found.shapes[kept], found.crs),
        library("shapely", source.file),
    )
    if found.crs:
        doubt_unused(source, "shapes that have a coordinate system", "units")
    points = shapely.get_coordinates(shapely.centroid(found.shapes))
    if len(points) < len(patches):
        raise InputError("has shapes with no extent; draw or delete them", file=source.file)
    areas = _patch_areas(found, owners, labels, km)
    return SiteTable(*sites, points, found.crs, km, found.shapes, areas, ignored)


def label_column(table: Table, name: str | None) -> int:
    """The position of the sites' labels, in a table that must have headings."""
    header = table.rows[0]
    headings = [heading for heading in header if heading]
    if len(table.rows) < 2 or (
        sum(table.parse(h) is None for h in headings) <= len(headings) / 2
        and header[0].lower() not in _LABELS
    ):
        raise InputError(
            "should have a row of headings, such as site,area, and then a row for each site; add "
            "one, or list them with `headings` beside `file`",
            file=table.path,
        )
    named = [name] if name else _headed(table, _LABELS)
    if name is None and not named and _ids_beside_row_numbers(table):
        raise InputError(
            f"either its row numbers or '{header[1]}' could be the labels; beside `file` put "
            f"`label: {header[1]}`, or `label: '{header[0]}'` for the row numbers",
            file=table.path,
        )
    if len(named) > 1:
        message = f"any of {listing(named)} could hold the labels; name one with `label`"
        raise InputError(f"{message} beside `file`", file=table.path)
    return table.column(named[0]) if named else table.use(0)


def _ids_beside_row_numbers(table: Table) -> bool:
    """Whether the first column only counts the rows, and the second holds other, likely labels."""
    header, size = table.rows[0], len(table.rows) - 1
    counts = numbered(size), list(map(str, range(size)))
    if len(header) < 2 or header[0] not in ("", "#") or table.cells(0) not in counts:
        return False
    ids = table.cells(1)
    if ids == table.cells(0) or re.search("(?i)area|cost|habitat", header[1]):
        return False
    named = re.search("(?i)(id|_no|code)$", header[1]) and all(map(is_integer, ids))
    return bool(named) or sorted(ids) in map(sorted, counts)


def _check_repeats(table: Table, column: int, labels: list[str], source: SiteTableSource) -> None:
    what, body = f"the labels in column '{table.rows[0][column]}'", table.rows[1:]
    copies = not holds_features(source.file) and len(set(map(tuple, body))) < len(body)
    remedy = (
        "if those rows are patches of one site, put `repeated: sum` beside `file`; if they are "
        "years or species, choose one with `where`; or else name the right column with `label`"
    )
    if source.repeated == "sum":
        labels = labels if "" in labels else []
        if copies:
            doubt(source.file, "rows that are exact copies are summed too; delete any stray ones")
    check_labels(
        labels, what, source.file, "some are exact copies: delete those" if copies else remedy
    )


def _united(shapes: Any, owners: Indices, crs: str | None, table: Table) -> Any:
    shapely, order = library("shapely", table.path), np.argsort(owners, kind="stable")
    groups = np.split(shapes[order], np.cumsum(np.bincount(owners))[:-1])
    united = np.array([shapely.union_all(group) for group in groups], dtype=object)
    return joined_across_seam(united, table.path) if in_degrees(crs, table.path) else united


def _patch_areas(found: FeatureLayer, owners: Indices, labels: list[str], km: float | None) -> Any:
    """In km² if the unit is known, with ground that a site's patches share counted once."""
    if (areas := areas_of(found)) is None:
        return None
    table, shapes = found.attributes, found.shapes
    shapely = library("shapely", table.path)
    if len(owners) > len(labels):
        shapes = _united(shapes, owners, found.crs, table)
        areas *= (shapely.area(shapes) / np.bincount(owners, shapely.area(found.shapes)))[owners]
    a, b = shapely.STRtree(shapes).query(shapes)
    a, b = a[a < b], b[a < b]
    shared = shapely.area(shapely.intersection(shapes[a], shapes[b]))
    if (share := shared.sum() / shapely.area(shapes).sum()) > _MOST_OVERLAP:
        worst = int(shared.argmax())
        doubt(
            table.path,
            f"sites overlap, most of all {labels[a[worst]]} and {labels[b[worst]]}, so about "
            f"{share:.0%} of their area counts twice; clip them",
        )
    return areas * km**2 if km and not found.crs else areas


def _headed(table: Table, names: tuple[str, ...]) -> list[str]:
    return [heading for heading in table.rows[0] if heading.lower() in names]


def _coordinates(
    table: Table, source: SiteTableSource, labels: list[str], ignored: frozenset[str]
) -> tuple[Array | None, str | None, float | None]:
    """Positions, their coordinate system, and their unit in km if their headings state it."""
    systems = [
        ((source.longitude, source.latitude), _DEGREES, LONGITUDE_LATITUDE),
        ((source.x, source.y), _PLANAR, source.crs),
    ]
    for given, usual, crs in sorted(systems, key=lambda system: not any(system[0])):
        names = [
            name or next((h for h in _headed(table, others) if h.casefold() not in ignored), "")
            for name, others in zip(given, usual, strict=True)
        ]
        if not (all(names) or any(given) or (any(names) and usual is _DEGREES)):
            continue
        names = [name or others[0] for name, others in zip(names, usual, strict=True)]
        points = np.column_stack([table.numbers(table.column(name)) for name in names])
        limit = (360, 90) if in_degrees(crs, source.file) else 1e19
        if len(wrong := np.flatnonzero(~(np.abs(points) <= limit).all(axis=1))):
            raise InputError(
                f"{names[0]} or {names[1]} is missing or off the map for sites "
                f"{listing(labels[i] for i in wrong)}; correct them, or see if the two are swapped",
                file=source.file,
            )
        if usual is _DEGREES:
            plane = ("x", "y", "crs") if not in_degrees(source.crs, source.file) else ("x", "y")
            doubt_unused(source, "positions in longitude and latitude", *plane)
        unit = re.search(r"[\W_](k?m)\W?$", names[0].lower())
        return points, crs, {"km": 1, "m": 1e-3}[unit[1]] if unit else None
    doubt_unused(source, "a table without positions", "crs")
    return None, None, None
