"""Rasters from NetCDF, GeoTIFF, MATLAB and R files, turned so that north is up and east right."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from notake import limits
from notake.errors import InputError
from notake.io.arrays import Dimension, holds_arrays, level_remedy, read_array, refuse_depths
from notake.io.frames import Frame, framed, with_single_row
from notake.io.gis import library, system_name
from notake.io.missing import Packing, without_code
from notake.io.notes import note
from notake.io.sources import ArraySource, doubt_unused, remembered
from notake.io.times import is_time
from notake.results import Array
from notake.spec import Count, Number, OneOrMore


class RasterSource(ArraySource):
    """A raster in a NetCDF, GeoTIFF, MATLAB or R file. With no coordinates, row 1 is north."""

    band: Count | None = None
    """Its band, in a GeoTIFF that has several."""
    nodata: Number | None = None
    """The stored value that marks missing cells, if the file does not say so itself."""
    bounds: tuple[Number, Number, Number, Number] | None = None
    """Its west, south, east and north edges, if the file has no coordinates."""
    crs: str | None = None
    """Its coordinate system, such as `EPSG:32611`, if it names none or the wrong one."""


Rasters = Annotated[list[RasterSource], OneOrMore]


@dataclass(frozen=True)
class Raster:
    file: Path
    values: Array  # shape (rows, columns), or (times, rows, columns); NaN where missing
    frame: Frame | None
    time: Dimension | None = None
    units: str = ""  # of the values, if the file states them


@remembered
def read_raster(source: RasterSource) -> Raster:
    """One map, of shape (rows, columns)."""
    return _read(source, over_time=False)


def read_layers(source: RasterSource) -> Raster:
    """One map, or one for each time if the file has a time axis."""
    return _read(source, over_time=True)


def _read(source: RasterSource, over_time: bool) -> Raster:
    file = source.file
    if file.suffix.lower() in (".tif", ".tiff"):
        raster, packing = _from_geotiff(source)
    elif holds_arrays(file):
        raster, packing = _from_array(source, over_time)
    else:
        message = "should be a NetCDF (.nc), GeoTIFF (.tif), MATLAB (.mat) or R (.rds) file"
        raise InputError(message, file=file)
    values, frame = raster.values, raster.frame
    values = without_code(values, source.nodata, packing)
    if source.bounds:
        west, south, east, north = source.bounds
        if west >= east or south >= north:
            message = "its `bounds` should be [west, south, east, north], with east above west"
            raise InputError(f"{message}, as in [179, -18, 181, -17]", file=file)
        size = (east - west) / values.shape[-1], (north - south) / values.shape[-2]
        frame = Frame(west, north, *size, frame.crs if frame else None)
    if source.crs:
        if frame is None:
            raise InputError("has no coordinates for `crs`; give its `bounds` too", file=file)
        frame = frame.with_crs(source.crs, file)
    raster = replace(raster, values=values, frame=frame)
    _describe(raster)
    return raster


def _describe(raster: Raster) -> None:
    (rows, columns), frame = raster.values.shape[-2:], raster.frame
    missing = np.count_nonzero(np.isnan(raster.values))
    note(raster.file, f"{rows} rows and {columns} columns; {missing:,} values are missing")
    if frame is None:
        note(raster.file, "no coordinates: the first row is taken as north")
        return
    units = {1: "km", 1e-3: "m"}.get(frame.km_per_unit or 0, "units that are not stated")
    east, south = frame.west + columns * frame.width, frame.north - rows * frame.height
    note(
        raster.file,
        f"x from {frame.west:.7g} to {east:.7g} and y from {south:.7g} to {frame.north:.7g}, in "
        f"{system_name(frame.crs, raster.file) if frame.crs else units}",
    )


def _from_array(source: RasterSource, over_time: bool) -> tuple[Raster, Packing]:
    stored = read_array(source, 2, 3) if over_time else read_array(source, 2)
    stored = with_single_row(stored)
    doubt_unused(source, "an array, whose layers `where` chooses", "band")
    values = stored.values if isinstance(stored.values, np.ndarray) else stored.values.toarray()
    times = [i for i, axis in enumerate(stored.axes) if over_time and is_time(axis)][:1]
    if values.ndim - len(times) > 2:
        refuse_depths(stored, source.file)
        surplus = next(i for i in range(values.ndim) if i not in times)
        if stored.axes[surplus].name:
            remedy = level_remedy(stored.axes[surplus], values.shape[surplus])
            raise InputError(f"holds several rasters: {remedy}", file=source.file)
    if values.ndim - len(times) != 2 or not values.size:
        shape = " x ".join(map(str, values.shape)) or "one number"
        message = (
            f"holds an array of {shape}; give one raster, with an axis of rows and one of columns"
        )
        raise InputError(message + ", or one for each `time`" * over_time, file=source.file)
    order = [*times, *(i for i in range(values.ndim) if i not in times)]
    axes = tuple(stored.axes[i] for i in order)
    stored = replace(stored, values=values.astype(float).transpose(order), axes=axes)
    if source.crs and stored.grid_mapping:
        stored = replace(stored, grid_mapping={"crs_wkt": source.crs})
    values, frame = framed(stored, source.file)
    time = axes[0] if times else None
    return Raster(source.file, values, frame, time, stored.units), stored.packing


def _from_geotiff(source: RasterSource) -> tuple[Raster, Packing]:
    file, rasterio = source.file, library("rasterio", source.file)
    doubt_unused(source, "a GeoTIFF, whose layers `band` chooses", "variable", "where")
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
            packing = image.scales[band - 1], image.offsets[band - 1]
            values = values * packing[0] + packing[1]
            units = image.units[band - 1] or ""
            place, crs = image.transform, image.crs.to_string() if image.crs else None
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
        raise InputError("is not readable as a GeoTIFF; export it again", file=file) from None
    if place.is_identity:
        return Raster(file, values, None, units=units), packing
    if not (np.isfinite(place[:6]).all() and place.determinant):
        raise InputError("has cells of no size; export it again", file=file)
    if place.b or place.d:
        raise InputError("is rotated; resample it so that north is up", file=file)
    west = min(place.c, place.c + place.a * values.shape[1])
    north = max(place.f, place.f + place.e * values.shape[0])
    values = values[:: -1 if place.e > 0 else 1, :: 1 if place.a > 0 else -1]
    frame = Frame(west, north, abs(place.a), abs(place.e), crs)
    return Raster(file, values, frame, units=units), packing
