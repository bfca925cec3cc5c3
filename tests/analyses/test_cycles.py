"""Sustained oscillations, against SciPy solves in logarithms."""

import math

import numpy as np
import pytest
from scipy.integrate import odeint
from support import CYCLING, FAILED, model, run


def rosenzweig(capacity):
    return model(initial=1, N=f"N*(1 - N/{capacity}) - N*P/(1+N)", P="N*P/(1+N) - 0.3*P")


def period_in_logs(capacity):
    """The time between the last two rises of the prey through 1."""

    def rates(logs, _):
        n, p = math.exp(min(logs[0], 50)), math.exp(min(logs[1], 50))
        return 1 - n / capacity - p / (1 + n), n / (1 + n) - 0.3

    times = np.arange(0, 100 + 30 * capacity, 0.01)
    prey = odeint(rates, [0, 0], times, rtol=1e-11, atol=1e-11)[:, 0]
    rises = np.flatnonzero((prey[:-1] < 0) & (prey[1:] >= 0))[-2:]
    first, last = (np.interp(0, prey[k : k + 2], times[k : k + 2]) for k in rises)
    return last - first


def test_a_cycle_that_passes_close_to_saddles():
    assert run(rosenzweig(15)).period == pytest.approx(82.73709, rel=1e-6)
    assert run(rosenzweig(40)).period == pytest.approx(period_in_logs(40), rel=1e-6)


@pytest.mark.slow
def test_every_enriched_predator_and_prey_cycle():
    capacities = np.linspace(4, 24, 81).tolist()
    found = run(rosenzweig("K") | {"parameters": {"K": {"value": 1}}}, sweep={"K": capacities})
    assert (found.status == CYCLING).all()
    np.testing.assert_allclose(found.period, [period_in_logs(k) for k in capacities], rtol=1e-6)


def test_a_cycle_clipped_at_zero_is_refused():
    found = run(
        model(initial=1, N="N*(1 - N/4) - N*P/(1+N) + 0.02 - 0.02*P", P="N*P/(1+N) - 0.3*P")
    )
    assert found.status == FAILED
    assert "drives N below zero" in found.reason.item()


@pytest.mark.parametrize("u", [1e12, 1e-12])
def test_a_slow_state_settles_whatever_the_units_of_another(u):
    slow = model(
        initial={"N": u, "P": 1, "W": 1},
        N=f"N*(1 - N/(3*{u})) - N*P/(1 + N/{u})",
        P=f"N*P/({u} + N) - 0.3*P",
        W="0.002*W*(P/4 - W)",
    )
    assert run(slow).cycle_mean.sel(zone="fished", state="W") == pytest.approx(0.267328, rel=1e-5)


def test_basins_tell_cycles_apart_by_a_state_in_tiny_units():
    switch = rosenzweig(3)
    switch["states"]["S"] = {"rate": "S*(1e12*S - 0.5)*(1 - 1e12*S)", "initial": 1e-12}
    found = run(switch, {"type": "basins", "grid": {"S": [1e-13, 3e-13, 7e-13, 9e-13]}})
    assert found.basin.values.tolist() == [0, 0, 1, 1]
    np.testing.assert_allclose(found.overall_density.sel(state="S"), [0, 1e-12])


@pytest.mark.slow
def test_a_trough_of_1e_minus_155():
    assert run(rosenzweig(100)).period == pytest.approx(period_in_logs(100), rel=1e-6)


def test_a_trough_too_deep_for_numbers_says_so():
    assert "falls again and again" in run(rosenzweig(400)).reason.item()
