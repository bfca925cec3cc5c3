"""Where a raster lies, and how that is found from the axes and attributes of a CF NetCDF file."""

import importlib.util
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.arrays import Dimension, Stored, position_kind
from notake.io.gis import LONGITUDE_LATITUDE, coordinate_system, in_degrees, library
from notake.io.notes import doubt
from notake.io.times import is_time
from notake.results import Array

_KM = {"km": 1, "kilometer": 1, "kilometre": 1, "m": 1e-3, "meter": 1e-3, "metre": 1e-3}
_EASTWARD = {"x", "lon", "long", "longitude", "easting", "east", "rlon"}
_NORTHWARD = {"y", "lat", "latitude", "northing", "north", "rlat"}
_REGULAR = 0.02  # of a cell: the most that rounded coordinates stray from a regular grid
_MOST_KM = 20_040  # half the equator; a false easting beyond it is in metres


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
        """The x of each column's centre, and the y of each row's, for a raster of this shape."""
        x, y = (np.arange(0.5, count, dtype=float) for count in shape[:-3:-1])
        return self.west + x * self.width, self.north - y * self.height

    def with_crs(self, crs: str | None, file: Path) -> "Frame":
        """A projection in metres is restated in km if the axes are in km, and so on."""
        if crs is None or self.km_per_unit is None:
            return replace(self, crs=crs)
        if in_degrees(crs, file):
            message = "has axes in lengths, but a coordinate system in degrees; name its true `crs`"
            raise InputError(f"{message} beside `file`", file=file)
        system, metres = coordinate_system(crs, file), self.km_per_unit * 1000
        if system.axis_info[0].unit_conversion_factor == metres:
            return replace(self, crs=crs)
        system = system.to_2d()
        described = (system.source_crs if system.is_bound else system).to_json_dict()
        described.pop("id", None)
        for axis in described["coordinate_system"]["axis"]:
            name = "metre" if metres == 1 else "kilometre"
            axis["unit"] = {"type": "LinearUnit", "name": name, "conversion_factor": metres}
        return replace(self, crs=type(system).from_json_dict(described).to_wkt())


def with_single_row(stored: Stored) -> Stored:
    """A map of one row or one column, with that axis put back."""
    missing = 2 - sum(not is_time(axis) for axis in stored.axes)
    single = [(place, axis) for place, axis in stored.single if not is_time(axis)]
    single = [(place, axis) for place, axis in single if _direction(axis)] or single
    if not 0 < missing <= len(single) or not isinstance(stored.values, np.ndarray):
        return stored
    values, axes = stored.values, list(stored.axes)
    for place, axis in reversed(single[-missing:]):
        values = np.expand_dims(values, place)
        axes.insert(place, axis)
    return replace(stored, values=values, axes=tuple(axes))


def framed(stored: Stored, file: Path) -> tuple[Array, Frame | None]:
    """An array whose last two axes are a map, turned so that north is up and east is right."""
    values, (rows, columns) = stored.values, stored.axes[-2:]
    stated = "units" in columns.attributes or position_kind(columns.name, {})
    if not stored.grid_mapping and not stated:
        rows, columns = _from_positions(stored, rows, columns, file)
    if _direction(rows) == "x" or _direction(columns) == "y":
        values, rows, columns = values.swapaxes(-1, -2), columns, rows
    if rows.values is None or columns.values is None:
        return values, None
    if {rows.values.dtype.kind, columns.values.dtype.kind} - set("iuf"):
        return values, None
    units = str(columns.attributes.get("units", "")).lower()
    degrees = units.startswith("degree") or columns.name.lower().startswith(("lon", "rlon"))
    x = columns.values.astype(float)
    x = np.unwrap(x, period=360) if degrees and np.isfinite(x).all() else x
    if values.shape[-2:] == (1, 1) and (rows.bounds is None or columns.bounds is None):
        return values, None
    values, frame = _upright(values, x, rows.values.astype(float), (columns, rows), file)
    if not degrees:
        frame = replace(frame, km_per_unit=_KM.get(units.removesuffix("s")))
        if stored.grid_mapping and frame.km_per_unit and not importlib.util.find_spec("pyproj"):
            doubt(file, "its map units are taken as true lengths; install the `gis` extra to check")
            return values, frame
        return values, frame.with_crs(_system(stored.grid_mapping, frame, file), file)
    rotated = columns.name == "rlon" or columns.attributes.get("standard_name") == "grid_longitude"
    if not rotated and "rotated" not in str(stored.grid_mapping.get("grid_mapping_name")):
        return values, replace(frame, crs=LONGITUDE_LATITUDE)
    if not stored.grid_mapping:
        message = "has rotated-pole coordinates, but no grid mapping that says where the pole is"
        raise InputError(f"{message}; add the CF attribute grid_mapping", file=file)
    return values, replace(frame, crs=_system(stored.grid_mapping, frame, file))


def _system(mapping: Mapping[str, Any], frame: Frame, file: Path) -> str | None:
    """The coordinate system that the attributes of a CF grid mapping describe."""
    if written := mapping.get("crs_wkt") or mapping.get("spatial_ref"):
        return str(written)
    if "grid_mapping_name" not in mapping:
        codes = (mapping.get(key) for key in ("epsg_code", "proj4", "proj4_params", "proj4text"))
        return next((str(code) for code in codes if code), None)
    pyproj, mapping = library("pyproj", file), dict(mapping)
    try:
        # CF gives the false origin in the units of the axes, and pyproj takes it in metres.
        origin = {key: float(mapping.get(key, 0)) for key in ("false_easting", "false_northing")}
        if frame.km_per_unit == 1 and max(map(abs, origin.values())) < _MOST_KM:
            mapping |= {key: value * 1000 for key, value in origin.items()}
        with warnings.catch_warnings(action="ignore"):
            return str(pyproj.CRS.from_cf(mapping).to_wkt())
    except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError) as error:
        message = f"has a grid mapping that cannot be read ({error!s:.80}); name its `crs`"
        raise InputError(f"{message} beside `file`", file=file) from None


def _from_positions(
    stored: Stored, rows: Dimension, columns: Dimension, file: Path
) -> tuple[Dimension, Dimension]:
    """Axes from the longitude and latitude of each cell, as ocean models write them."""
    found: dict[str, Dimension] = {}
    for position in stored.auxiliary:
        kind, values = position_kind(position.name, position.attributes), position.values
        if not kind or values is None or not {rows.name, columns.name} >= set(position.along):
            continue
        along, values = position.along, values.astype(float)
        if values.ndim == 2:
            for axis in (0, 1):
                values = np.unwrap(np.nan_to_num(values), period=360, axis=axis)
            steps = [np.abs(np.diff(values, axis=axis)).mean() for axis in (0, 1)]
            axis = int(np.argmax(steps))
            if np.ptp(values, axis=1 - axis).max() > _REGULAR * steps[axis]:
                raise InputError(
                    f"is on a curved or tilted grid, as {position.name} shows; resample it to "
                    "regular longitudes and latitudes, as `cdo remapcon` or `gdalwarp -geoloc` do",
                    file=file,
                )
            along, values = (along[axis],), values.mean(axis=1 - axis)
        if along:
            found[along[0]] = Dimension(kind, values, {"units": "degrees"})
    if {axis.name for axis in found.values()} != {"longitude", "latitude"}:
        return rows, columns
    return found[rows.name], found[columns.name]


def _direction(axis: Dimension) -> str:
    keys = ("axis", "standard_name", "units")
    words = "_".join([axis.name, *(str(axis.attributes.get(key, "")) for key in keys)])
    found = set(words.lower().split("_"))
    return "x" if found & _EASTWARD else "y" if found & _NORTHWARD else ""


def _upright(
    values: Array, x: Array, y: Array, axes: tuple[Dimension, Dimension], file: Path
) -> tuple[Array, Frame]:
    """From the centres of the columns and rows, in the file's order, and the axes that hold them.

    A single row or column is as wide as its bounds say, or else has square cells.
    """
    steps = []
    for centres, axis in zip((x, y), axes, strict=True):
        if not (np.abs(centres) < 1e19).all() or centres.ndim != 1:
            raise InputError("has missing coordinates; fill them in", file=file)
        if len(centres) == 1:
            steps.append(0.0 if axis.bounds is None else float(np.ptp(axis.bounds)))
            continue
        step = float(centres[-1] - centres[0]) / (len(centres) - 1)
        if not (np.abs(np.diff(centres) - step) < _REGULAR * abs(step)).all():
            message = "has cells of unequal size; resample it to a regular grid"
            raise InputError(message, file=file)
        steps.append(step)
    steps = [step if abs(step) > 0 else max(np.abs(np.nan_to_num(steps))) for step in steps]
    if not all(steps):
        raise InputError("has a cell of no size; correct its bounds", file=file)
    values = values[..., :: -1 if steps[1] > 0 else 1, :: 1 if steps[0] > 0 else -1]
    width, height = map(abs, steps)
    return values, Frame(float(x.min()) - width / 2, float(y.max()) + height / 2, width, height)
