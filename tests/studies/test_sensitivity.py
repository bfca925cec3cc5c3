import numpy as np
import pytest
import xarray as xr
from support import model, run

ISHIGAMI = {
    "parameters": {name: {"value": 0, "range": [-np.pi, np.pi]} for name in ("x1", "x2", "x3")},
    "outputs": {"y": "sin(x1) + 7 * sin(x2)**2 + 0.1 * x3**4 * sin(x1)"},
}
# No steady state can be found where a < 0.
PARTLY_FAILING = model({"a": 1, "b": 1}, n="sqrt(a) + b - n") | {"outputs": {"total": "mean(n)"}}
RANGES = {"a": [-1, 3], "b": [1, 2]}


@pytest.mark.slow
def test_ishigami_indices_match_the_analytic_values():
    result = run(ISHIGAMI, sample={"n": 2048, "seed": 1})
    first = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2
    second, joint = 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    total = first + second + joint
    for index, parts in (("S1", [first, second, 0]), ("ST", [first + joint, second, joint])):
        error = abs(result[f"y_{index}"] - np.array(parts) / total)
        assert (error < 0.015).all()
        assert (error < result[f"y_{index}_conf"]).all()
    assert result.parameter.values.tolist() == ["x1", "x2", "x3"]


def test_morris_recovers_the_slopes_of_a_linear_model():
    linear = {"parameters": {"a": 0, "b": 0, "c": 0}, "outputs": {"y": "3 * a - 2 * b"}}
    ranges = {"a": [0, 1], "b": [0, 2], "c": [0, 1]}
    result = run(linear, sample={"method": "morris", "n": 10, "ranges": ranges})
    np.testing.assert_allclose([result.y_mu, result.y_mu_star], [[3, -4, 0], [3, 4, 0]], atol=1e-12)


@pytest.mark.parametrize("method", ["sobol", "morris"])
def test_the_seed_settles_everything(method):
    first, again, other = (
        run(ISHIGAMI, sample={"method": method, "n": 16, "seed": s}) for s in (0, 0, 1)
    )
    xr.testing.assert_identical(first, again)
    assert not first.y.equals(other.y)


def test_missing_samples_are_counted_and_void_the_indices():
    result = run(PARTLY_FAILING, sample={"n": 16, "ranges": RANGES})
    assert result.samples_failed == result.total_missing == (result.a < 0).sum() > 0
    assert result.total_ST.isnull().all()
    assert "sample.censor" in result.sensitivity_warnings


def test_censoring_is_explicit_and_recorded():
    sample = {"n": 16, "ranges": RANGES, "censor": {"total": 9}}
    assert run(PARTLY_FAILING, sample=sample).total_ST.isnull().all()
    result = run(PARTLY_FAILING, sample=sample | {"censor_statuses": ["failed"]})
    assert result.total_ST.treatment == "samples with status failed count as 9"
    assert result.total.isnull().sum() == result.samples_failed

    jump = "max(0, min(1, -1e300 * a))"
    total = f"9 * {jump} + (1 - {jump}) * (sqrt(abs(a)) + b)"
    filled = {"parameters": {"a": 1, "b": 1}, "outputs": {"total": total}}
    np.testing.assert_allclose(result.total_ST, run(filled, sample=sample).total_ST)


def test_scenarios_states_and_dotted_keys():
    result = run(
        model({"H": 0.5, "K": 1}, n="n * (1 - n / K) - H * fished * n"),
        scenarios={"unfished": {"H": 0}, "fished": {}},
        sample={"n": 16, "ranges": {"K": [1, 2], "reserves.fraction": [0.1, 0.9]}},
    )
    effect = result.mean_density_ST.sel(zone="fished", state="n", parameter="reserves.fraction")
    assert effect.sel(scenario="unfished") == pytest.approx(0, abs=1e-12)
    assert effect.sel(scenario="fished") > 0.1
