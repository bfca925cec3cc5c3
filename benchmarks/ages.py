"""age_structured on 1,024 patches with 45 ages, through 100 years."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

import notake
from benchmarks.harness import Row, faster, medians, seconds
from benchmarks.peers.ages import LIFE, YEARS, by_fft, diffusions, simulation
from notake.results import Array
from notake.seascapes.places.movement import shares_in_cells

_DISTANCE, _DIFFUSION = 5.0, 0.5  # in cells of 1 km; adults stray about 1.4 km in a year
_QUANTITIES = ("density", "fishable_number", "fishable_biomass", "spawning_biomass")
# getrusage would also count the memory of the process that started this one.
_RUN = """
import json, re, sys, notake
assert notake.run(json.loads(sys.argv[1]), progress=False).status == 0
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def seas() -> dict[str, Array]:
    """Two synthetic maps with 1,024 cells of water."""
    rows, columns = np.indices((36, 36))
    height = np.sin(rows / 4) * np.cos(columns / 5) + columns / 36 + rows * 1e-6
    return {"islands": height <= np.sort(height, None)[1023], "open water": np.ones((32, 32), bool)}


def study(folder: Path, sea: Array, closed: Array, diffusion: float) -> dict[str, Any]:
    folder.mkdir()
    for name, cells in (("sea", sea), ("closed", closed)):
        savemat(folder / f"{name}.mat", {name: 1.0 * cells})
    return {
        "model": "age_structured",
        "parameters": LIFE | {"D": diffusion, "dispersal_distance": _DISTANCE},
        "seascape": {"type": "grid", "habitat": str(folder / "sea.mat"), "cell_size": 1},
        "reserves": {"raster": str(folder / "closed.mat")},
    }


def ours(keys: dict[str, Any], every: int) -> Any:
    analysis = {"type": "trajectory", "years": YEARS, "every": every}
    return notake.run(keys | {"analysis": analysis}, progress=False)


def _error(found: Any, records: Array, further: Array, sea: Array) -> float:
    maps = [found[name].squeeze().values[:, sea] for name in _QUANTITIES]
    catch = found["yield"].values[:, 0] / records[..., 4].mean(axis=1)
    errors = [np.dstack(maps) / records[..., :4] - 1, catch - 1]
    if len(further):
        # Spillover is a small difference of large flows, so it is set against the numbers.
        flows = np.hstack([found["larval_spillover"], found["adult_spillover"]])
        errors.append((flows - further[:, :2]) / records[..., 0].mean())
        errors.append(found["n_by_age"].values.reshape(len(further), -1) / further[:, 2:] - 1)
    return float(max(np.abs(own).max() for own in errors))


def _peak_bytes(keys: dict[str, Any], years: int) -> int:
    """Of a process of its own, so that what the core allocates counts too."""
    study = keys | {"analysis": {"type": "trajectory", "years": years, "every": years}}
    done = subprocess.run(
        [sys.executable, "-c", _RUN, json.dumps(study)], capture_output=True, check=True
    )
    return 1024 * int(done.stdout)


def _against_numpy(folder: Path, name: str, diffusion: float) -> Iterator[Row]:
    sea = seas()[name]
    closed = np.indices(sea.shape)[0] % 16 < 4
    keys = study(folder, sea, closed, diffusion)
    edges = [np.arange(0.5 - side, side) for side in sea.shape]
    disperse = by_fft(shares_in_cells("laplace", _DISTANCE, *edges), sea)
    forms = diffusions(sea, diffusion) if diffusion else {"no diffusion": lambda n: n}
    fish = np.ones((1024, 45))
    best = min(forms, key=lambda form: min(seconds(partial(forms[form], fish)) for _ in range(30)))
    for every, whole in ((YEARS, False), (1, False), (1, True)):
        peer = simulation(1.0 - closed[sea], disperse, forms[best], every, whole=whole)
        error = _error(ours(keys, every), *peer(), sea)
        own, theirs = medians(partial(ours, keys, every), peer, rounds=7)
        moving = "moving" if diffusion else "sedentary"
        recorded = "every year" if every == 1 else "the last year"
        beside = f"NumPy with {best}" + ", recording all that notake does" * whole
        work = f"1,024 patches, 45 ages, 100 years: {name}, {moving}, {recorded} recorded"
        yield faster(work, beside, own, theirs, 3, f"agree to {error:.0e}")


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder, sea = Path(name), seas()["islands"]
        yield from _against_numpy(folder / "moving", "islands", _DIFFUSION)
        yield from _against_numpy(folder / "open", "open water", _DIFFUSION)
        yield from _against_numpy(folder / "sedentary", "islands", 0)
        keys = study(folder / "long", sea, sea & (np.arange(36) < 9), 0)
        short, long = (_peak_bytes(keys, years) for years in (100, 20_000))
        measured = f"{long / short:.2f}x the peak memory ({long / 1e6:.0f} MB)"
        work = "The same through 20,000 years, the last recorded"
        yield Row(work, "100 years", measured, "1.1x the memory", long < 1.1 * short)
