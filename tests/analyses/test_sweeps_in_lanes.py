"""Sweeps of small trajectories, which run side by side, against points solved in other ways."""

import warnings

import numpy as np
import pytest
import xarray as xr

import notake
from notake.analyses.dynamics import _side_by_side
from notake.analyses.dynamics.trajectory import Trajectory

PREDATION = {
    "parameters": {"a": 1, "c": 0.5, "H": 0.3, "D": 0.1, "d": 5},
    "states": {
        "u": {
            "rate": "a * disperse(u, d) * (1 - u) - u * v - H * fished * u",
            "diffusion": "D",
            "initial": "a / 4",
        },
        "v": {"rate": "(u - c) * v", "initial": 0.2},
    },
    "outputs": {"eaten": "u * v * c", "total": "mean(u + v) * a"},
    "seascape": {"type": "zones", "length": 20},
    "reserves": {"fraction": 0.3},
}
YEARS = {"type": "trajectory", "years": 10, "every": 1}
EARLIER = {"years_before": 5, "record_before": 2, "before": {"H": 0.6}, "floor": {"v": 0.15}}
STUDIES = {
    "before": {
        "model": PREDATION,
        "analysis": YEARS | EARLIER,
        "sweep": {"a": [0.8, 1.5], "H": [0, 0.2], "D": [0, 2], "initial.v": [0.1, 0.4]},
    },
    "layouts": {
        "model": PREDATION,
        "analysis": YEARS,
        "sweep": {"reserves.fraction": [0, 0.5], "d": [1, 9], "a": [0.8, 1.5]},
    },
    "in time": {
        "model": PREDATION,
        "parameters": {"H": {"time": [0, 3.3], "values": [0.5, 0.1]}},
        "reserves": {"fraction": 0.1, "phases": [{"time": 4.5, "fraction": 0.4}]},
        "analysis": YEARS,
        "sweep": {"D": [0.1, 0.5, 1]},
    },
    "ages": {"model": "age_structured", "analysis": YEARS, "sweep": {"M": [0.1, 0.2, 0.3]}},
    "fleets": {
        "model": {
            "parameters": {"r": 1},
            "states": {"n": {"rate": "r * n * (1 - n) - fishing(n) * n", "initial": 0.5}},
        },
        "fleets": {"boats": {"effort": 0.3, "catchability": {"n": 1}, "price": {"n": 2}}},
        "analysis": YEARS,
        "sweep": {"r": [0.5, 1, 2]},
    },
    "troubles": {
        "model": {
            "parameters": {"k": 1, "q": 0},
            "states": {
                "n": {"rate": "k * (1 - n) - q", "initial": 0.5, "harvest": "0.1 * n"},
                "p": {"rate": "p * (n - p)", "initial": 0.1},
            },
        },
        "analysis": YEARS,
        "sweep": {"k": [1, 1e7], "q": [0, 3], "initial.p": [0, 0.1]},
    },
}


def run(study):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", notake.NotakeWarning)
        return notake.run(study, progress=False).drop_attrs(deep=False)


@pytest.mark.parametrize("name", STUDIES)
def test_a_sweep_is_its_points_alone_and_agrees_with_the_general_solver(name, monkeypatch):
    solve, alone = Trajectory.solve, []
    monkeypatch.setattr(Trajectory, "solve", lambda *args: alone.append(1) or solve(*args))
    together = run(STUDIES[name])
    assert (together.status == 0).all() and len(alone) == (6 if name == "troubles" else 0)
    monkeypatch.setattr(_side_by_side, "sweep", lambda *_: iter(()))
    xr.testing.assert_identical(together, run(STUDIES[name]))
    monkeypatch.setattr(_side_by_side, "suits_lanes", lambda *_: False)
    general = run(STUDIES[name])
    assert set(general.variables) == set(together.variables)
    assert general.warning.equals(together.warning)
    numbers = [name for name, values in general.items() if values.dtype == float]
    xr.testing.assert_allclose(together[numbers], general[numbers], rtol=1e-6, atol=1e-8)


def test_a_long_sweep_comes_in_blocks_and_one_failure_takes_down_no_other(monkeypatch):
    monkeypatch.setattr(_side_by_side, "_VALUES_AT_ONCE", 1)
    r = np.append(np.linspace(-2, 0, 150), 1)
    model = {"parameters": {"r": 0}, "states": {"n": {"rate": "r * n**2", "initial": 1}}}
    result = run({"model": model, "analysis": YEARS, "sweep": {"r": r}})
    exact = 1 / (1 - r[:-1, None] * result.time.values)
    np.testing.assert_allclose(result.density[:-1, :, 0, 0], exact, rtol=1e-7)
    assert "grows without bound" in result.reason[-1].item()
