"""The analyses of per-recruit models."""

import numpy as np
import pytest
from support import FAILED, SOLVED, run

import notake
from notake.errors import InputError

CONTINUOUS = "per_recruit_continuous"
CURVES = ["beverton_holt", "hockey_stick"]
LATE = {"M": 0.2, "kappa": 0.3, "a_F": 5, "a_50": 9, "a_max": 40}


def random_table(model, count, seed):
    rng = np.random.default_rng(seed)
    ranges = {
        "per_recruit_discrete": {"a": (0.3, 0.95)},
        "per_recruit_pulse": {"M": (0.1, 2)},
        CONTINUOUS: {"M": (0.1, 0.8), "kappa": (0.1, 1.5), "a_F": (0, 6), "a_50": (0, 9)},
    }[model] | {"critical_lep": (0.1, 0.5)}
    rows = {str(i): {k: rng.uniform(*ends) for k, ends in ranges.items()} for i in range(count)}
    for row in rows.values():
        row |= (
            {"beta": rng.uniform(2, 5)} if model == CONTINUOUS else {"k": int(rng.integers(2, 6))}
        )
    return {"rows": rows}


@pytest.mark.slow
@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("model", ["per_recruit_discrete", "per_recruit_pulse", CONTINUOUS])
def test_the_criterion_at_msy_has_the_sign_of_the_change_in_msy(model, curve):
    found = run(
        model,
        "msy",
        parameters={"recruitment": curve},
        table=random_table(model, 12, seed=1),
        sweep={"reserves.fraction": [0.049, 0.05, 0.051]},
    )
    below, at, above = (found.isel({"reserves.fraction": i}) for i in range(3))
    change = ((above["msy"] - below["msy"]) / 0.002).values
    peaked = np.isfinite(at["F_msy"].values)  # the theorem is about a peak at a finite rate
    assert peaked.sum() >= 10
    np.testing.assert_array_equal(np.sign(at["criterion"][peaked]), np.sign(change[peaked]))
    np.testing.assert_allclose(at["msy_gain"], change, rtol=2e-3)
    assert set(np.sign(change)) == ({-1} if model == "per_recruit_discrete" else {-1, 1})


@pytest.mark.parametrize("curve", CURVES)
def test_the_equilibrium_is_where_generations_lead(curve):
    rates, life = [0, 0.05, 0.2, 1, 5], LATE | {"recruitment": curve, "slope": 4, "R_max": 3}
    each = run(CONTINUOUS, "yield_criterion", parameters=life, sweep={"F": rates})
    found = run(CONTINUOUS, parameters=life, reserves={"fraction": 0.1}, sweep={"F": rates})
    eggs, recruits = 0.1 * each["lep"].values[0] + 0.9 * each["lep"].values, np.ones(5)
    for _ in range(3000):
        settlers = 4 * eggs * recruits
        recruits = np.minimum(settlers, 3) if curve == CURVES[1] else settlers / (1 + settlers / 3)
    np.testing.assert_allclose(found["recruits"], recruits, atol=1e-9)
    np.testing.assert_allclose(found["yield"], 0.9 * each["ypr"] * recruits, atol=1e-9)
    assert found["yield"][1] > 0 == found["yield"][-1]


def test_harts_condition_is_the_slope_of_yield_at_a_fixed_rate():
    sweep = {"F": [0.02, 0.1, 0.2], "reserves.fraction": [0.1999, 0.2, 0.2001]}
    found = run(CONTINUOUS, parameters=LATE, sweep=sweep)
    slope = (found["yield"][:, 2] - found["yield"][:, 0]).values / 0.0002
    np.testing.assert_allclose(found["yield_gain"][:, 1], slope, rtol=1e-5)
    np.testing.assert_array_equal(np.sign(found["hart_criterion"][:, 1]), np.sign(slope))
    assert slope[0] < 0 < slope[-1]


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("life", [LATE, LATE | {"a_F": 2}, LATE | {"a_50": 3}])
def test_optima_match_a_search_of_the_whole_plane(curve, life):
    life = life | {"recruitment": curve}
    best = run(CONTINUOUS, {"type": "msy", "F_limit": 3}, parameters=life)
    sweep = {"F": np.geomspace(0.01, 3, 200), "reserves.fraction": np.linspace(0, 0.8, 81)}
    plane = run(CONTINUOUS, parameters=life, sweep=sweep)
    assert (plane["yield"] <= plane["optimal_yield"] * (1 + 1e-12)).all()
    for name, searched in (("msy", plane["yield"][:, 0]), ("optimal_yield", plane["yield"])):
        assert 1 - 1e-9 <= best[name] / searched.max() < 1.02
    at_best = {"fraction": best["optimal_fraction"].item()}
    again = run(CONTINUOUS, parameters=life | {"F": best["optimal_F"].item()}, reserves=at_best)
    np.testing.assert_allclose(again["yield"], best["optimal_yield"], rtol=1e-12)


def test_reserves_and_effort_limits_tie_for_ageless_fish():
    found = run("per_recruit_discrete", "msy", sweep={"reserves.fraction": [0, 0.2, 0.5]})
    np.testing.assert_allclose(found["msy"], 0.8 * (1 - 0.35**0.5) ** 2, rtol=1e-12)
    assert (found["optimal_fraction"] == 0).all()
    assert found["F_collapse"][0] == pytest.approx(1 - 1.4 / 2.4 / 0.8)


def test_a_best_rate_may_be_infinite():
    found = run("per_recruit_pulse", "msy", reserves={"fraction": 0.5})
    assert found["F_msy"] == np.inf and "F_limit" in found["warning"].item()
    assert found["msy"].item() == pytest.approx(0.5 * (1 - 0.35 / 0.5), rel=1e-8)


def test_a_stock_that_cannot_replace_itself_yields_nothing():
    found = run("per_recruit_pulse", "msy", parameters={"slope": 0.1})
    assert found["status"] == SOLVED and found["msy"] == found["optimal_yield"] == 0
    assert "cannot replace itself" in found["warning"].item()


def test_displaced_effort_raises_the_rate_outside():
    moved = {"fraction": 0.5, "displaced_effort": "moves"}
    for model, key, outside in ((CONTINUOUS, "F", 0.2), ("per_recruit_discrete", "h", 0.19)):
        one = run(model, parameters={key: 0.1}, reserves=moved)
        other = run(model, parameters={key: outside}, reserves={"fraction": 0.5})
        np.testing.assert_allclose(one["yield"], other["yield"], rtol=1e-12)


@pytest.mark.parametrize("analysis", ["yield_criterion", "steady_state", "msy"])
@pytest.mark.parametrize(
    ("model", "key", "values"),
    [(CONTINUOUS, "a_max", [9.5, 30, np.inf]), ("per_recruit_pulse", "k", [2, 37, np.inf])],
)
def test_a_point_has_the_same_bits_alone_as_in_a_batch(analysis, model, key, values):
    life = (LATE if model == CONTINUOUS else {}) | {"slope": 40}
    sweep = {key: values, "M": [0.1, 0.23, 0.6], "reserves.fraction": [0, 0.3]}
    together = run(model, analysis, parameters=life, sweep=sweep)
    for age, M, fraction in zip(values, sweep["M"], [0, 0.3, 0], strict=True):
        point = life | {key: age, "M": M}
        alone = run(model, analysis, parameters=point, reserves={"fraction": fraction})
        chosen = together.sel({key: age, "M": M, "reserves.fraction": fraction})
        for name in alone.data_vars:
            np.testing.assert_array_equal(alone[name].values, chosen[name].values, err_msg=name)


def test_an_impossible_point_fails_alone():
    found = run(CONTINUOUS, "yield_criterion", sweep={"a_F": [1, 5], "a_max": [9, 3]})
    assert found["status"].values.tolist() == [[SOLVED, SOLVED], [SOLVED, FAILED]]
    assert np.isnan(found["criterion"][1, 1]) and "below a_max" in found["reason"][1, 1].item()


@pytest.mark.parametrize(
    ("model", "keys", "message"),
    [
        (CONTINUOUS, {"parameters": {"M": 0}}, "M: should be above 0"),
        (CONTINUOUS, {"parameters": {"L_50": 0.5}}, "L_50: needs a growth curve"),
        (CONTINUOUS, {"parameters": {"kappa": 1, "L_F": 2}}, "L_F: should be below L_inf"),
        (CONTINUOUS, {"parameters": {"slope": 2, "critical_lep": 0.2}}, "keep one"),
        (CONTINUOUS, {"seascape": {"type": "coast", "length": 9}}, "dispersal_per_recruit"),
        ("per_recruit_pulse", {"sweep": {"k": [1, 2.5, 4]}}, "sweep.k: should be a whole"),
    ],
)
def test_bad_input(model, keys, message):
    with pytest.raises(InputError, match=message):
        notake.run({"model": model, "analysis": {"type": "msy"}, **keys})
