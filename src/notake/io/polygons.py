"""Repairs shapes as people draw them: across a seam in longitude, or with overlapping parts."""

from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.gis import library
from notake.io.notes import note
from notake.results import Array

_SHORT = 90  # degrees; an edge that is no longer than this one way round is meant that way


def repaired(shapes: Any, file: Path) -> Any:
    """Valid shapes. Where parts overlap they are united, where the even-odd rule makes a hole."""
    shapely = library("shapely", file)
    shapes, invalid = shapes.copy(), ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure")
    return shapes


def joined_across_seam(shapes: Any, file: Path) -> Any:
    """Shapes in degrees, each in one piece even if it is cut at, or drawn across, the meridian
    where longitudes start again (180, or 0 in files that run to 360)."""
    shapely = library("shapely", file)
    west, _, east, _ = shapely.bounds(shapes).T
    shapes, joined = shapes.copy(), 0
    for number in np.flatnonzero(east - west > 180).tolist():
        lines = [_unwrapped(line, number, file) for line in _lines(shapes[number], shapely)]
        middles = np.array([(line[:, 0].min() + line[:, 0].max()) / 2 for line in lines])
        turns = np.round((middles[0] - middles) / 360)
        points = np.concatenate(
            [a + np.array([360 * n, 0]) for a, n in zip(lines, turns, strict=True)]
        )
        if np.ptp(points[:, 0]) < east[number] - west[number]:
            joined += 1
        shapes[number] = shapely.set_coordinates(shapes[number], points)
    if joined:
        note(file, f"{joined} shape(s) taken the short way across the seam in longitude")
    return shapes


def _lines(shape: Any, shapely: Any) -> list[Array]:
    """The points of each ring or line, in the order in which Shapely stores them."""
    if hasattr(shape, "geoms"):
        return [line for part in shape.geoms for line in _lines(part, shapely)]
    rings = shapely.get_rings(shape) if shape.geom_type == "Polygon" else [shape]
    return [shapely.get_coordinates(ring) for ring in rings if not ring.is_empty]


def _unwrapped(line: Array, number: int, file: Path) -> Array:
    steps = np.diff(line[:, 0])
    turns = np.where(np.abs(steps) > 180, -np.sign(steps), 0)
    longitudes = line[:, 0] + 360 * np.cumsum([0, *turns])
    # A ring round a pole does not close again, and a belt round the globe would shrink to a line.
    closed = np.array_equal(line[0], line[-1])
    whole_turns = (np.abs(steps[turns != 0]) >= 360).all() and np.ptp(longitudes) > 180
    if not turns.any() or (closed and turns.sum()) or np.ptp(longitudes) == 0 or whole_turns:
        return line
    if (shortest := np.abs(steps + 360 * turns)[turns != 0].max()) > _SHORT:
        raise InputError(
            f"feature {number + 1} has an edge that spans {shortest:.4g} degrees one way round the "
            f"globe and {360 - shortest:.4g} the other; add points along the way that is meant",
            file=file,
        )
    return np.column_stack([longitudes, line[:, 1]])
