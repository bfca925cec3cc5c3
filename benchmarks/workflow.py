"""The workflow on two cores, each case in a new project."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

import notake
from benchmarks.harness import Row, duration, faster, seconds
from benchmarks.peers.colonization import STUDY
from notake.workflow.project import init_project

SNAKEMAKE = ["-m", "snakemake", "--cores", "2", "--quiet", "all"]


@contextmanager
def project(study: dict[str, Any] | None = None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        init_project(folder)
        if study:
            shutil.rmtree(folder / "config/studies")
            (folder / "config/studies").mkdir()
            (folder / "config/studies/one.yaml").write_text(yaml.safe_dump(study | {"figures": {}}))
        yield folder


def python(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the largest process."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def under(work: str, taken: float, limit: float) -> Row:
    return Row(work, "", duration(taken), f"under {limit:g} s", taken < limit)


def measure() -> Iterator[Row]:
    with project() as folder:
        yield under("The default workflow, 2 cores", python(folder, *SNAKEMAKE)[0], 300)
        yield under("An up-to-date rerun", python(folder, *SNAKEMAKE)[0], 10)

    ranges = {
        "H1": {"from": 0, "to": 0.09, "points": 500},
        "H3": {"from": 0, "to": 1, "points": 200},
    }
    with project(STUDY | {"sweep": ranges}) as folder:
        yield under("Planning 100,000 points", python(folder, *SNAKEMAKE, "--dry-run")[0], 10)

    # Each point holds 3,000 densities, so the result is several times the memory allowed.
    decay = {"rate": "-H1 * H3 * n", "initial": 1}
    model = {"parameters": {"H1": 0, "H3": 0}, "states": {"n": decay}}
    bulky = {"model": model, "analysis": {"type": "trajectory", "years": 1, "every": 0.5}}
    with project(bulky | {"seascape": {"type": "coast", "length": 1}, "sweep": ranges}) as folder:
        _, megabytes = python(folder, *SNAKEMAKE, "--config", "points_per_job=12500")
        size = (folder / "results/one/data.nc").stat().st_size / 1e9
        files = sum(path.is_file() for path in (folder / "results").rglob("*"))
    measured = f"{megabytes:.0f} MB in the largest job; {files} files"
    yield Row(
        f"Running 100,000 points into {size:.1f} GB", "", measured, "under 1 GB", megabytes < 1000
    )

    yield from map(_shared, (4_000, 20_000))


def _shared(points: int) -> Row:
    ranges = {
        "H1": {"from": 0, "to": 0.09, "points": points // 40},
        "H3": {"from": 0, "to": 1, "points": 40},
    }
    study, results = STUDY | {"sweep": ranges}, []
    alone = seconds(lambda: results.append(notake.run(study, progress=False)))
    with project(study) as folder:
        together, _ = python(folder, *SNAKEMAKE)
        same = notake.load(folder / "results/one/data.nc").equals(results[0])
    work = f"{points:,} steady states through Snakemake, 2 cores"
    return faster(
        work, "the same in one process", together, alone, 1.7, "identical" if same else "differs"
    )
