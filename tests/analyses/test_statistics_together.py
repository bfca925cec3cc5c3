"""Fits, risks and stochastic growth in odd units and combinations, and the words for them."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import model, run
from surveys import fit_of, write_table

import notake

YEARS = np.arange(1, 13)
SCATTER = np.random.default_rng(4).normal(size=12)
CONSTANT = {"parameters": {"c": 1}, "states": {"n": {"next": "c * n", "initial": 1}}}
LOGISTIC = model({"r": 0.3, "K": 1}, initial=0.1, n="r * n * (1 - n / K)")
RICKER = {"parameters": {"R": 1.2}, "states": {"n": {"next": "R * n * exp(-n)", "initial": 0.1}}}
GROWTH = {"type": "stochastic_growth", "replicates": 8}


def fitted(folder, stock, observed, estimate, **columns):
    file = write_table(folder / "surveys.csv", year=YEARS, **columns)
    return run(stock, fit_of(file, {"y": observed}, estimate, starts=2))


def test_a_column_gives_each_count_its_own_size(tmp_path):
    sizes = np.tile([0.5, 20], 6)
    counts = np.array([0, 9, 41, 12, 3, 8, 27, 11, 1, 7, 55, 10])
    best = optimize.minimize_scalar(
        lambda mean: -stats.nbinom.logpmf(counts, sizes, sizes / (sizes + mean)).sum(),
        bounds=(1, 50),
    )
    observed = {"predicts": "n", "error": "negative_binomial", "size": "k"}
    found = fitted(tmp_path, CONSTANT, observed, {"initial.n": {}}, y=counts, k=sizes)
    assert found["estimate"].item() == pytest.approx(best.x, rel=1e-5)
    assert found["log_likelihood"].item() == pytest.approx(-best.fun)


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_unlisted_factors_take_any_units(tmp_path, unit):
    y, errors = 2 + 0.1 * SCATTER, np.linspace(1, 2, 12)
    mean = np.average(y, weights=errors**-2)
    factor = np.sqrt(np.mean(((y - mean) / errors) ** 2))
    observed = {"predicts": "q * n", "error": "normal", "sd": "k * se"}
    found = fitted(tmp_path, CONSTANT, observed, {}, y=unit * y, se=errors)
    np.testing.assert_allclose(found["estimate"] / unit, [mean, factor], rtol=1e-4)
    assert (found["verdict"] == "estimated").all()


def test_an_unlisted_slope_that_should_be_negative_is_at_its_bound(tmp_path):
    observed = {"predicts": "a + b * t", "error": "normal", "sd": 0.1}
    found = fitted(tmp_path, CONSTANT, observed, {}, y=5 - 0.2 * YEARS + 0.1 * SCATTER)
    assert found["verdict"].sel(parameter="b") == "at its lower bound"
    assert "if it may be negative" in notake.answer(found)


def test_a_capacity_that_the_data_never_near_keeps_its_lower_limit(tmp_path):
    y = 0.1 * np.exp(0.2 * YEARS + 0.004 * YEARS**2 + 0.01 * SCATTER)
    observed = {"predicts": "n", "error": "lognormal", "sd": 0.05}
    found = fitted(tmp_path, LOGISTIC, observed, {"r": {}, "K": {"min": 0.1}}, y=y)
    capacity = found.sel(parameter="K")
    assert capacity["verdict"] == "without an upper limit"

    def least_cost(inverse):
        def cost(r):
            curve = 1 / (inverse + (10 - inverse) * np.exp(-r * YEARS))
            return np.sum((np.log(y / curve) / 0.05) ** 2) / 2

        return optimize.minimize_scalar(cost, bounds=(0.1, 0.5)).fun

    fall = least_cost(1 / capacity["lower"].item()) - least_cost(0)
    assert fall == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, rel=0.01)


def test_a_column_that_is_nearly_named_is_not_passed_over_in_silence(tmp_path):
    def with_sd(sd, heading):
        observed = {"predicts": "n", "error": "normal", "sd": sd}
        columns = {"y": 2 + SCATTER, heading: np.ones(12)}
        return fitted(tmp_path, CONSTANT, observed, {"initial.n": {}}, **columns)

    assert "to use the column, write SE" in notake.answer(with_sd("se", "SE"))
    for heading in ("std err", "std.err", "se-y"):
        with pytest.raises(notake.InputError, match="cannot be named in an expression; rename"):
            with_sd(heading, heading)


@pytest.mark.parametrize(
    ("rate", "survive", "warns"), [(1e-6, 0, True), (1e-6, 0.5, False), (0.1, 0.5, False)]
)
def test_growth_warns_of_an_event_that_matters_but_hardly_comes(rate, survive, warns):
    found = run(RICKER, GROWTH, events={"spill": {"rate": rate, "survive": {"n": survive}}})
    assert ("events.spill comes too seldom" in notake.answer(found)) == warns


def test_the_stages_of_a_species_are_told_once_and_rounding_is_no_error():
    stages = {"j": {"next": "1.6 * f * a", "initial": 1}, "a": {"next": "j", "initial": 1}}
    found = run({"parameters": {"f": 1}, "states": stages}, GROWTH, noise={"f": 1.1})
    answer, rate = notake.answer(found), (np.log(1.6) - 1.1**2 / 2) / 2
    assert f"j and a {rate:.3g} yr⁻¹ (standard error 0)" in answer
    assert answer.count("Mean conditions would keep") == 1


def test_the_variation_of_a_yearly_catch_is_of_every_year():
    stock = {"states": {"n": {"next": "1 + 0.5 * (1 - 0.4 * fished) * n", "initial": 0}}}
    catches = 0.2 * (1 - 0.3 ** np.arange(10)) / 0.7
    for every in (1, 5):
        found = run(stock, {"type": "risk", "years": 10, "every": every, "replicates": 2})
        assert found["yield_cv"].item() == pytest.approx(catches.std(ddof=1) / catches.mean())


def test_one_run_gives_both_the_lows_and_the_average_catch_among_storms():
    """The stock refills at the rate 2, and is emptied at the rate 0.2, so its mean is 2 / 2.2."""
    stock = model({"F": 1}, initial=1, n="2 - (1 + F * fished) * n")
    keys = {"years": 10, "every": 5, "average_years": 5, "below": {"n": 1e-9}, "replicates": 600}
    found = run(stock, {"type": "risk", **keys}, events={"s": {"rate": 0.2, "survive": {"n": 0}}})
    assert abs(found["average_yield"] - 2 / 2.2) < 3 * found["average_yield_se"]
    expected = 1 - np.exp(-0.2 * found["time"])
    assert (abs(found["risk"] - expected) <= 3 * found["risk_se"]).all()


def test_a_risk_tells_its_window_its_fleets_and_a_part_of_a_season():
    stock = model({"r": 4}, initial=1, n="r * n * (1 - n) - fishing(n) * n")
    effort = {"time": [0, 0.5], "values": [2, 0], "repeat": 1}
    fleets = {"boats": {"effort": effort, "catchability": {"n": 1}, "price": {"n": 0}, "cost": 3}}
    keys = {"type": "risk", "years": 4, "risk_from": 1.5, "below": {"n": 0.1}, "replicates": 2}
    whole, broken = (
        notake.answer(run(stock, keys | {"average_years": span}, fleets=fleets, noise={"r": 0.1}))
        for span in (2, 2.5)
    )
    assert "falls below 0.1 between 1.5 and 4 yr is 0%" in whole
    assert "Fleets on average: boats, effort 1 and profit -3." in whole
    assert "a part of a cycle" not in whole
    assert "a part of a cycle" in broken
