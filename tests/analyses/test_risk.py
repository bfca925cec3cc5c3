"""Ensembles against closed forms, plain NumPy and SciPy, and single trajectories."""

import numpy as np
import pytest
from chance import STOCK, growing, risk, standard_noise
from networks import random_network, write_sites
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.io import savemat
from support import FAILED, SOLVED, coast, model, run

import notake
from notake.plots.usual import usual_figures
from notake.studies.study import Study

LOGISTIC = model({"r": 1, "F": 0.4}, n="r * n * (1 - n) - F * fished * n")
AGED = {
    "parameters": {
        "M": 0.3,
        "F": 0.4,
        "d": 5,
        "D": 0,
        "f": {"over": "age", "values": [0, 1, 2, 3]},
    },
    "classes": {"age": {"from": 1, "to": 4}},
    "define": {"eggs": "disperse(0.1 + sum(f * n, age), d)", "left": "n * exp(-M - F * fished)"},
    "states": {
        "n": {
            "over": "age",
            "next": "where(age == 1, eggs / (1 + eggs), previous(left, age) + (age == 4) * left)",
            "diffusion": "D",
            "initial": 0.2,
        }
    },
}
SPREADING = model(
    {"r": 1, "F": 0.4, "d": 5, "D": 2, "open": 0.5},
    n="r * disperse(n, d) * (1 - n) - (0.2 + F * fished * (mod(t, 1) < open)) * n",
    diffusion="D",
)
STORMS = {"storm": {"rate": 0.5, "radius": 12, "survive": {"n": 0.3}}}
LOCAL = {"sd": 0.5, "autocorrelation": 0.4, "distance": 10}
SERIES = {"time": [0, 2.5], "values": [0.4, 0.1]}
BOATS = {"boats": {"effort": 1, "catchability": {"n": 0.5}, "cost": 0.1, "entry": "open"}}


def records(model, analysis, replicates, **keys):
    group = Study({"model": model, "analysis": analysis, **keys}).groups[0]
    with np.errstate(all="ignore"):
        return group.analysis.solve_part(group.problem, replicates).variables["values"].data


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        (AGED, {"noise": {"f": 0.5}, "seascape": {"type": "zones"}}),
        (AGED, {"noise": {"f": 0.5}, "events": {"e": {"rate": 1, "survive": {"n[2]": 0.5}}}}),
        (AGED, {"noise": {"f": 0.5}, "parameters": {"M": 300, "f": 2}}),  # next to none survive
        (
            AGED,
            {
                "noise": {"M": LOCAL},
                "events": STORMS,
                "seascape": coast(cells=10),
                "parameters": {"D": 3, "F": SERIES},
            },
        ),
        (AGED, {"noise": {"d": 0.5}, "events": STORMS, "seascape": coast(cells=10)}),
        (LOGISTIC, {"noise": {"r": 0.5, "F": 0.3}, "seascape": {"type": "zones"}}),
        (LOGISTIC, {"noise": {"r": 0.5}, "parameters": {"r": 3000}}),  # too stiff for lanes
        (
            LOGISTIC,
            {"noise": {"fleets.boats.price.n": 0.5}, "fleets": BOATS, "parameters": {"F": 0}},
        ),
        (
            AGED,
            {
                "noise": {"fleets.boats.effort": 0.5},
                "fleets": {"boats": {"catchability": {"n": 0.2}}},
            },
        ),
        (SPREADING, {"noise": {"r": LOCAL}, "events": STORMS, "seascape": coast(cells=10)}),
        (SPREADING, {"noise": {"D": LOCAL, "open": 0.3}, "seascape": coast(cells=10)}),
    ],
)
def test_a_replicate_is_one_trajectory_whatever_its_company(model, keys):
    keys["reserves"] = {"fraction": 0.3}
    shared = {"years": 4, "every": 1, "years_before": 2, "record_before": 1, "seed": 5}
    shared |= {"compare": ["fished"], "floor": {"n": 0.15}}
    ensemble = run(model, risk(1, **shared), **keys)
    single = run(model, {"type": "trajectory", **shared}, **keys)
    assert ensemble.status == single.status == SOLVED
    for ours, theirs in (("density", "mean_density"), ("yield", "yield")):
        for suffix in ("", "_fished"):
            found = ensemble[f"expected_{ours}{suffix}"]
            np.testing.assert_allclose(found, single[theirs + suffix], rtol=1e-6)
    many = records(model, risk(**shared), range(6, 10), **keys)
    np.testing.assert_array_equal(
        records(model, risk(3, **shared), range(7, 9), **keys), many[..., 1:3]
    )
    assert len(np.unique(many[0, -1, 0])) == 4


@pytest.mark.parametrize("fishing", ["F", "F * (1 + x / 100)"])
def test_sums_over_many_ages_are_those_of_a_trajectory(fishing):
    """Sums are started years ahead between the storms of a batch, and alike cells are pooled."""
    harvest = f"n * {fishing} * fished * (age > 2)"
    stock = {
        "parameters": {"F": 0.2, "luck": 1},
        "classes": {"age": {"from": 1, "to": 9}},
        "define": {"eggs": "disperse(sum(age * n, age), 5)", "left": f"0.8 * n - {harvest}"},
        "states": {
            "n": {
                "over": "age",
                "next": "where(age == 1, luck * eggs / (1 + eggs), previous(left, age))",
                "harvest": harvest,
                "initial": 0.2,
            }
        },
    }
    keys = {"seascape": coast(cells=24), "reserves": {"fraction": 0.3}, "noise": {"luck": LOCAL}}
    keys["events"] = {"storm": STORMS["storm"] | {"rate": 0.01, "at": [6]}}
    ensemble = run(stock, risk(1, 41, seed=5), **keys)
    single = run(stock, {"type": "trajectory", "years": 41, "seed": 5}, **keys)
    np.testing.assert_allclose(ensemble.expected_density, single.mean_density, rtol=1e-11)
    np.testing.assert_allclose(ensemble.expected_yield, single["yield"], rtol=1e-11)
    many = records(stock, risk(years=41), range(32), **keys)
    alone = records(stock, risk(years=41), range(9, 10), **keys)
    np.testing.assert_array_equal(alone, many[..., 9:10])


def test_noise_on_rates_holds_for_a_year_as_in_scipy():
    noise = {"r": {"sd": 0.8, "autocorrelation": 0.5}}
    factors = np.exp(0.8 * standard_noise(noise, range(5), 8)[0, :, 0, 3] - 0.32)
    n, expected = 0.1, []
    for year, factor in enumerate(factors):
        for span, survival in ((0.25, 0.5 if year == 2 else 1), (0.75, 1)):
            rate = lambda t, n, r=factor: r * n * (1 - n) - 0.4 * n  # noqa: E731
            n = survival * solve_ivp(rate, (0, span), [n], rtol=1e-11, atol=0).y[0, -1]
            expected.append(n)
    analysis = {"type": "trajectory", "years": 5, "every": 0.25, "seed": 1, "replicate": 3}
    found = run(
        LOGISTIC, analysis, noise=noise, events={"heat": {"at": 2.25, "survive": {"n": 0.5}}}
    )
    times = np.add.outer(range(5), [0.25, 1]).ravel()
    np.testing.assert_allclose(found.density.sel(time=times).squeeze(), expected, rtol=1e-7)


def test_ages_on_sites_with_local_noise_match_numpy(tmp_path):
    links = random_network(2, 9)[0]
    table = "site,x,y\n" + "".join(f"{k + 1},{3 * (k % 3)},{4 * (k // 3)}\n" for k in range(9))
    (tmp_path / "places.csv").write_text(table)
    sites = write_sites(tmp_path, links) | {
        "table": {"file": tmp_path / "places.csv", "units": "km"}
    }
    factors = np.exp(0.5 * standard_noise({"f": LOCAL}, range(6), 16, seascape=sites)[0] - 0.125)
    n = np.full((4, 9, 16), 0.2)
    for factor in factors:
        eggs, left = links @ (0.1 + factor * np.tensordot(range(4), n, 1)), n * np.exp(-0.7)
        n = np.stack([eggs / (1 + eggs), left[0], left[1], left[2] + left[3]])
    found = run(AGED, risk(16, 6, seed=1), seascape=sites, noise={"f": LOCAL}).isel(
        time=-1, state=0
    )
    means = n.sum(axis=0).mean(axis=0)
    assert found.expected_overall_density == pytest.approx(means.mean(), rel=1e-12)
    assert found.expected_overall_density_se == pytest.approx(stats.sem(means), rel=1e-9)
    np.testing.assert_allclose(
        found.overall_density_quantile, np.quantile(means, found["quantile"])
    )


@pytest.mark.parametrize("model", [AGED, LOGISTIC])
def test_zero_noise_gives_the_deterministic_result(model, tmp_path):
    savemat(tmp_path / "habitat.mat", {"share": np.ones((2, 3))})
    grid = {"type": "grid", "habitat": str(tmp_path / "habitat.mat"), "cell_size": 2}
    keys = {"seascape": grid, "reserves": {"fraction": 0.2}}
    calm = run(model, {"type": "trajectory", "years": 10, "every": 1}, **keys)
    keys["noise"] = {"F": {"sd": 0, "distance": 3}}
    still = run(model, {"type": "trajectory", "years": 10, "every": 1}, **keys)
    np.testing.assert_array_equal(still.density, calm.density)
    found = run(model, risk(3, every=1), **keys)
    for own in (found.expected_density, *found.density_quantile):
        np.testing.assert_allclose(own, calm.mean_density, rtol=1e-7)
    np.testing.assert_allclose(found.expected_yield, calm["yield"], rtol=1e-7)


@pytest.mark.parametrize("equation", [{"next": "n"}, {"rate": "0 * n"}])
def test_a_record_at_an_events_time_is_taken_after_it(equation):
    still = {"states": {"n": {"initial": 1, **equation}}}
    events = {"e": {"at": [0, 2, 2.5, 4], "radius": 1, "centre": 0.5, "survive": {"n": 0.5}}}
    keys = {"events": events, "seascape": coast(4, 4)}
    left = 0.5 ** np.array([1, 1, 2, 3, 4])
    single = run(still, {"type": "trajectory", "years": 4, "every": 1}, **keys)
    np.testing.assert_allclose(single.density[:, 0].T, [left, left, [1] * 5, [1] * 5])
    found = run(still, risk(2, 4, every=1), **keys).expected_overall_density[:, 0]
    np.testing.assert_allclose(found, (left + 1) / 2)


def test_local_catastrophes_strike_a_place_at_their_rate_times_their_reach():
    events = {"storm": {"rate": 0.5, "radius": 2.2, "survive": {"n": 0.4}}}
    keys = {"seascape": coast(20, 20), "reserves": {"fraction": 0.2}, "events": events}
    found = run(growing(1), risk(4000), **keys).sel(time=10, zone="reserve", state="n")
    expected = np.exp(-0.5 * 10 * 4.4 / 20 * 0.6)
    assert found.expected_density == pytest.approx(
        expected, abs=4 * float(found.expected_density_se)
    )


def test_standard_errors_match_the_scatter_between_seeds():
    analysis = risk(400, below={"n": 0.3}, compare=["fished"])
    keys = {
        "noise": {"r": 0.4},
        "reserves": {"fraction": 0.5},
        "sweep": {"analysis.seed": range(60)},
    }
    found = run(STOCK, analysis, **keys).isel(time=-1, state=0, zone=0, quantile=1)
    estimates = [name for name in found.data_vars if f"{name}_se" in found]
    assert {"risk", "risk_reduction", "density_quantile", "yield_cv", "density_gain"} < {*estimates}
    for name in estimates:
        error = np.sqrt((found[f"{name}_se"] ** 2).mean())
        assert found[name].std() == pytest.approx(float(error), rel=0.35), name


def test_the_gain_over_no_reserve_is_taken_in_the_same_history():
    fished = {
        "parameters": {"g": 1},
        "states": {"n": {"next": "g * n * 0.8**fished", "initial": 1}},
    }
    analysis = risk(500, 5, compare=["fished"], below={"n": 0.3})
    found = (
        run(fished, analysis, noise={"g": 0.3}, reserves={"fraction": 0.5}).squeeze().isel(time=-1)
    )
    without = found.expected_overall_density_fished
    assert found.overall_density_gain == pytest.approx(float(without) * (0.8**-2.5 - 1))
    reduction = float(found.risk_fished - found.risk)
    assert found.risk_reduction_se == pytest.approx(np.sqrt(reduction * (1 - reduction) / 499))


def test_the_variability_of_the_catch():
    steady = {
        "parameters": {"c": 2},
        "states": {"n": {"next": "n", "harvest": "c * n", "initial": 1}},
    }
    found = run(steady, risk(200, 400), noise={"c": 0.2}).isel(state=0)
    assert found.average_yield == pytest.approx(2, abs=4 * float(found.average_yield_se))
    assert found.yield_cv == pytest.approx(np.sqrt(np.expm1(0.04)), rel=0.01)
    assert found.yield_change == pytest.approx(4 * stats.norm.cdf(0.2 / np.sqrt(2)) - 2, rel=0.01)


@pytest.mark.parametrize(
    "equation", [{"next": "n + q * (1 - 3 * fished)"}, {"rate": "q * (1 - 3 * fished)"}]
)
def test_a_quota_takes_only_what_is_there(equation):
    quota = {"parameters": {"q": 0.2}, "states": {"n": {"initial": 1, **equation}}}
    found = run(quota, risk(1, 6, every=1), noise={"q": 0.1})
    single = run(quota, {"type": "trajectory", "years": 6, "every": 1}, noise={"q": 0.1})
    np.testing.assert_allclose(found.expected_yield, single["yield"], rtol=1e-6)
    assert found.expected_yield[-1] < 0.3
    assert "below zero" in found.warning.item()


def test_levels_may_be_shares_of_the_unfished_state_and_be_on_outputs():
    stock = STOCK | {"outputs": {"doubled": "2 * n"}}
    levels = {"below_unfished": {"n": 0.25}, "below": {"doubled": 1}, "compare": ["unfished"]}
    keys = {"noise": {"r": 0.3}, "parameters": {"r": 3}, "reserves": {"fraction": 0.5}}
    found = run(stock, risk(**levels), **keys).squeeze()
    assert found.risk_level == pytest.approx(0.5)
    assert 0 < found.risk[-1] < 1
    np.testing.assert_array_equal(found.output_risk, found.risk)
    np.testing.assert_allclose(found.ratio_to_unfished, found.expected_density / 2)
    late = run(stock, risk(**levels, risk_from=8), **keys).risk.squeeze()
    assert late[7] == 0 < late[-1] < found.risk[-1]


@pytest.mark.parametrize("kind", ["next", "rate"])
def test_failed_replicates_are_counted_and_never_dropped(kind):
    equation = "n * (1 + 0 * n) * sqrt(2 - g)" if kind == "next" else "0.01 * n * sqrt(2 - g)"
    unsafe = {"parameters": {"g": 1}, "states": {"n": {kind: equation, "initial": 1}}}
    found = run(
        unsafe, risk(64, 6, every=1, seed=1, below={"n": 1e-9}), noise={"g": 0.35}
    ).squeeze()
    too_high = np.exp(0.35 * standard_noise({"g": 0.35}, range(6), 64)[0, :, 0] - 0.35**2 / 2) > 2
    failed = np.logical_or.accumulate(too_high).sum(axis=1)
    assert 0 < failed[-1] < 16
    np.testing.assert_array_equal(found.failed_replicates[1:], failed)
    assert found.risk[-1] == failed[-1] / 64
    assert np.isnan(found.expected_overall_density[-1])
    assert np.isfinite(found.overall_density_quantile.sel(quantile=0.5)).all()
    assert f"{failed[-1]} of 64 replicates failed" in found.warning.item()
    assert run(unsafe, risk(4), noise={"g": 0.01}, parameters={"g": 3}).status == FAILED


def test_the_answer_and_the_usual_figures():
    analysis = risk(100, below={"n": 0.2}, compare=["fished"])
    keys = {"noise": {"r": 0.4}, "seascape": {"type": "zones"}, "reserves": {"fraction": 0.5}}
    found = run(STOCK, analysis, **keys)
    assert (
        f"falls below 0.2 within 10 yr is {100 * found.risk.max().item():.3g}% (standard"
        in notake.answer(found)
    )
    assert list(usual_figures(found)) == ["risk", "density", "yield_and_outputs", "gain"]
