"""20,000 Lotka-Volterra trajectories, as a sweep of two parameters."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import notake
from benchmarks.harness import Row, as_accurate, duration, faster, medians, one_core, seconds
from benchmarks.peers.lotka_volterra import ANALYSIS, POINTS, STUDY, reference, with_diffrax
from notake.results import Array

CHECKED = slice(0, None, 37)
# Of diffrax's explicit methods and of batch sizes, those that were ever the fastest.
FORMS = (("Tsit5", 100), ("Dopri8", 100), ("Dopri8", len(POINTS)))


def ours(rtol: float) -> Array:
    result = notake.run(STUDY | {"analysis": ANALYSIS | {"rtol": rtol}}, progress=False)
    return result.density.values.reshape(len(POINTS), -1, 2)


def measure() -> Iterator[Row]:
    exact = reference(POINTS[CHECKED])

    def error(states: Array) -> float:
        return float((np.abs(states[CHECKED] - exact) / exact.max(axis=1, keepdims=True)).max())

    ladder = {rtol: error(ours(rtol)) for rtol in 10 ** -np.arange(5, 7.55, 0.1)}
    rows = []
    with one_core():
        for method, batch in FORMS:
            peer = with_diffrax(method, batch)
            first = seconds(peer)
            rtol, accuracy = as_accurate(ladder, error(peer()))
            own, theirs = medians(partial(ours, rtol), peer)
            beside = (
                f"diffrax {method}, rtol 1e-6, `jit` and `vmap` over {batch:,} at a time "
                f"(compiled in {duration(first - theirs)})"
            )
            work = "20,000 Lotka-Volterra trajectories of 20 years, each"
            each = own / len(POINTS), theirs / len(POINTS)
            rows.append((theirs / own, faster(work, beside, *each, 2, accuracy)))
    yield min(rows, key=lambda row: row[0])[1]
