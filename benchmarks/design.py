"""Designs at full scale, on third-party data read from shared/data beside the checkout.

The Marxan projects are from Marxan Connect (R. Daigle, MIT) and prioritizr (GPL-3), and the
Philippine reefs from P. Pata (CC BY 4.0).
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import xarray as xr

import notake
from benchmarks import reefs
from benchmarks.harness import Row, duration
from notake.studies.study import Study

DATA = reefs.FOLDER.parent
# The prey and hunter of docs/your_coast.md.
PREY = "disperse(20 * prey) * (1 - prey) - (0.2 + {eaten} + 0.3 * fished) * prey"
HUNTER = "disperse(5 * prey * hunter) - (0.1 + 0.2 * hunter + 0.3 * fished) * hunter"
COMMUNITY = {
    "states": {
        "prey": {"rate": PREY.format(eaten="0.6 * hunter"), "initial": 0.5},
        "hunter": {"rate": HUNTER, "initial": 0.1},
    }
}
PREY_ALONE = {"states": {"prey": {"rate": PREY.format(eaten=0), "initial": 0.5}}}
DESIGN = {"type": "design", "objective": "biomass", "budget": 0.3, "curve_points": 0}


def _run(study: dict[str, Any]) -> tuple[xr.Dataset, float, float, float]:
    """The result, seconds on the clock and of the processor, and peak gigabytes."""
    start, used = time.perf_counter(), time.process_time()
    result = notake.run(study, progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= (1 if sys.platform == "darwin" else 1024) / 1e9
    return result, time.perf_counter() - start, time.process_time() - used, peak


def _in_own_process(study: dict[str, Any]) -> tuple[xr.Dataset, float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run, study).result()


def _cheapest(name: str) -> tuple[xr.Dataset, float, str, bool]:
    """The result, its seconds, the figures in words, and whether its targets and locks hold."""
    seascape = {"type": "sites", "marxan": DATA / name / "input.dat"}
    analysis = {"type": "design", "objective": "cost", "time_limit": 60}
    result, taken, used, _ = _in_own_process({"seascape": seascape, "analysis": analysis})
    locked = result["locked"] != 0
    holds = (result["held"] >= result["target"]).all()
    holds &= ((result["chosen"] == 1) == (result["locked"] == 1))[locked].all()
    text = f"{result['objective'].item():.6g}, gap {result['gap'].item():.2%}"
    return result, taken, f"{text}, {duration(taken)} ({duration(used)} CPU)", bool(holds)


def marxan() -> Iterator[Row]:
    result, taken, text, holds = _cheapest("marxan_gbr")
    yield Row(
        "Great Barrier Reef, 653 units: cost plus boundary",
        "Marxan's best of 100 runs, 104.4",
        text,
        "under 100 in 60 s",
        holds and result["objective"].item() < 100 and taken < 60,
        "all targets met" if holds else "targets missed",
    )
    result, taken, text, holds = _cheapest("marxan_tasmania")
    yield Row(
        "Tasmania, 1,751 units: cost plus boundary",
        "the bound that HiGHS proves",
        text,
        "gap under 1%",
        holds and result["gap"].item() < 0.01,
        "locks and targets hold" if holds else "locks or targets broken",
    )


def _rivals() -> dict[str, list[int]]:
    """Plans within the same budget, from rankings and from designs for a single species."""
    study = reefs.STUDY | {"analysis": DESIGN}
    sites = Study(study).groups[0].problem.seascape
    matrix, area, plans = sites.connectivity(), sites.area, {}
    rankings = {
        "inflow": matrix.sum(axis=1),
        "inflow per area": matrix @ area / area,
        "outflow": matrix.sum(axis=0),
        "outflow per area": matrix.sum(axis=0) / area,
    }
    for name, merits in rankings.items():
        plans[name], left = [], 0.3 * area.sum()
        for site in np.argsort(-merits, kind="stable"):
            if area[site] <= left:
                plans[name].append(int(sites.labels[site]))
                left -= area[site]
    alone = {"model": PREY_ALONE, "seascape": study["seascape"], "analysis": DESIGN}
    for name, own in (("the prey alone", alone), ("dispersal_per_recruit", study)):
        result = notake.run(own, progress=False)
        plans[f"designed for {name}"] = result["site"].values[result["chosen"].values == 1].tolist()
    return plans


def community() -> Iterator[Row]:
    study = {"model": COMMUNITY, "seascape": reefs.STUDY["seascape"]}
    result, taken, used, peak = _in_own_process(study | {"analysis": DESIGN})
    value = result["objective"].item()
    yield Row(
        "3,776 reefs: design for prey and hunter, 30% of area",
        "from the files, with no curve",
        f"{duration(taken)} ({duration(used)} CPU), {peak:.2f} GB",
        "5 min, 2 GB",
        taken < 300 and peak < 2,
        f"worst biomass {value:.4f}, not proven optimal",
    )
    analysis = {"type": "plans", "objective": "biomass", "plans": _rivals()}
    others = notake.run(study | {"analysis": analysis}, progress=False)["objective"]
    for name, theirs in zip(others["plan"].values, others.values, strict=True):
        measured = f"{value:.4f} against {theirs:.4f}"
        yield Row("That plan's worst biomass", name, measured, "higher", value > theirs)


def measure() -> Iterator[Row]:
    for part, folder in ((marxan, "marxan_gbr"), (community, "philippines")):
        if (DATA / folder).exists():
            yield from part()
        else:
            print(f"design: skipped, since shared/data/{folder} is not there", file=sys.stderr)
