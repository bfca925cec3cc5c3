"""A raster of habitat with land. Densities are per unit of habitat.

Larvae spread from each cell by a radial kernel, and those that come down off the habitat are lost.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import field_validator

from notake import limits
from notake.errors import InputError
from notake.io.features import PolygonSource, holds_features
from notake.io.frames import Frame
from notake.io.gis import LONGITUDE_LATITUDE, is_rotated, reprojected
from notake.io.maps import Map, MapSource
from notake.io.notes import note
from notake.io.rasters import RasterSource
from notake.io.sources import Source, remembered
from notake.results import Array, Variable
from notake.seascapes.kernels import Kernel, TabulatedKernel, mean_distance
from notake.seascapes.places.cells import Cells, cell_sizes, is_geographic
from notake.seascapes.places.cover import (
    MappedReserves,
    likely_background,
    polygon_cover,
    protected_cells,
    raster_cover,
    read_habitat,
)
from notake.seascapes.places.maps import completed, map_on_grid
from notake.seascapes.seascape import Dispersal, Seascape, SeascapeSpec
from notake.solvers.operators import Operator
from notake.spec import Number, Positive, validate

_LEAST_CELLS_PER_DISTANCE = 2  # with fewer in a mean dispersal distance, a warning is given
# The ratio of the widest cell to the narrowest, beyond which a warning is given.
_MOST_STRETCH = 1.2


class GridSpec(SeascapeSpec):
    """A raster of habitat with land."""

    reserves_spec = MappedReserves

    type: Literal["grid"]
    habitat: RasterSource
    """The share of each cell that is habitat. Missing cells are land."""
    full_habitat: Positive = 1
    """The value of a cell that is all habitat, such as 100 for percentages."""
    land: RasterSource | PolygonSource | None = None
    """More land: a raster that is 1 there, or polygons. A cell at least half covered is land."""
    cell_size: Positive | None = None
    """The side of a cell in km, if the raster's coordinates do not give it."""
    kernel: Kernel = "laplace"
    """How settlement falls off with distance: `laplace`, `gaussian`, or a table."""
    drift_east: Number = 0
    """How far the current shifts every kernel eastward, in km."""
    drift_north: Number = 0
    """How far it shifts them northward."""

    @field_validator("land", mode="before")
    @classmethod
    def _by_file_type(cls, data: Any, info: Any) -> Any:
        if data is None or isinstance(data, Source):
            return data
        file = data.get("file", "") if isinstance(data, dict) else data
        spec = PolygonSource if holds_features(Path(str(file))) else RasterSource
        return validate(spec, data, (info.context or {}).get("folder", "."))

    @field_validator("kernel")
    @classmethod
    def _radial(cls, kernel: Kernel) -> Kernel:
        if isinstance(kernel, TabulatedKernel) and kernel.distance[0] < 0:
            raise ValueError("has negative distances; on a grid, give a current as drift instead")
        return kernel

    def build(self, reserves: MappedReserves) -> "Grid":
        return Grid(self, reserves)


@remembered
def _read_cells(
    habitat: RasterSource,
    full: float,
    land: RasterSource | PolygonSource | None,
    size: float | None,
) -> Cells:
    raster = read_habitat(habitat)
    dry = np.isnan(raster.values)
    if isinstance(land, PolygonSource):
        dry |= polygon_cover([land], habitat) >= 0.5
    elif land:
        dry |= raster_cover(land, habitat) >= 0.5
    share = np.where(dry, 0, raster.values) / full
    if share.max() > 1 + 1e-6:
        top = share.max() * full
        remedy = "set `seascape.full_habitat` to the value of a full cell, or name a `nodata` value"
        if likely_background(raster.values):
            remedy = (
                f"if that value marks land, put `nodata: {top:.10g}` beside `file`; if it is a "
                "full cell, set `seascape.full_habitat` to it"
            )
        message = f"has values up to {top:g}, but a cell holds at most {full:g}; {remedy}"
        raise InputError(message, file=habitat.file)
    if not share.any():
        raise InputError("covers all the habitat; it should be 1 on land and 0 at sea", key="land")
    if share.size > limits.CELLS * 10 or np.count_nonzero(share) > limits.CELLS:
        raise InputError("has too many cells; crop or coarsen it", file=habitat.file)
    return Cells(share, dry, *cell_sizes(raster, size), is_geographic(raster))


class Grid(Seascape):
    """The cells of a raster that hold habitat, with lengths in km. `area` is each one's habitat."""

    name = "grid"
    dims = ("y", "x")

    def __init__(self, spec: GridSpec, reserves: MappedReserves) -> None:
        self.spec = spec
        self.map = _read_cells(spec.habitat, spec.full_habitat, spec.land, spec.cell_size)
        self._frame = read_habitat(spec.habitat).frame
        self.crs = self._frame.crs if self._frame else None
        protected = protected_cells(reserves, spec.habitat)[self.map.places]
        super().__init__(self.map.habitat, reserves.with_even_closure(protected), reserves)

    def field(self, name: str) -> Array:
        if name == "x":
            return np.asarray((self.map.places[1] + 0.5) * self.map.width)
        if name == "y":
            return np.asarray((len(self.map.land) - self.map.places[0] - 0.5) * self.map.height)
        return self.map.share[self.map.places] if name == "habitat" else super().field(name)

    def positions(self) -> Array:
        return np.column_stack([self.field("x"), self.field("y")])

    def read_map(self, source: MapSource) -> Map:
        whole = map_on_grid(source, self.spec.habitat)
        cells = np.ravel_multi_index(self.map.places, self.map.land.shape)
        found = replace(whole, values=whole.values[..., cells])
        return completed(found, source, source.file or Path(), None, self.positions)

    def take_notes(self) -> None:
        cells, totals = self.map, Path()
        sizes = f"{cells.width:.4g} by {cells.height:.4g} km"
        note(
            totals,
            f"{self.cells:,} cells with habitat and {cells.land.sum():,} of land, of {sizes}",
        )
        note(totals, f"total habitat: {self.area.sum():.6g} km²")
        note(totals, f"protected: {self.weights['mean'] @ self.protected:.1%} of the habitat")

    def dispersal(self, use: Dispersal) -> Operator:
        spec = self.spec
        distance = mean_distance(spec.kernel, use.distance)
        return _dispersal(spec, distance)

    def laplacian(self) -> Operator:
        return self.map.laplacian

    def resolution_warnings(self, dispersals: Sequence[Dispersal]) -> list[str]:
        distances = [mean_distance(self.spec.kernel, use.distance) for use in dispersals]
        side, widths = max(self.map.width, self.map.height), self.map.widths[self.map.places[0]]
        found = []
        if any(0 < d < _LEAST_CELLS_PER_DISTANCE * side * (1 - 1e-9) for d in distances):
            found.append(
                "the grid is too coarse for the dispersal kernel's mean distance, which spans "
                f"fewer than {_LEAST_CELLS_PER_DISTANCE} cells of {side:.3g} km; use a finer raster"
            )
        if distances and widths.max() > _MOST_STRETCH * widths.min():
            found.append(
                f"cells are {widths.min():.3g} to {widths.max():.3g} km wide, which stretches "
                "kernels from east to west; project the raster to equal cells"
            )
        return found

    def coords(self) -> dict[str, Variable]:
        cells, frame = self.map, self._frame
        names = [("distance east", "km"), ("distance north", "km")]
        rotated = is_rotated(self.crs, self.spec.habitat.file)
        if frame is None:
            frame = Frame(0, len(cells.land) * cells.height, cells.width, cells.height)
        elif rotated:
            names = [("rotated longitude", "degrees"), ("rotated latitude", "degrees")]
        elif cells.geographic:
            names = [("longitude", "degrees_east"), ("latitude", "degrees_north")]
        else:
            units = {1: "km", 1e-3: "m"}.get(frame.km_per_unit or 0, "map units")
            names = [("easting", units), ("northing", units)]
        x, y = frame.centres(cells.land.shape)
        coords = {
            "x": Variable.of(["x"], x, *names[0]),
            "y": Variable.of(["y"], y, *names[1]),
            "land": Variable(self.dims, cells.land.astype(np.int8), "1 on land", "1"),
        }
        if rotated and self.crs:
            points = np.column_stack([along.ravel() for along in np.meshgrid(x, y)])
            true = reprojected(points, self.crs, LONGITUDE_LATITUDE, self.spec.habitat.file)
            for name, side, values in zip(
                ("longitude", "latitude"), ("east", "north"), true.T, strict=True
            ):
                values = values.reshape(cells.land.shape)
                coords[name] = Variable.of(self.dims, values, name, f"degrees_{side}")
        return coords

    def spread(self, values: Array) -> Array:
        raster = np.full((*values.shape[:-1], *self.map.land.shape), np.nan)
        raster[(..., *self.map.places)] = values
        return raster


@remembered
def _dispersal(spec: GridSpec, distance: float) -> Operator:
    cells = _read_cells(spec.habitat, spec.full_habitat, spec.land, spec.cell_size)
    return cells.dispersal(spec.kernel, distance, (spec.drift_east, spec.drift_north))
