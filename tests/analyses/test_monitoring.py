"""Power, against closed forms and plain simulations."""

import numpy as np
import pytest
from scipy import stats
from support import model, run

import notake

# In reserves n rises from 0.5 to 1, as 1 - 0.5 exp(-0.2 t). Outside it stays at 0.5.
RECOVERY = model({"H": 0.2}, initial="0.2 / (0.2 + H)", n="0.2 - (0.2 + H * fished) * n")
INSIDE = 1 - 0.5 * np.exp(-0.2 * np.arange(7))
ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}
SURVEYS = {
    "lognormal": {"predicts": "n", "error": "lognormal", "sd": 0.5},
    "normal": {"predicts": "n", "error": "normal", "sd": 0.4},
    "poisson": {"predicts": "2 * n", "error": "poisson"},
    "negative_binomial": {"predicts": "6 * n", "error": "negative_binomial", "size": 1.5},
}


def monitored(survey, equations=RECOVERY, analysis=None, **keys):
    settings = {"type": "monitoring", "years": 6, "replicates": 20_000, "compare_samples": []}
    settings |= {"survey": survey | {"samples": 8}, **(analysis or {})}
    return run(equations, settings, **ZONES | keys)


def test_normal_errors_give_the_power_of_a_z_test_at_every_effort():
    found = monitored(SURVEYS["normal"], analysis={"compare_samples": [30]})
    for samples in (8, 30):
        for test, means in (("inside_outside", 2), ("before_after", 2), ("baci", 4)):
            shift = (INSIDE - 0.5) / (0.4 * np.sqrt(means / samples))
            exact, own = stats.norm.sf(1.6449 - shift), found.sel(samples=samples, test=test)
            np.testing.assert_allclose(own["power_by_samples"], exact, atol=0.02)
    np.testing.assert_array_equal(found["power"], found["power_by_samples"].sel(samples=8))
    np.testing.assert_array_equal(
        found["years_to_detect_by_samples"], [[np.nan] * 3, [4, 4, np.nan]]
    )
    assert "With 8 samples per zone" in notake.answer(found)


def test_counts_match_a_simulation_of_every_transect():
    rng, found = np.random.default_rng(5), monitored(SURVEYS["negative_binomial"])

    def statistic(inside):
        counts = [rng.negative_binomial(1.5, 1.5 / (1.5 + m), (40_000, 8)) for m in (inside, 3)]
        return np.log(counts[0].sum(axis=1) + 0.5) - np.log(counts[1].sum(axis=1) + 0.5)

    exact = (statistic(6 * INSIDE[-1]) > np.quantile(statistic(3), 0.95)).mean()
    assert found["power"].sel(test="inside_outside", time=6) == pytest.approx(exact, abs=0.025)


@pytest.mark.parametrize("error", SURVEYS)
def test_with_no_true_effect_the_power_is_alpha(error):
    noisy = model({"H": 0, "s": 0.2}, initial=0.5, n="s - (0.2 + H * fished) * n")
    analysis = {"alpha": 0.1, "replicates": 1000}
    found = monitored(SURVEYS[error], noisy, analysis, noise={"s": {"sd": 0.8}})
    np.testing.assert_allclose(found["power"], 0.1, atol=1e-3)
    assert found["years_to_detect"].isnull().all()


def test_good_and_bad_years_weaken_only_the_comparison_without_a_control():
    """Each year's density is that year's supply, halved by fishing."""
    yearly = {"parameters": {"s": 1}, "states": {"n": {"next": "s * 0.5**fished", "initial": 1}}}
    noise = {"s": {"sd": 0.6}}
    found = monitored(SURVEYS["lognormal"], yearly, {"years_before": 2}, noise=noise)
    survey = 0.5**2 / 8
    variances = np.array([2 * survey, 2 * survey + 2 * 0.6**2, 4 * survey])
    exact = stats.norm.sf(1.6449 - np.log(2) / np.sqrt(variances))
    np.testing.assert_allclose(found["power"].sel(time=3), exact, atol=0.02)


def test_a_decrease_and_a_missing_zone():
    prey = SURVEYS["lognormal"] | {"predicts": "1 / n"}
    sweep = {"reserves.fraction": [0, 0.3, 1]}
    found = monitored(prey, analysis={"change": "decrease"}, sweep=sweep)["power"].sel(time=6)
    exact = stats.norm.sf(1.6449 - np.log(2 * INSIDE[-1]) / (0.5 * np.sqrt([2 / 8, 2 / 8, 4 / 8])))
    np.testing.assert_allclose(found, [[np.nan] * 3, exact, [np.nan, exact[1], np.nan]], atol=0.02)
