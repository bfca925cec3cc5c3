"""A fit names every peak that the data cannot rule out, and a posterior weighs them all."""

import numpy as np
import pytest
from scipy import optimize, stats
from support import FAILED, ROOT, SOLVED, model, run
from surveys import NOISY_LINE, TIMES, fit_of, line_model, line_posterior, write_table

import notake
from notake.solvers import proposals
from notake.solvers.metropolis import Sampler

# Swapping g and m, and rescaling the juveniles, leaves the adults' curve as it is.
COHORT = model({"g": 0.5, "m": 0.3}, initial={"j": 50, "n": 0}, j="-g * j", n="g * j - m * n")
ADULTS = str(ROOT / "tests" / "references" / "statistics" / "adults.csv")
RATES = {"g": {"min": 0.01, "max": 3}, "m": {"min": 0.01, "max": 3}}


def test_equal_peaks_are_named_and_the_intervals_span_both():
    observe = {"y": {"predicts": "n", "error": "lognormal"}}
    found = run(COHORT, fit_of(ADULTS, observe, RATES | {"initial.j": {}}))
    for name in RATES:
        assert found["verdict"].sel(parameter=name) == "on one of several peaks"
        assert found["lower"].sel(parameter=name) == pytest.approx(0.138, abs=0.001)
        assert found["upper"].sel(parameter=name) == pytest.approx(1.34, abs=0.01)
    assert found["verdict"].sel(parameter="sd_y") == "estimated"
    assert found["starts_at_peak"] < 8
    assert "just as high" in notake.answer(found)


@pytest.mark.parametrize(("tilt", "is_rival"), [(0.1, True), (2, False)])
def test_a_lower_peak_counts_only_within_the_likelihood_region(tmp_path, tilt, is_rival):
    def cost(b):
        return np.sum(((10 + tilt * b + b**2 * TIMES - NOISY_LINE) / 0.4) ** 2) / 2

    tops = [optimize.minimize_scalar(cost, bounds=ends) for ends in ((-2, 0), (0, 2))]
    limit = min(top.fun for top in tops) + stats.chi2.ppf(0.9, 1) / 2
    assert (max(top.fun for top in tops) < limit) == is_rival
    values = np.linspace(-1, 1, 4001)
    inside = values[[cost(b) < limit for b in values]]
    observe = {"y": {"predicts": f"n + {tilt} * b", "error": "normal", "sd": 0.4}}
    file = write_table(tmp_path / "line.csv", year=TIMES, y=NOISY_LINE)
    found = run(line_model("b**2", a=10), fit_of(file, observe, {"b": {"min": -2, "max": 2}}))
    assert [found["lower"].item(), found["upper"].item()] == pytest.approx(
        inside[[0, -1]], abs=1e-3
    )
    assert ("another peak" in found["warning"].item()) == is_rival


def test_a_bent_ridge_is_not_taken_for_several_peaks(tmp_path):
    file = write_table(tmp_path / "line.csv", year=TIMES, y=NOISY_LINE)
    observe = {"y": {"predicts": "n", "error": "normal", "sd": 0.4}}
    estimate = {"a": {}, "b": {"min": -1, "max": 1}, "c": {"min": 0, "max": 1}}
    found = run(line_model("b**2 + c**2", c=0.3), fit_of(file, observe, estimate))
    assert "another peak" not in found["warning"].item()


@pytest.mark.parametrize("seed", [1, *(pytest.param(k, marks=pytest.mark.slow) for k in (2, 3))])
def test_a_posterior_weighs_its_second_peak_as_quadrature_does(seed):
    observe = {"y": {"predicts": "n", "error": "lognormal", "sd": 0.1}}
    estimate = RATES | {"initial.j": {"min": 1, "max": 1000}}
    keys = {"method": "posterior", "rtol": 1e-6, "seed": seed, "draws": 300, "warm_up": 200}
    found = run(COHORT, fit_of(ADULTS, observe, estimate, **keys))
    assert found["status"] == SOLVED
    assert (found["posterior"].sel(parameter="g") > 0.4).mean() == pytest.approx(0.119, abs=0.02)
    assert "% of the posterior lies at another peak" in notake.answer(found)


def test_peaks_of_unlike_widths_get_their_masses():
    centres, sds, masses = np.array([0, 8, -300]), np.array([0.01, 1, 30]), [0.8, 0.15, 0.05]

    def log_density(points):
        each = stats.norm.logpdf(points[:, :, None], centres, sds).sum(axis=1)
        return np.logaddexp.reduce(each + np.log(masses), axis=1)

    # Every chain starts at the first peak, and the guesses are twice too narrow.
    scatter = np.random.default_rng(0).standard_normal((3, 600, 3))
    guesses = centres[:, None, None] + sds[:, None, None] * scatter / 2
    sampler = Sampler(log_density, warm_up=200, draws=300, most_steps=3000, least_samples=400)
    found = sampler.run(sampler.start(guesses[0, :16], guesses, 0), lambda: None)
    assert found.shares == pytest.approx(masses, abs=0.025)
    assert not found.neglected


def test_chains_that_never_reach_a_peak_have_not_converged(tmp_path, monkeypatch):
    propose = proposals.Mixture.propose

    def never_across_zero(self, current, random):
        proposed, ratios = propose(self, current, random)
        return proposed, np.where(proposed[:, 0] < 0, -np.inf, ratios)

    monkeypatch.setattr(proposals.Mixture, "propose", never_across_zero)
    analysis = line_posterior(tmp_path, starts=6, max_steps=400, least_samples=100)
    analysis["estimate"] = {"b": {"prior": "normal", "mean": 0.5, "sd": 1}}
    found = run(line_model("b**2", a=10), analysis)
    assert found["status"] == FAILED
    assert "too few draws come from the peak at b = -0.7" in found["reason"].item()
