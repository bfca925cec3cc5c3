"""Tracks in NetCDF and Zarr, as arrays over particles and records: OpenDrift, Parcels 2 and 3, CMS
and Ichthyop."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from notake.errors import InputError
from notake.io.gis import library
from notake.io.netcdf import read_raw
from notake.io.tracks.clocks import CLOCK_OF_DATES, JULIAN_DAY_OF_1970
from notake.io.tracks.records import BATCH_RECORDS, FILL_VALUE, Cohort, Records, Tracks
from notake.io.tracks.source import TrackSource
from notake.io.tracks.variables import Variables

if TYPE_CHECKING:
    import xarray as xr

_PARTICLE_DIMENSIONS = ("trajectory", "traj", "particle", "particles", "drifter")
_RECORD_DIMENSIONS = ("time", "obs")
_TILE_RECORDS = 1_000_000  # read at one time, unless the file's chunks are larger
_LEAST_COHORT = 4096  # fewer would make many short reads of a file that is stored time by time
_LEAST_WIDTH = 8  # records; with fewer, most of the work is looking up each particle's state
_NOT_RELEASED = -99  # in Ichthyop
_CMS_ENDINGS = {
    -1: "left the model",
    -2: "on land",
    -3: "dead",
    -4: "settled by CMS's rules",
    -5: "no data",
}
_ICHTHYOP_ENDINGS = {
    1: "dead of cold",
    2: "left the model",
    3: "retired",
    4: "stranded",
    5: "starved",
    6: "dead of heat",
}


@contextmanager
def open_arrays(file: Path, source: TrackSource) -> Iterator[Tracks]:
    """Open a NetCDF file or a Zarr folder. Its values are read as the cohorts are."""
    import xarray as xr

    # xarray would load the particles' numbers, which are not needed.
    options: Any = {"drop_variables": [*_PARTICLE_DIMENSIONS, "obs"], "cache": False}
    options |= {"decode_times": False, "decode_timedelta": False}
    if file.is_dir():
        library("zarr", file, "tracks")
        dataset = xr.open_dataset(file, engine="zarr", consolidated=False, **options)
    else:
        store = xr.backends.NetCDF4DataStore(read_raw(file))
        dataset = xr.open_dataset(store, engine="store", **options)
    with dataset:
        yield _Arrays(dataset, source, file).tracks()


class _Arrays:
    """Reads tiles of particles by records, and turns them into batches."""

    def __init__(self, dataset: "xr.Dataset", source: TrackSource, file: Path) -> None:
        self.variables = {str(name): values for name, values in dataset.variables.items()}
        attributes = {name: values.attrs for name, values in self.variables.items()}
        self.names = Variables(attributes, dataset.attrs, source, file)
        self.dims = self._dimensions(file)
        self.clock, self.age_clock = self.names.clock(), self.names.age_clock()
        self.is_cms = "releasedate" in self.variables
        self.is_ichthyop = "drifter" in self.dims and "mortality" in self.variables
        self.status = self.names.status or ("mortality" if self.is_ichthyop else None)
        for name in filter(None, [self.names.y, self.names.time, self.names.age, self.status]):
            values = self.variables[name]
            if values.dtype.kind not in "iufb" or not set(values.dims) <= set(self.dims):
                message = f"its '{name}' is not numbers over {' and '.join(self.dims)}"
                raise InputError(f"{message}; name the right one under `columns`", file=file)

    def tracks(self) -> Tracks:
        clock, endings = self.clock, self._flag_meanings()
        layout = f"arrays over {' and '.join(self.dims)}"
        if self.is_cms:
            layout, clock, endings = f"CMS's {layout}", CLOCK_OF_DATES, _CMS_ENDINGS
        elif self.is_ichthyop:
            layout, endings = f"Ichthyop's {layout}", _ICHTHYOP_ENDINGS
        layout += f", with positions in '{self.names.x}' and '{self.names.y}'"
        layout += f" and ages in '{self.names.age}'" * bool(self.age_clock)
        return Tracks(layout, clock, self.names.plane, self._cohorts(), endings)

    def _dimensions(self, file: Path) -> tuple[str, str]:
        """That of the particles, and that of their records."""
        dims = [str(name) for name in self.variables[self.names.x].dims]
        if len(dims) == 2:
            along_time = self.variables[self.names.time].dims
            for particles, records in (dims, dims[::-1]):
                if along_time == (records,) and records not in _PARTICLE_DIMENSIONS:
                    return particles, records
            for particles, records in (dims, dims[::-1]):
                if particles in _PARTICLE_DIMENSIONS or records in _RECORD_DIMENSIONS:
                    return particles, records
        raise InputError(
            f"its positions run over ({', '.join(dims)}), and not over particles and times; save "
            "them over (trajectory, time), or as a table of particle, time and position",
            file=file,
        )

    def _flag_meanings(self) -> dict[int, str]:
        """OpenDrift numbers the ways of ending as they first occur in a run."""
        attributes = self.variables[self.status].attrs if self.status else {}
        meanings = str(attributes.get("flag_meanings", "")).split()
        codes = np.atleast_1d(attributes.get("flag_values", range(len(meanings)))).tolist()
        return {code: text.replace("_", " ") for code, text in zip(codes, meanings, strict=False)}

    def _cohorts(self) -> Iterator[Cohort]:
        """Tiles are made of whole chunks of the file, so that each is unpacked only once."""
        x = self.variables[self.names.x]
        particles, records = (x.sizes[name] for name in self.dims)
        chunks = x.encoding.get("preferred_chunks") or {}
        chunk_height, chunk_width = (chunks.get(name, 1) for name in self.dims)
        height = _whole_chunks(max(_TILE_RECORDS // max(records, 1), _LEAST_COHORT), chunk_height)
        for start in range(0, particles, height):
            rows = slice(start, min(start + height, particles))
            size = rows.stop - rows.start
            width = _whole_chunks(max(_TILE_RECORDS // size, _LEAST_WIDTH), chunk_width)
            tiles = [slice(first, first + width) for first in range(0, records, width)]
            endings = None
            if self.is_cms and "exitcode" in self.variables:
                endings = _codes(self._read("exitcode", rows, slice(None))[:, 0])
            yield Cohort(size, self._batches(rows, tiles), endings)

    def _batches(self, rows: slice, tiles: list[slice]) -> Iterator[Records]:
        for columns in tiles:
            tile = self._tile(rows, columns)
            height, width = tile["x"].shape
            step = max(BATCH_RECORDS // width, 1)
            for first in range(0, height, step):
                part = {name: values[first : first + step] for name, values in tile.items()}
                yield self._records(part, first)

    def _tile(self, rows: slice, columns: slice) -> dict[str, Any]:
        """The values of each role, all of shape (particles, records)."""
        names = {"x": self.names.x, "y": self.names.y, "time": self.names.time}
        if self.age_clock and self.names.age:
            names["age"] = self.names.age
        if self.status:
            names["status"] = self.status
        if self.is_cms:
            names["released"] = "releasedate"
        if "release_zone" in self.variables:
            names["zone"] = "release_zone"
        arrays = np.broadcast_arrays(*(self._read(name, rows, columns) for name in names.values()))
        return dict(zip(names, arrays, strict=True))

    def _read(self, name: str, rows: slice, columns: slice) -> Any:
        """Over (particles, records), with a length of 1 where the variable does not vary."""
        variable = self.variables[name]
        wanted = dict(zip(self.dims, (rows, columns), strict=True))
        return variable.isel(wanted, missing_dims="ignore").load().set_dims(self.dims).values

    def _records(self, tile: dict[str, Any], first_particle: int) -> Records:
        placed = _known(tile["x"]) & _known(tile["y"]) & _known(tile["time"])
        if "zone" in tile:
            placed &= tile["zone"] != _NOT_RELEASED
        kept, ending = placed, None
        if "status" in tile:
            ending = _codes(tile["status"])
            if self.is_ichthyop:
                placed &= ending != _NOT_RELEASED
                ending[ending == _NOT_RELEASED] = 0
            kept = placed | (ending != 0)
            ending = ending[kept]
        x = tile["x"][kept]
        if ending is not None:
            x = np.where(placed[kept], x, np.nan)
        days = np.divide(tile["time"][kept], self.clock.per_day, dtype=float)
        age = None
        if self.age_clock:
            age = np.divide(tile["age"][kept], self.age_clock.per_day, dtype=float)
            age[~_known(tile["age"][kept])] = np.nan
        if self.is_cms:  # whose times count from each particle's release
            age, days = days, days + (tile["released"][kept].astype(float) - JULIAN_DAY_OF_1970)
        particle = np.repeat(np.arange(len(kept)) + first_particle, kept.sum(axis=1))
        return Records(particle, days, x, tile["y"][kept], age, ending)


def _whole_chunks(wanted: int, chunk: int) -> int:
    return max(wanted // chunk, 1) * chunk


def _known(values: Any) -> Any:
    return np.abs(values) < FILL_VALUE


def _codes(values: Any) -> Any:
    """Whole numbers, with 0 for NaN and for the extremes that mark a missing integer."""
    return np.where(np.abs(values) < np.iinfo(np.int32).max, values, 0).astype(np.intp)
