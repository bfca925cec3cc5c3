"""Trajectories that start at the fished equilibrium."""

import numpy as np
import pytest
from support import FAILED, model, run

from notake import InputError

LOGISTIC = model({"F": 0.4}, n="n * (1 - n) - F * fished * n")
RESERVE = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}


def follow(model, keys=None, **sections):
    analysis = {"type": "trajectory", "start": "fished_equilibrium", "years": 2, "every": 1}
    return run(model, analysis | (keys or {}), **RESERVE, **sections)


def test_a_logistic_stock_rises_from_its_fished_equilibrium():
    found = follow(LOGISTIC, {"before": {"F": 0.7}, "record_before": 2})
    exact = 1 / (1 + (1 / 0.3 - 1) * np.exp(-np.maximum(found.time, 0)))
    np.testing.assert_allclose(found.mean_density.sel(zone="reserve", state="n"), exact, 1e-7)
    np.testing.assert_allclose(found["yield"].sel(time=[-2, -1]), 0.21)


def test_a_change_at_establishment_does_not_reach_back():
    found = follow(LOGISTIC, parameters={"F": {"time": [-5, 0], "values": [0.7, 0.1]}})
    np.testing.assert_allclose(found.mean_density.sel(time=0), 0.3)


@pytest.mark.parametrize("years_before", [0, 1.25])
def test_with_seasons_it_starts_on_the_cycle(years_before):
    seasonal = model(n="n * (1 + 0.8 * sin(2 * pi * t) - n) - 0.4 * fished * n")
    found = follow(seasonal, {"years_before": years_before})
    spun_up = follow(seasonal, {"start": "initial", "years_before": 60})
    np.testing.assert_allclose(found.mean_density, spun_up.mean_density, 1e-5)
    assert not found.warning.item()


def test_an_oscillating_start_is_flagged():
    ricker = {"states": {"n": {"next": "n * exp(2.4 * (1 - n) - 0.1 * fished)", "initial": 0.3}}}
    assert "one point of its cycle" in follow(ricker).warning.item()


def test_without_a_fished_equilibrium_the_point_fails():
    found = follow(model(n="n * (1 - 0.4 * fished)"))
    assert found.status == FAILED
    assert "no fished equilibrium" in found.reason.item()


def test_cohorts_refuse_it():
    with pytest.raises(InputError, match=r"analysis\.start: .*years_before"):
        follow("size_structured")
