"""The optional GIS libraries, and coordinate systems."""

import importlib
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.results import Array

LONGITUDE_LATITUDE = "EPSG:4326"


def library(name: str, file: Path) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"needs {name.partition('.')[0]}, one of the optional GIS libraries; install them with "
            "`pip install '.[gis]'` in notake's folder",
            file=file,
        ) from None


def coordinate_system(crs: str, file: Path) -> Any:
    pyproj = library("pyproj", file)
    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        message = f"'{crs:.60}' is no known coordinate system; write one as in `crs: EPSG:32611`"
        raise InputError(message, file=file) from None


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
