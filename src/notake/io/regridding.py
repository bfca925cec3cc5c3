"""Puts a raster's values on the cells of another raster, or at points."""

from dataclasses import replace
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.frames import Frame
from notake.io.gis import (
    LONGITUDE_LATITUDE,
    coordinate_system,
    in_degrees,
    is_rotated,
    library,
    reprojected,
)
from notake.io.notes import note
from notake.io.rasters import Raster
from notake.results import Array

_WIDEST_MARGIN = 500  # cells


def same_cells(raster: Raster, base: Raster) -> bool:
    """Rasters without coordinates are taken to match if their shapes do, and refused if not."""
    own, other, shape = raster.frame, base.frame, base.values.shape
    if own is None or other is None:
        if (size := raster.values.shape[-2:]) != shape:
            raise InputError(
                f"has {size[0]} x {size[1]} cells, but {base.file.name} has {shape[0]} x "
                f"{shape[1]}; make them match, or give both coordinates",
                file=raster.file,
            )
        return True
    if raster.values.shape[-2:] != shape or (own.crs and other.crs and own.crs != other.crs):
        return False
    pairs = zip(own.centres(shape), other.centres(shape), strict=True)
    return bool(max(np.abs(a - b).max() for a, b in pairs) < 0.01 * min(own.width, own.height))


def laid_over(raster: Raster, base: Raster) -> Array:
    """A raster of shares on the cells of another: averaged if theirs differ, and 0 beyond it."""
    if same_cells(raster, base):
        return raster.values
    # An empty margin, so that a cell that the raster only reaches into is not filled from it.
    margin = min(max(raster.values.shape), _WIDEST_MARGIN)
    return np.asarray(_averaged(raster, base, margin)[0].round(9))


def values_on_cells(raster: Raster, base: Raster) -> Array:
    """The mean of the values that are not missing within each cell of `base`, or else NaN."""
    if same_cells(raster, base):
        return raster.values
    sums, known = _averaged(raster, base, 1)
    return np.asarray(np.divide(sums, known, out=np.full_like(sums, np.nan), where=known > 1e-9))


def values_at_points(raster: Raster, points: Array, crs: str | None) -> Array:
    """The value of the cell that holds each point, along the last axis; NaN off the raster."""
    frame, (height, width) = raster.frame, raster.values.shape[-2:]
    if frame is None or bool(frame.crs) != bool(crs):
        raise InputError(
            "cannot be placed among the sites; give both it and the site table a `crs` beside "
            "`file`, and the raster its `bounds` if it has no coordinates",
            file=raster.file,
        )
    x, y = (reprojected(points, crs, frame.crs, raster.file) if crs and frame.crs else points).T
    east = (x - frame.west) % 360 if in_degrees(frame.crs, raster.file) else x - frame.west
    rows, columns = (frame.north - y) / frame.height, east / frame.width
    inside = (rows >= 0) & (rows <= height) & (columns >= 0) & (columns <= width)
    at = np.clip(rows, 0, height - 1).astype(int), np.clip(columns, 0, width - 1).astype(int)
    return np.where(inside, raster.values[(..., *at)], np.nan)


def _averaged(raster: Raster, base: Raster, margin: int) -> tuple[Array, Array]:
    """On the cells of `base`: the mean of the values with 0 for missing ones, and the share of
    each cell that has values."""
    assert raster.frame
    assert base.frame
    file, shape = raster.file, base.values.shape
    rasterio, warp = library("rasterio", file), library("rasterio.warp", file)
    own, other = _comparable(raster.frame, base.frame), _comparable(base.frame, raster.frame)
    if raster.frame.crs is None and own.crs:
        note(file, f"names no coordinate system, and is taken to have that of {base.file.name}")
    values = raster.values
    if own.crs and other.crs and in_degrees(own.crs, file) and not is_rotated(own.crs, file):
        middle = np.array([[along.mean() for along in other.centres(shape)]])
        if not in_degrees(other.crs, file) or is_rotated(other.crs, file):
            middle = reprojected(middle, other.crs, LONGITUDE_LATITUDE, base.file)
        values, own = _around(values, own, meridian := float(middle[0, 0]))
        if own.crs != other.crs and abs(meridian) > 90:
            # PROJ returns longitudes within 180 degrees of the prime meridian, so that is moved.
            moved = f"+proj=longlat +ellps=WGS84 +pm={meridian}"
            own = replace(own, west=own.west - meridian, crs=moved)

    def placed(frame: Frame, margin: int) -> tuple[Any, Any]:
        west, north = frame.west - margin * frame.width, frame.north + margin * frame.height
        system = coordinate_system(frame.crs or "EPSG:3857", file)  # any, if both lack one
        return rasterio.Affine(frame.width, 0, west, 0, -frame.height, north), system.to_wkt()

    layers = np.array([np.nan_to_num(values), ~np.isnan(values)]).reshape(-1, *values.shape[-2:])
    layers = np.pad(layers, [(0, 0), (margin, margin), (margin, margin)])
    result = np.zeros((len(layers), *shape))
    keys = ("src_transform", "src_crs", "dst_transform", "dst_crs")
    places = dict(zip(keys, (*placed(own, margin), *placed(other, 0)), strict=True))
    warp.reproject(layers, result, resampling=warp.Resampling.average, **places)
    sums, known = result.reshape(2, *values.shape[:-2], *shape)
    if not known.any():
        message = f"lies wholly outside {base.file.name}; check the file, and the `crs` of both"
        raise InputError(message, file=file)
    note(file, f"averaged onto the cells of {base.file.name}")
    return sums, known


def _comparable(frame: Frame, other: Frame) -> Frame:
    """A frame that names no system takes the other's, and its unit of length."""
    if frame.crs:
        return frame
    unit = other.km_per_unit if other.crs else 1
    scale = frame.km_per_unit / unit if frame.km_per_unit and other.km_per_unit and unit else 1
    lengths = (frame.west, frame.north, frame.width, frame.height)
    west, north, width, height = (length * scale for length in lengths)
    return Frame(west, north, width, height, other.crs)


def _around(values: Array, frame: Frame, meridian: float) -> tuple[Array, Frame]:
    """A raster in degrees with its longitudes restated to lie within 180 of a meridian."""
    x = frame.centres(values.shape)[0]
    if len(x) * frame.width <= 180:
        return values, replace(frame, west=frame.west + 360 * round((meridian - x.mean()) / 360))
    x = x + 360 * np.round((meridian - x) / 360)
    # Columns keep their places exactly near the meridian, even if they do not divide the circle.
    nearest = x[np.argmin(np.abs(x - meridian))]
    columns = np.round((x - nearest) / frame.width).astype(int)
    rolled = np.full((*values.shape[:-1], np.ptp(columns) + 1), np.nan)
    rolled[..., columns - columns.min()] = values
    return rolled, replace(frame, west=nearest + (columns.min() - 0.5) * frame.width)
