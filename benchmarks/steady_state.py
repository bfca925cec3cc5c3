"""A 50-point sweep of the competition-colonization steady state, on 1,000 cells."""

import shutil
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import notake
from benchmarks.harness import Row, duration, faster, medians
from benchmarks.peers.colonization import STUDY, Colonization
from notake.models.catalog import BUILT_IN_FOLDER
from notake.results import Array

POINTS = 50
SWEEP = STUDY | {"sweep": {"reserves.fraction": {"from": 0.01, "to": 0.5, "points": POINTS}}}


def integrate(protected: Array, years: float = 3000, rtol: float = 1e-6) -> Array:
    rates = Colonization(protected).with_lfilter
    start = np.full(3 * len(protected), 0.1)
    solution = solve_ivp(
        lambda _, p: rates(p.reshape(3, -1)).ravel(),
        (0, years),
        start,
        t_eval=[years],
        rtol=rtol,
        atol=rtol / 1000,
    )
    return solution.y.reshape(3, -1)


def measure() -> Iterator[Row]:
    ours = partial(notake.run, SWEEP, progress=False)
    result = ours()
    plans = result.protected.values
    checked = slice(3, None, 7)  # the peer takes too long to repeat at every point
    some = plans[checked]
    own, theirs = medians(ours, lambda: [integrate(plan) for plan in some], rounds=3)
    reference = np.array([integrate(plan, 20_000, 1e-11) for plan in some])
    errors = [
        np.abs(found - reference).max()
        for found in (result.density.values[checked], [integrate(plan) for plan in some])
    ]
    accuracy = "error {:.0e} against {:.0e}".format(*errors)
    work = "Steady state, 1,000 cells, per point of a sweep"
    beside = "`solve_ivp` RK45 with `lfilter` to year 3,000"
    yield faster(work, beside, own / POINTS, theirs / len(some), 30, accuracy)

    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copy(BUILT_IN_FOLDER / f"{STUDY['model']}.yaml", folder)
        from_file = partial(notake.run, SWEEP | {"model": copy}, progress=False)
        users, built_in = medians(from_file, ours, rounds=9)
        same = from_file().density.equals(result.density)
    measured = f"{users / built_in:.2f}x its time ({duration(users)} against {duration(built_in)})"
    work, met = "That sweep from a user's model file", users < 1.1 * built_in
    yield Row(
        work,
        "the built-in",
        measured,
        "equal (within 10%)",
        met,
        "identical" if same else "differs",
    )
