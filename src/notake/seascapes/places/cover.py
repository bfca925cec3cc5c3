"""The share of each cell of a habitat raster that reserves, or land, cover."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from notake.errors import InputError
from notake.io.features import PolygonSource, covered_share
from notake.io.gis import library
from notake.io.notes import doubt
from notake.io.rasters import Raster, Rasters, RasterSource, read_raster
from notake.io.regridding import laid_over
from notake.io.sources import remembered
from notake.results import Array
from notake.seascapes.seascape import Reserves
from notake.spec import Fraction, OneOrMore

# What GIS programs write for no data: the largest integer of each size, or a row of nines.
_BACKGROUNDS = (127, 255, 999, 9999, 32767, 65535, 99999, 999999, 2**31 - 1, 2**32 - 1)
_FILL_VALUE = 1e19  # floats above this are fill values, such as 1e20 and NetCDF's 9.97e36


class MappedReserves(Reserves):
    """Reserves that are read from rasters or polygons."""

    not_inherited = ("fraction",)  # elsewhere it sizes whole reserves

    raster: Rasters = []
    """One raster or several. A cell of 1 or more, such as a reserve's id, is protected; a cell
    between 0 and 1 is protected in part."""
    polygons: Annotated[list[PolygonSource], OneOrMore] = []
    """One file of polygons or several. They are reprojected, and protect the share they cover."""
    fraction: Fraction = 0
    """The share that is closed of whatever the other keys leave open, evenly in every place, as by
    many reserves smaller than a cell or site."""

    def with_even_closure(self, protected: Array) -> Array:
        """The protected share of each place, once `fraction` of the rest is closed too."""
        return protected + self.fraction * (1 - protected)


@remembered
def read_habitat(source: RasterSource) -> Raster:
    """Read a habitat raster. Raises InputError if a cell is negative, or if none has habitat."""
    raster = read_raster(source)
    values = raster.values
    if len(wrong := np.argwhere((values < 0) | np.isinf(values))):
        (row, column), value = wrong[0] + 1, values[tuple(wrong[0])]
        raise InputError(
            f"has {len(wrong):,} negative or infinite cells, the first in row {row} from the north "
            f"and column {column}; if that value marks land, put `nodata: {value:.10g}` "
            "beside `file`",
            file=source.file,
        )
    if not (values > 0).any():
        raise InputError("has no cell with habitat above 0; check the file", file=source.file)
    return raster


def likely_background(values: Array) -> float | None:
    """A raster's largest value, if it is a usual mark of no data and stands apart from the rest."""
    top = np.nanmax(values, initial=0)
    apart = np.max(values[values < top], initial=0) < 0.9 * top
    return float(top) if top > _FILL_VALUE or (top in _BACKGROUNDS and apart) else None


def doubt_background(source: RasterSource, meaning: str) -> None:
    """Warn if cells that seem to mark no data would count as `meaning`."""
    values = read_raster(source).values
    if (top := likely_background(values)) and source.nodata != 0:
        doubt(
            source.file,
            f"{np.count_nonzero(values == top):,} of {values.size:,} cells hold {top:.10g} and "
            f"count as {meaning}; if that value marks the background, put `nodata: {top:.10g}` "
            "beside `file`, and if it does not, `nodata: 0`",
        )


@remembered
def raster_cover(source: RasterSource, base: RasterSource) -> Array:
    """The share of each cell of `base` that a raster of shares or ids covers."""
    raster = read_raster(source)
    doubt_background(source, "covered")
    above = raster.values[(raster.values > 1.001) & (raster.values <= 100)]
    if (above % 1).any() and not likely_background(raster.values):
        doubt(
            source.file,
            f"has fractions up to {above.max():g}, and all cells of 1 or more count as wholly "
            "covered; if these are percentages, divide them by 100",
        )
    shares = np.clip(np.nan_to_num(raster.values), 0, 1)
    return laid_over(replace(raster, values=shares), read_raster(base))


@remembered
def polygon_cover(sources: list[PolygonSource], base: RasterSource) -> Array:
    """The share of each cell of `base` that the polygons cover, shape (rows, columns)."""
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
    """The protected share of each cell of the raster `base`, shape (rows, columns).

    Where several rasters and polygons overlap in a cell, the one that covers most of it counts.
    """
    layers = [raster_cover(source, base) for source in reserves.raster]
    layers += [polygon_cover(reserves.polygons, base)] if reserves.polygons else []
    return np.asarray(np.max([np.zeros_like(read_raster(base).values), *layers], axis=0))
