"""Growth rates and stability where a current makes the Jacobian far from normal."""

from contextlib import suppress

import numpy as np
import pytest
import xarray as xr
from gelfand import growth_rate, log_radius
from networks import write_sites
from scipy import signal, stats
from support import SOLVED, coast, model, problem, run

from notake.errors import UnsolvedError
from notake.solvers import checked_arnoldi
from notake.solvers.arnoldi import Approximate
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.fourier import convolution
from notake.solvers.linear import shifted_solver

STOCK = model(
    {"F": {"value": 0}, "b": {"value": 2}}, n="disperse(b * n, 1) * (1 - n) - (1 + F * fished) * n"
)
PREY, PREDATOR = "disperse(2 * n, 1) * (1 - n) - n * (0.3 + p)", "disperse(3 * n * p, 1.5) - p"
MODELS = {
    "stock": model(n="disperse(2 * n, 1) * (1 - n) - (1 + 0.3 * fished) * n"),
    "diffusing": model(n="disperse(2 * n, 1) - (1 + 0.3 * fished) * n", diffusion=0.3),
    "stages": model(j="disperse(9 * a, 1) - 2 * j", a="j / 2 - (1 + fished / 4) * a"),
    "competitors": model(
        n="disperse(2 * n, 1) * (1 - n - p) - n", p="disperse(2 * p, 2) * (1 - n - p) - p"
    ),
    "predation": model(n=PREY, p=PREDATOR),
    "roaming predator": model(n=PREY, p="p * (3 * n - 1 - fished / 9)", diffusion={"p": 0.2}),
}
SKEWED = {"distance": [-1, 2, 5], "density": [0, 1, 0], "stretch": False}


def jacobian_of(found, seascape, density=0.25, **keys):
    system = problem(found, seascape=seascape, **keys).system
    return system.dynamics.jacobian(np.full(system.shape, float(density)))


def kernel_matrix(kernel, length, cells, drift, distance=1.0):
    law = stats.laplace() if kernel == "laplace" else stats.norm(scale=np.sqrt(np.pi / 2))
    width = length / cells / distance
    far = np.abs((np.arange(cells)[:, None] - np.arange(cells)) * width - drift / distance)
    return law.sf(far - width / 2) - law.sf(far + width / 2)


@pytest.mark.parametrize(
    ("analysis", "harvest", "seascape", "expected"),
    [
        (
            {"type": "threshold", "vary": "F", "between": [0, 2], "event": "invasion", "of": "n"},
            0,
            (100, 400, 1),
            0.455186,
        ),
        ("steady_state", 0, (100, 400, 3), -0.885014),
        ("least_protection", 0.55, (100, 400, 1), 0.0104524),
        ("least_protection", 1, (300, 800, 0.5), 0.00232825),
    ],
)
def test_a_stock_on_a_drifting_coast(analysis, harvest, seascape, expected):
    length, cells, drift = seascape
    place = coast(length, cells, kernel="gaussian", drift=drift)
    result = run(STOCK, analysis, seascape=place, parameters={"F": harvest})
    assert result.status == SOLVED
    value = result.leading_eigenvalue if analysis == "steady_state" else result.threshold
    assert value == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("kernel", ["laplace", "gaussian"])
@pytest.mark.parametrize("drift", [0.1, -1.25, 3.3, -45])
def test_kernels_are_accurate_in_every_cell(kernel, drift):
    (operator,) = jacobian_of(STOCK, coast(40, 80, kernel=kernel, drift=drift)).structure.couplings
    expected = kernel_matrix(kernel, 40, 80, drift)
    np.testing.assert_allclose(np.array([operator(v) for v in np.eye(80)]).T, expected, 1e-9, 1e-18)
    logs = np.random.default_rng(0).normal(size=80)
    back = operator.rescaled(logs, transpose=True)
    similar = expected * np.exp(logs - logs[:, None])
    np.testing.assert_allclose([back(v) for v in np.eye(80)], similar, 1e-9, 1e-15)


@pytest.mark.parametrize("drift", [0.1, -1.25, 3, -45])
def test_yearly_larvae_drift_from_all_over_their_cell(drift):
    yearly = {"states": {"n": {"next": "disperse(2 * n, 1) + 0.2 * n * fished", "initial": 1}}}
    found = jacobian_of(yearly, coast(40, 80, drift=drift), reserves={"fraction": 0.2})
    (operator,) = found.structure.couplings
    # Second differences of the kernel's second integral, max(x, 0) + exp(-|x|) / 2.
    x = (np.arange(80)[:, None] - np.arange(80)) / 2 - drift
    tails = np.exp(-abs(x - 0.5)) - 2 * np.exp(-abs(x)) + np.exp(-abs(x + 0.5))
    expected = 2 * np.maximum(0.5 - abs(x), 0) + tails
    np.testing.assert_allclose(np.array([operator(v) for v in np.eye(80)]).T, expected, 1e-9)
    logs = np.random.default_rng(0).normal(size=80)
    back = operator.rescaled(logs, transpose=True)
    similar = expected * np.exp(logs - logs[:, None])
    np.testing.assert_allclose([back(v) for v in np.eye(80)], similar, 1e-9)
    dense, target = found.dense(), np.linspace(1, 2, 80)
    assert leading_eigenvalue(found).real == pytest.approx(log_radius(dense + np.eye(80)), abs=1e-6)
    for shift in (3.0, 2 + 1j):
        solved = shifted_solver(found, shift)(target)
        np.testing.assert_allclose(shift * solved - dense @ solved, target, 1e-7)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    ("cells", "kernel", "drift"), [(70, "gaussian", 2.5), (130, "laplace", -3), (130, SKEWED, 0)]
)
def test_eigenvalues_and_solves_on_a_coast(name, cells, kernel, drift):
    seascape = coast(80, cells, kernel=kernel, drift=drift)
    found = jacobian_of(MODELS[name], seascape, reserves={"intervals": [[20, 23]]})
    dense = found.dense()
    assert leading_eigenvalue(found).real == pytest.approx(growth_rate(dense), abs=1e-6)
    target = np.linspace(1, 2, found.size)
    for shift in (3.0, 2 + 1j):
        x = shifted_solver(found, shift)(target)
        np.testing.assert_allclose(shift * x - dense @ x, target, 1e-7)


@pytest.mark.parametrize(
    ("length", "cells", "diffusion"), [(5000, 20_000, 0), (100, 6000, 0), (100, 4000, 0.5)]
)
def test_long_or_finely_divided_coasts_approach_the_endless_one(length, cells, diffusion):
    found = model(n="disperse(2 * n, 1) - n", diffusion=diffusion)
    jacobian = jacobian_of(found, coast(length, cells, kernel="gaussian", drift=2))
    tilt, width = np.linspace(1e-6, 3, 30_000), length / cells
    in_cells = np.sinh(tilt * width / 2) / (tilt * width / 2)
    rates = 2 * np.exp(np.pi / 4 * tilt**2 - 2 * tilt) * in_cells - 1 + diffusion * tilt**2
    # The ends cost half the curvature of that rate times (pi / length)^2.
    ends = np.diff(rates, 2)[rates.argmin()] / 1e-8 / 2 * (np.pi / length) ** 2
    assert leading_eigenvalue(jacobian).real == pytest.approx(rates.min() - ends, abs=0.05 * ends)


@pytest.mark.parametrize("seed", range(6))
def test_mirroring_the_coast_and_its_current_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    found, kernel = list(MODELS.values())[seed], ["laplace", "gaussian"][seed % 2]
    drift, start = rng.uniform(1, 2.5), rng.uniform(0, 140)
    values = [
        leading_eigenvalue(
            jacobian_of(
                found,
                coast(150, 300, kernel=kernel, drift=current),
                reserves={"intervals": [[first, first + 4]]},
            )
        ).real
        for current, first in [(drift, start), (-drift, 146 - start)]
    ]
    assert values[0] == pytest.approx(values[1], abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_trace_grows_or_fades_as_its_growth_rate_says(seed):
    rng = np.random.default_rng(seed)
    kernel, drift = ["laplace", "gaussian"][seed // 2], rng.uniform(1.5, 2.5)
    wanted = 0.03 * (-1) ** seed
    births = (1 + wanted) / np.exp(log_radius(kernel_matrix(kernel, 70, 140, drift)))
    keys = {
        "seascape": coast(70, 140, kernel=kernel, drift=drift),
        "parameters": {"b": float(births)},
    }
    rate = leading_eigenvalue(jacobian_of(STOCK, density=0, **keys)).real
    assert rate == pytest.approx(wanted, abs=1e-7)
    analysis = {"type": "trajectory", "years": 1500, "every": 250}
    mean = run(STOCK, analysis, initial={"n": 1e-100}, **keys).mean_density.sel(zone="fished")
    assert np.sign(mean.values[-1] - mean.values[-2]) == np.sign(wanted)


def chain(sites, forward=0.7, back=0.002):
    return 0.1 * np.eye(sites) + forward * np.eye(sites, k=-1) + back * np.eye(sites, k=1)


def chain_radius(sites, forward=0.7, back=0.002):
    return 0.1 + 2 * np.sqrt(forward * back) * np.cos(np.pi / (sites + 1))


@pytest.mark.parametrize("sites", [11, 40, 150, 400])
@pytest.mark.parametrize("back", [0, 0.002])
@pytest.mark.parametrize("shuffled", [False, True])
def test_chains_of_sites_in_any_order(tmp_path, sites, back, shuffled):
    order = np.random.default_rng(sites).permutation(sites) if shuffled else np.arange(sites)
    seascape = write_sites(tmp_path, chain(sites, back=back)[np.ix_(order, order)])
    radius = chain_radius(sites, back=back)
    stock = leading_eigenvalue(jacobian_of(STOCK, seascape, 0))
    assert stock == pytest.approx(2 * radius - 1, abs=1e-10)
    # Each mode of the chain has a predator and its prey to itself.
    linear = model(n="disperse(2 * n, 1) - n - p", p="n - p / 2")
    expected = max(np.linalg.eigvals([[2 * radius - 1, -1], [1, -0.5]]), key=np.imag)
    assert leading_eigenvalue(jacobian_of(linear, seascape)) == pytest.approx(expected, abs=1e-6)


def test_equilibria_and_continuation_on_a_short_steep_chain(tmp_path):
    order = np.random.default_rng(0).permutation(20)
    seascape = write_sites(tmp_path, chain(20, back=1e-5)[np.ix_(order, order)])
    radius = chain_radius(20, back=1e-5)
    result = run(STOCK, {"type": "equilibria", "starts": 1}, seascape=seascape)
    assert result.leading_eigenvalue.values.flat[0] == pytest.approx(2 * radius - 1, abs=1e-9)
    analysis = {"type": "continuation", "vary": "b", "between": [5, 9]}
    leading = run(STOCK, analysis, seascape=seascape).leading_eigenvalue
    assert leading.max() == pytest.approx(9 * radius - 1, abs=1e-9)


def test_contributions_of_sites_along_a_chain(tmp_path):
    result = run(STOCK, seascape=write_sites(tmp_path, chain(300)))
    expected = np.sin(np.pi * np.arange(1, 301) / 301) ** 2
    np.testing.assert_allclose(result.contribution.squeeze(), expected / expected.sum(), 1e-4)


@pytest.mark.parametrize("name", ["stock", "diffusing", "predation"])
@pytest.mark.parametrize("shape", [(2, 70), (6, 45)])
def test_a_strait_on_a_grid(tmp_path, name, shape):
    habitat = np.random.default_rng(0).uniform(0.8, 1, shape)
    xr.Dataset({"habitat": (("y", "x"), habitat)}).to_netcdf(tmp_path / "habitat.nc")
    seascape = {"type": "grid", "habitat": tmp_path / "habitat.nc", "cell_size": 1}
    found = jacobian_of(MODELS[name], seascape | {"kernel": "gaussian", "drift_east": 1.5})
    assert leading_eigenvalue(found).real == pytest.approx(growth_rate(found.dense()), abs=1e-6)


def test_fft_rounding_neither_seeds_nor_removes_larvae():
    weights = stats.norm.pdf(np.arange(-20, 21), 3, 4)
    values = np.concatenate([np.zeros(100), np.geomspace(1e-200, 1, 1500), np.zeros(100)])
    found, expected = (
        convolution(weights, values.shape)(values),
        np.convolve(values, weights, "same"),
    )
    np.testing.assert_allclose(found[100:-100], expected[100:-100], 1e-6)
    assert not found[expected == 0].any()


def test_faint_larvae_survive_the_fft_on_a_map():
    rng = np.random.default_rng(0)
    weights, values = rng.uniform(0.1, 1, (7, 11)), np.outer(*[np.geomspace(1e-40, 1, 50)] * 2)
    expected = signal.convolve2d(values, weights, "same")
    np.testing.assert_allclose(convolution(weights, values.shape)(values), expected, 1e-6)


def test_rounding_noise_is_never_given_as_an_answer(monkeypatch):
    found = jacobian_of(MODELS["predation"], coast(100, 150, kernel="gaussian", drift=2.5), 0.08)
    assert (true := leading_eigenvalue(found).real) < 0
    monkeypatch.setattr(checked_arnoldi, "drift_logs", lambda _: np.zeros(150))
    monkeypatch.setattr(checked_arnoldi, "_ROUNDS", 1)
    # Rounding decides whether the sign alone can be saved. If so, it is marked, and is right.
    with suppress(UnsolvedError):
        rough = leading_eigenvalue(found)
        assert isinstance(rough, Approximate) and true <= rough.real < 0
    monkeypatch.setattr(checked_arnoldi, "_sign_alone", lambda _: None)
    with pytest.raises(UnsolvedError, match="too sensitive to rounding"):
        leading_eigenvalue(found)


def test_a_stable_state_whose_eigenvalue_is_blurred_says_so():
    ricker = model(n="disperse(12 * n * exp(-n), 1) - (1 + 0.3 * fished) * n")
    keys = {"seascape": coast(100, 200, drift=0.8), "reserves": {"fraction": 0.2, "count": 2}}
    result = run(ricker, **keys)
    assert result.status == SOLVED
    dense = problem(ricker, **keys).system.dynamics.jacobian(result.density.values).dense()
    assert result.leading_eigenvalue == pytest.approx(growth_rate(dense), rel=0.01)
    assert "blurs" in result.warning.item()
