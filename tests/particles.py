"""Random particle tracks, written as each tracker writes them, and counted by a plain loop."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from notake.io.notes import taking_notes, warnings_in
from notake.seascapes.places.network import NetworkFiles, read_network
from notake.spec import validate

EARTH_KM = 6371.0088
START = datetime(2019, 12, 30)  # so that releases fall in two years
STEP_HOURS = 6


@dataclass
class Run:
    """Positions of shape (particles, times). A particle lives from `first` to `last`, with both."""

    lon: np.ndarray
    lat: np.ndarray
    first: np.ndarray
    last: np.ndarray

    @property
    def times(self):
        return np.arange(self.lon.shape[1])

    @property
    def alive(self):
        return (self.first[:, None] <= self.times) & (self.times <= self.last[:, None])

    @property
    def ended(self):
        return (self.times >= self.last[:, None]) & (self.last[:, None] < self.times[-1])

    def from_release(self, values):
        """With each particle's records moved to the start of its row, and NaN after them."""
        moved = np.full(values.shape, np.nan)
        for row, (first, last) in enumerate(zip(self.first, self.last, strict=True)):
            moved[row, : last - first + 1] = values[row, first : last + 1]
        return moved


def random_run(random, sites, particles=150, times=40, spread=0.03):
    """Random walks from near the sites. A third end early, though their walks go on."""
    first = random.integers(0, 16, particles)
    last = np.where(random.random(particles) < 1 / 3, random.integers(first, times), times - 1)
    walk = random.normal(0, spread, (particles, times, 2)).cumsum(axis=1)
    walk -= walk[np.arange(particles), first][:, None]
    starts = sites[random.integers(len(sites), size=particles)]
    walk += (starts + random.normal(0, spread, (particles, 2)))[:, None]
    walk[..., 0] = (walk[..., 0] + 180) % 360 - 180
    return Run(*walk.astype(np.float32).astype(float).transpose(2, 0, 1), first, last)


def km_between(lon, lat, other_lon, other_lat):
    lon, lat, other_lon, other_lat = map(math.radians, (lon, lat, other_lon, other_lat))
    across = math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    return 2 * EARTH_KM * math.asin(math.sqrt(math.sin((lat - other_lat) / 2) ** 2 + across))


def nearest_point(sites, radius):
    def site_at(lon, lat):
        distance, site = min((km_between(lon, lat, *point), i) for i, point in enumerate(sites))
        return site if distance <= radius else None

    return site_at


def plain_fates(run, site_at, competent, mortality, year=None):
    """The source, destination and survival of each particle that starts in a site."""
    for lon, lat, first, last in zip(run.lon, run.lat, run.first, run.last, strict=True):
        source = site_at(lon[first], lat[first])
        born = START + timedelta(hours=STEP_HOURS * int(first))
        if source is None or year not in (None, born.year):
            continue
        for record in range(first, last + 1):
            age = (record - first) * STEP_HOURS / 24
            if competent[0] <= age <= competent[1]:
                destination = site_at(lon[record], lat[record])
                if destination is not None:
                    yield source, destination, math.exp(-mortality * age)
                    break
        else:
            yield source, source, 0


def plain_matrix(run, site_at, sites, competent, mortality=0, year=None):
    """Entry [i, j] is from site j to site i."""
    settled, released = np.zeros((sites, sites)), np.zeros(sites)
    for source, destination, survival in plain_fates(run, site_at, competent, mortality, year):
        released[source] += 1
        settled[destination, source] += survival
    return settled / np.maximum(released, 1)


def write_points(folder, sites):
    path = folder / "sites.csv"
    rows = [f"S{i},{(x + 180) % 360 - 180!r},{y!r}" for i, (x, y) in enumerate(sites.tolist())]
    path.write_text("\n".join(["site,longitude,latitude", *rows]))
    return path


def network(table, connectivity, **keys):
    """The network, the facts that `notake check` shows as one text, and its warnings."""
    files = validate(NetworkFiles, {"table": table, "connectivity": connectivity, **keys})
    with taking_notes() as notes:
        found = read_network(files)
    facts = "\n".join(note.text for note in notes if note.kind == "fact")
    return found, facts, warnings_in(notes)


def matrix(table, tracks, **keys):
    return network(table, {"tracks": tracks, **keys})[0].matrices[None].toarray()


def _seconds(run):
    return np.broadcast_to(run.times * STEP_HOURS * 3600.0, run.lon.shape)


def opendrift(run, folder, chunks=None):
    """Stranded particles keep their positions here, so that only their status ends them."""
    dims, released = ("trajectory", "time"), run.times >= run.first[:, None]
    flags = {"flag_values": [0, 1, 2], "flag_meanings": "active retired stranded"}
    ages = _seconds(run) - run.first[:, None] * STEP_HOURS * 3600
    values = {"lon": run.lon, "lat": run.lat, "age_seconds": ages, "status": 2 * run.ended}
    attributes = {"age_seconds": {"units": "s"}, "status": flags}
    dataset = xr.Dataset(
        {n: (dims, np.where(released, v, np.nan), attributes.get(n)) for n, v in values.items()},
        {"time": ("time", _seconds(run)[0], {"units": f"seconds since {START}"})},
    )
    encoding = {name: {"dtype": "f4", "chunksizes": chunks} for name in values}
    encoding["status"] |= {"dtype": "i4", "_FillValue": 2**31 - 1}
    dataset.to_netcdf(folder / "opendrift.nc", encoding=encoding)
    return folder / "opendrift.nc"


def _parcels(run):
    def padded(values):
        return ("trajectory", "obs"), np.pad(
            run.from_release(values), (0, 2), constant_values=np.nan
        )

    dataset = xr.Dataset(
        {"lon": padded(run.lon), "lat": padded(run.lat), "time": padded(_seconds(run))},
        attrs={"parcels_mesh": "spherical"},
    )
    dataset["time"].attrs["units"] = f"seconds since {START.isoformat()}.000000000"
    return dataset


def parcels_zarr(run, folder):
    pytest.importorskip("zarr")
    encoding = {name: {"chunks": (100, 7)} for name in ("lon", "lat", "time")}
    _parcels(run).to_zarr(folder / "run.zarr", zarr_format=2, encoding=encoding)
    return folder / "run.zarr"


def parcels_netcdf(run, folder):
    _parcels(run).rename(trajectory="traj").to_netcdf(folder / "parcels.nc")
    return folder / "parcels.nc"


def rows(run):
    """A row for each record, time by time."""
    time, particle = np.nonzero(run.alive.T)
    values = {"lon": run.lon[particle, time], "lat": run.lat[particle, time]}
    dates = pd.Timestamp(START) + pd.to_timedelta(time * STEP_HOURS, "h")
    return pd.DataFrame({"particle": particle * 1000, "time": dates, **values})


def parcels_parquet(run, folder):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    table = rows(run)
    fields = [
        arrow.field("t", arrow.float64(), metadata={"units": f"seconds since {START}"}),
        *[("x", arrow.float32()), ("y", arrow.float32()), ("particle_id", arrow.int64())],
    ]
    columns = [(table.time - START).dt.total_seconds(), table.lon, table.lat, table.particle]
    schema = arrow.schema(fields, {"parcels_grid_mesh": "SphericalMesh(radius=6366707.0)"})
    parquet.write_table(arrow.table(columns, schema=schema), folder / "run.parquet")
    return folder / "run.parquet"


def cms(run, folder):
    with netCDF4.Dataset(folder / "traj_file_1.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("particle", len(run.lon))
        file.createDimension("time", len(run.times))
        file.createVariable("time", "i4", "time", fill_value=-1)[:] = _seconds(run)[0]
        file["time"].units = "seconds"
        for name, values in (("lon", run.lon % 360), ("lat", run.lat)):
            variable = file.createVariable(name, "f8", ("particle", "time"), fill_value=2.0**100)
            variable[:] = np.ma.masked_invalid(run.from_release(values))
        file.createVariable("exitcode", "i4", "particle")[:] = -2 * run.ended[:, -1]
        julian_days = pd.Timestamp(START).to_julian_date() + run.first * STEP_HOURS / 24
        file.createVariable("releasedate", "f8", "particle")[:] = julian_days
    return folder / "traj_file_1.nc"


def ichthyop(run, folder):
    """With positions even before release and after death, and a last drifter never released."""
    dims = ("time", "drifter")
    mortality = np.where(run.times < run.first[:, None], -99, 4 * run.ended).astype("i4")
    clock = {"unit": "second", "origin": "year 2019 month 12 day 30 at 00:00"}
    xr.Dataset(
        {
            "lon": (dims, np.vstack([run.lon, run.lon[0]]).T, {"unit": "degree east"}),
            "lat": (dims, np.vstack([run.lat, run.lat[0]]).T, {"unit": "degree north"}),
            "mortality": (dims, np.vstack([mortality, 0 * mortality[0]]).T),
            "release_zone": ("drifter", [*np.zeros_like(run.first), -99]),
        },
        {"time": ("time", _seconds(run)[0], clock | {"calendar": "gregorian"})},
    ).to_netcdf(folder / "ichthyop.nc", unlimited_dims=["time"])
    return folder / "ichthyop.nc"


def shuffled_csv(run, folder, name="run.csv"):
    table = rows(run).sample(frac=1, random_state=0)
    table.assign(particle="p" + table.particle.astype(str)).to_csv(folder / name, index=False)
    return folder / name


def packed_csv(run, folder):
    return shuffled_csv(run, folder, "run.csv.gz")


def plain_parquet(run, folder):
    pytest.importorskip("pyarrow")
    table = rows(run)
    table.assign(time=table.time.dt.tz_localize("UTC")).to_parquet(folder / "plain.parquet")
    return folder / "plain.parquet"


LAYOUTS = [
    *(opendrift, parcels_zarr, parcels_netcdf, parcels_parquet, cms, ichthyop),
    *(shuffled_csv, packed_csv, plain_parquet),
]
