"""Finds the site that a position is in: inside its polygon or within a radius, and the nearest.

A coarse grid lists the parts of sites that reach into each of its cells. Most positions fall in an
empty cell, and only the rest are measured.
"""

from typing import Any

import numpy as np

from notake.io.gis import library
from notake.results import Array, Indices
from notake.seascapes.places.globe import EARTH_KM
from notake.seascapes.tracks.counts import run_starts
from notake.seascapes.tracks.outlines import Outlines

NOWHERE = -1
KM_PER_DEGREE = EARTH_KM * np.pi / 180
_MOST_CELLS = 2_000_000  # and entries in their lists: about 30 MB in all
_CELLS_ACROSS_PART = 8  # finer cells would rule out few more positions
_ROUNDING_KM = 1e-9  # a position at exactly the radius is in the site
_PIECE_DEGREES = 0.02  # an edge this short is straight to 10 cm on the plane of its part
_POLYGON_TYPES = (3, 6)  # Shapely's numbers for a polygon and a multipolygon


class Locator:
    """Positions are in the frame of the outlines: longitude and latitude, or km on a plane.

    Args:
        radius: in km.
    """

    def __init__(self, outlines: Outlines, radius: float) -> None:
        self.outlines, self.radius = outlines, radius
        self.centres = (outlines.bounds[:, :2] + outlines.bounds[:, 2:]) / 2
        self.boxes = self._reach(outlines.bounds)
        self.grid = _Grid(self.boxes, outlines.on_globe)
        self.is_point = (outlines.bounds[:, :2] == outlines.bounds[:, 2:]).all(axis=1)
        self.shapely: Any = None
        if not self.is_point.all():
            self.shapely = library("shapely", outlines.file)
            self.flat_shapes = self._flattened(outlines.shapes)
            self.shapely.prepare(outlines.shapes)
            self.shapely.prepare(self.flat_shapes)

    def might_be_in_site(self, x: Array, y: Array) -> Any:
        """A quick test, which is true of every position that is in one."""
        return self.grid.occupied.take(self.grid.cells(x, y))

    def locate(self, x: Array, y: Array) -> Indices:
        """The site of each position, or NOWHERE."""
        position, part = self.grid.pairs(x, y)
        east, north = x[position], y[position]
        if self.outlines.on_globe:
            east = east + 360 * np.round((self.centres[:, 0].take(part) - east) / 360)
        west_edge, south_edge, east_edge, north_edge = self.boxes.T.take(part, axis=1)
        near = (west_edge <= east) & (east <= east_edge)
        near = np.flatnonzero(near & (south_edge <= north) & (north <= north_edge))
        position, part, east, north = position[near], part[near], east[near], north[near]
        gaps = self._gaps(position, part, east, north)
        hits = np.flatnonzero(gaps <= self.radius + _ROUNDING_KM)
        sites = np.full(len(x), NOWHERE)
        sites[position[hits]] = self.outlines.owners[part[hits]]
        # Of several sites the nearest counts, and of overlapping ones that with the nearest centre.
        rivals = hits[_repeated(position[hits])]
        to_centre = np.hypot(*self._offsets(part[rivals], east[rivals], north[rivals]))
        rivals = rivals[np.lexsort((part[rivals], to_centre, gaps[rivals], position[rivals]))]
        best = rivals[run_starts(position[rivals])]
        sites[position[best]] = self.outlines.owners[part[best]]
        return sites

    def widths(self) -> Array:
        """The diameter in km of the largest circle that fits in each site, with its radius."""
        inner = np.zeros(len(self.centres))
        if self.shapely:
            solid = np.isin(self.shapely.get_type_id(self.flat_shapes), _POLYGON_TYPES)
            shapes = self.flat_shapes[solid]
            tolerance = np.sqrt(self.shapely.area(shapes)) / 100
            inner[solid] = self.shapely.length(
                self.shapely.maximum_inscribed_circle(shapes, tolerance)
            )
        widest = np.zeros(self.outlines.sites)
        np.maximum.at(widest, self.outlines.owners, 2 * (inner + self.radius))
        return widest

    def _gaps(self, position: Indices, part: Indices, x: Array, y: Array) -> Array:
        """Km from each position to its part. A gap is exact only where it decides something: it
        may be infinite beyond the radius, and the radius itself if the part has no rival."""
        gaps, is_point = np.full(len(part), np.inf), self.is_point[part]
        gaps[is_point] = np.hypot(*self._offsets(part[is_point], x[is_point], y[is_point]))
        if not self.shapely:
            return gaps
        inside = self.shapely.intersects_xy(self.outlines.shapes[part], x, y)
        gaps[inside] = 0
        if self.radius:
            decided = np.isin(position, position[inside], kind="table")
            rest = np.flatnonzero(~decided & ~is_point)
            points = self.shapely.points(*self._offsets(part[rest], x[rest], y[rest]))
            shapes = self.flat_shapes[part[rest]]
            within = self.shapely.dwithin(shapes, points, self.radius + _ROUNDING_KM)
            gaps[rest[within]] = self.radius
            hits = np.flatnonzero(gaps <= self.radius + _ROUNDING_KM)
            contested = np.isin(rest, hits[_repeated(position[hits])], kind="table")
            gaps[rest[contested]] = self.shapely.distance(shapes[contested], points[contested])
        return gaps

    def _offsets(self, part: Indices, x: Array, y: Array) -> tuple[Array, Array]:
        """Km east and north of the part's centre, by the azimuthal equidistant projection."""
        centre_x, centre_y = self.centres[part].T
        if not self.outlines.on_globe:
            return x - centre_x, y - centre_y
        turn, latitude, middle = np.radians(x - centre_x), np.radians(y), np.radians(centre_y)
        outward, upward = np.cos(latitude), np.sin(latitude)
        forward = outward * np.cos(turn)
        east = outward * np.sin(turn)
        north = np.cos(middle) * upward - np.sin(middle) * forward
        up = np.sin(middle) * upward + np.cos(middle) * forward
        scale = EARTH_KM / np.sinc(np.arctan2(np.hypot(east, north), up) / np.pi)
        return east * scale, north * scale

    def _flattened(self, shapes: Any) -> Any:
        """Each shape in km about its own centre, where distances near it are true."""
        if self.outlines.on_globe:
            shapes = self.shapely.segmentize(shapes, _PIECE_DEGREES)
        points, part = self.shapely.get_coordinates(shapes, return_index=True)
        offsets = np.column_stack(self._offsets(part, *points.T))
        return self.shapely.set_coordinates(shapes.copy(), offsets)

    def _reach(self, bounds: Array) -> Array:
        """The bounds, widened by the radius."""
        up = np.full(len(bounds), self.radius + 2 * _ROUNDING_KM)
        across = up
        if self.outlines.on_globe:
            up = up / KM_PER_DEGREE
            poleward = np.minimum(np.abs(bounds[:, 1::2]).max(axis=1) + up, 90)
            across = np.minimum(up / np.cos(np.radians(poleward)), 180)
        return np.asarray(bounds + np.column_stack([-across, -up, across, up]))


def _repeated(values: Indices) -> Any:
    """Which of some sorted values occur more than once."""
    as_last = np.diff(values, prepend=-1) == 0
    return as_last | np.roll(as_last, -1)


class _Grid:
    """Square cells, each with a list of the boxes that touch it, inside a rim of empty cells."""

    def __init__(self, boxes: Array, on_globe: bool) -> None:
        self.on_globe, numbers = on_globe, np.arange(len(boxes))
        if on_globe:
            boxes, numbers = _cut_at_widest_gap(boxes)
        self.corner = boxes[:, :2].min(axis=0)
        boxes = boxes - np.tile(self.corner, 2)
        self.size = np.median((boxes[:, 2:] - boxes[:, :2]).max(axis=1)) / _CELLS_ACROSS_PART
        while True:
            first, last = np.hsplit(np.floor(boxes / self.size + 1), 2)
            spans, shape = last - first + 1, last.max(axis=0) + 2
            if max(shape.prod(), spans.prod(axis=1).sum() - 4 * len(boxes)) <= _MOST_CELLS:
                break
            self.size *= 1.5
        first, spans = first.astype(np.intp), spans.astype(np.intp)
        self.columns, self.rows = map(int, shape)
        box, within = _ranges(spans.prod(axis=1))
        row, column = np.divmod(within, spans[box, 0])
        cells = (first[box, 1] + row) * self.columns + first[box, 0] + column
        self.listed = numbers[box[np.argsort(cells, kind="stable")]]
        counts = np.bincount(cells, minlength=self.columns * self.rows)
        self.starts, self.occupied = np.concatenate([[0], np.cumsum(counts)]), counts > 0

    def cells(self, x: Array, y: Array) -> Indices:
        east = x - self.corner[0]
        if self.on_globe:
            turned = np.flatnonzero((east < 0) | (east >= 360))
            east[turned] -= 360 * np.floor(east[turned] / 360)  # far quicker than %
        cells = self._along(y - self.corner[1], self.rows)
        cells *= self.columns
        cells += self._along(east, self.columns)
        return cells

    def _along(self, offsets: Array, count: int) -> Indices:
        """The row or column at each offset from the corner. For speed, it works in place."""
        offsets /= self.size
        offsets += 1
        return offsets.clip(0, count - 1, out=offsets).astype(np.intp)

    def pairs(self, x: Array, y: Array) -> tuple[Indices, Indices]:
        """Each position, in order, with each box that touches its cell."""
        cells = self.cells(x, y)
        position, within = _ranges(self.starts[cells + 1] - self.starts[cells])
        return position, self.listed[self.starts[cells[position]] + within]


def _ranges(lengths: Indices) -> tuple[Indices, Indices]:
    """For lengths [2, 3]: the owners [0, 0, 1, 1, 1], and the places [0, 1, 0, 1, 2]."""
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) - (np.cumsum(lengths) - lengths)[owners]


def _cut_at_widest_gap(boxes: Array) -> tuple[Array, Indices]:
    """Boxes in degrees, turned so that their longitudes rise from the widest gap between them, and
    the number of each. One that reaches round to the start is listed there too."""
    wests = np.sort(boxes[:, 0] % 360)
    start = wests[np.diff(wests, prepend=wests[-1] - 360).argmax()] - 1e-6  # clear of rounding
    turn = np.array([360, 0, 360, 0])
    boxes = boxes - np.outer(np.floor((boxes[:, 0] - start) / 360), turn)
    again = np.flatnonzero(boxes[:, 2] >= start + 360)
    copies = boxes[again] - turn
    copies[:, 0] = start
    return np.vstack([boxes, copies]), np.concatenate([np.arange(len(boxes)), again])
