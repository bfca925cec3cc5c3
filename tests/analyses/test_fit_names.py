"""Columns of the data in what a fit observes, names that are left unlisted, and other units."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import coast, model, run
from surveys import LINE, NOISY_LINE, TIMES, fit_of, write_table

import notake

ERRORS = np.linspace(0.1, 1, 12)


def weighted_line(tmp_path, sd, estimate=None, **columns):
    file = write_table(tmp_path / "line.csv", year=TIMES, y=NOISY_LINE, **{"se": ERRORS} | columns)
    observe = {"y": {"predicts": "n", "error": "normal", "sd": sd}}
    return run(LINE, fit_of(file, observe, {"a": {}, "b": {}} | (estimate or {}), starts=2))


@pytest.mark.parametrize("sd", ["se", "c * se"])
def test_a_column_of_standard_errors_gives_weighted_least_squares(tmp_path, sd):
    known = sd == "se"
    line, covariance = np.polyfit(
        TIMES, NOISY_LINE, 1, w=1 / ERRORS, cov="unscaled" if known else True
    )
    quantile = stats.norm.ppf(0.95) if known else stats.t.ppf(0.95, 10)
    found = weighted_line(tmp_path, sd).sel(parameter=["b", "a"])
    np.testing.assert_allclose(found["estimate"], line, rtol=1e-5)
    reach = quantile * np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(found["upper"] - found["estimate"], reach, rtol=2e-3)
    band = (found["sample_upper"] - found["sample_lower"]).squeeze()
    assert band[-1] > 5 * band[0]


def test_the_observed_column_can_set_its_own_error(tmp_path):
    line = np.polyfit(TIMES, NOISY_LINE, 1, w=1 / NOISY_LINE)
    np.testing.assert_allclose(
        weighted_line(tmp_path, "0.05 * y")["estimate"], line[::-1], rtol=1e-5
    )


def test_a_gap_in_a_column_names_its_row(tmp_path):
    with pytest.raises(notake.InputError, match=r"row 5.*se.*needs a number"):
        weighted_line(tmp_path, "se", se=[*ERRORS[:3], "", *ERRORS[4:]])


def test_a_listed_name_keeps_its_meaning_with_a_warning(tmp_path):
    found = weighted_line(tmp_path, "se", {"se": {"min": 0}})
    assert "se" in found["parameter"]
    assert "se is estimated, and is not the data's column" in notake.answer(found)


@pytest.mark.parametrize("cells", [2, 40])  # in lanes, and one trial at a time
def test_columns_act_within_each_class_and_cell_before_and_after_establishment(tmp_path, cells):
    """The catch of each age rises with the mesh, and the second column has no mesh."""
    stock = {
        "parameters": {"g": 1},
        "classes": {"age": {"from": 1, "to": 3}},
        "states": {"n": {"over": "age", "next": "g * n", "initial": "age * (1 + x)"}},
    }
    years, mesh = np.repeat([3, -2, 0, 1], 2), np.array([1, 2, 3, 1, 2, 2, 0.5, 4])
    ages, places = np.arange(1, 4)[:, None], (np.arange(cells) + 0.5) * 4 / cells
    caught, total = [], []
    for year, size in zip(years, mesh, strict=True):
        n = 1.1 ** (year + 2) * ages * (1 + places)
        caught.append((n / (n + 0.7 * size / ages)).sum(axis=0).mean())
        total.append(n.sum(axis=0).mean())
    columns = {"year": [*years, 3], "caught": [*caught, ""], "total": [*total, total[0]]}
    file = write_table(tmp_path / "nets.csv", mesh=[*mesh, ""], **columns)
    error = {"error": "lognormal", "sd": 0.01}
    observe = {
        "caught": {"predicts": "n / (n + k * mesh / age)", **error},
        "total": {"predicts": "n", **error},
    }
    analysis = fit_of(file, observe, {"g": {}, "k": {"min": 0}}, years_before=2, starts=1)
    found = run(stock, analysis, seascape=coast(4, cells))
    np.testing.assert_allclose(found["estimate"], [1.1, 0.7], rtol=1e-5)
    np.testing.assert_allclose(found["predicted"], found["observed"], rtol=1e-5)


def test_a_regression_on_a_column_needs_no_state_and_no_list(tmp_path):
    depth = np.random.default_rng(1).uniform(0, 5, 12)
    counts = np.random.default_rng(2).poisson(20 * np.exp(0.3 * depth))
    file = write_table(tmp_path / "counts.csv", year=TIMES // 3, fish=counts, depth=depth)
    observe = {"fish": {"predicts": "q * exp(k * depth)", "error": "poisson"}}
    found = run(LINE, fit_of(file, observe, {}, starts=2))
    best = optimize.root(
        lambda p: [1 + 0 * depth, depth] @ (counts - p[0] * np.exp(p[1] * depth)), [20, 0.3]
    )
    np.testing.assert_allclose(found["estimate"].sel(parameter=["q", "k"]), best.x, rtol=1e-5)


@pytest.mark.parametrize(
    ("unit", "error", "predicts"),
    [
        (1e-9, "normal", "n"),
        (1e-15, "lognormal", "n"),
        (1e9, "normal", "n"),
        (1e-9, "normal", "q * n"),
    ],
)
def test_the_units_of_the_data_do_not_matter(tmp_path, unit, error, predicts):
    years = np.arange(20.0)
    values = 1 / (1 + 20 * np.exp(-0.4 * years)) * np.random.default_rng(0).lognormal(0, 0.05, 20)
    scale = np.log if error == "lognormal" else np.asarray
    best = optimize.least_squares(
        lambda p: scale(p[1] / (1 + p[2] * np.exp(-p[0] * years))) - scale(values), [0.4, 1, 20]
    )
    file = write_table(tmp_path / "rise.csv", year=years, y=unit * values)
    estimate = {"r": {}, "initial.n": {}, "q" if "q" in predicts else "K": {}}
    logistic = model({"r": 0.3, "K": 1}, n="r * n * (1 - n / K)")
    found = run(
        logistic, fit_of(file, {"y": {"predicts": predicts, "error": error}}, estimate, starts=2)
    )
    assert found["estimate"].sel(parameter="r") == pytest.approx(best.x[0], rel=1e-4)
    assert (found["verdict"] == "estimated").all()


def test_a_capacity_is_found_though_its_guess_is_too_high_to_matter(tmp_path):
    values = 1e-9 / (1 + 19 * np.exp(-0.4 * TIMES))
    file = write_table(tmp_path / "rise.csv", year=TIMES, y=values)
    observe = {"y": {"predicts": "n", "error": "normal", "sd": 1e-11}}
    logistic = model({"r": 0.3, "K": 1}, initial=5e-11, n="r * n * (1 - n / K)")
    found = run(logistic, fit_of(file, observe, {"r": {}, "K": {}}, starts=2))
    np.testing.assert_allclose(found["estimate"], [0.4, 1e-9], rtol=1e-5)
