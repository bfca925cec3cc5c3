"""Stochastic growth against closed forms, and the searches and planners that use it or a risk."""

import itertools

import numpy as np
import pytest
from chance import STOCK, growing, risk
from networks import write_sites
from scipy.stats import norm
from support import FAILED, NO_THRESHOLD, model, run

import notake
from notake import InputError


def growth(model, analysis=None, **keys):
    found = run(model, {"type": "stochastic_growth", **(analysis or {})}, **keys).isel(state=0)
    names = "stochastic_growth", "stochastic_growth_se", "growth_without_chance"
    return [float(found[name]) for name in names]


def test_a_scalar_population_loses_half_the_variance():
    rate, error, calm = growth(growing(1.1), noise={"g": {"sd": 0.4, "autocorrelation": 0.7}})
    assert (rate, error, calm) == pytest.approx([np.log(1.1) - 0.08, 0, np.log(1.1)], abs=1e-12)


def test_tuljapurkars_small_noise_approximation():
    """log(lambda) - (elasticity * CV)^2 / 2, for noise on the fecundities of a Leslie matrix."""
    fecundity, survival, sd = np.array([0, 1.2, 1.5]), 0.6, 0.1
    leslie = np.vstack([fecundity, survival * np.eye(3)[:2]])
    (values, right), (others, left) = np.linalg.eig(leslie), np.linalg.eig(leslie.T)
    root, u, v = values.real.max(), right[:, values.real.argmax()], left[:, others.real.argmax()]
    elasticity = (v[0] * (fecundity @ u) / (v @ u) / root).real
    loss = elasticity**2 * np.expm1(sd**2) / 2
    stock = {
        "parameters": {"f": {"over": "age", "values": fecundity}, "s": survival},
        "classes": {"age": {"from": 1, "to": 3}},
        "states": {
            "n": {
                "over": "age",
                "next": "where(age == 1, sum(f * n, age), s * previous(n, age))",
                "initial": 1,
            }
        },
    }
    rate, error, calm = growth(stock, {"years": 2000}, noise={"f": sd})
    assert calm == pytest.approx(np.log(root))
    assert error < 0.01 * loss
    assert calm - rate == pytest.approx(loss, rel=0.02)


def test_catastrophes_cost_their_rate_times_the_log_of_survival():
    events = {"storm": {"rate": 0.2, "survive": {"n": 0.5}}}
    rate, error, _ = growth(
        model({"r": 0.3}, n="r * n * (1 - n)"), {"replicates": 32}, events=events
    )
    assert error == pytest.approx(np.log(2) * np.sqrt(0.2 / (32 * 500)), rel=0.5)
    assert rate == pytest.approx(0.3 + 0.2 * np.log(0.5), abs=4 * error)
    events["storm"]["survive"]["n"] = 0
    assert growth(growing(), events=events)[0] == -np.inf


def test_an_invader_feels_the_residents_bad_years():
    """The resident's own log growth averages to zero, which fixes its mean density."""
    rates = {"u": "u * (1 - u)", "v": "v * (0.9 - u)"}
    events = {"storm": {"rate": 0.5, "survive": {"u": 0.6}}}
    found = run(model(**rates), {"type": "stochastic_growth", "of": "v"}, events=events)
    own = found.sel(state="v")
    assert own.growth_without_chance == pytest.approx(-0.1)
    expected = 0.9 - (1 + 0.5 * np.log(0.6))
    assert own.stochastic_growth == pytest.approx(expected, abs=4 * float(own.stochastic_growth_se))
    assert "Mean conditions would lose v, but it persists" in notake.answer(found)


def test_the_least_reserve_for_stochastic_growth():
    """Growth is log(r) - sd^2 / 2 - F (1 - fraction). Without noise it is the usual answer."""
    sweep = {"noise.r.sd": [0, 0.6]}
    found = run(STOCK, "least_protection", noise={"r": 0.1}, sweep=sweep)
    np.testing.assert_allclose(found.threshold, 1 - np.log(2) + np.array([0, 0.18]), atol=2e-5)
    search = {"type": "threshold", "event": "invasion", "vary": "noise.g.sd", "between": [0, 1]}
    found = run(growing(1.1), search, noise={"g": 0.1})
    assert found.threshold == pytest.approx(np.sqrt(2 * np.log(1.1)), abs=2e-5)


def test_the_growth_that_keeps_a_risk_at_its_limit_has_the_right_standard_error():
    """Only the last record counts, at which the log is normal."""
    limit = {"years": 10, "risk_from": 10, "replicates": 4000, "below": {"n": 0.5}}
    search = {"type": "threshold", "event": "risk", "vary": "g", "between": [0.9, 1.3]}
    found = run(growing(), search | {"risk": limit}, noise={"g": 0.2})
    spread, z = 0.2 / np.sqrt(10), norm.ppf(0.95)
    expected = np.exp(np.log(0.5) / 10 + 0.02 + z * spread)
    error = expected * spread * np.sqrt(0.05 * 0.95 / 4000) / norm.pdf(z)
    assert found.threshold_se == pytest.approx(error, rel=0.5)
    assert found.threshold == pytest.approx(expected, abs=3 * error)
    assert "just above it, the risk of collapse within 10 years is at most 5%" in notake.answer(
        found
    )


def test_the_least_reserve_that_keeps_the_risk_under_five_percent():
    limit = {"years": 50, "replicates": 400, "seed": 3, "below_unfished": {"n": 0.1}}
    found = run(STOCK, {"type": "least_protection", "risk": limit}, noise={"r": 0.3})
    least = float(found.threshold)
    sweep = {"reserves.fraction": [least - 1e-4, least]}
    risks = run(STOCK, risk(**limit), noise={"r": 0.3}, sweep=sweep).risk.isel(time=-1, state=0)
    assert risks[0] > 0.05 >= risks[1]
    assert found.limiting_species == "n"
    hopeless = run(STOCK, {"type": "least_protection", "risk": limit}, noise={"r": 1.5})
    assert hopeless.status == NO_THRESHOLD
    assert "the risk to n is over max_risk" in hopeless.reason.item()


def test_plans_and_design_minimize_the_risk_in_the_same_histories(tmp_path):
    links = 0.8 * np.eye(4) + 0.05 + np.diag([0, 0.05, 0.1, 0.02])
    keys = {"seascape": write_sites(tmp_path, links), "noise": {"r": 0.5}}
    limit = {"years": 20, "replicates": 200, "below": {"n": 0.15}}
    labels = run(STOCK, seascape=keys["seascape"]).site.values.astype(str).tolist()
    plans = {"+".join(own): list(own) for own in itertools.combinations(labels, 2)}
    goal = {"objective": "risk", "risk": limit}
    ranked = run(STOCK, {"type": "plans", "plans": plans, **goal}, **keys)
    scenarios = {name: {"reserves.sites": own} for name, own in plans.items()}
    risks = run(STOCK, risk(**limit), scenarios=scenarios, **keys).isel(time=-1, state=0)
    assert np.ptp(risks.risk.values) > 0.02
    np.testing.assert_array_equal(ranked.objective, risks.risk)
    np.testing.assert_allclose(ranked.objective_se, risks.risk_se)
    assert ranked["rank"][int(risks.risk.argmin("scenario"))] == 1
    best = run(STOCK, {"type": "design", "budget": 0.5, "curve_points": 0, **goal}, **keys)
    assert best.objective == risks.risk.min()
    kept = {"objective": "cost", "keep": {"risk": float(best.objective)}, "risk": limit}
    assert run(STOCK, {"type": "design", **kept}, **keys).chosen.sum() == 2


def test_replicates_that_fail_leave_no_growth_rate():
    unsafe = {"parameters": {"g": 1}, "states": {"n": {"next": "sqrt(2.5 - g) * n", "initial": 1}}}
    found = run(unsafe, {"type": "stochastic_growth", "replicates": 8}, noise={"g": 0.4})
    assert found.status == FAILED
    assert "of 8 replicates failed" in found.reason.item()


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        (
            {"type": "steady_state"},
            "noise: steady_state cannot use noise; remove it, or use `risk`",
        ),
        ({"type": "msy"}, "msy cannot use noise"),
        ({"type": "recovery"}, "recovery cannot use noise"),
        ({"type": "plans", "plans": {"a": {}}}, "judge plans by `objective: risk`"),
        ({"type": "plans", "plans": {"a": {}}, "objective": "risk"}, "analysis.risk: is required"),
        ({"type": "threshold", "event": "fold", "vary": "r", "between": [1, 2]}, "set `event`"),
        ({"type": "least_protection", "risk": {"years": 5}}, "analysis.risk: needs a level"),
        (
            {"type": "least_protection", "risk": {"below": {"m": 1}}},
            "analysis.risk.below.m: unknown",
        ),
    ],
)
def test_what_cannot_use_noise_says_so(analysis, message):
    with pytest.raises(InputError, match=message):
        run(STOCK, analysis, noise={"r": 0.3})


def test_chance_cannot_slip_in_unseen():
    search = {"type": "threshold", "event": "zero", "of": "yield", "between": [0, 1]}
    with pytest.raises(InputError, match="a key of `noise`, which the study lacks"):
        run(STOCK, search | {"vary": "noise.r.sd"})
    with pytest.raises(InputError, match=r"cases.rough: noise: plans cannot use noise"):
        run(STOCK, {"type": "plans", "plans": {"a": {}}, "cases": {"rough": {"noise.r.sd": 1}}})
    with pytest.raises(InputError, match=r"events\.heat\.at: has no bearing on growth"):
        run(STOCK, "least_protection", events={"heat": {"at": 3, "survive": {"n": 0.5}}})
