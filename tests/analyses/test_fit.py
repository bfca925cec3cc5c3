"""Maximum likelihood, against regression, SciPy's distributions and data without noise."""

import numpy as np
import pytest
from networks import random_network, write_sites
from scipy import optimize, stats
from support import FAILED, SOLVED, coast, model, run
from surveys import LINE, NOISY_LINE, TIMES, fit_of, write_table

import notake

NORMAL = {"y": {"predicts": "n", "error": "normal"}}
GROWTH = model({"a": 5, "r": 0.1}, initial="a", n="r * n")


def line(folder, estimate, y=NOISY_LINE, observe=NORMAL, equations=LINE, **keys):
    file = write_table(folder / "line.csv", year=TIMES, y=y)
    return run(equations, fit_of(file, observe, estimate, **{"starts": 2, **keys}))


def test_a_straight_line_matches_linear_regression(tmp_path):
    found = line(tmp_path, {"a": {}, "b": {}}, level=0.95)
    exact = stats.linregress(TIMES, NOISY_LINE)
    best, errors = [exact.intercept, exact.slope], np.array([exact.intercept_stderr, exact.stderr])
    own, half = found.sel(parameter=["a", "b"]), stats.t.ppf(0.975, 10) * errors
    np.testing.assert_allclose(own["estimate"], best, rtol=1e-5)
    np.testing.assert_allclose(own["standard_error"], errors * (10 / 12) ** 0.5, rtol=1e-3)
    np.testing.assert_allclose(own["upper"] - own["estimate"], half, rtol=2e-3)
    np.testing.assert_allclose(own["estimate"] - own["lower"], half, rtol=2e-3)
    misfit = NOISY_LINE - exact.intercept - exact.slope * TIMES
    height = stats.norm.logpdf(misfit, scale=misfit.std()).sum()
    assert found["estimate"].sel(parameter="sd_y") == pytest.approx(misfit.std(), rel=1e-4)
    assert (found["log_likelihood"], found["aic"]) == pytest.approx((height, 6 - 2 * height))
    assert found["warning"] == "" and set(found["verdict"].values) == {"estimated"}
    np.testing.assert_allclose(found["standardized_residual"][0], misfit / misfit.std(), atol=1e-3)
    assert "b = 0.4" in notake.answer(found)


DENSITIES = {
    "lognormal": lambda y, mean, spread: stats.lognorm.logpdf(y, spread, scale=mean),
    "poisson": lambda y, mean, spread: stats.poisson.logpmf(y, mean),
    "negative_binomial": lambda y, mean, k: stats.nbinom.logpmf(y, k, k / (k + mean)),
}


@pytest.mark.parametrize("error", DENSITIES)
def test_each_error_matches_scipy_with_replicates_effort_and_gaps(error, tmp_path):
    rng = np.random.default_rng(2)
    years, area = rng.permutation(np.repeat(TIMES, 3)), rng.choice([1, 2, 5], 36)
    counts = rng.negative_binomial(3, 3 / (3 + 2 * area * np.exp(0.15 * years)))
    counts += error == "lognormal"
    cells = ["", "NA", *counts[2:]]
    file = write_table(tmp_path / "counts.csv", year=years, area=area, y=cells)
    observe = {"y": {"predicts": "n", "error": error, "effort": "area"}}
    found = run(GROWTH, fit_of(file, observe, {"a": {"min": 0}, "r": {}}, starts=2))

    def cost(p):
        means = p[0] * area * np.exp(p[1] * years)
        return -DENSITIES[error](counts, means, p[-1])[2:].sum()

    start = [2, 0.15, 1][: found.sizes["parameter"]]
    exact = optimize.minimize(cost, start, method="Nelder-Mead", tol=1e-9)
    np.testing.assert_allclose(found["estimate"], exact.x, rtol=2e-3)
    assert found["log_likelihood"] == pytest.approx(-exact.fun, abs=1e-5)
    steps = np.diag(1e-4 * exact.x)
    hessian = [
        [
            sum(i * j * cost(exact.x + i * u + j * v) for i in (1, -1) for j in (1, -1))
            / (4 * u.sum() * v.sum())
            for u in steps
        ]
        for v in steps
    ]
    errors = np.sqrt(np.linalg.inv(hessian).diagonal())
    np.testing.assert_allclose(found["standard_error"], errors, rtol=0.01)
    assert ("use `error: negative_binomial`" in found["warning"].item()) == (error == "poisson")


def test_a_parameter_at_its_bound_is_named(tmp_path):
    found = line(tmp_path, {"a": {}, "b": {"max": 0.4}})
    b = found.sel(parameter="b")
    assert b["verdict"] == "at its upper bound" and b["estimate"] == pytest.approx(0.4, abs=1e-5)
    assert b["standard_error"].isnull() and b["lower"] < 0.4 == b["upper"]
    assert "at its upper bound: b" in found["warning"].item()
    assert "b is at its upper bound of 0.4" in notake.answer(found)


def test_what_the_data_cannot_identify_gets_no_number(tmp_path):
    equations = model({"a": 5, "r": 0.1, "idle": 1}, initial="a", n="r * n")
    observe = {"y": {"predicts": "q * n", "error": "lognormal"}}
    estimate = {"a": {"min": 1, "max": 50}, "q": {"min": 0.1, "max": 10}, "r": {}, "idle": {}}
    found = line(tmp_path, estimate, observe=observe, equations=equations)
    lost = found.sel(parameter=["a", "q", "idle"])
    assert (lost["verdict"] == "not identified").all()
    assert all(lost[name].isnull().all() for name in ("standard_error", "lower", "upper"))
    exact, r = stats.linregress(TIMES, np.log(NOISY_LINE)), found.sel(parameter="r")
    assert r["estimate"] == pytest.approx(exact.slope, rel=1e-4)
    assert r["standard_error"] == pytest.approx(exact.stderr * (10 / 12) ** 0.5, rel=0.01)
    assert "q is not identified" in notake.answer(found)


def test_a_value_far_below_its_first_guess_is_resolved(tmp_path):
    observe = {"y": {"predicts": "q * n", "error": "lognormal"}}
    found = line(tmp_path, {"q": {"min": 0}}, 3e-7 * NOISY_LINE, observe).sel(parameter="q")
    exact = 3e-7 * stats.gmean(NOISY_LINE / (5 + TIMES))
    assert found["verdict"] == "estimated" and found["estimate"] == pytest.approx(exact, rel=1e-4)


def test_several_starts_find_the_highest_of_many_peaks(tmp_path):
    wave = model({"w": 0.3}, initial={"n": 5, "v": 6}, n="w * (v - 5)", v="w * (5 - n)")
    y = 5 + np.sin(2.2 * TIMES) + np.random.default_rng(1).normal(0, 0.1, 12)
    found = line(tmp_path, {"w": {"min": 0.2, "max": 3}}, y, equations=wave, starts=6)
    assert found["estimate"].sel(parameter="w") == pytest.approx(2.2, abs=0.02)


def test_autocorrelated_residuals_are_warned_of(tmp_path):
    found = line(tmp_path, {"a": {}, "b": {}}, NOISY_LINE + 4 * np.sin(TIMES / 2))
    assert found["status"] == SOLVED and "strongly autocorrelated" in found["warning"].item()


def test_data_that_no_trial_can_give_fail_with_the_reason(tmp_path):
    observe = {"y": {"predicts": "n - 1000", "error": "lognormal", "sd": 0.2}}
    found = line(tmp_path, {"b": {"min": 0, "max": 2}}, observe=observe)
    assert found["status"] == FAILED and found["estimate"].isnull().all()
    assert "prediction is -995" in found["reason"].item() and "row 2" in found["reason"].item()


FISH = {"r": 1.2, "H": 0.3, "D": 0.5}
RATE = "r * disperse(n, 5) * (1 - n) - (0.2 + H * fished) * n"
AGES = {
    "parameters": FISH,
    "classes": {"age": {"from": 1, "to": 4}},
    "define": {"larvae": "2 * r * mean(sum(n, age))"},
    "states": {
        "n": {
            "over": "age",
            "next": "where(age == 1, larvae / (1 + larvae), previous(n * exp(-H * fished), age))",
            "initial": 0.1,
        }
    },
}
ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}
# The model, the rest of the study, the protocol, and the true values of what is estimated.
HISTORIES = {
    "before": (
        model(FISH, n=RATE),
        ZONES,
        {"years_before": 4, "before": {"H": 0.9}, "floor": {"n": 0.3}},
        {"r": 1.2, "H": 0.3, "before.H": 0.9, "initial.n": 0.1},
    ),
    "equilibrium": (model(FISH, n=RATE), ZONES, {"start": "fished_equilibrium"}, {"H": 0.3}),
    "slow equilibrium": (  # it hardly moves in the first centuries
        model(FISH, n=f"1e-6 * ({RATE})"),
        ZONES,
        {"start": "fished_equilibrium"},
        {"H": 0.3},
    ),
    "series": (
        model(FISH, n=RATE),
        ZONES | {"parameters": {"H": {"time": [-3, 2, 2.5], "values": [0.3, 2, 0.1]}}},
        {"years_before": 3},
        {"r": 1.2},
    ),
    "ages": (AGES, ZONES, {"years_before": 3}, {"r": 1.2, "H": 0.3}),
    "fleet": (
        model(FISH, n="r * n * (1 - n) - fishing(n) * n")
        | {"fleets": {"boats": {"effort": 0.8, "catchability": {"n": 0.5}}}},
        ZONES,
        {"years_before": 3},
        {"r": 1.2, "fleets.boats.effort": 0.8},
    ),
    "distance": (  # each trial needs operators of its own
        model(FISH | {"d": 5}, n=RATE.replace("5", "d")),
        {"seascape": coast(cells=10), "reserves": {"fraction": 0.3}},
        {"start": "fished_equilibrium", "years_before": 1},
        {"d": 5},
    ),
    "coast": (
        model(FISH, n=RATE, diffusion="D"),
        {"seascape": coast(cells=10), "reserves": {"fraction": 0.3}},
        {"years_before": 3},
        {"D": 0.5},
    ),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_exact_data_give_back_the_values_that_a_trajectory_had(name, tmp_path):
    equations, keys, protocol, truth = HISTORIES[name]
    recorded = {"type": "trajectory", "years": 6, "every": 1, "record_before": 3, **protocol}
    rows = run(equations, recorded, **keys)["mean_density"].squeeze().to_dataframe().reset_index()
    columns = {"year": rows["time"] + 2003, "zone": rows["zone"], "y": rows["mean_density"]}
    analysis = fit_of(
        write_table(tmp_path / "exact.csv", **columns),
        {"y": {"predicts": "n", "error": "lognormal", "sd": 0.001}},
        {key: {"min": value / 3, "max": 2 * value} for key, value in truth.items()},
        {"start": 2003, "zone": "zone"},
        starts=1,
        **protocol,
    )
    wrong = {key: 1.3 * value for key, value in truth.items() if "." not in key}
    found = run(equations, analysis, **keys | {"parameters": keys.get("parameters", {}) | wrong})
    np.testing.assert_allclose(found["estimate"], list(truth.values()), rtol=1e-4)
    np.testing.assert_allclose(found["predicted"], found["observed"], rtol=1e-5)
    assert "autocorrelated" not in found["warning"].item()


def test_rows_by_site_and_several_columns(tmp_path):
    keys = {"seascape": write_sites(tmp_path, random_network(1, 3)[0])}
    equations = model(FISH, n=RATE) | {"outputs": {"room": "1 - n"}}
    path = run(equations, {"type": "trajectory", "years": 4, "every": 1}, **keys)
    rows = path["density"].squeeze().to_dataframe().reset_index().sample(12, random_state=0)
    columns = {"year": rows["time"], "reef": rows["site"], "fish": 7 * rows["density"]}
    analysis = fit_of(
        write_table(tmp_path / "sites_seen.csv", **columns, room=1 - rows["density"]),
        {
            "fish": {"predicts": "q * n", "error": "lognormal", "sd": 0.01},
            "room": {"predicts": "room", "error": "normal", "sd": 0.01},
        },
        {"H": {"min": 0, "max": 1}},
        {"site": "reef"},
        starts=1,
    )
    found = run(equations, analysis, parameters={"H": 0.5}, **keys)
    np.testing.assert_allclose(found["estimate"].sel(parameter=["H", "q"]), [0.3, 7], rtol=1e-4)
    assert found.sizes["series"] == 6
