"""A Dataset has its variables even when every point fails."""

import time

import numpy as np
import pytest
from support import FAILED, ROOT, model, run

from notake.studies.study import Study

LOGISTIC = model({"F": {"value": 2}}, n="disperse(n) * (1 - n) - F * fished * n")
SITES = {
    "seascape": {
        "type": "sites",
        "rows": "sources",
        "table": str(ROOT / "config/data/synthetic_reefs/reefs.csv"),
        "connectivity": str(ROOT / "config/data/synthetic_reefs/eastward.csv"),
    }
}
ALONG_F = {"vary": "F", "between": [0, 2]}
FULL_TRAJECTORY = {
    **{"type": "trajectory", "years": 0.2, "years_before": 0.1, "record_before": 0.1},
    **{"average_years": 0.1, "compare": ["fished", "unfished", "equilibrium"]},
}
STUDIES = [
    (LOGISTIC, {"type": "steady_state"}, {}),
    (LOGISTIC, {"type": "steady_state"}, SITES),
    (LOGISTIC, {"type": "threshold", "event": "invasion", "of": "n", **ALONG_F}, {}),
    (LOGISTIC, {"type": "threshold", "event": "fold", **ALONG_F}, {}),
    (LOGISTIC, {"type": "least_protection"}, {}),
    (LOGISTIC, {"type": "equilibria"}, {}),
    (LOGISTIC, {"type": "continuation", **ALONG_F}, {}),
    (LOGISTIC, {"type": "basins", "grid": {"n": [0.1, 1]}}, {}),
    (LOGISTIC, {"type": "plans", "plans": {"none": {}, "half": {"fraction": 0.5}}}, {}),
    ("dispersal_per_recruit", {"type": "design", "max_plans": 20}, SITES),
    ("dispersal_per_recruit", {"type": "steady_state"}, SITES),
    ("per_recruit_continuous", {"type": "steady_state"}, {}),
    ("per_recruit_continuous", {"type": "msy"}, {}),
    ("per_recruit_continuous", {"type": "yield_criterion"}, {}),
    ("size_structured", {"type": "steady_state"}, {}),
    (LOGISTIC, {**FULL_TRAJECTORY, "years": 20}, {}),
    ("size_structured", FULL_TRAJECTORY, {}),
]


def break_solve(monkeypatch, study, solve):
    monkeypatch.setattr(type(Study(study).groups[0].analysis), "solve", solve)


@pytest.mark.parametrize(("name", "analysis", "keys"), STUDIES)
def test_an_exception_leaves_every_variable_without_a_value(monkeypatch, name, analysis, keys):
    solved = run(name, analysis, **keys)
    break_solve(monkeypatch, {"model": name, "analysis": analysis, **keys}, lambda *_: 1 / 0)
    failed = run(name, analysis, **keys)
    assert failed["status"] == FAILED
    assert "ZeroDivisionError" in failed["reason"].item()
    assert set(failed.coords) == set(solved.coords)
    assert set(failed) == set(solved)
    for key in set(solved) - {"status", "reason"}:
        assert (failed[key].dims, failed[key].attrs) == (solved[key].dims, solved[key].attrs)
        values = failed[key].values
        assert np.all(np.isnan(values) if values.dtype == float else values == "")


def test_a_sweep_that_times_out_everywhere_has_its_variables(monkeypatch):
    study = {"model": LOGISTIC, "analysis": {"type": "steady_state"}}
    break_solve(monkeypatch, study, lambda *_: time.sleep(10))
    failed = run(LOGISTIC, sweep={"F": [0.1, 0.2]}, timeout=0.01)
    assert (failed["status"] == FAILED).all()
    assert failed["mean_density"].dims == ("F", "zone", "state")
    assert failed["mean_density"].isnull().all()
