import numpy as np
import pytest
from support import FAILED, assert_reference, coast, model, reference_cases, run

from notake.errors import InputError

LOGISTIC = model({"H": 0.8}, n="n * (1 - n) - H * fished * n")
ALL = ["fished", "unfished", "equilibrium"]


def follow(equations, analysis, **keys):
    return run(equations, {"type": "trajectory", **analysis}, **keys)


@pytest.mark.parametrize("case", reference_cases("facilitation"))
def test_reference(case):
    assert_reference(case)


def test_recovery_of_a_logistic_population():
    analysis = {"years_before": 200, "years": 10, "every": 0.01, "compare": ALL}
    found = follow(LOGISTIC, analysis, reserves={"fraction": 1}).sel(zone="reserve", state="n")
    np.testing.assert_allclose(found.mean_density, 1 / (1 + 4 * np.exp(-found.time)), rtol=1e-6)
    np.testing.assert_allclose(found.mean_density_fished, 0.2, rtol=1e-6)
    np.testing.assert_allclose(found.yield_fished, 0.16, rtol=1e-6)
    np.testing.assert_allclose(found.ratio_to_fished, 5 * found.ratio_to_unfished, rtol=1e-6)
    assert found.mean_density_equilibrium == pytest.approx(1)
    assert found.recovery_time == pytest.approx(np.log(4 * 0.92 / 0.08), rel=1e-4)


def test_a_recovery_that_is_not_reached_has_no_time():
    analysis = {"years_before": 100, "compare": ["unfished"]}
    assert np.isnan(follow(LOGISTIC, analysis, reserves={"fraction": 0.5}).recovery_time).all()


def test_harvest_may_differ_before_and_be_recorded():
    analysis = {"years_before": 100, "before": {"H": 0.5}, "record_before": 2, "every": 1}
    found = follow(LOGISTIC, analysis, reserves={"fraction": 0.5})
    np.testing.assert_allclose(found.time[:4], [-2, -1, 0, 1])
    np.testing.assert_allclose(found["yield"][[0, 1, 2, -1], 0], [0.25, 0.25, 0.2, 0.24], rtol=1e-6)


@pytest.mark.parametrize("fraction", [0.3, 0.3137])
@pytest.mark.parametrize("ends", ["absorbing", "reflecting"])
def test_adult_spillover_is_the_flux_across_the_edges(fraction, ends):
    fished = model(n="n * (1 - n) - 2 * fished * n", diffusion=3)
    keys = {"seascape": coast(40, 400, ends=ends), "reserves": {"fraction": fraction}}
    end = follow(fished, {"years": 200}, **keys).isel(time=-1, state=0)
    n, p = end.density, end.protected
    production = (p * (n * (1 - n) - 2 * (1 - p) * n)).mean()
    assert end.adult_spillover > 0
    assert end.adult_spillover == pytest.approx(production.item(), rel=1e-6)


def test_loss_over_the_ends_is_not_spillover():
    keys = {"seascape": coast(), "reserves": {"fraction": 1}}
    assert not follow(model(n="n * (1 - n)", diffusion=3), {}, **keys).adult_spillover.any()


def test_larval_spillover_on_zones_is_the_larval_flow():
    found = follow("source_sink", {"years": 5})
    np.testing.assert_allclose(found.larval_spillover[:, 0], found.larval_flow, atol=1e-12)


@pytest.mark.parametrize("larvae", ["disperse(0.6 * p, 2)", "0.6 * disperse(p, 2)"])
def test_larval_spillover_on_a_coast_counts_recruits(larvae):
    equations = model(p=f"{larvae} * (1 - p) - (0.1 + 0.3 * fished) * p", q=f"-{larvae} * q")
    end = follow(equations, {}, seascape=coast(), reserves={"fraction": 0.3}).isel(time=-1)
    x, p, inside = end.space.values, end.density.values[0], end.protected.values
    recruits = (1 - p)[:, None] * 0.6 * np.exp(-np.abs(x - x[:, None]) / 2) / 4 * 0.2 * p
    expected = ((1 - inside) @ recruits @ inside - inside @ recruits @ (1 - inside)) / 200
    np.testing.assert_allclose(end.larval_spillover, [expected, 0], rtol=2e-3)


def test_an_absent_species_is_flagged_unless_it_has_a_floor():
    analysis, keys = {"years_before": 10, "years": 10}, {"seascape": {"cells": 50}}
    found = follow("facilitation", analysis | {"compare": ["unfished"]}, **keys)
    assert "L is absent at establishment" in found.warning.item()
    assert "`floor`" in found.warning.item()
    assert found.mean_density_unfished.sel(zone="reserve", state="L") > 1
    assert not follow("facilitation", analysis | {"floor": {"L": 1e-9}}, **keys).warning.item()
    assert not follow("trophic", analysis, parameters={"web": "P-Hi"}, **keys).warning.item()
    fished_out = follow(LOGISTIC, {"years_before": 100}, parameters={"H": 2})
    assert "all but absent" in fished_out.warning.item()


def test_an_empty_stage_of_a_present_species_is_not_flagged():
    stages = model(initial={"J": 0, "A": 1}, J="2 * A * (1 - J) - J", A="J - A")
    assert not follow(stages, {}).warning.item()


def test_a_cycling_reference_is_its_mean():
    neutral = model(n="n * (1 - p)", p="p * (n - 1)", initial=0.5)
    found = follow(neutral, {"compare": ["unfished"]})
    np.testing.assert_allclose(found.mean_density_unfished.sel(zone="fished"), 1, rtol=1e-4)
    assert "cycle" in found.warning.item()


def test_a_failed_run_has_every_result_missing():
    found = follow(model(n="n**2 - fished * n", initial=5, diffusion=1), {"compare": ALL})
    assert found.status == FAILED
    for name in ("adult_spillover", "recovery_time", "yield_fished", "mean_density_unfished"):
        assert np.isnan(found[name]).all()


def test_the_trophic_species_coexist_unfished():
    found = run("trophic", seascape={"type": "well_mixed"}, reserves={"fraction": 1})
    assert (found.density > 1).all()


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"before": {"H": 0}}, "analysis.before: applies during years_before"),
        ({"before": {"h": 0}, "years_before": 1}, "analysis.before.h.*did you mean 'H'"),
        ({"record_before": 1}, "at most years_before"),
        ({"floor": {"N": 1}}, "analysis.floor.*did you mean 'n'"),
    ],
)
def test_bad_input(analysis, message):
    with pytest.raises(InputError, match=message):
        follow(LOGISTIC, analysis)
