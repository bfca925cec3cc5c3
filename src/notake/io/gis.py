"""The optional libraries, and coordinate systems."""

import importlib
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.results import Array

LONGITUDE_LATITUDE = "EPSG:4326"


def library(name: str, file: Path, extra: str = "gis") -> Any:
    """A module from one of notake's extras, which `file` needs."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"needs {name.partition('.')[0]}, an optional library; install it with "
            f"`pip install '.[{extra}]'` in notake's folder",
            file=file,
        ) from None


def coordinate_system(crs: str, file: Path) -> Any:
    pyproj = library("pyproj", file)
    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        message = f"'{crs:.60}' is no known coordinate system; write one as in `crs: EPSG:32611`"
        raise InputError(message, file=file) from None


def in_degrees(crs: str | None, file: Path) -> bool:
    """Whether positions are longitudes and latitudes, about the true pole or a rotated one."""
    if crs is None or crs == LONGITUDE_LATITUDE:
        return crs is not None
    return bool(coordinate_system(crs, file).is_geographic)


def is_rotated(crs: str | None, file: Path) -> bool:
    if crs is None or crs == LONGITUDE_LATITUDE:
        return False
    return in_degrees(crs, file) and bool(coordinate_system(crs, file).is_derived)


def system_name(crs: str, file: Path) -> str:
    """A coordinate system and its unit, in words."""
    if crs == LONGITUDE_LATITUDE:
        return "degrees of longitude and latitude"
    system = coordinate_system(crs, file)
    name = system.name
    if name in ("undefined", "unknown") and system.coordinate_operation:
        name = system.coordinate_operation.method_name
    return f"{name} ({system.axis_info[0].unit_name})" if system.axis_info else str(name)


def reprojected(points: Array, crs: str, target: str, file: Path) -> Array:
    """Rows of x and y, or of longitude and latitude, in another coordinate system."""
    if crs == target:
        return points
    systems = coordinate_system(crs, file), coordinate_system(target, file)
    pyproj = library("pyproj", file)
    try:
        transformer = pyproj.Transformer.from_crs(*systems, always_xy=True)
        moved = np.column_stack(transformer.transform(*points.T.tolist()))
    except pyproj.exceptions.ProjError:
        moved = np.full(1, np.inf)
    if not np.isfinite(moved).all():
        raise InputError(
            f"has positions that cannot be taken from {systems[0].name} to {systems[1].name}; "
            "name the file's true coordinate system with `crs` beside `file`",
            file=file,
        )
    return moved
