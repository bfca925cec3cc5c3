"""Trajectories of yearly models, against plain NumPy."""

import numpy as np
import pytest
from scipy.linalg import expm
from support import FAILED, coast, run

import notake
from notake.solvers.heat import heat_operator
from notake.solvers.operators import Matrix


def yearly(equation, parameters=None, **keys):
    state = {"next": equation, "initial": 0.3, **keys}
    return {"parameters": parameters or {}, "states": {"n": state}}


def follow(written, years, analysis=None, **keys):
    return run(written, {"type": "trajectory", "years": years, **(analysis or {})}, **keys)


def test_each_year_takes_the_values_of_its_start():
    written = yearly("n * exp(r * (1 - n) - 0.2 * fished) + 0.01 * t * t", {"r": 1})
    series = {"time": [-2, 3], "values": [0.5, 2.5]}
    keys = {"years_before": 4, "record_before": 4}
    result = follow(written, 6, keys, parameters={"r": series}, reserves={"fraction": 0.5})
    n, catch = [0.3], []
    for t in range(-4, 7):
        unfished = n[-1] * np.exp((2.5 if t >= 3 else 0.5) * (1 - n[-1]))
        catch.append(unfished * -np.expm1(-0.2 if t < 0 else -0.1))
        n.append(unfished - catch[-1] + 0.01 * t * t)
    assert result.time.values.tolist() == list(range(-4, 7))
    np.testing.assert_allclose(result.density.squeeze(), n[:-1], rtol=1e-13)
    np.testing.assert_allclose(result["yield"].squeeze(), catch, rtol=1e-12)


@pytest.mark.parametrize("coefficient", [0.002, 0.3, 40])
def test_adults_diffuse_for_a_year_after_each_step(coefficient):
    written = yearly("2 * n / (1 + n) * (1 - 0.6 * fished)", diffusion=coefficient)
    result = follow(written, 5, seascape=coast(10, 50), reserves={"fraction": 0.4})
    laplacian = np.eye(50, k=1) + np.eye(50, k=-1) - np.diag([3, *[2] * 48, 3])
    heat, p, n = expm(coefficient * laplacian / 0.2**2), result.protected.values, np.full(50, 0.3)
    for year in range(6):
        np.testing.assert_allclose(result.density[year, 0], n, rtol=1e-9)
        adults = 2 * n / (1 + n) * (1 - 0.6 * (1 - p))
        out, back = (1 - p) @ heat @ (p * adults), p @ heat @ ((1 - p) * adults)
        assert float(result.adult_spillover[year, 0]) == pytest.approx((out - back) / 50, abs=1e-12)
        n = heat @ adults


def test_a_year_of_diffusion_on_a_map():
    line = np.eye(24, k=1) + np.eye(24, k=-1) - np.diag([1, *[2] * 22, 1])
    laplacian = np.kron(line, np.eye(24)) + np.kron(np.eye(24), line)
    start = np.random.default_rng(0).uniform(size=24 * 24)
    found = heat_operator(Matrix(laplacian), 7.0)(start)
    np.testing.assert_allclose(found, expm(7 * laplacian) @ start, rtol=1e-11)


def test_a_leslie_matrix():
    written = {
        "parameters": {
            "L": {"over": ["age", "age"], "values": [[0, 1, 4], [0.5, 0, 0], [0, 0.3, 0]]}
        },
        "classes": {"age": [1, 2, 3]},
        "states": {"n": {"over": "age", "next": "L @ n", "initial": 1}},
    }
    expected = np.linalg.matrix_power(written["parameters"]["L"]["values"], 250).sum(axis=1)
    result = follow(written, 250)
    assert result.time[1] == 2
    np.testing.assert_allclose(result.n_by_age.sel(time=250, zone="fished"), expected, rtol=1e-12)


def test_a_yearly_model_that_goes_below_zero_or_without_bound_says_so():
    held = follow(yearly("n - 0.2"), 3)
    np.testing.assert_allclose(held.density.squeeze(), [0.3, 0.1, 0, 0])
    assert "below zero" in held.warning.item()
    exploding = follow(yearly("1e100 * n"), 10)
    assert (exploding.status, "without bound" in exploding.reason.item()) == (FAILED, True)


def test_times_are_whole_years():
    with pytest.raises(notake.InputError, match=r"analysis\.every: should be a whole number"):
        follow(yearly("n"), 10, {"every": 0.5})


@pytest.mark.parametrize("drift", [0, 0.3, -1.25])
@pytest.mark.parametrize("distance", [0.02, 0.7])
def test_larvae_leave_from_the_whole_cell(drift, distance):
    written = yearly(f"disperse(n * (1 - fished), {distance})")
    keys = {"seascape": {**coast(10, 20), "drift": drift}, "reserves": {"intervals": [[5, 5.5]]}}
    result = follow(written, 1, **keys)
    # The kernel's second antiderivative, differenced twice, integrates it over both cells.
    x = 0.5 * np.arange(-11, 11) - drift
    twice = np.maximum(x, 0) + distance / 2 * np.exp(-np.abs(x) / distance)
    expected = 0.3 * np.diff(twice, 2) / 0.5
    np.testing.assert_allclose(result.density[1, 0], expected, atol=2e-7)
