"""Rasters from NetCDF, GeoTIFF and MATLAB files, turned so that north is up and east is right."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from notake import limits
from notake.errors import InputError
from notake.io.arrays import Dimension, holds_arrays, read_array
from notake.io.gis import LONGITUDE_LATITUDE, coordinate_system, library
from notake.io.sources import ArraySource, remembered
from notake.results import Array
from notake.spec import Count, Number, OneOrMore

_KM = {"km": 1, "kilometer": 1, "kilometre": 1, "m": 1e-3, "meter": 1e-3, "metre": 1e-3}
_EASTWARD = {"x", "lon", "long", "longitude", "easting"}
_NORTHWARD = {"y", "lat", "latitude", "northing"}


class RasterSource(ArraySource):
    """A raster in a NetCDF, GeoTIFF or MATLAB file. Without coordinates, its first row is north."""

    band: Count | None = None
    """Its band, in a GeoTIFF that has several."""
    nodata: Number | None = None
    """A value that marks missing cells, if the file does not say so itself."""
    bounds: tuple[Number, Number, Number, Number] | None = None
    """Its west, south, east and north edges, if the file has no coordinates."""
    crs: str | None = None
    """Its coordinate system, such as `EPSG:32611`, if it names none or the wrong one."""


Rasters = Annotated[list[RasterSource], OneOrMore]


@dataclass(frozen=True)
class Frame:
    """Where a raster lies: its north-west corner and the size of a cell, in its own units."""

    west: float
    north: float
    width: float
    height: float
    crs: str | None = None
    km_per_unit: float | None = None  # if the file's axes say so

    def centres(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Of the columns, and of the rows."""
        x, y = (np.arange(0.5, count, dtype=float) for count in shape[::-1])
        return self.west + x * self.width, self.north - y * self.height


@dataclass(frozen=True)
class Raster:
    file: Path
    values: Array  # NaN where missing
    frame: Frame | None


@remembered
def read_raster(source: RasterSource) -> Raster:
    file = source.file
    if file.suffix.lower() in (".tif", ".tiff"):
        values, frame = _from_geotiff(source)
    elif holds_arrays(file):
        values, frame = _from_array(source)
    else:
        raise InputError(
            "should be a NetCDF (.nc), GeoTIFF (.tif) or MATLAB (.mat) file", file=file
        )
    if source.nodata is not None:
        values = np.where(np.isclose(values, source.nodata, rtol=1e-6, atol=0), np.nan, values)
    if source.bounds:
        west, south, east, north = source.bounds
        if west >= east or south >= north:
            raise InputError("its `bounds` should be [west, south, east, north]", file=file)
        size = (east - west) / values.shape[1], (north - south) / values.shape[0]
        frame = Frame(west, north, *size, frame.crs if frame else None)
    if source.crs:
        if frame is None:
            raise InputError("has no coordinates for `crs`; give its `bounds` too", file=file)
        frame = replace(frame, crs=source.crs)
    return Raster(file, values, frame)


def _upright(values: Array, x: Array, y: Array, file: Path) -> tuple[Array, Frame]:
    """From the centres of the columns and rows, in the file's order."""
    steps = []
    for centres in (x, y):
        step = float(centres[-1] - centres[0]) / (len(centres) - 1)
        if not (np.abs(np.diff(centres) - step) < 0.02 * abs(step)).all():
            message = "has cells of unequal size; resample it to a regular grid"
            raise InputError(message, file=file)
        steps.append(step)
    values = values[:: -1 if steps[1] > 0 else 1, :: 1 if steps[0] > 0 else -1]
    width, height = map(abs, steps)
    return values, Frame(float(x.min()) - width / 2, float(y.max()) + height / 2, width, height)


def _direction(axis: Dimension) -> str:
    keys = ("axis", "standard_name", "units")
    words = "_".join([axis.name, *(str(axis.attributes.get(key, "")) for key in keys)])
    found = set(words.lower().split("_"))
    return "x" if found & {*_EASTWARD, "east"} else "y" if found & {*_NORTHWARD, "north"} else ""


def _from_array(source: RasterSource) -> tuple[Array, Frame | None]:
    stored = read_array(source, 2)
    if stored.values.ndim != 2:
        shape = " x ".join(map(str, stored.values.shape)) or "one number"
        message = f"holds an array of {shape}; give a raster of at least 2 rows and 2 columns only"
        raise InputError(message, file=source.file)
    values = stored.values if isinstance(stored.values, np.ndarray) else stored.values.toarray()
    values, (rows, columns) = values.astype(float), stored.axes
    if _direction(rows) == "x" or _direction(columns) == "y":
        values, rows, columns = values.T, columns, rows
    if rows.values is None or columns.values is None or columns.values.dtype.kind not in "iuf":
        return values, None
    units = str(columns.attributes.get("units", "")).lower()
    degrees = units.startswith("degree") or columns.name.lower().startswith("lon")
    x = columns.values.astype(float)
    x = np.unwrap(x, period=360) if degrees else x
    values, frame = _upright(values, x, rows.values.astype(float), source.file)
    if degrees:
        return values, replace(frame, crs=LONGITUDE_LATITUDE)
    return values, replace(frame, crs=stored.crs, km_per_unit=_KM.get(units.removesuffix("s")))


def _from_geotiff(source: RasterSource) -> tuple[Array, Frame | None]:
    file, rasterio = source.file, library("rasterio", source.file)
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(file, driver="GTiff") as image:
            if (source.band or image.count) > (image.count if source.band else 1):
                message = f"has {image.count} band(s); name one of them, as in `band: 1`"
                raise InputError(message, file=file)
            if image.width * image.height > limits.VALUES_PER_POINT:
                message = f"has {image.height:,} x {image.width:,} cells; crop or coarsen it"
                raise InputError(message, file=file)
            band = source.band or 1
            values = image.read(band, masked=True).astype(float).filled(np.nan)
            values = values * image.scales[band - 1] + image.offsets[band - 1]
            place, crs = image.transform, image.crs.to_string() if image.crs else None
    except rasterio.errors.RasterioError:
        raise InputError("is not readable as a GeoTIFF; export it again", file=file) from None
    if place.is_identity:
        return values, None
    if place.b or place.d:
        raise InputError("is rotated; resample it so that north is up", file=file)
    west = min(place.c, place.c + place.a * values.shape[1])
    north = max(place.f, place.f + place.e * values.shape[0])
    values = values[:: -1 if place.e > 0 else 1, :: 1 if place.a > 0 else -1]
    return values, Frame(west, north, abs(place.a), abs(place.e), crs)


def laid_over(raster: Raster, base: Raster) -> Array:
    """A raster of shares on the cells of another: averaged if theirs differ, and 0 beyond it."""
    own, other, shape = raster.frame, base.frame, base.values.shape
    if own is None or other is None:
        if raster.values.shape != shape:
            raise InputError(
                f"has {' x '.join(map(str, raster.values.shape))} cells, but {base.file.name} has "
                f"{shape[0]} x {shape[1]}; make them match, or give both coordinates",
                file=raster.file,
            )
        return raster.values
    crs, target = own.crs or other.crs, other.crs or own.crs
    if raster.values.shape == shape and crs == target:
        pairs = zip(own.centres(shape), other.centres(shape), strict=True)
        if max(np.abs(a - b).max() for a, b in pairs) < 0.01 * min(own.width, own.height):
            return raster.values
    rasterio, warp = library("rasterio", raster.file), library("rasterio.warp", raster.file)

    def placed(frame: Frame, crs: str | None, margin: int) -> tuple[Any, Any]:
        west, north = frame.west - margin * frame.width, frame.north + margin * frame.height
        system = coordinate_system(
            crs or "EPSG:3857", raster.file
        ).to_wkt()  # any, if both lack one
        return rasterio.Affine(frame.width, 0, west, 0, -frame.height, north), system

    # An empty margin, so that a cell that the raster only reaches into is not filled from it.
    margin = min(max(raster.values.shape), 500)
    layers = np.pad([raster.values, np.ones_like(raster.values)], [(0, 0), *[(margin, margin)] * 2])
    result = np.zeros((2, *shape))
    keys = ("src_transform", "src_crs", "dst_transform", "dst_crs")
    places = dict(zip(keys, (*placed(own, crs, margin), *placed(other, target, 0)), strict=True))
    warp.reproject(layers, result, resampling=warp.Resampling.average, **places)
    if not result[1].any():
        message = f"lies wholly outside {base.file.name}; check the file, and the `crs` of both"
        raise InputError(message, file=raster.file)
    return np.asarray(result[0].round(9))
