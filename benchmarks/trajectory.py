"""The facilitation model through 350 years, on 1,000 cells."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import notake
from benchmarks.harness import Row, as_accurate, duration, faster, medians, seconds
from benchmarks.peers.facilitation import ANALYSIS, STUDY, with_cvode, with_lsoda, with_py_pde
from notake.results import Array

WORK = "`facilitation` trajectory, 1,000 cells, 350 years"


def ours(rtol: float) -> Array:
    return notake.run(
        STUDY | {"analysis": ANALYSIS | {"rtol": rtol}}, progress=False
    ).density.values


def measure() -> Iterator[Row]:
    reference = with_lsoda(1e-11)
    scale = reference.max(axis=(0, 2), keepdims=True)

    def error(states: Array) -> float:
        return float((np.abs(states - reference) / scale).max())

    ladder = {rtol: error(ours(rtol)) for rtol in 10 ** -np.arange(3, 10.1, 0.1)}

    def against(beside: str, peer: Callable[[], Array], target: float, rounds: int) -> Row:
        rtol, accuracy = as_accurate(ladder, error(peer()))
        own, theirs = medians(partial(ours, rtol), peer, rounds=rounds)
        return faster(WORK, beside, own, theirs, target, accuracy)

    yield against("SciPy LSODA with bands, rtol 1e-6", with_lsoda, 5, 11)
    yield against("CVODE with bands and a Numba right-hand side, rtol 1e-6", with_cvode(), 5, 11)

    trials = []
    for solver in ("euler", "runge-kutta"):
        made = []
        first = seconds(lambda: made.append(with_py_pde(solver)) or made[0]())  # noqa: B023
        warm = seconds(made[0])
        trials.append((warm, solver, made[0], first - warm))
    _, solver, run, compiling = min(trials)
    yield against(
        f"py-pde, warm, adaptive {solver} (compiled in {duration(compiling)})", run, 100, 3
    )
