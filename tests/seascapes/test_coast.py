import numpy as np
import pytest
from scipy.stats import laplace, norm, triang
from support import coast, model, problem, run

import notake
from notake.seascapes.seascape import Dispersal

LEVINS = model({"d": 1}, p="disperse(p, d) * (1 - p) - (0.2 + fished) * p")
TRIANGLE = {"distance": [0, 6], "density": [5, 0]}


def seascape(reserves=None, **keys):
    return problem(LEVINS, seascape=coast(**keys), reserves=reserves or {}).seascape


@pytest.mark.parametrize(
    ("kernel", "shape"),
    [
        ("laplace", laplace(0, 1.5)),
        ("gaussian", norm(0, 1.5 * np.sqrt(np.pi / 2))),
        (TRIANGLE, triang(0.5, -4.5, 9)),
        (TRIANGLE | {"stretch": False}, triang(0.5, -6, 12)),
        ({"distance": [-1, 0, 3], "density": [0, 1, 0], "stretch": False}, triang(0.25, -1, 4)),
    ],
)
@pytest.mark.parametrize("drift", [0, 2.3, -50])
@pytest.mark.parametrize("cells", [1, 5, 64, 103])
def test_kernels_are_integrated_over_cells(kernel, shape, drift, cells):
    place = seascape(cells=cells, kernel=kernel, drift=drift)
    gap = place.field("x")[:, None] - place.field("x") - drift
    matrix = shape.cdf(gap + place.width / 2) - shape.cdf(gap - place.width / 2)
    larvae = np.random.default_rng(cells).uniform(0, 1, cells)
    arrived = place.dispersal(Dispersal(1.5, ()))(larvae)
    np.testing.assert_allclose(arrived, matrix @ larvae, atol=1e-14)
    assert (arrived >= 0).all()


@pytest.mark.parametrize("kernel", ["laplace", "gaussian", TRIANGLE])
def test_larvae_that_do_not_disperse_stay(kernel):
    result = run(
        LEVINS, parameters={"d": 0}, seascape=coast(kernel=kernel), reserves={"fraction": 0.5}
    )
    np.testing.assert_allclose(result.mean_density.values.ravel(), [0.8, 0], atol=1e-9)


def test_rounding_seeds_no_larvae_beyond_reach():
    arrived = seascape(kernel=TRIANGLE).dispersal(Dispersal(1, ()))(np.eye(200)[0])
    assert (arrived[20:] == 0).all()


def test_a_kernel_table_is_read_from_a_file(tmp_path):
    (tmp_path / "kernel.csv").write_text("# settlers\nkm;share\n0;2,5\n6;0\n")
    kernel = seascape(kernel={"file": str(tmp_path / "kernel.csv")}).spec.kernel
    assert (kernel.distance, kernel.density, kernel.mean_distance) == ([0, 6], [2.5, 0], 2)


@pytest.mark.parametrize("seed", range(20))
def test_reserves_cover_their_share_symmetrically(seed):
    rng = np.random.default_rng(seed)
    fraction = rng.choice([0, 1, *rng.uniform(size=4)])
    reserves = {"fraction": fraction, "count": rng.integers(1, 30)}
    protected = seascape(reserves, cells=rng.integers(1, 300)).protected
    assert protected.mean() == pytest.approx(fraction, abs=1e-12)
    np.testing.assert_allclose(protected, protected[::-1], atol=1e-11)
    assert ((protected >= 0) & (protected <= 1)).all()


def test_kernel_columns_are_found_by_their_headings(tmp_path):
    (tmp_path / "kernel.csv").write_text("note,Density,Distance\na,2.5,0\nb,0,6\n")
    kernel = seascape(kernel={"file": str(tmp_path / "kernel.csv")}).spec.kernel
    assert (kernel.distance, kernel.density) == ([0, 6], [2.5, 0])


def test_intervals_protect_cut_cells_in_part():
    protected = seascape(
        {"intervals": [[3, 3.25], [0.5, 2], [3.25, 3.5]]}, length=5, cells=5
    ).protected
    assert protected.tolist() == [0.5, 1, 0, 0.5, 0]


def test_intervals_replace_a_models_default_reserves():
    place = problem("competition_colonization", reserves={"intervals": [[0, 4]]}).seascape
    assert place.protected.mean() == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": {"d": 0.1}}, "dispersal kernel.*cells to 800"),
        ({"reserves": {"fraction": 0.1, "count": 10}}, "a reserve.*cells to 400"),
        ({"sweep": {"reserves.fraction": [0.5, 0.01]}}, "a reserve"),
    ],
)
def test_a_coarse_grid_gets_a_warning(keys, message):
    study = {"model": LEVINS, "seascape": coast(), "analysis": {"type": "steady_state"}}
    with pytest.warns(notake.NotakeWarning, match=message):
        notake.run(study | keys)
