"""The share of each cell of a habitat raster that reserves, or land, cover."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from notake.errors import InputError
from notake.io.features import PolygonSource, covered_share
from notake.io.gis import library
from notake.io.rasters import Raster, Rasters, RasterSource, laid_over, read_raster
from notake.io.sources import remembered
from notake.results import Array
from notake.seascapes.seascape import Reserves
from notake.spec import OneOrMore


class MappedReserves(Reserves):
    raster: Rasters = []
    """One raster or several. A cell of 1 or more, such as a reserve's id, is protected; a cell
    between 0 and 1 is protected in part."""
    polygons: Annotated[list[PolygonSource], OneOrMore] = []
    """One file of polygons or several. They are reprojected, and protect the share they cover."""


@remembered
def read_habitat(source: RasterSource) -> Raster:
    raster = read_raster(source)
    values = raster.values
    if len(wrong := np.argwhere((values < 0) | np.isinf(values))):
        (row, column), value = wrong[0] + 1, values[tuple(wrong[0])]
        raise InputError(
            f"has {len(wrong):,} negative or infinite cells, the first in row {row} from the north "
            f"and column {column}; if that value marks land, put `nodata: {value:g}` beside `file`",
            file=source.file,
        )
    if not (values > 0).any():
        raise InputError("has no cell with habitat above 0; check the file", file=source.file)
    return raster


@remembered
def raster_cover(source: RasterSource, base: RasterSource) -> Array:
    raster = read_raster(source)
    shares = np.clip(np.nan_to_num(raster.values), 0, 1)
    return laid_over(replace(raster, values=shares), read_raster(base))


@remembered
def polygon_cover(sources: list[PolygonSource], base: RasterSource) -> Array:
    raster = read_raster(base)
    frame, shape, file = raster.frame, raster.values.shape, sources[0].file
    if frame is None:
        raise InputError(
            f"has no coordinates, so {file.name} cannot be placed on it; give `bounds` and "
            "`crs` beside `file`",
            file=base.file,
        )
    x, y = (centres.ravel() for centres in np.meshgrid(*frame.centres(shape)))
    dx, dy = frame.width / 2, frame.height / 2
    cells = library("shapely", file).box(x - dx, y - dy, x + dx, y + dy)
    return covered_share(cells, sources, frame.crs).reshape(shape)


def protected_cells(reserves: MappedReserves, base: RasterSource) -> Array:
    """Where rasters and polygons share a cell, the one that covers most of it counts."""
    layers = [raster_cover(source, base) for source in reserves.raster]
    layers += [polygon_cover(reserves.polygons, base)] if reserves.polygons else []
    return np.asarray(np.max([np.zeros_like(read_raster(base).values), *layers], axis=0))
