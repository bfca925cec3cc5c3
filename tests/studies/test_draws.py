"""`sample.from`: in the library, the command, the cache and the workflow."""

import re

import numpy as np
import pytest
import xarray as xr
from networks import random_network, write_sites
from support import model, run, write_yaml
from surveys import LINE, NOISY_LINE, TIMES, exact_line_posterior, line_posterior, write_table
from workflows import snakemake

import notake
from notake.cli import main

LATER = {"parameters": {"a": 0, "b": 0, "T": 6}, "outputs": {"later": "a + b * T"}}
STEADY = {"type": "steady_state"}


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return run(LINE, line_posterior(tmp_path_factory.mktemp("fit")))


def project(folder, n=20):
    analysis = line_posterior(folder.parent, draws=150, warm_up=60)
    write_yaml(folder / "line.yaml", {"model": LINE, "analysis": analysis, "figures": {}})
    keys = {"model": LATER, "analysis": STEADY, "sample": {"from": "line", "n": n}, "figures": {}}
    return write_yaml(folder / "later.yaml", keys)


def test_draws_keep_their_correlation(fit):
    found, (mean, covariance) = run(LATER, sample={"from": fit, "n": 1000}), exact_line_posterior()
    weights = np.array([1, 6])
    sd = np.sqrt(weights @ covariance @ weights)
    assert sd < 0.5 * np.sqrt(weights**2 @ covariance.diagonal())
    for part, z in (("lower", -1.645), ("median", 0), ("upper", 1.645)):
        assert found[f"later_{part}"] == pytest.approx(weights @ mean + z * sd, abs=0.25 * sd)
    assert "Over 1,000 draws from the fit, the later has a median of" in notake.answer(found)


def test_a_result_holds_its_draws_and_needs_no_fit(fit, tmp_path):
    fit.to_netcdf(tmp_path / "fit.nc")
    found = run(LATER, sample={"from": str(tmp_path / "fit.nc"), "n": 5, "leave_out": "a"})
    found.to_netcdf(tmp_path / "later.nc")
    (tmp_path / "fit.nc").unlink()
    xr.testing.assert_equal(notake.run(tmp_path / "later.nc")["later"], found["later"])
    np.testing.assert_allclose(found["later"], 6 * found["b"])


def test_plans_are_judged_on_the_draws_as_cases(fit):
    fish = model({"a": 10, "b": 0.5}, n="b * mean(n) * (1 - n / a) - (0.2 + 0.5 * fished) * n")
    plans = {"type": "plans", "objective": "biomass", "plans": {"half": {"fraction": 0.5}}}
    keys = {"seascape": {"type": "zones"}, "sample": {"from": fit, "n": 4}}
    each = run(fish, plans, **keys)
    keys["sample"]["as"] = "cases"
    together = run(fish, plans, **keys)
    assert list(together["case"].values) == [f"draw {k}" for k in (1, 2, 3, 4)]
    assert together["objective"].item() == pytest.approx(each["objective"].min().item())
    assert each["objective"].std() > 0


def test_a_design_serves_all_the_draws_or_each_of_them(fit, tmp_path):
    fish = model({"a": 10, "b": 0.5}, n="9 * b * disperse(n) * (1 - n / a) - (0.2 + fished) * n")
    design = {"type": "design", "objective": "biomass", "budget": 0.5, "curve_points": 0}
    keys = {"seascape": write_sites(tmp_path, random_network(1, 3)[0])}
    each = run(fish, design, sample={"from": fit, "n": 2}, **keys)
    together = run(fish, design, sample={"from": fit, "n": 2, "as": "cases"}, **keys)
    np.testing.assert_array_equal(each["chosen_mean"], together["chosen"])
    assert together["objective"].item() == pytest.approx(each["objective"].min().item())
    assert "draws from the fit" in notake.answer(each) and notake.plot(each)


def test_what_cannot_give_draws_is_refused(fit, tmp_path):
    analysis = line_posterior(tmp_path)
    short = analysis | {"draws": 10, "warm_up": 10, "max_steps": 20}
    for sample, message in [
        ({"from": "nowhere"}, "sample.from: there is no study or result 'nowhere'"),
        ({"from": {"model": LINE, "analysis": STEADY}}, "should name a fit"),
        ({"from": {"model": LINE, "analysis": short}}, "no draws to rely on: .*not converged"),
        (
            {"from": {"model": LINE, "analysis": analysis | {"method": "maximum_likelihood"}}},
            "method: posterior",
        ),
        ({"from": fit, "n": 10_000}, "sample.n: is over the 4,800 draws"),
        ({"from": fit, "as": "cases"}, "sample.as: only `plans` and `design`"),
        ({"from": fit, "ranges": ["a"]}, "sample.ranges: does not apply"),
        ({"from": fit, "leave_out": ["a", "b"]}, "can use none of them"),
    ]:
        with pytest.raises(notake.InputError, match=message):
            run(LATER, sample={"n": 5} | sample)


@pytest.mark.slow
def test_the_command_solves_the_fit_once_and_prune_keeps_both(tmp_path, capsys):
    study, out = project(tmp_path / "studies"), tmp_path / "out"
    assert main(["run", str(study), "-o", str(out)]) == 0
    xr.testing.assert_equal(notake.load(out / "data.nc")["later"], notake.run(study)["later"])
    assert (out / "intervals.csv").exists()
    project(tmp_path / "studies", n=25)
    capsys.readouterr()
    main(["run", str(study), "-o", str(out)])
    said = capsys.readouterr().out
    # A chain that stands still gives the same draw twice, and that point is solved once.
    later = notake.load(out / "data.nc")["later"].values
    first, distinct = len(set(later[:20])), len(set(later))
    assert distinct > first
    assert "line: 0 points solved" in said
    assert re.search(rf"later: {distinct - first} points? solved", said)
    main(["prune", str(study), "--cache", str(out / ".cache")])
    assert f"dropped 0 cached points, keeping {distinct + 1}" in capsys.readouterr().out


@pytest.mark.slow
def test_the_workflow_runs_the_fit_first_and_again_when_its_data_change(tmp_path):
    main(["init", "--starter", str(tmp_path)])
    project(tmp_path / "config" / "studies")

    def median():
        code, printed = snakemake(tmp_path, "--cores", "1", "later")
        assert code == 0, printed
        return notake.load(tmp_path / "results" / "later" / "data.nc")["later_median"].item()

    first = median()
    write_table(tmp_path / "config" / "line.csv", year=TIMES, y=NOISY_LINE + TIMES)
    assert median() == pytest.approx(first + 6, abs=0.2)
