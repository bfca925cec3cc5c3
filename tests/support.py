"""Helpers that tests share."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import yaml

import notake
from notake.studies.study import Study

ROOT = Path(__file__).parents[1]
SOLVED, CYCLING, NO_THRESHOLD, FAILED = range(4)


def model(parameters=None, *, initial=0.1, diffusion=None, **rates):
    """An inline model, with a state for each rate. `initial` and `diffusion` may be by state."""

    def own(setting, name):
        return setting.get(name) if isinstance(setting, dict) else setting

    states = {
        name: {"rate": rate, "initial": own(initial, name), "diffusion": own(diffusion, name)}
        for name, rate in rates.items()
    }
    return {"parameters": parameters or {}, "states": states}


def run(model, analysis="steady_state", **keys):
    """notake.run, with warnings left in the result."""
    analysis = {"type": analysis} if isinstance(analysis, str) else analysis
    with warnings.catch_warnings(action="ignore", category=notake.NotakeWarning):
        return notake.run({"model": model, "analysis": analysis, **keys}, progress=False)


def problem(model, analysis="steady_state", **keys):
    return Study({"model": model, "analysis": {"type": analysis}, **keys}).groups[0].problem


def coast(length=40, cells=200, **keys):
    return {"type": "coast", "length": length, "cells": cells, **keys}


def write_yaml(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(data, sort_keys=False))
    return path


def shared_data(name):
    """A third-party file beside the checkout. The test is skipped without it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"needs third-party data that is not distributed: shared/data/{name}")
    return path


def reference_cases(name):
    return json.loads((ROOT / "tests" / "references" / f"{name}.json").read_text())


def assert_reference(case):
    with warnings.catch_warnings(action="ignore", category=notake.NotakeWarning):
        result = notake.run(case["study"], progress=False)
    for expected in case["expect"]:
        np.testing.assert_allclose(
            result[expected["variable"]].sel(expected.get("select", {})),
            expected["value"],
            rtol=expected["rtol"],
            atol=expected["atol"],
            err_msg=str(expected),
        )
