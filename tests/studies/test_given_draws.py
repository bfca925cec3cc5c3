"""Intervals over draws, with draws that are given, so that the right answers are plain."""

import numpy as np
import pytest
from support import model, run

import notake

SUM = {"parameters": {"a": 0, "b": 0}, "outputs": {"total": "a + b"}}
POOL = model({"r": 0.5, "H": 0.5}, n="r * mean(n) * (1 - n) - (0.2 + H * fished) * n")


def drawn(**values):
    return {"n": len(next(iter(values.values()))), "values": values}


def test_draws_stay_paired_and_cross_a_sweep():
    a = np.linspace(0, 1, 21)
    found = run(SUM, sample=drawn(a=a, b=-a))
    assert found["total_lower"] == found["total_upper"] == 0
    found = run(SUM, sample=drawn(a=a) | {"level": 0.5}, sweep={"b": [0, 10]})
    ends = found[["total_lower", "total_median", "total_upper"]].to_dataarray()
    np.testing.assert_allclose(ends, [[0.25, 10.25], [0.5, 10.5], [0.75, 10.75]])
    np.testing.assert_allclose(found["total_mean"], [0.5, 10.5])
    assert "50% interval" in notake.answer(found) and list(notake.plot(found)) == ["draws_total"]


def test_a_scenario_replaces_a_draw_in_that_scenario_alone():
    found = run(SUM, sample=drawn(a=[1, 2], b=[10, 20]), scenarios={"as": {}, "cut": {"b": 0}})
    np.testing.assert_array_equal(found["total"], [[11, 22], [1, 2]])


def test_draws_that_no_reserve_saves_are_not_dropped():
    r, zones = np.array([0.1, 0.15, *np.linspace(0.3, 0.6, 9)]), {"type": "zones"}
    found = run(POOL, {"type": "least_protection", "points": 3}, seascape=zones, sample=drawn(r=r))
    exact = np.sort((1 / r - 1 / 0.7) / (5 - 1 / 0.7))
    assert found["threshold_lower"] == pytest.approx(exact[0], rel=1e-5)
    assert found["threshold_median"] == pytest.approx(exact[5], rel=1e-5)
    assert found["threshold_upper"] == np.inf
    assert "to more than the range searched" in notake.answer(found)
    analysis = {"type": "threshold", "event": "invasion", "vary": "reserves.fraction", "of": "n"}
    found = run(POOL, analysis | {"between": [0, 1]}, seascape=zones, sample=drawn(r=r))
    assert found["threshold_lower"].isnull() and found["threshold_upper"].isnull()
