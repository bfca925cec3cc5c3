"""A risk counts every known low from establishment on, whatever is recorded, and over all draws."""

import math

import numpy as np
import pytest
from support import model, run

import notake
from notake.studies.study import Study

LOGISTIC = model({"r": 2}, initial=1, n="r * n * (1 - n)")
STORMS = {"storm": {"rate": 0.1, "survive": {"n": 0.1}}}
SPLIT = {
    "parameters": {"R": {"value": 2, "min": 0}, "h": 0.8},
    "states": {"n": {"next": "R * disperse((1 - h * fished) * n) / (1 + n)", "initial": 0.3}},
}
ZONES = {"seascape": {"type": "zones"}}


def risk(level, **keys):
    return {"type": "risk", "years": 10, "replicates": 400, "below": {"n": level}, **keys}


@pytest.mark.parametrize(
    ("keys", "since"),
    [
        ({"every": 2}, 0),
        ({"every": 2, "risk_from": 3.3}, 3.3),
        ({"every": 2, "years_before": 4, "record_before": 4, "compare": ["fished"]}, 0),
    ],
)
def test_every_storm_counts(keys, since):
    found = run(LOGISTIC, risk(0.101, **keys), events=STORMS).squeeze()
    expected = 1 - np.exp(-0.1 * np.maximum(found["time"] - since, 0))
    # A storm just before the start may leave the stock under the level for a moment more.
    assert (abs(found["risk"] - expected) <= 3 * found["risk_se"] + 0.005).all()
    if "risk_fished" in found:
        np.testing.assert_array_equal(found["risk_fished"], found["risk"])


def test_lows_do_not_depend_on_how_the_replicates_are_shared_out():
    study = {"model": LOGISTIC, "events": STORMS, "analysis": risk(0.2, every=2)}
    problem, analysis = Study(study).groups[0].at({})
    whole, part = (analysis.solve_part(problem, range(first, 40)) for first in (0, 21))
    np.testing.assert_array_equal(
        whole.variables["values"].data[..., 21:], part.variables["values"].data
    )


def test_a_search_sees_the_storms_too():
    search = {"type": "threshold", "event": "risk", "vary": "events.storm.survive.n"}
    keys = {"years": 10, "every": 5, "replicates": 40, "below": {"n": 0.5}}
    search |= {"between": [0.2, 0.9], "points": 2, "risk": keys, "max_risk": 0.5}
    found = run(LOGISTIC, search, events={"storm": {"at": [2.5], "survive": {"n": 0.5}}})
    assert found["threshold"] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("step", [{"next": "g"}, {"rate": "50 * (g - n)"}])
def test_years_between_records_count(step):
    stock = {"parameters": {"g": 1}, "states": {"n": step | {"initial": 1}}}
    yearly, sparse = (run(stock, risk(0.5, every=k), noise={"g": 0.4})["risk"] for k in (1, 5))
    np.testing.assert_array_equal(sparse, yearly.sel(time=[0, 5, 10]))
    bad_year = (1 + math.erf((math.log(0.5) + 0.08) / 0.4 / math.sqrt(2))) / 2
    assert sparse[-1].item() == pytest.approx(1 - (1 - bad_year) ** 10, abs=0.07)


@pytest.mark.parametrize(
    ("growth", "lowest"),
    [("where(mod(t, 1) < 0.2, -4, 1)", math.exp(-0.8)), ("-sin(2 * pi * t)", math.exp(-1 / np.pi))],
)
def test_the_low_of_a_season_counts(growth, lowest):
    stock = model({"g": 1}, initial=1, n=f"g * {growth} * n")
    analysis = risk(1, years=2, every=1, replicates=8)
    levels = {"analysis.below.n": [0.99 * lowest, 1.01 * lowest]}
    found = run(stock, analysis, noise={"g": 1e-4}, sweep=levels)
    assert found["joint_risk"].sel(time=2).values.tolist() == [0, 1]


def test_the_end_of_a_season_counts_when_noise_moves_it():
    """The stock falls for the season's length, and is back at 1 long before the next year."""
    stock = model({"length": 0.2}, initial=1, n="where(mod(t, 1) < length, -n, 100 * (1 - n))")
    analysis = risk(math.exp(-0.2), years=1, every=1, replicates=200)
    found = run(stock, analysis, noise={"length": 0.1})
    longer_than_its_mean = (1 - math.erf(0.05 / math.sqrt(2))) / 2
    assert found["risk"][-1].item() == pytest.approx(longer_than_its_mean, abs=0.1)


def test_a_stock_that_starts_under_its_level_is_said_to():
    analysis = {"type": "risk", "years": 5, "replicates": 8, "below_unfished": {"n": 0.2}}
    keys = {"noise": {"r": 0.1}, "initial": {"n": 0.1}}
    said = notake.answer(run(LOGISTIC, analysis, **keys))
    assert "below 20% of its unfished value (0.2) within 5 yr is 100%" in said
    assert "already under its level at establishment in every history" in said
    assert "risk_from" in said
    assert "Warning" not in notake.answer(run(LOGISTIC, analysis | {"risk_from": 2}, **keys))


@pytest.mark.parametrize("start", [{"start": "fished_equilibrium"}, {"years_before": 80}])
@pytest.mark.parametrize(
    "analysis",
    [
        risk(0.1, replicates=8),
        {"type": "monitoring", "years": 2, "replicates": 200}
        | {"survey": {"predicts": "n", "error": "normal", "sd": 0.5, "samples": 2}},
    ],
)
def test_a_species_that_is_absent_at_establishment_is_warned_of(analysis, start):
    stock = model({"r": 0.3}, n="r * n * (1 - n) - 0.6 * fished * n")
    found = run(stock, analysis | start, reserves={"fraction": 0.3}, noise={"r": 0.1}, **ZONES)
    assert "absent at establishment" in notake.answer(found)


@pytest.mark.parametrize(("entry", "is_idle"), [({"entry": "open"}, True), ({}, False)])
def test_noise_on_the_effort_of_an_open_fleet_is_warned_of(entry, is_idle):
    fleet = {"effort": 1.12, "catchability": {"n": 0.5}, "price": {"n": 2}, "cost": 0.3, **entry}
    stock = model(n="0.8 * n * (1 - n) - fishing(n) * n")
    found = run(
        stock, risk(0.01, replicates=8), fleets={"a": fleet}, noise={"fleets.a.effort": 0.5}
    )
    assert ("noise.fleets.a.effort has no effect" in notake.answer(found)) == is_idle
    assert (found["expected_overall_density_se"].max() < 1e-12) == is_idle


def test_the_risk_over_draws_is_their_mean_for_each_scenario():
    """With half protected, R must be over 5/3. With all, every draw persists."""
    found = run(
        SPLIT,
        risk(0.05, years=50, replicates=8),
        noise={"R": 0.05},
        scenarios={"half": {"reserves.fraction": 0.5}, "all": {"reserves.fraction": 1}},
        sample={"n": 5, "values": {"R": [1.3, 1.45, 2.3, 2.6, 3]}},
        **ZONES,
    )
    said = notake.answer(found)
    assert said.startswith(
        "Over 5 draws, the risk that n falls below 0.05 within 50 yr: half 40% (90% interval 0% to "
        "100%); all 0% (90% interval 0% to 0%)."
    )
    assert "level at the end (all): median 0" in said
    assert "standard error" not in said
    half = notake.answer(found.sel(scenario="half"))
    assert "is 40%" in half.splitlines()[0]
    assert "A risk of 0" not in half
    figures = notake.plot(found)
    assert not [name for name in figures if name.endswith("_se")]
    (axes,) = figures["risk"].axes
    assert sorted(line.get_ydata()[-1] for line in axes.lines) == [0, 0.4]
