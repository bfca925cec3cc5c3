"""A reserve that a study varies is the one in force, whatever phases came before the fixed time."""

import numpy as np
import pytest
from support import model, run

from notake.studies.study import Study

PHASED = {
    "seascape": {"type": "zones"},
    "time": {"fixed": 20},
    "reserves": {"fraction": 0.1, "phases": [{"time": 10, "fraction": 0.3}]},
}
LOGISTIC = model(n="0.5*n*(1-n)-0.4*fished*n")
# Adults mix freely, so they persist while 0.5 > 0.8 (1 - share).
MIXING = {"n": "0.5*n*(1-n)-0.8*mean(fished)*n"}


def biomass(share):
    return share + (1 - share) * 0.2


@pytest.mark.parametrize("keys", [PHASED, PHASED | {"sweep": {"time.fixed": [5, 20]}}])
def test_plans(keys):
    plans = {"a": {"fraction": 0.1}, "b": {"fraction": 0.5}, "as it is": {}}
    result = run(LOGISTIC, {"type": "plans", "objective": "biomass", "plans": plans}, **keys)
    found = result["objective"].transpose(..., "plan").values.reshape(-1, 3)
    np.testing.assert_allclose(found[-1], biomass(np.array([0.1, 0.5, 0.3])), rtol=1e-6)
    np.testing.assert_allclose(found[0, :2], biomass(np.array([0.1, 0.5])), rtol=1e-6)


@pytest.mark.parametrize(
    "analysis",
    [
        {"type": "least_protection"},
        {"type": "threshold", "event": "invasion", "vary": "reserves.fraction", "between": [0, 1]},
    ],
)
@pytest.mark.parametrize(
    "keys", [{}, {"time": {}, "reserves": {"phases": [{"time": 0, "fraction": 0.3}]}}]
)
def test_searches(analysis, keys):
    result = run(model(**MIXING), analysis, **PHASED | keys)
    assert float(result["threshold"]) == pytest.approx(0.375, rel=1e-6)


COUNTED = LOGISTIC | {"outputs": {"stock": "mean(n)"}}


@pytest.mark.parametrize(
    "keys",
    [
        {"sweep": {"reserves.fraction": [0.2, 0.5]}},
        {"scenarios": {"a": {"reserves.fraction": 0.2}, "b": {"reserves": {"fraction": 0.5}}}},
    ],
)
def test_sweeps_and_scenarios(keys):
    result = run(COUNTED, **PHASED, **keys)
    np.testing.assert_allclose(result["stock"], biomass(np.array([0.2, 0.5])))


def test_a_sweep_through_time_keeps_its_phases():
    result = run(COUNTED, **PHASED, sweep={"time.fixed": [20, 5], "reserves.fraction": [0.2, 0.5]})
    np.testing.assert_allclose(result["stock"], biomass(np.array([[0.3, 0.3], [0.2, 0.5]])))


def test_a_search_under_risk_says_that_a_phase_ends_what_it_varies():
    risk = {"years": 12, "replicates": 200, "below": {"n": 0.01}}
    study = PHASED | {"model": LOGISTIC, "time": {}}
    warnings = Study(study | {"analysis": {"type": "least_protection", "risk": risk}}).check()
    assert any("holds only until time 10" in warning for warning in warnings)
