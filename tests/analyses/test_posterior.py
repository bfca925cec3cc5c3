"""Posteriors, against those that are known exactly; and what happens when sampling goes wrong."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from support import FAILED, SOLVED, model, run, write_yaml
from surveys import (
    LINE,
    TIMES,
    exact_line_posterior,
    fit_of,
    line_model,
    line_posterior,
    write_table,
)

import notake
from notake import checkpoints
from notake.analyses.fitting._likelihood import Likelihood
from notake.cli import main
from notake.plots.defaults.fit import export


def test_a_normal_posterior_is_recovered_and_opens_as_arviz_expects(tmp_path):
    found, (mean, covariance) = run(LINE, line_posterior(tmp_path)), exact_line_posterior()
    sds = np.sqrt(covariance.diagonal())
    assert found["status"] == SOLVED and found["posterior"].dims == ("chain", "draw", "parameter")
    assert (abs(found["estimate"] - mean) < 4 * sds / np.sqrt(found["effective_samples"])).all()
    np.testing.assert_allclose(found["standard_error"], sds, rtol=0.06)
    np.testing.assert_allclose(found["correlation"], covariance / np.outer(sds, sds), atol=0.03)
    assert (abs(found["upper"] - mean - 1.645 * sds) < 0.15 * sds).all()
    export(found, tmp_path)
    with xr.open_datatree(tmp_path / "posterior.nc") as tree:
        assert tree["posterior"]["b"].dims == ("chain", "draw")
        np.testing.assert_array_equal(tree["posterior"]["b"], found["posterior"].sel(parameter="b"))
    assert list(notake.plot(found)) == ["fit", "residuals", "posteriors"]


def test_where_the_data_are_silent_the_draws_follow_each_kind_of_prior(tmp_path):
    priors = {
        "u": ({"min": -1, "max": 3}, stats.uniform(-1, 4)),
        "v": ({"prior": "log_uniform", "min": 0.1, "max": 50}, stats.loguniform(0.1, 50)),
        "w": ({"prior": "normal", "mean": 1, "sd": 2, "max": 2}, stats.truncnorm(-99, 0.5, 1, 2)),
        "z": ({"prior": "lognormal", "median": 3, "sd": 0.5}, stats.lognorm(0.5, scale=3)),
    }
    analysis = line_posterior(tmp_path, draws=600, warm_up=200)
    analysis["estimate"] = {name: spec for name, (spec, _) in priors.items()}
    found = run(line_model(a=10, b=0.5, **dict.fromkeys(priors, 1)), analysis)
    for name, (_, exact) in priors.items():
        own = found.sel(parameter=name)
        distance = stats.kstest(own["posterior"].values.ravel(), exact.cdf).statistic
        assert distance < 1.8 / np.sqrt(own["effective_samples"]), name
        np.testing.assert_allclose(own["prior_density"][5:], exact.pdf(own["bin_value"][5:]), 0.01)
        assert own["verdict"] == "not identified"


@pytest.mark.slow
def test_two_distant_peaks_get_their_due_weights(tmp_path):
    """The data give b^2, and the prior favours the positive root."""
    analysis = line_posterior(tmp_path, starts=6)
    analysis["estimate"] = {"b": {"prior": "normal", "mean": 0.5, "sd": 1}}
    found = run(line_model("b**2", a=10), analysis)
    draws = found["posterior"].values
    odds = np.exp(2 * 0.5 * np.abs(draws).mean())
    assert found["status"] == SOLVED
    assert (draws > 0).mean() == pytest.approx(odds / (1 + odds), abs=0.05)


def test_trials_at_which_the_model_fails_are_rejected_and_counted(tmp_path):
    """n' = b n^2 from 1 blows up at 1 / b, so no b over 1 / 11 reaches the last sample."""
    file = write_table(tmp_path / "vague.csv", year=TIMES, y=np.ones(12))
    observe = {"y": {"predicts": "1 + 0 * n", "error": "normal", "sd": 1}}
    keys = {"method": "posterior", "draws": 250, "warm_up": 60, "starts": 2, "least_samples": 100}
    analysis = fit_of(file, observe, {"b": {"min": 0, "max": 0.12}}, chains=4, rtol=1e-4, **keys)
    found = run(model({"b": 0.01}, initial=1, n="b * n**2"), analysis)
    assert 0.085 < found["posterior"].max() < 1.001 / 11
    assert 0 < found["rejected_trials"] < found["trials"] / 2


def test_chains_that_have_not_converged_are_not_solved(tmp_path):
    found = run(LINE, line_posterior(tmp_path, chains=2, draws=20, warm_up=10, max_steps=30))
    assert found["status"] == FAILED and "have not converged" in found["reason"].item()
    assert found["estimate"].isnull().all() and found["lower"].isnull().all()
    assert (found["effective_samples"] < 400).all() and found["posterior"].notnull().all()
    assert notake.answer(found).startswith("No answer")


@pytest.mark.slow
def test_a_killed_run_goes_on_to_the_very_same_draws(tmp_path, monkeypatch):
    analysis = line_posterior(tmp_path, draws=150, warm_up=60)
    study = write_yaml(tmp_path / "fit.yaml", {"model": LINE, "analysis": analysis, "figures": {}})
    whole, terms, calls = notake.run(study), Likelihood.terms, []
    other = run(LINE, analysis | {"seed": 1})
    assert not np.array_equal(whole["posterior"], other["posterior"])

    def counted(self, trials):
        calls.append(len(trials))
        if len(calls) == 180:
            raise KeyboardInterrupt
        return terms(self, trials)

    monkeypatch.setattr(Likelihood, "terms", counted)
    monkeypatch.setattr(checkpoints, "_SECONDS_BETWEEN_SAVES", 0.01)
    command = ["run", str(study), "-o", str(tmp_path / "out")]
    with pytest.raises((KeyboardInterrupt, SystemExit)):
        main(command)
    assert list(tmp_path.rglob("*.unfinished"))
    assert main(command) == 0
    resumed = notake.load(tmp_path / "out" / "data.nc")
    xr.testing.assert_equal(resumed[["posterior", "trials"]], whole[["posterior", "trials"]])
    assert sum(calls[180:]) < whole["trials"] - 500 and not list(tmp_path.rglob("*.unfinished"))
