"""Steady states of communities on synthetic rasters and on the 3,776 reefs."""

import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import notake
from benchmarks import reefs
from benchmarks.harness import Row, duration, faster, medians
from benchmarks.peers import seascapes as peers
from notake.results import Array

FACILITATION = {"model": "facilitation", "initial": {"L": 0.5}}
COLONIZATION = {
    "model": "competition_colonization",
    "parameters": {"d1": 3, "d2": 3, "d3": 3, "H1": 0.09},
}
PREY = "disperse(20 * prey) * (1 - prey) - (0.2 + 0.6 * hunter + 0.3 * fished) * prey"
HUNTER = "disperse(5 * prey * hunter) - (0.1 + 0.2 * hunter + 0.3 * fished) * hunter"
STATES = {"prey": {"rate": PREY, "initial": 0.5}, "hunter": {"rate": HUNTER, "initial": 0.1}}
SITES = 3776


def masks(side: int) -> tuple[Array, Array]:
    """The sea east of a winding shore, three quarters of the map; and a band of 30% across it."""
    south, east = (np.indices((side, side)) + 0.5) / side
    return east > 0.25 + 0.1 * np.sin(4 * np.pi * south), np.abs(south - 0.5) < 0.15


def on_raster(study: dict[str, Any], side: int, folder: Path) -> dict[str, Any]:
    files = folder / f"sea_{side}.nc", folder / f"band_{side}.nc"
    for file, mask in zip(files, masks(side), strict=True):
        if not file.exists():
            xr.Dataset({"share": (("y", "x"), 1.0 * mask)}).to_netcdf(file)
    seascape = {"type": "grid", "habitat": files[0], "cell_size": 1}
    return study | {"seascape": seascape, "reserves": {"raster": files[1]}}


def solved(study: dict[str, Any], cores: int = 1) -> peers.Answer:
    with warnings.catch_warnings(action="ignore", category=notake.NotakeWarning):
        study = study | {"analysis": {"type": "steady_state"}}
        result = notake.run(study, progress=False, cores=cores)
    if result["status"] != 0:
        raise RuntimeError(result["reason"].item())
    density = result["density"].values.reshape(result.sizes["state"], -1)
    return density[:, ~np.isnan(density[0])], float(result["leading_eigenvalue"])


def _timed(*contestants: Callable[[], peers.Answer]) -> tuple[list[float], list[peers.Answer]]:
    answers: dict[int, peers.Answer] = {}

    def keep(place: int) -> None:
        answers[place] = contestants[place]()

    times = medians(*(partial(keep, place) for place in range(len(contestants))), rounds=2)
    return times, list(answers.values())


def _beside(work: str, peer: str, *contestants: Callable[[], peers.Answer]) -> Row:
    times, (ours, theirs) = _timed(*contestants)
    apart = (np.abs(ours[0] - theirs[0]).max(axis=1) / theirs[0].max(axis=1)).max()
    accuracy = f"densities agree to {apart:.0e}, eigenvalues to {abs(ours[1] - theirs[1]):.0e}"
    return faster(work, peer, times[0], times[1], 1, accuracy)


def _growth(name: str, study: dict[str, Any], folder: Path) -> Iterator[Row]:
    small, large = (partial(solved, on_raster(study, side, folder)) for side in (70, 220))
    (short, long, shared), (few, many, same) = _timed(small, large, partial(large, 2))
    work, cells = f"`{name}` steady state, 220 x 220 raster", many[0].size / few[0].size
    measured = f"{long / short:.1f}x the time ({duration(long)} against {duration(short)})"
    yield Row(work, f"70 x 70: {cells:.1f}x the cells", measured, "13x the time", long < 13 * short)
    if (os.cpu_count() or 1) > 1:
        identical = np.array_equal(same[0], many[0]) and same[1] == many[1]
        accuracy = "identical" if identical else "differs"
        yield faster(f"{work}, 2 threads", "one thread", shared, long, 1, accuracy)


def _reefs(folder: Path) -> Row:
    copies = count()

    def ours() -> peers.Answer:
        # Files are remembered by their names, so each run reads a copy of its own.
        own = folder / str(next(copies))
        shutil.copytree(reefs.FOLDER, own, copy_function=shutil.copyfile)
        own.chmod(0o700)
        files = {
            "connectivity": own / reefs.EDGES.name,
            "table": own / "PH_reef_centroids_3776.csv",
        }
        reserves = {"sites": list(range(1, SITES + 1, 3))}
        seascape = {"type": "sites", **files}
        return solved({"model": {"states": STATES}, "seascape": seascape, "reserves": reserves})

    work = "Prey and hunter steady state, 3,776 reefs, with reading"
    theirs = partial(peers.prey_and_hunter, reefs.EDGES, SITES, 50)
    return _beside(work, "SciPy: BDF and Newton with GMRES, `eigs`", ours, theirs)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield _beside(
            "`facilitation` steady state, 70 x 70 raster",
            "SciPy: BDF with sparse LU, Newton, `eigs`",
            partial(solved, on_raster(FACILITATION, 70, folder)),
            partial(peers.facilitation, *masks(70), 200),
        )
        yield from _growth("facilitation", FACILITATION, folder)
        yield _beside(
            "`competition_colonization` steady state, 220 x 220 raster",
            "SciPy: RK45 with FFTs, Newton-GMRES, `eigsh`",
            partial(solved, on_raster(COLONIZATION, 220, folder)),
            partial(peers.colonization, *masks(220), 200),
        )
        yield from _growth("competition_colonization", COLONIZATION, folder)
        if reefs.EDGES.exists():
            yield _reefs(folder)
        else:
            print("reefs: skipped, since shared/data/philippines is not there", file=sys.stderr)
