"""Distances from a fleet's ports."""

from pathlib import Path

import numpy as np

from notake.errors import InputError, suggest
from notake.io.gis import LONGITUDE_LATITUDE, reprojected
from notake.models.varying import Port, Ports
from notake.results import Array
from notake.seascapes.places.globe import EARTH_KM, directions
from notake.seascapes.seascape import Seascape


def distance_to_port(ports: Ports, seascape: Seascape) -> Array:
    """The straight distance from each cell to its nearest port, in km or a coast's own unit."""
    try:
        return np.asarray(np.min([_distance(port, seascape) for port in ports.ports], axis=0))
    except InputError as error:
        raise InputError(error.message, file=error.file) from None


def _distance(port: Port, seascape: Seascape) -> Array:
    positions = seascape.positions()
    if port.longitude is not None:
        own = directions(np.array([[port.longitude, port.latitude]]))
        chords = np.linalg.norm(directions(_on_globe(seascape)) - own, axis=1)
        return np.asarray(2 * EARTH_KM * np.arcsin(np.minimum(chords / 2, 1)))
    if port.site is not None:
        if seascape.dims != ("site",):
            raise InputError(f"a {seascape.name} has no sites; give the port's `x`")
        labels = [str(label) for label in seascape.coords()["site"].data.tolist()]
        if port.site not in labels:
            raise InputError(f"there is no site '{port.site}'; {suggest(port.site, labels)}")
        place = positions[labels.index(port.site)]
    elif getattr(seascape, "geographic", False):
        raise InputError("the sites are on the globe; give a `site`, or `longitude` and `latitude`")
    elif port.y is None and positions[:, 1].any():
        raise InputError(f"needs `y` beside `x` on a {seascape.name}; add it")
    else:
        place = np.array([port.x, port.y or 0.0]) * (getattr(seascape, "km_per_unit", 1) or 1)
    return np.asarray(np.linalg.norm(positions - place, axis=1))


def _on_globe(seascape: Seascape) -> Array:
    """The longitude and latitude of each cell, shape (cells, 2)."""
    coords = seascape.coords()
    if seascape.dims == ("site",) and "longitude" in coords:
        return np.column_stack([coords["longitude"].data, coords["latitude"].data])
    if seascape.dims == ("y", "x"):
        rows, columns = np.nonzero(np.isfinite(seascape.spread(np.zeros(seascape.cells))))
        points = np.column_stack([coords["x"].data[columns], coords["y"].data[rows]])
        if coords["x"].units == "degrees_east":
            return points
        if seascape.crs:
            return reprojected(points, seascape.crs, LONGITUDE_LATITUDE, Path())
    raise InputError(f"this {seascape.name} has no coordinate system; give the port's `x`")
