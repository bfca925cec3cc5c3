"""`msy` with fishing that varies by class, season or place, or that is a harvested share."""

import numpy as np
import pytest
from fisheries import settled_catch
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar
from support import model, run

MSY = {"type": "msy", "joint": False}
AGES = np.arange(1, 26)
SUMMER = {"time": [0, 0.5, 0.75], "values": [0, 0.4, 0], "repeat": 1}


def best_of(catch, high):
    found = minimize_scalar(lambda rate: -catch(rate), bounds=(0, high), options={"xatol": 1e-9})
    return -found.fun, found.x


def per_recruit(rates):
    """Of age_structured with its defaults: the yield, and the eggs as a share of the unfished."""
    weight, total = (1 - np.exp(-0.2 * AGES)) ** 3, 0.2 + rates * (AGES >= 3)
    alive = np.exp(total - total.cumsum())
    eggs = (AGES >= 4) * weight
    catch = weight * alive * (1 - 0.2 / total) * -np.expm1(-total)
    return catch.sum(), eggs @ alive / (eggs @ np.exp(-0.2 * (AGES - 1)))


def test_a_hockey_stick_peaks_where_it_collapses():
    keys = {"parameters": {"recruitment": "hockey_stick"}, "reserves": {"fraction": 0}}
    found = run("age_structured", MSY, timeout=30, **keys)
    rate = brentq(lambda F: per_recruit(F)[1] - 0.35, 0, 1)
    right = [per_recruit(rate)[0], rate, rate]
    assert_allclose([found.msy, found.F_msy, found.F_collapse], right, rtol=2e-6)


def test_fishing_by_class_keeps_its_pattern():
    pattern = np.minimum(AGES / 10, 1)

    def catch(rate):
        each, eggs = per_recruit(rate * pattern)
        return each * (1 - 0.35 / eggs)

    rates = {"over": "age", "values": (0.1 * pattern).tolist()}
    found = run("age_structured", MSY, parameters={"F": rates}, reserves={"fraction": 0})
    assert_allclose([found.msy, found.F_msy], best_of(catch, 0.5), rtol=1e-5)


def test_a_fishery_that_is_closed_at_new_year_is_varied_too():
    stocks = model(
        {"Fa": 0.1, "Fb": 0.4},
        a="a * (1 - a) - Fa * fished * a",
        b="b * (1 - b) - Fb * (mod(t, 1) > 0.5) * (mod(t, 1) < 0.75) * fished * b",
        initial=0.5,
    )
    found = run(stocks, MSY)
    assert found.rate_parameters == "Fa, Fb"
    right = best_of(lambda F: F / 4 * (1 - F / 4) + settled_catch(F, 0.25), 3.9)
    assert_allclose(found.msy, right[0], rtol=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": {"F": SUMMER}},
        {
            "parameters": {
                "F": {
                    "file": "rates.csv",
                    "time": "t",
                    "column": "F",
                    "repeat": 1,
                    "between": "step",
                }
            }
        },
        {"fleets": {"boats": {"catchability": {"n": 1}, "effort": SUMMER}}},
        {"fleets": {"boats": {"catchability": {"n": 1}, "effort": "3 * (mod(t, 1) > 0.75)"}}},
    ],
)
def test_a_season_is_scaled_whole(keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rates.csv").write_text("t,F\n0,0\n0.5,0.4\n0.75,0\n", encoding="utf-8")
    found = run(model({"F": 0}, n="n * (1 - n) - F * fished * n", initial=0.5), MSY, **keys)
    catch, rate = best_of(lambda F: settled_catch(F, 0.25), 3.9)
    assert_allclose(found.msy, catch, rtol=1e-6)
    assert_allclose([found.F_msy, found.F_collapse], [rate, 4], rtol=1e-3)


@pytest.mark.parametrize(
    ("step", "right"),
    [
        ("3 * left / (1 + left)", [(3**0.5 - 1) ** 2, 1 - 3**-0.5, 2 / 3]),
        ("0.5 * left + 0.2", [0.2, 1, np.inf]),
    ],
)
@pytest.mark.parametrize("left", ["(1 - h * fished) * n", "n - h * fished * n"])
def test_a_harvested_share_ends_at_one(step, left, right):
    state = {"next": step, "harvest": "h * fished * n", "initial": 0.5}
    found = run({"parameters": {"h": 0.2}, "define": {"left": left}, "states": {"n": state}}, MSY)
    assert_allclose([found.msy, found.F_msy, found.F_collapse], right, rtol=1e-6)
    assert not found.warning.item()


def test_a_share_may_be_written_as_a_rate():
    found = run(model({"h": 0.2}, n="n * (1 - n) + log(1 - h) * fished * n"), MSY)
    right = [0.25, -np.expm1(-0.5), -np.expm1(-1)]
    assert_allclose([found.msy, found.F_msy, found.F_collapse], right, rtol=1e-6)


def test_the_date_of_a_season_is_no_fishing_rate():
    rate = "n * (1 - n) - take * (cos(2 * pi * (t - peak)) > sqrt(0.5)) * fished * n"
    found = run(model({"take": 1, "peak": 0.4}, n=rate, initial=0.5), MSY)
    assert found.rate_parameters == "take"
    assert_allclose(found.msy, best_of(lambda F: settled_catch(F, 0.25), 3.9)[0], rtol=1e-6)


@pytest.mark.parametrize(
    "keys",
    [
        {"analysis": MSY | {"vary": "F"}},
        {"analysis": MSY, "parameters": {"F": 0}, "fleets": {"b": {"catchability": {"a": 1}}}},
    ],
)
def test_fishing_that_is_not_varied_is_still_displaced(keys):
    stocks = model(
        {"F": 0.2, "G": 0.3}, a="a * (1 - a) - F * fished * a", b="b * (1 - b) - G * fished * b"
    )
    reserves = {"fraction": 0.25, "displaced_effort": "moves"}
    found = run(stocks, seascape={"type": "zones"}, reserves=reserves, **keys)
    assert_allclose(found.msy, 0.75 * (0.25 + 0.4 * 0.6), rtol=1e-6)
    assert_allclose(found.F_msy, 0.375 if "fleets" in keys else 0.5, rtol=1e-4)
