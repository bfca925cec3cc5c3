"""Structured solves and eigenvalues, against dense LAPACK."""

import numpy as np
import pytest
import xarray as xr
from networks import write_sites
from scipy.sparse.csgraph import connected_components
from support import coast, model, problem

from notake.core import _core
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.jacobian import Structure
from notake.solvers.linear import shifted_solver

GROWTH = "n * (1 - n / 4) - n * p / (1 + n) - 0.3 * fished * n"
MODELS = {
    "dispersal": model(n="disperse(n, 1.5) * (1 - n) - (0.2 + fished) * n"),
    "diffusion": model(n="n * (1 - n) - fished * n", diffusion=0.3),
    "predation": model(n=GROWTH, p="p * (n / (1 + n) - 0.5)", diffusion={"n": 0.01, "p": 0.2}),
    "mixed": model(n=GROWTH, p="disperse(p * n / (1 + n), 1) - 0.5 * p", diffusion={"n": 0.05}),
    "larvae only": model(n=GROWTH, p="disperse(p * n / (1 + n), 1) - 0.5 * p"),
    "fast and slow": model(
        a="a * (10 - 10 * a - n)", n="n * (a - p)", p="p * (n - 0.5 - 0.1 * fished)", diffusion=0.1
    ),
    "nested": model(n="disperse(n / (1 + mean(n)), 1) - (0.2 + fished) * n", diffusion=0.01),
    "local": model(n=GROWTH, p="p * (n - 0.5)"),
    "hierarchy": model(
        c="disperse(c, 2) * (1 - a - c) - (disperse(a, 1) + b) * c",
        a="disperse(a, 1) * (1 - a) - (0.2 + fished) * a",
        b="a - b",
        diffusion={"b": 0.1},
    ),
    "five": model(
        **{f"s{i}": f"s{i} * (1 - s{i} - 1.5 * s{(i + 1) % 5} - fished)" for i in range(5)},
        diffusion=1,
    ),
}


def jacobian(name, cells, seed, **seascape):
    system = problem(
        MODELS[name], seascape=coast(30, cells, **seascape), reserves={"fraction": 0.3, "count": 2}
    ).system
    rng = np.random.default_rng(seed)
    waves = np.sin(np.outer(rng.uniform(0, 0.5, len(system.states)), system.seascape.field("x")))
    return system.dynamics.jacobian(rng.uniform(0.4, 1, (len(waves), 1)) + 0.2 * waves)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("cells", [1, 2, 3, 60, 61])
@pytest.mark.parametrize("kernel", ["laplace", "gaussian"])
def test_shifted_solves(name, cells, kernel):
    found = jacobian(name, cells, cells, kernel=kernel)
    target = np.random.default_rng(1).normal(size=found.size)
    for shift in (0.0, 3.0, 0.3 + 0.7j):
        expected = np.linalg.solve(shift * np.eye(found.size) - found.dense(), target)
        solution = shifted_solver(found, shift)(target)
        np.testing.assert_allclose(solution, expected, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    ("seed", "seascape"), [(0, {}), (1, {"ends": "reflecting"}), (2, {"kernel": "gaussian"})]
)
def test_leading_eigenvalue(name, seed, seascape):
    found = jacobian(name, 260 // len(MODELS[name]["states"]) + 30, seed, **seascape)
    expected = np.linalg.eigvals(found.dense()).real.max()
    assert leading_eigenvalue(found).real == pytest.approx(expected, abs=1e-7)


def test_a_fine_grid_has_the_eigenvalue_of_the_continuous_problem():
    system = problem(model(n="0.5 * n", diffusion=2), seascape=coast(10, 100_000)).system
    eigenvalue = leading_eigenvalue(system.dynamics.jacobian(system.initial))
    assert eigenvalue.real == pytest.approx(0.5 - 2 * (np.pi / 10) ** 2, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_feedback_groups_are_strong_components_with_causes_first(seed):
    acts = np.random.default_rng(seed).random((9, 9)) < 0.15
    groups = _core.feedback_groups(acts.tolist())
    count, labels = connected_components(acts, connection="strong")
    assert sorted(groups) == sorted(np.flatnonzero(labels == k).tolist() for k in range(count))
    for k, group in enumerate(groups):
        assert not any(acts[np.ix_(group, later)].any() for later in groups[k + 1 :])


def on_sites(folder, name, seed, sites=250):
    """A sparse network that falls apart into pieces, with areas over four orders of magnitude."""
    rng = np.random.default_rng(seed)
    flows = rng.random((sites, sites)) * (rng.random((sites, sites)) < 1.5 / sites) / 4
    seascape = write_sites(
        folder, flows + np.diag(rng.random(sites) / 2), area=10 ** rng.uniform(-2, 2, sites)
    )
    rates = {state: keys["rate"] for state, keys in MODELS[name]["states"].items()}
    system = problem(model(**rates), seascape=seascape).system
    return system.dynamics.jacobian(rng.uniform(0.1, 0.4, system.shape))


@pytest.mark.parametrize("name", ["dispersal", "larvae only", "nested", "hierarchy"])
@pytest.mark.parametrize("seed", range(2))
def test_solves_and_eigenvalues_on_sites(tmp_path, name, seed):
    found = on_sites(tmp_path, name, seed)
    dense, solve = found.dense(), shifted_solver(found)
    # The first solves iterate, and later ones use factors.
    for target in np.random.default_rng(1).normal(size=(7, found.size)):
        expected = np.linalg.solve(-dense, target)
        np.testing.assert_allclose(solve(target), expected, atol=1e-7 * np.abs(expected).max())
    expected = np.linalg.eigvals(dense).real.max()
    assert leading_eigenvalue(found).real == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", ["diffusion", "predation", "hierarchy"])
def test_solves_and_eigenvalues_on_a_grid_with_islands(tmp_path, name):
    rng = np.random.default_rng(0)
    habitat = rng.uniform(0.1, 1, (21, 21)) * (rng.random((21, 21)) < 0.6)
    xr.Dataset({"habitat": (("y", "x"), habitat)}).to_netcdf(tmp_path / "habitat.nc")
    seascape = {"type": "grid", "habitat": tmp_path / "habitat.nc", "cell_size": 0.5}
    system = problem(MODELS[name], seascape=seascape).system
    found = system.dynamics.jacobian(rng.uniform(0.4, 1, system.shape))
    dense, target = found.dense(), rng.normal(size=found.size)
    expected = np.linalg.solve(-dense, target)
    solution = shifted_solver(found)(target)
    np.testing.assert_allclose(solution, expected, atol=1e-7 * np.abs(expected).max())
    expected = np.linalg.eigvals(dense).real.max()
    assert leading_eigenvalue(found).real == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("loss", [0, 1e-13])
def test_a_singular_preconditioner_does_not_spoil_a_solve(loss):
    # Without dispersal the Jacobian is zero, or all but zero, in the reserves.
    rate = f"disperse(n, 0.1) - (fished + {loss}) * n"
    keys = {"seascape": coast(30, 60, kernel="gaussian"), "reserves": {"fraction": 0.3}}
    system = problem(model(n=rate), **keys).system
    found, target = system.dynamics.jacobian(system.initial), np.linspace(1, 2, 60)
    np.testing.assert_allclose(found @ shifted_solver(found)(target), -target, rtol=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_speed_is_the_perron_root_of_the_strengths(name):
    own = jacobian(name, 12, 0)
    assert own.speed == pytest.approx(np.abs(np.linalg.eigvals(own.strengths)).max(), rel=1e-12)


@pytest.mark.parametrize(
    ("values", "speed"),
    [([1e-30, -4e30, 0], 2), ([3, 0, 0], 0), ([1, 1, np.nan], np.inf), ([5, 1e-60, -0.1], 0.1)],
)
def test_speed_in_any_units_and_without_feedback(values, speed):
    structure = Structure(1, [(0, 1), (1, 0), (1, 1)], [], [0.0, 0.0])
    assert structure.filled(np.array(values)[:, None]).speed == pytest.approx(
        speed, rel=1e-12, abs=0
    )


@pytest.mark.parametrize("states", range(1, 8))
def test_a_coast_is_solved_for_any_number_of_states_and_cells(states):
    rng = np.random.default_rng(states)
    entries = [(row, column) for row in range(states) for column in range(states)]
    for cells in (40, 41):
        laplacian = problem(model(n="n", diffusion=1), seascape=coast(cells, cells)).system
        laplacian = laplacian.dynamics.structure.laplacian
        structure = Structure(cells, entries, [], rng.uniform(1, 3, states).tolist(), laplacian)
        found = structure.filled(rng.normal(size=(len(entries), cells)))
        target = rng.normal(size=found.size)
        expected = np.linalg.solve(9 * np.eye(found.size) - found.dense(), target)
        np.testing.assert_allclose(shifted_solver(found, 9.0)(target), expected, atol=1e-12)


def test_the_leading_eigenvalue_of_two_states_of_any_speeds():
    rng = np.random.default_rng(0)
    for _ in range(300):
        matrix = rng.normal(size=(2, 2)) * 10 ** rng.uniform(-6, 6, (2, 1))
        structure = Structure(1, [(0, 0), (0, 1), (1, 0), (1, 1)], [], [0.0, 0.0])
        found = leading_eigenvalue(structure.filled(matrix.reshape(4, 1)))
        expected = np.linalg.eigvals(matrix).real.max()
        assert found.real == pytest.approx(expected, rel=1e-12, abs=1e-14 * np.abs(matrix).max())
