"""Averages of catch, profit and effort are integrals, in every analysis."""

from itertools import pairwise

import numpy as np
import pytest
from fisheries import settled_catch
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar
from support import model, run

import notake

WEEK = 1 / 52
SHORT = model(
    {"F": 26, "r": 1, "opens": 0.3, "lasts": WEEK, "T": 1},
    n="r * n * (1 - n) - F * (mod(t, T) >= opens) * (mod(t, T) < opens + lasts) * fished * n",
    initial=0.5,
)
LOGISTIC = model({"r": 1}, n="r * n * (1 - n)", initial=0.5)
ONE_WEEK = {"time": [0, 0.3, 0.3 + WEEK], "values": [0, 52, 0], "repeat": 1}
BOATS = {"catchability": {"n": 0.5}, "price": {"n": 2}, "cost": 0.3, "effort": ONE_WEEK}


def integrated(rates, y, edges):
    """The states at `edges`. `rates` is also given the middle of the piece, to choose its side."""
    found = [np.array(y, float)]
    for a, b in pairwise(edges):
        piece = solve_ivp(rates, (a, b), found[-1], args=((a + b) / 2,), rtol=1e-10, atol=1e-13)
        found.append(piece.y[:, -1])
    return np.array(found)


@pytest.mark.parametrize(("F", "lasts", "T"), [(26, WEEK, 1), (3650, 1 / 3650, 3)])
def test_every_analysis_gives_the_same_mean_catch(F, lasts, T):
    keys, right = {"parameters": {"F": F, "lasts": lasts, "T": T}}, settled_catch(F, lasts, T)
    path = run(SHORT, {"type": "trajectory", "years": 60, "every": 7, "average_years": 12}, **keys)
    risk = {"type": "risk", "years": 60, "average_years": 12, "replicates": 2}
    found = [
        path.average_yield,
        path.last_cycle_yield,
        run(SHORT, {"type": "trajectory", "years": 60}, **keys).last_cycle_yield,
        run(SHORT, **keys).cycle_yield,
        run(SHORT, risk, noise={"r": 1e-9}, **keys).average_yield,
        run(SHORT, {"type": "plans", "plans": {"none": {"fraction": 0}}}, **keys)["yield"],
    ]
    assert_allclose([each.item() for each in found], right, rtol=2e-6)


def test_a_threshold_on_yield_follows_its_integral():
    analysis = {"type": "threshold", "event": "zero", "of": "yield", "level": 0.2}
    found = run(SHORT, analysis | {"vary": "F", "between": [1.5, 26]})
    assert_allclose(found.threshold, brentq(lambda F: settled_catch(F) - 0.2, 2, 26), rtol=1e-5)


def test_the_msy_of_one_day_in_five_years():
    day = 1 / 365
    keys = {"parameters": {"F": 365, "r": 0.5, "opens": 1.5, "lasts": day, "T": 5}}
    best = minimize_scalar(lambda F: -settled_catch(F, day, 5, 0.5), (100, 400, 800))
    found = run(SHORT, {"type": "msy", "joint": False}, **keys)
    assert_allclose(found.msy, -best.fun, rtol=1e-6)


def test_fleets_have_the_same_means_in_every_analysis():
    catch = settled_catch()
    right = {"fleet_effort": 1, "fleet_profit": 2 * catch - 0.3}
    keys, span = {"fleets": {"boats": BOATS}}, {"years": 50, "average_years": 5}
    path = run(LOGISTIC, {"type": "trajectory", "compare": ["fished"], **span}, **keys)
    risk = run(LOGISTIC, {"type": "risk", "replicates": 2, **span}, noise={"r": 1e-9}, **keys)
    in_lanes, steady = run(LOGISTIC, {"type": "trajectory"}, **keys), run(LOGISTIC, **keys)
    for name, value in right.items():
        found = [
            path[f"average_{name}"],
            path[f"last_cycle_{name}_fished"],
            in_lanes[f"last_cycle_{name}"],
            risk[f"average_{name}"],
            steady[f"cycle_{name}"],
        ]
        assert_allclose([each.item() for each in found], value, rtol=2e-6)
    answer = notake.answer(in_lanes)
    assert "over the last cycle of seasons: n 0.245" in answer
    assert "boats, effort 1 and profit 0.19" in answer


def test_a_last_cycle_is_the_same_in_a_sweep_as_alone():
    analysis, keys = {"type": "trajectory", "years": 5}, {"fleets": {"boats": BOATS}}
    swept = run(LOGISTIC, analysis, sweep={"r": [0.8, 1, 1.2]}, **keys).sel(r=1)
    alone = run(LOGISTIC, analysis, **keys)
    for name in ("last_cycle_yield", "last_cycle_fleet_profit", "density"):
        assert (swept[name].values == alone[name].values).all()


def test_a_price_that_jumps_while_the_stock_rests():
    boats = BOATS | {"effort": 1, "price": {"n": "2 + 1000 * (mod(t + 0.4, 1) < 0.001)"}}
    assert_allclose(run(LOGISTIC, fleets={"boats": boats}).fleet_profit, 3 * 0.25 - 0.3, rtol=1e-8)


@pytest.mark.parametrize("every", [1, 2, 4])
@pytest.mark.parametrize("kind", ["trajectory", "risk"])
def test_a_yearly_average_is_of_the_years_in_its_span(kind, every):
    step = {"next": "g * n * (1 - 0.5 * fished)", "harvest": "0.5 * fished * n", "initial": 1}
    analysis = {"type": kind, "years": 4, "average_years": 4, "every": every}
    found = run({"parameters": {"g": 1}, "states": {"n": step}}, analysis, noise={"g": 1e-9})
    assert_allclose(found.average_yield, (0.5 + 0.25 + 0.125 + 0.0625) / 4, rtol=1e-7)


@pytest.mark.parametrize("noise", [{"r": 0.4}, {"lasts": 0.4}])
def test_risk_averages_each_history_as_its_trajectory_does(noise):
    span = {"years": 6, "years_before": 2, "average_years": 4, "seed": 3}
    risk = run(SHORT, {"type": "risk", "replicates": 3, **span}, noise=noise)
    each = [
        run(SHORT, {"type": "trajectory", "replicate": k, **span}, noise=noise) for k in (0, 1, 2)
    ]
    assert_allclose(risk.average_yield, np.mean([path.average_yield for path in each]), rtol=1e-5)


def test_a_seasonal_catch_varies_only_as_its_years_do():
    analysis = {"type": "risk", "years": 60, "average_years": 10, "every": 0.1, "replicates": 2}
    assert run(SHORT, analysis, noise={"r": 1e-9}).yield_cv < 1e-6


@pytest.mark.parametrize("phased", [False, True])
@pytest.mark.parametrize("opens", [0, 1.5])
def test_recovery_compares_the_catch_of_whole_cycles(opens, phased):
    reserves = {"fraction": 0.3, "displaced_effort": "moves"}
    if phased:
        reserves |= {"fraction": 0, "phases": [{"time": 6, "fraction": 0.3}]}
    found = run(
        SHORT,
        {"type": "recovery", "years": 60, "record_before": 3},
        parameters={"F": 4, "opens": opens, "lasts": 0.25, "T": 3},
        seascape={"type": "zones"},
        reserves=reserves,
    )
    ratio = 0.7 * settled_catch(4 / 0.7, 0.25, 3) / settled_catch(4, 0.25, 3)
    assert_allclose(found.final_yield_ratio, ratio, rtol=1e-5)
    assert_allclose(found.yield_ratio.sel(time=[-3, 60]).squeeze(), [1, ratio], rtol=1e-5)
    assert_allclose(found.yield_dip, 1 - ratio, rtol=1e-5)


def test_the_lost_catch_is_an_integral_between_sparse_records():
    """The catch doubles for a tenth of a year, which no record sees."""
    rate = {"time": [-1, 0, 1.2, 1.3], "values": [1, 0.98, 2, 1.0001]}
    fishery = {
        "parameters": {"F": 1},
        "states": {"n": {"rate": "1 - n", "harvest": "F * fished * n", "initial": 1}},
    }
    found = run(fishery, {"type": "recovery", "years": 10, "every": 1}, parameters={"F": rate})
    assert 1 < found.yield_repaid.item() < 2


def test_an_open_access_fleet_returns_when_it_comes_to_pay():
    price = {"n": {"time": [0, 20], "values": [0.4, 2]}}
    fleets = {"boats": {"catchability": {"n": 0.5}, "price": price, "cost": 0.3, "entry": "open"}}
    analysis = {"type": "trajectory", "start": "fished_equilibrium", "years": 300}
    found = run(LOGISTIC, analysis, fleets=fleets)
    assert_allclose(found.density.sel(time=[0, 300]).squeeze(), [1, 0.3], rtol=1e-5)
    assert "the fleet boats does not pay" in found.warning.item()
    assert run(LOGISTIC, analysis | {"type": "recovery"}, fleets=fleets).yield_dip.isnull().all()


def test_a_trend_leaves_the_seasons_of_the_fished_equilibrium():
    rising = model(n=SHORT["states"]["n"]["rate"] + " * (1 + 0.01 * max(t, 0))", initial=0.5)
    analysis = {"type": "trajectory", "start": "fished_equilibrium", "years": 1}
    with_trend = run(rising | {"parameters": SHORT["parameters"]}, analysis)
    assert_allclose(with_trend.density[0], run(SHORT, analysis).density[0], rtol=1e-6)


def test_discounted_profit_follows_phases_and_a_price_trend():
    closes, horizon = 4.5, 20

    def rates(t, y, middle):
        effort = 0.6 / 0.7 if middle > closes else 0.6
        inside = 0 if middle > closes else effort
        catch = 0.5 * np.array([inside, effort]) * y[:2]
        profit = 2 * np.exp(0.02 * t) * catch @ [0.3, 0.7] - 0.3 * 0.6
        return [*(y[:2] * (1 - y[:2]) - catch), profit * 1.05**-t]

    plans = {"late": {"fraction": 0, "phases": [{"time": closes, "fraction": 0.3}]}, "none": {}}
    found = run(
        LOGISTIC,
        {"type": "plans", "objective": "discounted_profit", "horizon": horizon, "plans": plans},
        fleets={"boats": BOATS | {"effort": 0.6, "price": {"n": "2 * exp(0.02 * t)"}}},
        seascape={"type": "zones"},
        reserves={"fraction": 0},
    )
    late = integrated(rates, [0.7, 0.7, 0], [0, closes, horizon])[-1, 2]
    none = quad(lambda t: (0.42 * np.exp(0.02 * t) - 0.18) * 1.05**-t, 0, horizon)[0]
    assert_allclose(found.objective, [late, none], rtol=1e-7)
    assert_allclose(found.biomass.squeeze(), [0.3 + 0.7 * (1 - 0.3 / 0.7), 0.7], rtol=1e-7)


def test_discounted_profit_of_a_short_opening():
    def rates(t, y, middle):
        effort = 52 * (0.3 < middle % 1 < 0.3 + WEEK)
        catch = 0.5 * effort * y[0]
        return [y[0] * (1 - y[0]) - catch, (2 * catch - 0.3 * effort) * 1.05**-t]

    analysis = {"type": "plans", "objective": "discounted_profit", "horizon": 5, "start": "initial"}
    found = run(LOGISTIC, analysis | {"plans": {"none": {}}}, fleets={"boats": BOATS})
    edges = np.append(np.add.outer(np.arange(5), [0, 0.3, 0.3 + WEEK]), 5)
    assert_allclose(found.objective, integrated(rates, [0.5, 0], edges)[-1, 1], rtol=1e-7)


@pytest.mark.parametrize(
    ("equation", "mean"),
    [({"rate": "-n"}, (np.exp(-2) - np.exp(-4)) / 2), ({"next": "0.5 * n"}, 0.1875)],
)
def test_a_mean_density_is_of_the_same_span(equation, mean):
    analysis = {"type": "trajectory", "years": 4, "average_years": 2}
    found = run({"states": {"n": equation | {"initial": 1}}}, analysis)
    assert_allclose(found.cycle_mean.sel(zone="fished"), mean, rtol=1e-7)


def test_a_design_adds_its_sites_to_every_phase(tmp_path):
    (tmp_path / "sites.csv").write_text("site,fuel\na,0.1\nb,0.2\nc,0.9\n", encoding="utf-8")
    keys = {
        "fleets": {"boats": BOATS | {"effort": 0.6, "cost": {"column": "fuel"}}},
        "seascape": {"type": "sites", "table": tmp_path / "sites.csv"},
    }
    goal = {"objective": "discounted_profit", "horizon": 10, "start": "initial"}
    phased = {"sites": [], "phases": [{"time": 4, "sites": ["a"]}]}
    design = run(LOGISTIC, {"type": "design", "budget": 0.7, **goal}, reserves=phased, **keys)
    plans = {"c": {"sites": ["c"], "phases": [{"time": 4, "sites": ["a", "c"]}]}}
    plan = run(LOGISTIC, {"type": "plans", "plans": plans, **goal}, **keys)
    assert_allclose(design.objective, plan.objective.item(), rtol=1e-7)
