"""Ten times the cells or the points: time and peak memory, each case in a process of its own."""

import json
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Row, duration
from benchmarks.peers import colonization, facilitation

# Imports and compiled equations are paid for by a small run first, and left out of both measures.
_CHILD = """
import json, re, statistics, sys, time, warnings
import notake
warnings.simplefilter("ignore")
def megabytes(key):
    return int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
warm, study = json.loads(sys.argv[1])
notake.run(warm, progress=False)
before, times = megabytes("VmRSS"), []
for _ in range(3):
    start = time.perf_counter()
    assert (notake.run(study, progress=False).status == 0).all()
    times.append(time.perf_counter() - start)
print(statistics.median(times), megabytes("VmHWM") - before, megabytes("VmHWM"))
"""


def _cost(warm: dict[str, Any], study: dict[str, Any]) -> list[float]:
    command = [sys.executable, "-c", _CHILD, json.dumps([warm, study])]
    return list(map(float, subprocess.run(command, capture_output=True, check=True).stdout.split()))


def _cells(study: dict[str, Any], cells: int) -> dict[str, Any]:
    return study | {"seascape": {"cells": cells}}


def _points(count: int) -> dict[str, Any]:
    return colonization.STUDY | {"sweep": {"H3": {"from": 0, "to": 0.1, "points": count}}}


def measure() -> Iterator[Row]:
    steady = colonization.STUDY
    trajectory = facilitation.STUDY | {"analysis": facilitation.ANALYSIS | {"rtol": 1e-6}}
    cases = {
        "Steady state, 10,000 cells": [_cells(steady, n) for n in (50, 1_000, 10_000)],
        "Steady state, 100,000 cells": [_cells(steady, n) for n in (50, 10_000, 100_000)],
        "Steady state, 1,000,000 cells": [_cells(steady, n) for n in (50, 100_000, 1_000_000)],
        "Stiff trajectory, 10,000 cells": [_cells(trajectory, n) for n in (50, 1_000, 10_000)],
        "Sweep, 500 points": [_points(n) for n in (2, 50, 500)],
    }
    for work, (warm, small, large) in cases.items():
        (time, added, peak), (time10, added10, peak10) = _cost(warm, small), _cost(warm, large)
        measured = (
            f"{time10 / time:.1f}x the time ({duration(time10)}), {peak10 / peak:.1f}x the peak "
            f"memory ({peak10:.0f} MB; above an idle process, {added10:.0f} against {added:.0f})"
        )
        met = time10 <= 13 * time and peak10 <= 10 * peak
        yield Row(work, "a tenth of that", measured, "13x the time, 10x the memory", met)
