"""Records that the core takes as it steps, against those measured from whole states."""

from unittest.mock import Mock

import numpy as np
import pytest
import xarray as xr
from networks import random_network, write_sites
from scipy.io import savemat
from support import coast, run

from notake.analyses.dynamics import _recording
from notake.core import _core
from notake.solvers import stepping

HUNT = {
    "parameters": {"r": 1, "F": 0.3},
    "classes": {"age": {"from": 1, "to": 7}},
    "define": {
        "Z": "0.2 + F * fished * (age > 2) + fishing(fish)",
        "settlers": "disperse(prey * sum(age * fish, age), 3)",
    },
    "states": {
        "prey": {"next": "prey * exp(r * (1 - prey) - 0.1 * sum(fish, age))", "initial": 0.5},
        "fish": {
            "over": "age",
            "next": "where(age == 1, settlers / (1 + settlers), previous(fish * exp(-Z), age))",
            "harvest": "age * fish * (Z - 0.2) * (1 - exp(-Z)) / Z",
            "initial": "1 / age",
        },
    },
    "outputs": {"mass": "age * fish", "shares": "mean(fish) / mean(prey)", "now": "r * prey"},
}
MOVING = HUNT | {"states": HUNT["states"] | {"prey": HUNT["states"]["prey"] | {"diffusion": 2}}}
COAST = {"seascape": coast(40, 75), "reserves": {"fraction": 0.3}}
FLEET = {"effort": 1, "catchability": {"fish": 0.1}, "price": {"fish": 2}, "cost": 0.1}
YEARS = {"type": "trajectory", "years": 9, "every": 1}


def islands(folder):
    sea = np.random.default_rng(0).random((9, 11)) > 0.3
    for name, cells in (("sea", sea), ("closed", np.indices(sea.shape)[0] < 3)):
        savemat(folder / f"{name}.mat", {name: 1.0 * cells})
    grid = {"type": "grid", "habitat": folder / "sea.mat", "cell_size": 1}
    return {"seascape": grid, "reserves": {"raster": folder / "closed.mat"}}


def sites(folder):
    matrix, area = random_network(1, 6)
    return {"seascape": write_sites(folder, matrix, area=area), "reserves": {"sites": [2, 3]}}


CASES = {
    "coast": (MOVING, YEARS | {"years_before": 4, "record_before": 2, "average_years": 3}, COAST),
    "islands": (MOVING, YEARS | {"every": 2}, islands),
    "sites": (HUNT, YEARS, sites),
    "an empty zone": (
        HUNT,
        YEARS | {"compare": ["fished"]},
        {"seascape": {"type": "zones"}, "reserves": {"fraction": 0}},
    ),
    "fleets": (HUNT, YEARS, COAST | {"fleets": {"a": FLEET, "b": FLEET | {"spread": "profit"}}}),
    "noise": (HUNT, YEARS | {"seed": 1}, COAST | {"noise": {"r": {"sd": 0.3}}}),
    "series and phases": (
        HUNT,
        YEARS,
        {
            "parameters": {"F": {"time": [0, 9], "values": [0.1, 0.6]}},
            "seascape": COAST["seascape"],
            "reserves": {"fraction": 0.1, "phases": [{"time": 4, "fraction": 0.4}]},
        },
    ),
    "a loss": (
        {"states": {"n": {"next": "where(n > 1, 0, 3 * n)", "initial": "0.01 + x / 400"}}},
        YEARS,
        COAST,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_records_are_those_of_whole_states(case, tmp_path, monkeypatch):
    written, analysis, keys = CASES[case]
    keys = keys(tmp_path) if callable(keys) else keys
    monkeypatch.setattr(stepping, "_VALUES_AT_ONCE", 2000)
    with monkeypatch.context() as plain:
        plain.setattr(_recording, "suits", lambda system: False)
        plain.setattr(_core, "Remembering", lambda operator: operator)
        expected = run(written, analysis, **keys)
    monkeypatch.setattr(_recording, "_Recording", taken := Mock(wraps=_recording._Recording))
    found = run(written, analysis, **keys)
    taken.assert_called_once()
    assert found.status == 0
    assert ("reached zero" in found.warning.item()) == (case == "a loss")
    xr.testing.assert_allclose(found, expected, rtol=1e-13, atol=1e-16)
    assert repr([v.attrs for v in found.values()]) == repr([v.attrs for v in expected.values()])


def test_a_record_does_not_depend_on_which_others_are_taken(tmp_path):
    keys = islands(tmp_path)
    every, few = (run(MOVING, YEARS | {"every": k}, **keys) for k in (1, 9))
    xr.testing.assert_equal(every.sel(time=[0, 9]), few)


def test_an_operator_is_applied_again_only_to_other_numbers():
    given = []
    remembering = _core.Remembering(_core.External(2, lambda v: given.append(v[1]) or 2 * v))
    results = [remembering.apply(np.array([0.0, last]))[1] for last in (0, 0, 3, 3, 0)]
    assert (results, given) == ([0, 0, 6, 6, 0], [0, 3, 0])
