"""Ten times the age classes, or ten times the cells of a drifting coast."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import notake
from benchmarks.harness import Row, duration, medians

_ENTERING = "where(age == 1, settlers / (1 + settlers), previous({}, age))"


def aged(ages: int, cells: int, *, yearly: bool, diffusion: float, drift: float) -> dict[str, Any]:
    """The steady state of a stock with a reserve, on a coast with four cells to a kilometre."""
    change = (
        {"next": _ENTERING.format("n * exp(-0.2 - 0.3 * fished)")}
        if yearly
        else {"rate": _ENTERING.format("n") + " - (1.2 + 0.3 * fished) * n"}
    )
    model = {
        "classes": {"age": {"from": 1, "to": ages}},
        "define": {"settlers": "disperse(4 * sum(where(age >= 3, n, 0), age), 1)"},
        "states": {"n": {"over": "age", "initial": 0.1, "diffusion": diffusion, **change}},
    }
    coast = {"type": "coast", "length": cells / 4, "cells": cells}
    return {
        "model": model,
        "seascape": coast | ({"kernel": "gaussian", "drift": drift} if drift else {}),
        "reserves": {"fraction": 0.2},
        "analysis": {"type": "steady_state"},
    }


def _solve(study: dict[str, Any]) -> None:
    with warnings.catch_warnings(action="ignore"):
        assert notake.run(study, progress=False).status == 0


def measure() -> Iterator[Row]:
    for yearly in (False, True):
        for diffusion, drift in ((0, 0), (0, 1), (0.1, 0), (0.1, 1)):
            study = partial(aged, yearly=yearly, diffusion=diffusion, drift=drift)
            words = ["yearly"] * yearly + ["diffusing"] * bool(diffusion) + ["drifting"] * drift
            for work, small, large in (
                ("400 ages on 200 cells", study(40, 200), study(400, 200)),
                ("40 ages on 2,000 cells", study(40, 200), study(40, 2000)),
            ):
                before, after = medians(partial(_solve, small), partial(_solve, large), rounds=1)
                measured = f"{after / before:.1f}x the time ({duration(after)})"
                work = ", ".join([f"Steady state, {work}", *words])
                yield Row(
                    work, "40 ages on 200 cells", measured, "13x the time", after <= 13 * before
                )
