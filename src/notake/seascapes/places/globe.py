"""Longitudes and latitudes as positions in km, on a sphere."""

import numpy as np

from notake.results import Array

EARTH_KM = 6371.0088  # the mean radius (IUGG)


def directions(points: Array) -> Array:
    """Unit vectors from the Earth's centre, shape (n, 3), for rows of longitude and latitude."""
    east, north = np.radians(points.T)
    unit = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return np.column_stack(unit)


def flattened(points: Array) -> Array:
    """Km east and north of the points' centre, shape (n, 2), by the azimuthal equidistant
    projection. Distances are true to 0.5% within 1,000 km of the centre, and 2% within 2,000."""
    units = directions(points)
    x, y, z = units.mean(axis=0)
    centre = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    up, east = directions(np.array([centre, [centre[0] + 90, 0]]))
    across = units @ np.column_stack([east, np.cross(up, east)])
    angle = np.arctan2(np.hypot(*across.T), units @ up)
    return np.asarray(EARTH_KM * across / np.sinc(angle / np.pi)[:, None])
