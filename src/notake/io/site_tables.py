"""A row for each site, with its label, its attributes and perhaps its place."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from notake.errors import InputError, listing
from notake.io.features import FeatureSource, areas_of, holds_features, read_features
from notake.io.gis import LONGITUDE_LATITUDE, library, reprojected
from notake.io.labels import as_label, check_labels
from notake.io.sources import TableSource, remembered
from notake.io.tables import Table, read_table
from notake.results import Array

_LABELS = ("site", "label", "id", "site_id", "pu_id", "puid")
_DEGREES = (("longitude", "lon", "long", "lng"), ("latitude", "lat"))
_PLANAR = (("x", "xloc", "easting"), ("y", "yloc", "northing"))


class SiteTableSource(TableSource, FeatureSource):
    """A row for each site: CSV, xlsx, or the features of a shapefile, GeoJSON or GeoPackage."""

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


@dataclass(frozen=True)
class SiteTable:
    table: Table
    labels: list[str]
    points: Array | None  # a row of x and y for each site
    crs: str | None
    features: Any = None  # their shapes, from a GIS file
    areas: Array | None = None  # of polygons

    @cached_property
    def coordinates(self) -> Array | None:
        """Longitude and latitude if the coordinate system is known."""
        if self.points is None or self.crs is None:
            return self.points
        return reprojected(self.points, self.crs, LONGITUDE_LATITUDE, self.table.path)

    @cached_property
    def shapes(self) -> Any:
        if self.features is not None or self.points is None:
            return self.features
        return library("shapely", self.table.path).points(self.points)

    def has(self, name: str) -> bool:
        return name.casefold() in map(str.casefold, self.table.rows[0])

    def cells(self, name: str) -> list[str]:
        column = self.table.column(name)
        return [row[column] for row in self.table.rows[1:]]

    def numbers(self, name: str) -> Array:
        return _numbers(self.table, name)


def _numbers(table: Table, name: str) -> Array:
    column = table.column(name)
    return np.array([table.number(row, column) for row in range(1, len(table.rows))])


@remembered
def read_site_table(source: SiteTableSource) -> SiteTable:
    if holds_features(source.file):
        found, shapely = read_features(source), library("shapely", source.file)
        labels = _labels(found.attributes, source)
        centres = shapely.get_coordinates(shapely.centroid(found.shapes))
        return SiteTable(
            found.attributes, labels, centres, found.crs, found.shapes, areas_of(found)
        )
    table = read_table(source.file, sheet=source.sheet, encoding=source.encoding)
    labels = _labels(table, source)
    return SiteTable(table, labels, *_coordinates(table, source, labels))


def _headed(table: Table, names: tuple[str, ...]) -> list[str]:
    return [heading for heading in table.rows[0] if heading.lower() in names]


def _labels(table: Table, source: SiteTableSource) -> list[str]:
    headings = [heading for heading in table.rows[0] if heading]
    if len(table.rows) < 2 or sum(table.parse(h) is None for h in headings) <= len(headings) / 2:
        raise InputError(
            "should have a row of headings, such as site,area, and then a row for each site",
            file=source.file,
        )
    named = [source.label] if source.label else _headed(table, _LABELS)
    if len(named) > 1:
        message = f"any of {listing(named)} could hold the labels; name one with `label`"
        raise InputError(f"{message} beside `file`", file=source.file)
    column = table.column(named[0]) if named else 0
    labels = [as_label(row[column]) for row in table.rows[1:]]
    check_labels(labels, f"the labels in column '{table.rows[0][column]}'", source.file)
    return labels


def _coordinates(
    table: Table, source: SiteTableSource, labels: list[str]
) -> tuple[Array | None, str | None]:
    systems = [
        ((source.longitude, source.latitude), _DEGREES, LONGITUDE_LATITUDE),
        ((source.x, source.y), _PLANAR, source.crs),
    ]
    for given, usual, crs in sorted(systems, key=lambda system: not any(system[0])):
        names = [
            name or next(iter(_headed(table, others)), "")
            for name, others in zip(given, usual, strict=True)
        ]
        if not (all(names) or any(given) or (any(names) and usual is _DEGREES)):
            continue
        names = [name or others[0] for name, others in zip(names, usual, strict=True)]
        points = np.column_stack([_numbers(table, name) for name in names])
        limit = (360, 90) if crs == LONGITUDE_LATITUDE else np.finfo(float).max
        if len(wrong := np.flatnonzero(~(np.abs(points) <= limit).all(axis=1))):
            raise InputError(
                f"{names[0]} or {names[1]} is missing or off the map for sites "
                f"{listing(labels[i] for i in wrong)}; correct them, or see if the two are swapped",
                file=source.file,
            )
        return points, crs
    return None, None
