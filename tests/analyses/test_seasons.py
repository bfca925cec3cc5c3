"""Steady states and growth when rare under periodic forcing."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import CYCLING, SOLVED, coast, model, run

F = {"F": {"value": 1}}
OPEN_SEASON = "where(mod(t, 1) < 0.25, F, 0)*fished"
INVASION = {"type": "threshold", "event": "invasion", "points": 3}


def fished(found, name):
    return found[name].sel(zone="fished").values


def test_a_fishing_season_gives_a_yearly_cycle():
    found = run(model(F, n=f"n*(1 - n) - {OPEN_SEASON}*n"), parameters={"F": 2})
    assert (found.status, found.period) == (CYCLING, 1)
    # 1/n obeys a linear equation, and the mean per capita rate is zero.
    closed, open_ = np.exp(-0.75), np.exp(0.25)
    peak = (1 - closed * open_) / (1 - closed + closed * (open_ - 1))
    assert fished(found, "cycle_mean") == pytest.approx(0.5)
    assert fished(found, "cycle_max") == pytest.approx(peak)
    assert found.cycle_yield.item() == pytest.approx(2 * np.log(1 + peak * (1 - 1 / open_)))


def test_a_stock_that_the_seasons_leave_at_rest():
    lost = run(model(F, n=f"n*(1 - n) - {OPEN_SEASON}*n"), parameters={"F": 4.4})
    assert (lost.status, lost.density.item()) == (SOLVED, 0)
    assert lost.leading_eigenvalue == pytest.approx(-0.1)
    full = run(model(n="(0.5 + sin(2*pi*t))*n*(1 - n)"))
    assert full.density.item() == pytest.approx(1)
    assert full.leading_eigenvalue == pytest.approx(-0.5, abs=1e-4)


@pytest.mark.parametrize("place", [{}, {"seascape": coast(5, 20, ends="reflecting")}])
def test_growth_when_rare_is_that_over_a_year(place):
    stock = model(F, diffusion=0.1, n=f"n*(1 - n) - {OPEN_SEASON}*n")
    found = run(stock, INVASION | {"of": "n", "vary": "F", "between": [0, 9]}, **place)
    assert found.threshold == pytest.approx(4)


def test_a_predator_invades_a_seasonal_prey():
    pair = model(F, n="n*(1 + 0.8*sin(2*pi*t) - n - p)", p="p*(2*n - F)")
    assert run(
        pair, INVASION | {"of": "p", "vary": "F", "between": [0.5, 5]}
    ).threshold == pytest.approx(2)


def test_a_subharmonic():
    # An oscillation of about two years, locked to the seasons.
    pair = model(initial=1, n="n*(3.3*(1 + 0.5*sin(2*pi*t)) - 0.2*n - 3*p)", p="p*(3*n - 3.3)")
    found = run(pair)

    def rates(t, y):
        return y * [3.3 * (1 + 0.5 * np.sin(2 * np.pi * t)) - 0.2 * y[0] - 3 * y[1], 3 * y[0] - 3.3]

    times = np.linspace(298, 300, 2001)
    late = solve_ivp(rates, (0, 300), [1, 1], "DOP853", times, rtol=1e-9, atol=1e-12).y
    assert found.period == 2
    np.testing.assert_allclose(fished(found, "cycle_max"), late.max(axis=1), 1e-4)


def test_a_forced_cycle_that_never_repeats():
    pair = model(initial=1, N="N*(1 + 0.05*sin(2*pi*t) - N/4) - N*P/(1+N)", P="N*P/(1+N) - 0.45*P")
    found = run(pair)
    assert found.status == CYCLING
    assert np.isnan(found.period)


def test_a_yearly_model_fished_every_third_year():
    step = "2*n/(1 + n)*exp(-where(mod(t, 3) < 0.5, F, 0))"
    stock = {"parameters": F, "states": {"n": {"next": step, "initial": 1}}}
    n = 1
    values = [n := 2 * n / (1 + n) * np.exp(-1.0 * (t % 3 == 0)) for t in range(300)][-3:]
    found = run(stock)
    assert found.period == 3
    assert fished(found, "cycle_mean") == pytest.approx(np.mean(values))
    found = run(stock, INVASION | {"of": "n", "vary": "F", "between": [0, 5]})
    assert found.threshold == pytest.approx(3 * np.log(2))


def test_a_closed_cycle_keeps_its_total_through_the_seasons():
    uptake = "(1 + 0.5*sin(2*pi*t))*N*P - F*P"
    closed = model(F, initial={"N": 1, "P": 1}, N=f"-({uptake})", P=uptake)
    assert fished(run(closed), "cycle_mean").sum() == pytest.approx(2)
    assert run(
        closed, INVASION | {"of": "P", "vary": "F", "between": [0.5, 5]}
    ).threshold == pytest.approx(2)


def test_seasons_that_average_out_leave_a_drifting_stocks_threshold_alone():
    place = coast(100, 300, kernel="gaussian", drift=1)
    search = INVASION | {"of": "n", "vary": "F", "between": [0, 2], "points": 2}
    stocks = (model(F, n=f"disperse(2*n, 1)*(1 - n) - (1 + F + {a}*sin(2*pi*t))*n") for a in (0, 1))
    constant, seasonal = (run(stock, search, seascape=place).threshold.item() for stock in stocks)
    assert seasonal == pytest.approx(constant, rel=1e-5)
