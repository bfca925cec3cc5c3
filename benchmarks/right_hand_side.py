"""One evaluation of the competition-colonization rates."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, duration, faster, medians, seconds
from benchmarks.peers.colonization import STUDY, Colonization, compiled
from notake.studies.study import Study


def measure() -> Iterator[Row]:
    compiling = duration(seconds(compiled))
    for cells in (1_000, 10_000, 100_000):
        system = Study(STUDY | {"seascape": {"cells": cells}}).groups[0].problem.system
        peer = Colonization(system.seascape.protected)
        p = np.random.default_rng(0).uniform(0, 0.3, (3, cells))
        ours, fused = np.empty_like(p), np.empty_like(p)
        own, limit, *scipy = medians(
            partial(system.dynamics.core.rates_into, p, ours),
            peer.fused(p, fused),
            partial(peer.with_lfilter, p),
            partial(peer.with_fft, p),
            rounds=21,
        )
        others = (fused, peer.with_lfilter(p), peer.with_fft(p))
        accuracy = f"all agree to {max(np.abs(ours - other).max() for other in others):.0e}"
        work = f"One right-hand side, {cells:,} cells"
        measured = f"{own / limit:.2f}x its time ({duration(own)} against {duration(limit)})"
        beside = f"hand-fused C++ (compiled in {compiling})"
        yield Row(work, beside, measured, "within 1.5x", own <= 1.5 * limit, accuracy)
        if cells <= 10_000:
            best = ("`lfilter`", "FFT")[np.argmin(scipy)]
            yield faster(work, f"NumPy with {best}", own, min(scipy), 10, accuracy)
