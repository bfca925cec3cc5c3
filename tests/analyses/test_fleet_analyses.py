"""Every kind of analysis on fleets, against the closed forms of the Gordon-Schaefer model."""

import itertools

import numpy as np
import pytest
from fisheries import BEVERTON_HOLT, DIVERS, SCHAEFER, ZONES, R, boats
from numpy.testing import assert_allclose
from scipy.integrate import quad
from support import FAILED, model, run

from notake.errors import InputError

POOLED = model(n="disperse(n) * (1 - n) - (0.2 + fishing(n)) * n")


@pytest.mark.parametrize("entry", ["fixed", "open"])
def test_msy_varies_effort(entry):
    result = run(SCHAEFER, {"type": "msy", "joint": False}, fleets=boats(entry=entry))
    assert_allclose([result.msy, result.F_msy, result.F_collapse], [R / 4, R, 2 * R], rtol=1e-4)
    assert_allclose(result.fleet_profit, R * (0.5 - 0.3), rtol=1e-4)


def test_a_threshold_finds_the_effort_at_which_profit_ends():
    search = {"vary": "fleets.boats.effort", "between": [0.1, 1.5], "of": "fleet_profit"}
    result = run(SCHAEFER, {"type": "threshold", "event": "zero", **search}, fleets=boats())
    assert_allclose(result.threshold, 1.12, rtol=1e-6)


def test_continuation_finds_the_cost_at_which_the_fleet_leaves():
    analysis = {"type": "continuation", "vary": "fleets.boats.cost", "between": [0.2, 1.4]}
    result = run(SCHAEFER, analysis, fleets=boats(entry="open"))
    assert_allclose(result.bifurcation_at.dropna("bifurcation"), [1], rtol=1e-6)


def test_equilibria_include_those_without_the_fleet():
    result = run(SCHAEFER, "equilibria", fleets=boats(entry="open"))
    found = np.column_stack([result.density.squeeze(), result.fleet_effort, result.stable])
    assert_allclose(sorted(found.tolist()), [[0, 0, 0], [0.3, 1.12, 1], [1, 0, 0]], atol=1e-9)


@pytest.mark.parametrize("spread", ["even", "profit"])
def test_least_protection_allows_for_displaced_effort(spread):
    """The stock persists if s / 0.2 + (1 - s) / (0.2 + 2 / (1 - s)) is above 1."""
    result = run(POOLED, "least_protection", fleets=boats(effort=4, spread=spread), **ZONES)
    s = result.threshold.item()
    assert s / 0.2 + (1 - s) / (0.2 + 2 / (1 - s)) == pytest.approx(1, rel=1e-5)


def test_an_open_fleet_is_no_species_to_protect():
    result = run(POOLED, "least_protection", fleets=boats(entry="open", cost=5), **ZONES)
    assert result.threshold == 0


def test_fleet_keys_can_be_sampled():
    ranges = {"fleets.boats.price.n": [1, 3], "fleets.boats.cost": [0.1, 0.5]}
    result = run(SCHAEFER, fleets=boats(entry="open"), sample={"n": 4, "ranges": ranges})
    n = result["fleets.boats.cost"] / (0.5 * result["fleets.boats.price.n"])
    assert_allclose(result.density.squeeze(), n, rtol=1e-7)


PLANS = {
    "none": {"fraction": 0},
    "no take": {"fraction": 0.3},
    "divers only": {"fraction": 0.3, "allow": ["divers"]},
}
# For each plan, the shares of its two zones, and the effort of boats and of divers in each.
SHARES = np.array([0.3, 0.7])
EVEN, OUTSIDE = np.ones(2), np.array([0, 1 / 0.7])
EFFORTS = np.array([[0.5 * EVEN, EVEN], [0.5 * OUTSIDE, OUTSIDE], [0.5 * OUTSIDE, EVEN]])


def profits(effort, time):
    """Of each fleet, as the stock follows the logistic curve from its state without reserves."""
    growth, start = R - [0.5, 0.2] @ effort, 1 - 0.45 / R
    n = growth / (R + (growth / start - R) * np.exp(-growth * time))
    return effort * (np.outer([1, 0.2], n) - [[0.3], [0.05]]) @ SHARES


def plans(fishery=SCHAEFER, fleets=None, **keys):
    analysis = {"type": "plans", "plans": PLANS, **keys}
    return run(fishery, analysis, fleets=fleets or boats() | DIVERS, seascape={"type": "zones"})


def test_plans_by_profit():
    expected = np.array([profits(effort, 1e3) for effort in EFFORTS])
    result = plans(objective="profit")
    assert_allclose(result.fleet_profit, expected, rtol=1e-8)
    assert_allclose(result.objective, expected.sum(axis=1), rtol=1e-8)
    assert_allclose(result.biomass.sel(plan="none"), 1 - 0.45 / R)


def test_plans_by_one_fleets_discounted_profit():
    analysis = {"type": "plans", "plans": PLANS, "objective": "discounted_profit"}
    analysis |= {"fleets": "divers", "discount_rate": 0.1, "horizon": 30}
    result = run(SCHAEFER, analysis, fleets=boats() | DIVERS, seascape={"type": "zones"})
    expected = [quad(lambda t, e=e: profits(e, t)[1] / 1.1**t, 0, 30)[0] for e in EFFORTS]
    assert_allclose(result.objective, expected, rtol=1e-7)
    assert result["rank"].sel(plan="divers only") == 1


def test_discounted_profit_of_a_yearly_model_is_a_sum():
    result = plans(BEVERTON_HOLT, boats() | DIVERS, objective="discounted_profit", start="initial")
    n, total = np.full(2, 0.8), 0
    for year in range(50):
        mortality = [0.5, 0.2] @ EFFORTS[2]
        grown = 3 * n / (1 + n)
        n = grown * np.exp(-mortality)
        margins = np.outer([1, 0.2], (grown - n) / mortality) - [[0.3], [0.05]]
        total += (EFFORTS[2] * margins @ SHARES).sum() / 1.05**year
    assert_allclose(result.objective.sel(plan="divers only"), total, rtol=1e-10)


def test_plans_say_when_profit_cannot_judge_them():
    fleets = boats(entry="open") | {"divers": DIVERS["divers"] | {"entry": "open"}}
    tied = plans(fleets=fleets, objective="profit")
    assert (tied["rank"] == 1).all()
    lost = plans(fleets=boats(effort=5) | DIVERS, objective="discounted_profit")
    assert lost.status == FAILED
    assert "no stock" in lost.reason.item()
    with pytest.raises(InputError, match="fleets: are required to judge plans by profit"):
        run(SCHAEFER, {"type": "plans", "objective": "profit", "plans": {"a": {}}})


@pytest.fixture
def reefs(tmp_path):
    links = np.random.default_rng(3).uniform(0, 0.4, (5, 5))
    rows = [f"{'abcde'[k]},{','.join(map(str, row))}\n" for k, row in enumerate(links)]
    (tmp_path / "links.csv").write_text("".join([",a,b,c,d,e\n", *rows]))
    (tmp_path / "sites.csv").write_text("site,fuel\na,0.1\nb,0.02\nc,0.2\nd,0.05\ne,0.01\n")
    files = {"connectivity": tmp_path / "links.csv", "table": tmp_path / "sites.csv"}
    fleets = boats(effort=1.2, spread="profit", cost={"column": "fuel"})
    return {"seascape": {"type": "sites", "rows": "sources", **files}, "fleets": fleets}


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["profit", "discounted_profit"])
def test_a_design_is_the_best_of_all_plans(reefs, objective):
    design = run(POOLED, {"type": "design", "objective": objective, "budget": 0.4}, **reefs)
    every = {"-".join(c): list(c) for k in (1, 2) for c in itertools.combinations("abcde", k)}
    listed = run(POOLED, {"type": "plans", "objective": objective, "plans": every}, **reefs)
    best = listed.isel(plan=listed.objective.argmax("plan"))
    assert "-".join(design.site.values[design.chosen.values == 1]) == best.plan
    assert_allclose(design.objective, best.objective, rtol=1e-7)
    assert_allclose(design.fleet_profit, best.fleet_profit, rtol=1e-7)


def test_marginal_values_follow_displaced_effort(reefs, tmp_path):
    reefs["fleets"]["boats"]["spread"] = "even"
    shares = {"base": [0.2, 0.4, 0.5, 0.1, 0.7], "more": [0.2, 0.4, 0.50001, 0.1, 0.7]}
    rows = [
        f"{site},0.1,{base},{more}\n"
        for site, base, more in zip("abcde", *shares.values(), strict=True)
    ]
    (tmp_path / "sites.csv").write_text("".join(["site,fuel,base,more\n", *rows]))
    analysis = {
        "type": "plans",
        "objective": "biomass",
        "plans": {n: {"column": n} for n in shares},
    }
    result = run(POOLED, analysis, **reefs)
    slope = result.biomass.diff("plan").item() / 1e-5
    assert_allclose(result.marginal_value.sel(plan="base", site="c"), slope, rtol=1e-3)
