"""The 3,776 Philippine reefs of P. Pata (CC BY 4.0), read from shared/data beside the checkout."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import notake
from benchmarks.harness import Row, duration, medians

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "philippines"
EDGES = FOLDER / "xyzlist_Acroporamillepora_2011_DJF.csv"
STUDY = {
    "model": "dispersal_per_recruit",
    "parameters": {"lep_fished": 0.2},
    "seascape": {
        "type": "sites",
        "connectivity": EDGES,
        "table": FOLDER / "PH_reef_centroids_3776.csv",
        "area": "ReefArea(km-sq)",
    },
}


def _timed(study: dict[str, Any]) -> tuple[float, float, float]:
    """Seconds, peak gigabytes and the objective."""
    start = time.perf_counter()
    result = notake.run(study, progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, peak * unit / 1e9, float(result["objective"])


def measure() -> Iterator[Row]:
    if not EDGES.exists():
        print("reefs: skipped, since shared/data/philippines is not there", file=sys.stderr)
        return
    study = STUDY | {
        "reserves": {"sites": list(range(1, 3777, 3))},
        "analysis": {"type": "steady_state"},
    }
    solved = notake.run(study, progress=False)["status"] == 0
    (taken,) = medians(lambda: notake.run(study, progress=False))
    work = "3,776 reefs: steady state and diagnostics"
    yield Row(work, "files already read", duration(taken), "1 s", bool(solved) and taken < 1)
    for objective in ("persistence", "biomass", "yield"):
        study = STUDY | {"analysis": {"type": "design", "objective": objective, "budget": 0.3}}
        # A process of its own, so that the peak is this design's.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            taken, peak, value = pool.apply(_timed, (study,))
        yield Row(
            f"3,776 reefs: design for {objective}, 30% of area",
            "from the files, with the trade-off curve",
            f"{duration(taken)}, {peak:.2f} GB",
            "60 s, 1 GB",
            taken < 60 and peak < 1,
            f"{objective} {value:.4f}, not proven optimal",
        )
