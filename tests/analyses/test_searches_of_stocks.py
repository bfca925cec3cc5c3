"""Thresholds, least protection and plans for the models that are not model files, and `zero` at
any level."""

import numpy as np
import pytest
from networks import radius, random_network, write_sites
from scipy.io import savemat
from scipy.optimize import brentq
from support import NO_THRESHOLD, coast, model, run

from notake import InputError

ZONES = {"seascape": {"type": "zones"}}


def threshold(name, vary, between, event, analysis=None, **keys):
    analysis = {"vary": vary, "between": between, "event": event, **(analysis or {})}
    return run(name, {"type": "threshold", **analysis}, **keys)


@pytest.mark.parametrize("moves", ["vanishes", "moves"])
def test_least_protection_of_a_per_recruit_stock(moves):
    def surplus(c):  # eggs per recruit go as 1 / (exp(M + F) - 1)
        F = 2 / (1 - c) if moves == "moves" else 2
        return c + (1 - c) * np.expm1(0.2) / np.expm1(0.2 + F) - 0.35

    keys = {"parameters": {"M": 0.2, "F": 2, "k": np.inf}, "reserves": {"displaced_effort": moves}}
    found = run("per_recruit_pulse", "least_protection", **keys)
    assert found.threshold == pytest.approx(brentq(surplus, 0, 0.9), rel=1e-9)
    assert [found.limiting_species, found.ratio] == ["stock", 1]


def test_per_recruit_thresholds_agree_with_the_rates_that_msy_reports():
    name = "per_recruit_continuous"
    rates = run(name, "msy")
    assert threshold(name, "F", [0, 50], "invasion").threshold == pytest.approx(rates.F_collapse)
    hart = threshold(name, "F", [0, 50], "zero", {"of": "hart_criterion"})
    assert hart.threshold == pytest.approx(rates.F_hart)


def test_a_criterion_has_its_zero_where_the_gain_in_msy_does():
    name = "per_recruit_continuous"
    beta = threshold(name, "beta", [0, 8], "zero", {"of": "msy_gain"}).threshold.item()
    parameters = {"F": run(name, "msy", parameters={"beta": beta}).F_msy.item()}
    found = threshold(name, "beta", [0, 8], "zero", {"of": "criterion"}, parameters=parameters)
    assert found.threshold == pytest.approx(beta, rel=1e-7)


def test_a_criterion_that_is_exactly_zero_has_no_threshold():
    keys = {"parameters": {"k": np.inf}}
    found = threshold("per_recruit_discrete", "a", [0.1, 0.9], "zero", {"of": "criterion"}, **keys)
    assert found.status == NO_THRESHOLD
    assert "is zero for all" in found.reason.item()


def test_a_maximum_age_is_searched_among_whole_numbers():
    analysis = {"of": "relative_lep", "level": 0.5}
    k = threshold("per_recruit_pulse", "k", [1, 40], "zero", analysis).threshold.item()
    leps = run("per_recruit_pulse", "yield_criterion", sweep={"k": [k - 1, k]}).relative_lep
    assert leps[0] > 0.5 > leps[1]


def test_the_critical_reserve_on_a_coast_is_that_of_the_closed_form():
    """With nothing outside, a Laplace kernel needs 2 d atan(1 / s) / s, s = sqrt(1 / 0.35 - 1)."""
    keys = {"parameters": {"lep_fished": 0, "slope": 1 / 0.35}, "seascape": coast(20, 1000)}
    found = run("dispersal_per_recruit", "least_protection", **keys)
    s = np.sqrt(1 / 0.35 - 1)
    assert 20 * found.threshold == pytest.approx(2 * 5 * np.arctan(1 / s) / s, rel=1e-4)


def test_each_matrix_of_larvae_is_a_species(tmp_path):
    matrices = {"cod": random_network(2, 8)[0], "ling": random_network(4, 8)[0]}
    files = {k: write_sites(tmp_path, m, k)["connectivity"] for k, m in matrices.items()}
    keys = {
        "seascape": {"type": "sites", "species": files, "rows": "destinations"},
        "reserves": {"sites": [1]},
        "parameters": {"lep_fished": 0.1, "critical_lep": 0.8},
    }

    def needed(m):
        return brentq(lambda lep: radius(m * [1, *[lep] * 7]) / radius(m) - 0.8, 0, 1)

    needs = {name: needed(m) for name, m in matrices.items()}
    found = run("dispersal_per_recruit", {"type": "least_protection", "vary": "lep_fished"}, **keys)
    assert found.species_threshold.values == pytest.approx(list(needs.values()), rel=1e-8)
    assert found.limiting_species == max(needs, key=needs.get)
    one = {"of": "persistence", "level": 1, "select": {"species": "ling"}}
    found = threshold("dispersal_per_recruit", "lep_fished", [0, 1], "zero", one, **keys)
    assert found.threshold == pytest.approx(needs["ling"], rel=1e-8)
    with pytest.raises(InputError, match=r"name one species.*cod, ling"):
        threshold("dispersal_per_recruit", "lep_fished", [0, 1], "invasion", **keys)


def test_on_a_map_protection_is_an_even_closure_beyond_its_reserves(tmp_path):
    matrix = random_network(2, 8)[0]
    savemat(tmp_path / "habitat.mat", {"share": np.ones((3, 4))})
    grid = {"type": "grid", "habitat": str(tmp_path / "habitat.mat"), "cell_size": 2}
    keys = {"parameters": {"lep_fished": 0.1, "critical_lep": 0.8}}
    assert not run("dispersal_per_recruit", seascape=grid, **keys).protected.any()
    found = run("dispersal_per_recruit", "least_protection", seascape=grid, **keys)
    assert found.threshold == pytest.approx(0.7 / 0.9)
    keys |= {"seascape": write_sites(tmp_path, matrix), "reserves": {"sites": [1]}}
    lep = brentq(lambda lep: radius(matrix * [1, *[lep] * 7]) / radius(matrix) - 0.8, 0, 1)
    found = run("dispersal_per_recruit", "least_protection", **keys)
    assert found.threshold == pytest.approx((lep - 0.1) / 0.9)


def test_with_a_moving_fleet_the_stock_is_lost_at_the_threshold():
    keys = {"seascape": coast(30, 30), "parameters": {"gamma": 2, "home_range": 1, "F": 2}}
    least = run("dispersal_per_recruit", "least_protection", **keys).threshold.item()
    sweep = {"reserves.fraction": [0.95 * least, 1.05 * least]}
    below, above = run("dispersal_per_recruit", sweep=sweep, **keys).biomass
    assert below == 0 < above


def test_size_structured_fish_are_lost_at_the_threshold():
    least = run("size_structured", "least_protection", parameters={"H": 0.5, "mu": 0.04})
    sweep = {"reserves.fraction": (least.threshold.item() * np.array([0.9999, 1.0001])).tolist()}
    found = run("size_structured", parameters={"H": 0.5, "mu": 0.04}, sweep=sweep)
    below, above = found.mean_density.sel(zone="reserve", state="C")
    assert below == 0 < above
    assert least.limiting_species == "C"


LOGISTIC = model({"F": 0.1}, n="n * (1 - n - F * fished)")


@pytest.mark.parametrize(
    ("analysis", "expected"),
    [
        ({"of": "mean_density", "select": {"zone": "fished"}, "level": 0.4}, 0.6),
        ({"of": "cycle_min", "select": {"zone": "fished"}, "level": 0.4}, 0.6),
        ({"of": "density", "select": {"space": 31}, "level": 0.25}, 0.75),
        ({"of": "yield", "level": 0.08}, 0.2),
        ({"of": "leading_eigenvalue", "level": -0.3}, 0.7),
    ],
)
def test_any_result_of_a_model_file_may_be_followed_to_a_level(analysis, expected):
    place = {"seascape": coast(cells=4), "reserves": {"intervals": [[0, 20]]}}
    found = threshold(LOGISTIC, "F", [0, 0.9], "zero", analysis, **place)
    assert found.threshold == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "analysis", "message"),
    [
        (LOGISTIC, {"of": "mean_density"}, r"each zone; .*select: \{zone: "),
        (LOGISTIC, {"of": "mean_density", "select": {"zone": "fishd"}}, "did you mean 'fished'"),
        (LOGISTIC, {"of": "yield", "select": {"zone": "fished"}}, "no dimension 'zone'"),
        (LOGISTIC, {"event": "invasion", "level": 1}, "analysis.level: applies only"),
        ("per_recruit_pulse", {"of": "critrion"}, "did you mean 'criterion'"),
    ],
)
def test_bad_input(name, analysis, message):
    with pytest.raises(InputError, match=message):
        threshold(name, "F", [0, 1], "zero", analysis)


@pytest.mark.parametrize(
    ("name", "parameters"), [("per_recruit_pulse", {"F": 1}), ("size_structured", {"H": 0.02})]
)
def test_plans_report_the_steady_state_of_each(name, parameters):
    shares = [0.1, 0.5, 1]
    plans = {"type": "plans", "plans": {f"p{c}": {"fraction": c} for c in shares}}
    found = run(name, plans, parameters=parameters).squeeze("case")
    states = run(name, parameters=parameters, sweep={"reserves.fraction": shares})
    catch = states["yield"].sel(state="C") if "state" in states.dims else states["yield"]
    assert found["yield"].values == pytest.approx(catch.values)
    assert found["rank"].values.tolist() == [3, 2, 1]
    assert found.biomass[-1] == pytest.approx(1)
