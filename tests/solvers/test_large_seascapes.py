"""The methods for rasters and networks, against dense algebra and plain SciPy."""

import numpy as np
import pytest
import xarray as xr
from scipy import signal, sparse
from scipy.integrate import solve_ivp
from support import CYCLING, SOLVED, model, problem, run

from notake.core import _core
from notake.solvers import crowded_edge, linear, rightmost
from notake.solvers.arnoldi import Approximate
from notake.solvers.dominance import STRIP, enclosing_radius, is_dominant
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.fourier import convolution, over_raster
from notake.solvers.jacobian import Structure
from notake.solvers.operators import LineLaplacian, Matrix, ShiftedLaplace
from notake.studies.shards import thread_count
from notake.studies.solving import solve_points
from notake.studies.study import Study

PREDATION = {"n": "n * (1 - n / K) - n * p / (1 + n)", "p": "p * (n / (1 + n) - 0.5 - 0.001 * x)"}


def habitat(shape, rows=8, columns=24):
    south, east = (np.indices((rows, columns)) + 0.5) / [[[rows]], [[columns]]]
    rng = np.random.default_rng(0)
    return {
        "open": np.ones((rows, columns)),
        "island": 1.0 * (np.hypot(south - 0.5, east - 0.5) > 0.2),
        "two seas": 1.0 * (np.abs(east - 0.8) > 0.05),
        "ragged": rng.uniform(0.01, 1, south.shape) * (rng.uniform(size=south.shape) > 0.2),
    }[shape]


SHAPES = ["open", "island", "two seas", "ragged"]


def grid(tmp_path, values):
    file = tmp_path / f"habitat_{values.size}.nc"
    xr.Dataset({"habitat": (("y", "x"), values)}).to_netcdf(file)
    return {"type": "grid", "habitat": file, "cell_size": 1}


def in_the_sea(result):
    density = result.density.values.reshape(result.sizes["state"], -1)
    return density[:, ~np.isnan(density[0])]


@pytest.fixture
def without_lu(monkeypatch):
    monkeypatch.setattr(linear, "factored_solver", lambda *_: pytest.fail("iteration failed"))


@pytest.mark.parametrize(
    ("shape", "sides"),
    [
        ((1, 1), (1, 1)),
        ((7, 1), (13, 1)),
        ((13, 29), (7, 11)),
        ((20, 33), (39, 65)),
        ((500,), (999,)),
    ],
)
@pytest.mark.parametrize("symmetric", [False, True])
def test_the_fft_matches_direct_sums(shape, sides, symmetric):
    rng = np.random.default_rng(0)
    weights, values = rng.uniform(size=sides), rng.uniform(size=shape)
    weights += symmetric * np.flip(weights)
    expected = signal.convolve(values, weights, "same", "direct")
    np.testing.assert_allclose(convolution(weights, shape)(values), expected, 1e-13)


@pytest.mark.parametrize("shuffled", [False, True])
def test_dispersal_among_scattered_cells_matches_the_direct_sum(shuffled):
    """The sizes call for every radix, and the densities for several layers."""
    rng = np.random.default_rng(0)
    for shape in [(1, 3), (10, 17), (30, 55), (64, 95), (100, 155), (280, 5), (3, 390)]:
        sea = rng.uniform(size=shape) < np.linspace(0.3, 1.5, shape[1])
        sea[0, 0] = True
        places = np.argwhere(sea)
        places = (rng.permutation(places) if shuffled else places).T
        weights = rng.uniform(0.1, 1, (5, 7))
        leaving, arriving = rng.uniform(0.1, 10, (2, sea.sum()))
        values, released = 10 ** (-0.3 * places.sum(axis=0)), np.zeros(shape)
        released[tuple(places)] = values * leaving
        expected = arriving * signal.convolve2d(released, weights, "same")[tuple(places)]
        found = over_raster(places, weights, leaving, arriving).apply(values)
        np.testing.assert_allclose(found, expected, 1e-6)


@pytest.mark.parametrize("sites", [1, 3, 4, 1030])
def test_products_with_rows_of_any_length_match_scipy(sites):
    rng = np.random.default_rng(0)
    links = rng.uniform(size=(sites, sites))
    links *= links < rng.uniform(-0.2, 1, (sites, 1))
    values = rng.uniform(size=sites)
    np.testing.assert_allclose(Matrix(links)(values), links @ values, 1e-13)


def test_patches_of_any_density_keep_their_larvae_and_seed_no_others():
    rng = np.random.default_rng(0)
    weights, values = rng.uniform(0.1, 1, (5, 9)), np.zeros((60, 70))
    values[tuple(rng.integers(0, 60, (2, 60)))] = 10.0 ** rng.uniform(-250, 0, 60)
    expected = signal.convolve2d(values, weights, "same")
    np.testing.assert_allclose(convolution(weights, values.shape)(values), expected, 1e-6)


@pytest.mark.usefixtures("without_lu")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("states", [1, 2, 3, 5])
def test_multigrid_solves_match_products(tmp_path, shape, states):
    rates = {f"n{k}": f"n{k} * (0.2 * n{(k + 1) % states} - n{k})" for k in range(states)}
    diffusion = {"n0": 30, "n1": "5 + x", "n3": 0.1, "n4": 8}
    seascape = grid(tmp_path, habitat(shape, 20, 30))
    system = problem(model(**rates, diffusion=diffusion), seascape=seascape).system
    rng = np.random.default_rng(0)
    found = system.dynamics.jacobian(rng.uniform(0.5, 1, system.shape))
    assert _core.ShiftedSolver(found.core).multigrid
    target = rng.normal(size=found.size)
    for shift in (0.0, 50.0, 0.1 + 0.5j):
        x = linear.shifted_solver(found, shift)(target)
        np.testing.assert_allclose(shift * x - found @ x, target, atol=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("side", [30, 150])
def test_multigrid_converges_alike_on_any_size(tmp_path, shape, side):
    seascape = grid(tmp_path, habitat(shape, side, side))
    system = problem(model(n="-1e-4 * n", diffusion=1), seascape=seascape).system
    found = system.dynamics.jacobian(system.initial)
    solver = _core.ShiftedSolver(found.core)
    solver.factor(0)
    errors = [np.random.default_rng(0).uniform(size=found.size)]
    for _ in range(10):
        errors.append(errors[-1] + solver.substitute(found @ errors[-1]))
    assert np.linalg.norm(errors[-1]) < 0.7**10 * np.linalg.norm(errors[0])


def test_nothing_crosses_a_barrier_that_only_one_species_has(tmp_path):
    both = model(
        a="a * (1 - a - 0.1 * b)",
        b="b * (1 - b - 0.1 * a)",
        initial={"a": "where(x < 5, 0.1, 0)", "b": 0.1},
        diffusion={"a": "where(abs(x - 12.5) < 0.6, 0, 50)", "b": 50},
    )
    result = run(both, seascape=grid(tmp_path, habitat("open")))
    a = result.density.sel(state="a").values
    np.testing.assert_array_less(0.8, a[:, :12])
    assert not a[:, 12:].any()


def test_a_front_keeps_its_pace(tmp_path):
    invader = model(n="n * (1 - n)", initial="where(x < 3, 1, 0)", diffusion=4)
    seascape = grid(tmp_path, habitat("island", 6, 150))
    result = run(invader, {"type": "trajectory", "years": 30, "every": 30}, seascape=seascape)
    system = problem(invader, seascape=seascape).system
    moving, n = 4 * system.seascape.laplacian().matrix, system.initial[0]
    rates = lambda _, n: n * (1 - n) + moving @ n  # noqa: E731
    expected = solve_ivp(rates, (0, 30), n, t_eval=[30], rtol=1e-8, atol=1e-30).y[:, 0]
    assert 0.2 < expected.mean() < 0.9
    np.testing.assert_allclose(in_the_sea(result.isel(time=-1))[0], expected, atol=2e-3)


@pytest.mark.parametrize(
    ("shape", "movement"), [*((shape, "diffusion") for shape in SHAPES), ("ragged", "larvae")]
)
def test_a_bistable_stock_ends_on_the_side_that_it_starts(tmp_path, shape, movement):
    allee = {
        "diffusion": model(n="n * (1 - n) * (n - 0.3)", diffusion=5),
        "larvae": model(n="disperse(12 * n**2, 2) * (1 - n) - 0.5 * n"),
    }[movement]
    seascape = grid(tmp_path, habitat(shape))
    system = problem(allee, seascape=seascape).system
    slope = system.field("x") / 24

    def reference(size):
        rates = lambda _, n: system.dynamics.rates(n[None])[0]  # noqa: E731
        jacobian = lambda _, n: system.dynamics.jacobian(n[None].copy()).dense()  # noqa: E731
        method = {"method": "LSODA", "jac": jacobian} if movement == "diffusion" else {}
        return solve_ivp(rates, (0, 300), size * slope, rtol=1e-7, atol=1e-12, **method).y[:, -1]

    def western(n):
        return n[system.field("x") < 15].max() > 0.1

    low, high = 0.0, 1.0
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (low, middle) if western(reference(middle)) else (middle, high)
    assert 0 < low < high < 1
    for size in (low, high):
        result = run(allee, seascape=seascape, initial={"n": f"{size} * x / 24"})
        assert result.status == SOLVED
        np.testing.assert_allclose(in_the_sea(result)[0], reference(size), atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["island", "ragged"])
def test_a_damped_oscillation_is_solved_and_a_lasting_one_is_cycling(tmp_path, shape):
    values = np.maximum(
        habitat(shape), 0.01 * (shape == "ragged")
    )  # no ponds, each with a cycle of its own
    seascape = grid(tmp_path, values)
    damped = model({"K": 3}, **PREDATION, initial=1, diffusion=20)
    result = run(damped, seascape=seascape)
    dense = problem(damped, seascape=seascape).system.dynamics.jacobian(in_the_sea(result).copy())
    spectrum = np.linalg.eigvals(dense.dense())
    leading = spectrum[np.argmax(spectrum.real)]
    assert abs(leading.imag) > 30 * abs(leading.real)
    assert result.leading_eigenvalue == pytest.approx(leading.real, abs=1e-8)
    assert run(damped, seascape=seascape, parameters={"K": 4}).status == CYCLING


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("distance", [0.2, 3])
def test_one_species_with_even_dispersal_has_the_dense_eigenvalue(tmp_path, shape, distance):
    stock = model(n=f"disperse(n * (1 + x / 9), {distance}) * max(0, 1 - n) - 0.5 * n")
    system = problem(stock, seascape=grid(tmp_path, habitat(shape))).system
    found = system.dynamics.jacobian(np.random.default_rng(0).uniform(0, 1.2, system.shape))
    expected = np.linalg.eigvals(found.dense()).real.max()
    assert leading_eigenvalue(found) == pytest.approx(expected, abs=1e-10)


def network(seed, yearly=False):
    """Prey and hunters on a main group of 130 sites, some pairs, and sites that only receive."""
    rng = np.random.default_rng(seed)
    groups = [
        sparse.random_array((n, n), density=min(1, 6 / n), rng=rng) for n in (130, 35, 2, 2, 1)
    ]
    flows = sparse.block_diag(groups) + sparse.triu(
        sparse.random_array((170, 170), density=0.01, rng=rng)
    )
    entries = [(0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (2, 0)]
    structure = Structure(170, entries, [Matrix(flows)], [0.0, 0.0], yearly=yearly)
    values = rng.uniform(0.1, 1, (6, 170)) * np.array([[-1], [-1], [1], [-0.3], [0.3], [1]])
    if not yearly:
        values[0, ::7] *= 300
    values[:, :130] *= [[1], [1], [1], [1], [seed % 3], [1]]
    values[3, -3:] += 0.2 * (seed % 2)
    return structure.filled(values)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("yearly", [False, True])
def test_networks_in_parts_have_the_dense_eigenvalue(seed, yearly):
    found = network(seed, yearly)
    spectrum = np.linalg.eigvals(found.dense())
    expected = np.log(np.abs(1 + spectrum).max()) if yearly else spectrum.real.max()
    assert leading_eigenvalue(found).real == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_enclosing_radius_holds_every_eigenvalue_near_the_edge(seed):
    found = network(seed)
    radius = enclosing_radius(found, found.speed, drifts=True)
    spectrum = np.linalg.eigvals(found.dense())
    edge = spectrum[spectrum.real >= -STRIP * radius]
    assert max(edge.real.max(), edge.imag.max()) <= radius < found.speed / 10


def test_dominance_is_found_just_above_the_perron_root_and_never_below():
    links = np.random.default_rng(0).uniform(size=(30, 30)) ** 8
    root = np.abs(np.linalg.eigvals(links)).max()
    assert is_dominant(np.full(30, 1.02 * root), links)
    assert not is_dominant(np.full(30, 0.9999 * root), links)


def test_a_fast_oscillation_in_a_few_cells_is_not_missed_beside_slow_decay(tmp_path):
    spin = "where(x < 3, 6, 0.01)"
    rates = {"a": f"where(x < 3, 0.3, -0.01) * a - {spin} * b", "b": f"{spin} * a - 0.01 * b - c"}
    three = model(**rates, c="0.001 * b - 200 * c", diffusion=0.3)
    system = problem(three, seascape=grid(tmp_path, habitat("island"))).system
    found = system.dynamics.jacobian(system.initial)
    spectrum = np.linalg.eigvals(found.dense())
    leading = spectrum[np.argmax(spectrum.real)]
    assert leading.real > 0
    assert leading_eigenvalue(found) == pytest.approx(
        complex(leading.real, abs(leading.imag)), 1e-6
    )


@pytest.mark.parametrize("damping", [0.04, 0.002])
@pytest.mark.parametrize("bound", [20, 2000, 20_000])
def test_a_loose_bound_on_the_rates_hides_no_slow_mode(monkeypatch, damping, bound):
    """Means over the seascape give such bounds. One slow oscillation lies beside a slow crowd."""
    cells = 300
    decay = np.concatenate([[damping], 0.006 + 18 * np.linspace(0, 1, cells - 1) ** 2])
    spin = np.where(np.arange(cells) == 0, 0.2, 0)
    structure = Structure(cells, [(0, 0), (0, 1), (1, 0), (1, 1)], [], [0.0, 0.0])
    found = structure.filled(np.array([-decay, -spin, spin, -decay]))
    monkeypatch.setattr(rightmost, "enclosing_radius", lambda _, speed, drifts: speed)
    value, _ = rightmost.rightmost(found, bound, real=False, checked=False)
    assert value.real == pytest.approx(-min(damping, 0.006), abs=1e-6)


def string_of_oscillations(waves, current=False):
    """Cells that oscillate at different frequencies, and whose damping varies a little."""
    x = np.linspace(0, 1, 90)
    spin, damping = 0.4 + 0.2 * x, -0.01 + 2e-4 * x * np.sin(waves * x)
    entries = [(0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (2, 2)]
    values, kernels = [damping, -spin, spin, damping, 0.01, 0.01, -100.0], []
    if current:
        entries, values = [*entries, (0, 3), (3, 0)], [*values, 1e-5, 1.0]
        kernels = [ShiftedLaplace(0, np.array([0.1, 0.4, 0.2]), 0.4, 0 * x)]
    laplacian = LineLaplacian(len(x), 1.0, absorbing=False)
    structure = Structure(len(x), entries, kernels, [1e-4] * 3, laplacian)
    return structure.filled(np.array(np.broadcast_arrays(*values)))


@pytest.mark.parametrize("waves", [10, 23])
def test_the_least_damped_of_many_oscillations_is_found(waves):
    found = string_of_oscillations(waves)
    value = leading_eigenvalue(found)
    assert value.real == pytest.approx(np.linalg.eigvals(found.dense()).real.max(), abs=1e-9)
    assert not isinstance(value, Approximate)


def test_a_string_of_oscillations_under_a_current_is_right_or_marked():
    found = string_of_oscillations(10, current=True)
    value, expected = leading_eigenvalue(found), np.linalg.eigvals(found.dense()).real.max()
    assert isinstance(value, Approximate) or value.real == pytest.approx(expected, rel=1e-4)


def test_a_string_of_oscillations_too_long_to_follow_is_marked(monkeypatch):
    monkeypatch.setattr(crowded_edge, "_MOST_LOOKS", 1)
    assert isinstance(leading_eigenvalue(string_of_oscillations(23)), Approximate)


def test_results_do_not_depend_on_the_number_of_threads(tmp_path):
    rates = {"n": "disperse(3 * n, 2) * (1 - n) - n * (1 + p)", "p": "p * (n * (1 + x / 90) - p)"}
    study = Study({
        "model": model(**rates, diffusion=20),
        "seascape": grid(tmp_path, habitat("island", 70, 90)),
        "analysis": {"type": "trajectory", "years": 3, "every": 3},
    })  # fmt: skip
    found = []
    for threads in (1, 2, 5):
        (((_, block),),) = solve_points(study, np.arange(1), False, threads)
        found.append(block.variables["density"].data)
    assert np.isfinite(found[0]).any()
    np.testing.assert_array_equal(found[1:], [found[0]] * 2)
    assert _core.use_threads(1) == 1


def test_a_job_takes_idle_cores_only_for_a_large_raster():
    assert thread_count(40_000, 1, 2) == 2
    assert thread_count(40_000, 1, 64) == 4
    assert (
        thread_count(40_000, 8, 8) == thread_count(5000, 1, 8) == thread_count(10**6, 1, None) == 1
    )
