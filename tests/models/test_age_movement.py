"""Adults of every age that move, against SciPy's matrix exponential."""

import numpy as np
import pytest
from networks import write_sites
from scipy.io import savemat
from scipy.linalg import expm
from support import run

from notake import InputError

MODEL = {
    "parameters": {"ages": 19, "D": 0.7},
    "classes": {"age": {"from": 1, "to": "ages"}},
    "states": {
        "n": {
            "over": "age",
            "next": "where(age == 1, 1, previous(n * exp(-0.2 - fished), age))",
            "initial": "age * (1 + protected)",
            "diffusion": "where(age > 2, D, 0)",
        }
    },
}
YEARS = {"type": "trajectory", "years": 3, "every": 1}


def assert_follows(found, laplacian, protected, habitat, ages, places=...):
    heat = expm(0.7 * laplacian)
    n = np.outer(np.arange(1, ages + 1), 1 + protected)
    for year in range(4):
        np.testing.assert_allclose(found.density.values[year, 0][places], n.sum(axis=0), 1e-11)
        n = np.vstack([np.ones(len(protected)), n[:-1] * np.exp(-1.2 + protected)])
        adults, inside = n[2:].sum(axis=0), protected * habitat
        net = (habitat - inside) @ heat @ (protected * adults) - inside @ heat @ (
            (1 - protected) * adults
        )
        assert found.adult_spillover[year, 0] == pytest.approx(net / habitat.sum(), rel=1e-9)
        n[2:] = n[2:] @ heat.T


def exchange(points, habitat):
    """The Laplacian of places that are 1 km apart on a lattice."""
    beside = np.abs(points[:, None] - points).sum(axis=2) == 1
    links = beside * np.minimum.outer(habitat, habitat)
    return (links - np.diag(links.sum(axis=1))) / habitat[:, None]


# These fill vector lanes in each way. The larger map has a series, and the smaller a matrix.
@pytest.mark.parametrize(("side", "ages"), [(26, 19), (26, 23), (5, 19)])
def test_on_a_grid_with_land(side, ages, tmp_path):
    rng = np.random.default_rng(0)
    share = rng.uniform(0.3, 1, (side, side)) * (rng.random((side, side)) < 0.85)
    closed = 1.0 * (rng.random((side, side)) < 0.3)
    for name, values in (("habitat", share), ("closed", closed)):
        savemat(tmp_path / f"{name}.mat", {name: values})
    grid = {"type": "grid", "habitat": tmp_path / "habitat.mat", "cell_size": 1}
    keys = {"seascape": grid, "reserves": {"raster": tmp_path / "closed.mat"}}
    found, sea = run(MODEL, YEARS, parameters={"ages": ages}, **keys), share > 0
    laplacian = exchange(np.argwhere(sea), share[sea])
    assert_follows(found, laplacian, closed[sea], share[sea], ages, sea)


def on_sites(folder, points, habitat, **keys):
    seascape = write_sites(
        folder, np.eye(len(points)), x=points[:, 0], y=points[:, 1], area=habitat
    )
    return seascape | keys


@pytest.mark.parametrize("shape", [(3, 4), (1, 6), (1, 3)])
def test_sites_on_a_lattice_exchange_adults_as_a_grid_does(shape, tmp_path):
    points = np.argwhere(np.ones(shape))
    habitat = np.random.default_rng(0).uniform(0.3, 1, len(points))
    seascape = on_sites(tmp_path, points, habitat, adult_range=50)
    found = run(MODEL, YEARS, seascape=seascape, reserves={"sites": [2]})
    assert_follows(found, exchange(points, habitat), np.eye(len(points))[1], habitat, 19)


def test_adults_do_not_cross_a_gap_beyond_their_range(tmp_path):
    points, habitat = np.array([[0, 0], [1, 0], [4, 0], [4, 1], [9, 9]]), np.ones(5)
    seascape = on_sites(tmp_path, points, habitat, adult_range=2)
    found = run(MODEL, YEARS, seascape=seascape, reserves={"sites": [2]})
    assert_follows(found, exchange(points, habitat), np.eye(5)[1], habitat, 19)


@pytest.mark.parametrize(
    ("x", "keys", "message"),
    [
        ([0, 1, 2], {}, "seascape.adult_range: is required"),
        ([0, 1, 2], {"adult_range": 0.5}, "no adult moves"),
        ([0, 1, 1], {"adult_range": 2}, "sites 2, 3 at one position"),
    ],
)
def test_sites_that_adults_cannot_move_between_are_refused(x, keys, message, tmp_path):
    seascape = on_sites(tmp_path, np.column_stack([x, [0] * 3]), np.ones(3), **keys)
    with pytest.raises(InputError, match=message):
        run(MODEL, YEARS, seascape=seascape)


def test_spillover_follows_a_diffusion_that_changes():
    keys = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}
    found = run(MODEL, YEARS, parameters={"D": {"time": [0, 1], "values": [0, 0.7]}}, **keys)
    inside, outside = found.n_by_age.sel(time=1, age=slice(2, 18)).sum("age").values
    net = 0.3 * 0.7 * -np.expm1(-0.7) * np.exp(-0.2) * (inside - outside * np.exp(-1))
    np.testing.assert_allclose(found.adult_spillover[:2, 0], [0, net], atol=1e-12)
