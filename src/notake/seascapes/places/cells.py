"""The cells of a raster that hold habitat: their sizes, and how things move between them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.errors import InputError
from notake.io.gis import LONGITUDE_LATITUDE, coordinate_system, in_degrees, reprojected
from notake.io.notes import doubt
from notake.io.rasters import Raster
from notake.results import Array
from notake.seascapes.kernels import Kernel
from notake.seascapes.places import movement
from notake.seascapes.places.globe import EARTH_KM
from notake.solvers import operators
from notake.solvers.fourier import convolution
from notake.solvers.kernel_operators import GridKernel

# A projection's own lengths are taken as true unless they are off by more, as Mercator's can be.
_DISTORTION = 0.01
_MOST_UNEVEN = 1.2  # the ratio of true areas of cells that may be taken as equal without a warning
# A sparse product beats the FFT up to about this many entries for each cell transformed.
_ENTRIES_PER_FFT_CELL = 25


def is_geographic(raster: Raster) -> bool:
    return raster.frame is not None and in_degrees(raster.frame.crs, raster.file)


def cell_sizes(raster: Raster, given: float | None) -> tuple[Array, float]:
    """The width of the cells in each row, and their height, in km."""
    frame, rows = raster.frame, len(raster.values)
    if given:
        return np.full(rows, given), given
    if frame is None or not (frame.crs or frame.km_per_unit):
        message = f"is required, since {raster.file.name} does not say how large its cells are"
        raise InputError(f"{message}; give their side in km", key="cell_size")
    x, y = frame.centres(raster.values.shape)
    if is_geographic(raster):
        if np.abs(y).max() >= 90:
            message = "has latitudes beyond a pole; name its true `crs` beside `file`"
            raise InputError(message, file=raster.file)
        degree = math.radians(EARTH_KM)
        return frame.width * degree * np.cos(np.radians(y)), frame.height * degree
    size = np.array([frame.width, frame.height])
    if not frame.crs:
        size *= frame.km_per_unit or 1
        return np.full(rows, size[0]), float(size[1])
    true = _true_size(raster, x.mean(), y.mean())
    system = coordinate_system(frame.crs, raster.file)
    size *= frame.km_per_unit or system.axis_info[0].unit_conversion_factor / 1000
    size = true if np.abs(size / true - 1).max() > _DISTORTION else size
    north, south = np.argwhere(raster.values > 0)[[0, -1]]
    areas = [_true_size(raster, x[column], y[row]).prod() for row, column in (north, south)]
    if max(areas) > _MOST_UNEVEN * min(areas):
        doubt(
            raster.file,
            f"its cells cover {min(areas):.3g} to {max(areas):.3g} km², but are all taken as "
            f"{size.prod():.3g}; project it to equal areas",
        )
    return np.full(rows, size[0]), float(size[1])


def _true_size(raster: Raster, x: float, y: float) -> Array:
    """The width and height on the ground, in km, of a projected raster's cell at a place."""
    frame = raster.frame
    assert frame
    assert frame.crs
    corners = np.array([[x, y], [x + frame.width, y], [x, y + frame.height]])
    start, *ends = reprojected(corners, frame.crs, LONGITUDE_LATITUDE, raster.file)
    ellipsoid = coordinate_system(LONGITUDE_LATITUDE, raster.file).get_geod()
    return np.array([ellipsoid.inv(*start, *end)[2] for end in ends]) / 1000


@dataclass(frozen=True, eq=False)
class Cells:
    """The geometry of a habitat raster, with lengths in km and areas in km².

    Arrays over cells are in reading order, and leave out land and water without habitat.
    """

    share: Array  # of habitat, over the whole raster
    land: NDArray[np.bool_]
    widths: Array  # by row
    height: float
    geographic: bool

    @cached_property
    def places(self) -> tuple[Any, ...]:
        """The row and the column in the raster of each cell with habitat."""
        return np.nonzero(self.share)

    @cached_property
    def area(self) -> Array:
        return np.asarray(self.widths[self.places[0]] * self.height)

    @cached_property
    def habitat(self) -> Array:
        return np.asarray(self.area * self.share[self.places])

    @cached_property
    def width(self) -> float:
        """The mean width of a cell in km, weighted by habitat, since it may vary with latitude."""
        return float(np.average(self.widths[self.places[0]], weights=self.habitat))

    @cached_property
    def laplacian(self) -> operators.Matrix:
        """Adult diffusion for a coefficient of 1 km² per unit of time.

        Two cells exchange adults through as much of their common side as both have habitat.
        """
        from scipy.sparse import coo_array

        count = len(self.area)
        number = np.full(self.share.shape, -1)
        number[self.places] = np.arange(count)
        sideways = self.height / self.widths
        downward = (self.widths[:-1] + self.widths[1:]) / 2 / self.height
        links = coo_array((count, count))
        for a, b, ratio in (
            (np.s_[:, :-1], np.s_[:, 1:], sideways),
            (np.s_[:-1], np.s_[1:], downward),
        ):
            opening = np.minimum(self.share[a], self.share[b]) * ratio[:, None]
            joined = opening > 0
            links += coo_array(
                (opening[joined], (number[a][joined], number[b][joined])), links.shape
            )
        return movement.diffusion(links + links.T, self.habitat)

    def dispersal(
        self, kernel: Kernel, distance: float, drift: tuple[float, float]
    ) -> operators.Operator:
        """Larval dispersal with a mean `distance`, and a `drift` east and north, all in km.

        It is a sparse matrix or a convolution by FFT, whichever is quicker.
        """
        rows, columns = (place - place.min() for place in self.places)
        shape = int(rows.max()) + 1, int(columns.max()) + 1
        edges = []
        for cells, side, shift in zip(
            shape, (self.height, self.width), (-drift[1], drift[0]), strict=True
        ):
            far = min(cells - 1, math.ceil((movement.reach(kernel, distance) + abs(shift)) / side))
            edges.append(np.arange(-far - 0.5, far + 1, dtype=float) * side - shift)
        weights = movement.shares_in_cells(kernel, distance, *edges)
        weights[weights < 1e-16] = 0
        transformed = math.prod(n + side // 2 for n, side in zip(shape, weights.shape, strict=True))
        operator: operators.Operator
        if self._pairs(rows, columns, weights.shape) <= _ENTRIES_PER_FFT_CELL * transformed:
            operator = operators.Matrix(self._matrix(rows, columns, weights), drifts=any(drift))
        else:
            places = np.array([rows, columns])
            operator = GridKernel(places, weights, self.habitat, 1 / self.area, drifts=any(drift))
        if not any(drift):
            operator.symmetrizer = np.sqrt(self.habitat * self.area)
        return operator

    def _pairs(self, rows: Any, columns: Any, window: tuple[int, ...]) -> float:
        """How many pairs of cells lie within a window of one another."""
        present = np.zeros((rows.max() + 1, columns.max() + 1))
        present[rows, columns] = 1
        return float(convolution(np.ones(window), present.shape)(present)[rows, columns].sum())

    def _matrix(self, rows: Any, columns: Any, weights: Array) -> Any:
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        far = np.array(weights.shape) // 2
        tree = KDTree(np.column_stack([rows, columns]) / (far + 0.5))
        a, b = tree.query_pairs(1, p=np.inf, output_type="ndarray").T
        own = np.arange(len(rows))
        to, origin = np.concatenate([a, b, own]), np.concatenate([b, a, own])
        shares = weights[rows[to] - rows[origin] + far[0], columns[to] - columns[origin] + far[1]]
        values = shares * self.habitat[origin] / self.area[to]
        matrix = csr_array((values, (to, origin)), (len(own), len(own)))
        matrix.eliminate_zeros()
        return matrix
