"""A million particles of 100 records each, among 1,000 reefs. It writes 2 GB of temporary files.

NOTAKE_BENCH_PARTICLES sets another number of particles.
"""

import json
import multiprocessing
import os
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.harness import Row, duration, faster, one_core
from notake.io import isolation
from notake.seascapes.places.network import NetworkFiles, read_network
from notake.spec import validate

PARTICLES = int(os.environ.get("NOTAKE_BENCH_PARTICLES", 1_000_000))
RECORDS, STEP_SECONDS = 100, 6 * 3600
COMPETENT, MORTALITY = (5, 24.75), 0.1
UNITS = "seconds since 2020-01-01"
BLOCK = 10_000  # particles


def _reefs() -> tuple[np.ndarray, np.ndarray]:
    """Centres, and ragged outlines of 40 corners, 2 to 8 km across, on a sea of 900 by 550 km."""
    random = np.random.default_rng(0)
    centres = np.mgrid[145:153:40j, -20:-15:25j].reshape(2, -1).T
    centres += random.uniform(-0.05, 0.05, centres.shape)
    radii = random.uniform(0.01, 0.035, (1000, 1)) * random.uniform(0.7, 1.3, (1000, 40))
    corners = radii * np.exp(2j * np.pi * np.arange(40) / 40)
    return centres, centres[:, None] + np.stack([corners.real, corners.imag], axis=-1)


def _walks(particles: int) -> Iterator[tuple[int, np.ndarray]]:
    """Blocks of longitudes and latitudes, shape (2, particles, records), in a westward current."""
    random, centres = np.random.default_rng(1), _reefs()[0]
    for start in range(0, particles, BLOCK):
        steps = 0.02 * random.standard_normal((2, BLOCK, RECORDS), dtype=np.float32)
        steps[0] -= 0.005
        steps[:, :, 0] = centres[np.arange(BLOCK) % len(centres)].T
        yield start, steps.cumsum(axis=2)


def _write_reefs(path: Path) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"site": site},
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
        }
        for site, ring in enumerate(_reefs()[1].tolist())
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    path.write_text(text, encoding="utf-8")


def _write_netcdf(path: Path, particles: int) -> None:
    """As OpenDrift does."""
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("trajectory", particles)
        file.createDimension("time", RECORDS)
        file.createVariable("time", "f8", "time")[:] = np.arange(RECORDS) * STEP_SECONDS
        file["time"].units = UNITS
        for name, kind in (("lon", "f4"), ("lat", "f4"), ("status", "i4")):
            file.createVariable(name, kind, ("trajectory", "time"))
        for start, (lon, lat) in _walks(particles):
            rows = slice(start, start + BLOCK)
            file["lon"][rows], file["lat"][rows], file["status"][rows] = lon, lat, 0


def _write_parquet(path: Path, particles: int) -> None:
    """As Parcels 4 does: all particles at one time, and then all at the next."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    lon, lat = np.concatenate([walks for _, walks in _walks(particles)], axis=1)
    time = pa.field("t", pa.float64(), metadata={"units": UNITS})
    fields = [time, ("x", pa.float32()), ("y", pa.float32()), ("particle_id", pa.int64())]
    schema = pa.schema(fields, {"parcels_grid_mesh": "spherical"})
    with pq.ParquetWriter(path, schema, use_dictionary=["t"]) as file:
        for k in range(RECORDS):
            columns = [
                np.full(particles, k * STEP_SECONDS),
                lon[:, k],
                lat[:, k],
                np.arange(particles),
            ]
            file.write_table(pa.table(columns, schema=schema))


def _ours(tracks: Path, reefs: Path) -> np.ndarray:
    source = {"tracks": tracks, "competent": COMPETENT, "mortality": MORTALITY}
    files = validate(NetworkFiles, {"table": reefs, "connectivity": source})
    return read_network(files).matrices[None].toarray()


def _plain(tracks: Path, reefs: Path) -> np.ndarray:
    import shapely

    from benchmarks.peers.tracks import matrix_by_tree

    polygons = shapely.get_parts(shapely.from_geojson(reefs.read_text(encoding="utf-8")))
    return matrix_by_tree(tracks, polygons, COMPETENT, MORTALITY)


def _spent(count: Callable[..., np.ndarray], *files: Path) -> tuple[float, float, np.ndarray]:
    """Processor seconds and peak gigabytes, with those of child processes; and the matrix."""
    with one_core():
        matrix = count(*files)
    isolation._stop_idle()  # the process that reads NetCDF counts only once it has ended
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = sum(use.ru_maxrss for use in used) * (1 if sys.platform == "darwin" else 1024)
    return sum(use.ru_utime + use.ru_stime for use in used), peak / 1e9, matrix


def _apart(function: Callable[..., object], *arguments: object):
    """In a process of its own, so that the peak of memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        reefs, expected = Path(folder, "reefs.geojson"), None
        _write_reefs(reefs)
        layouts = {"NetCDF": ("run.nc", _write_netcdf), "Parquet": ("run.parquet", _write_parquet)}
        for layout, (name, write) in layouts.items():
            work, tracks = f"{PARTICLES:,} tracks in {layout}, 1,000 reefs", Path(folder, name)
            _apart(write, tracks, max(PARTICLES // 10, BLOCK))
            _, tenth, _ = _apart(_spent, _ours, tracks, reefs)
            _apart(write, tracks, PARTICLES)
            taken, peak, matrix = _apart(_spent, _ours, tracks, reefs)
            if expected is None:
                theirs, their_peak, expected = _apart(_spent, _plain, tracks, reefs)
                beside = f"xarray and Shapely ({their_peak:.2f} GB)"
                yield faster(work, beside, taken, theirs, 1, "")
            tracks.unlink()
            error = np.abs(matrix - expected).max()
            yield Row(
                work,
                "from the files, with the eigenvalue's interval",
                f"{duration(taken)}, {peak:.2f} GB ({tenth:.2f} GB for a tenth)",
                "60 s, 1 GB",
                taken < 60 and peak < 1 and error < 1e-12,
                f"entries within {error:.0e} of the script's",
            )
