import numpy as np
import pytest
from scipy.integrate import quad
from support import SOLVED, coast, model, problem, run

from notake.errors import InputError
from notake.seascapes.seascape import Dispersal

LOGISTIC = model(n="n * (1 - n) - 0.5 * fished * n")
TABLE = {"distance": [-1, 0, 3], "density": [0, 1, 0], "stretch": False}
DENSITIES = {
    "laplace": lambda s: np.exp(-abs(s) / 2) / 4,
    "gaussian": lambda s: np.exp(-s * s / (4 * np.pi)) / (2 * np.pi),
    "table": lambda s: np.interp(s, TABLE["distance"], TABLE["density"]) / 2,
}


def zones(reserves, **keys):
    return problem(LOGISTIC, seascape={"type": "zones", **keys}, reserves=reserves).seascape


@pytest.mark.parametrize("retention", [0, 0.25])
def test_the_pool_spreads_larvae_evenly(retention):
    place = zones({"fraction": 0.3}, retention=retention)
    released = np.array([2.0, 5.0])
    expected = retention * released + (1 - retention) * (0.3 * 2 + 0.7 * 5)
    np.testing.assert_allclose(place.dispersal(Dispersal(1.0, ()))(released), expected)


def test_adults_follow_claessens_migration_balance():
    moved = zones({"fraction": 0.3}, adult_exchange=2).laplacian()(np.array([5.0, 1.0]))
    np.testing.assert_allclose(moved, [-2 * 0.7 * 4, 2 * 0.3 * 4])


@pytest.mark.parametrize("drift", [0, 1.5])
@pytest.mark.parametrize("kernel", DENSITIES)
def test_exchange_shares_match_quadrature(kernel, drift):
    stretches = [[(1, 3), (6, 7)], [(0, 1), (3, 6), (7, 10)]]

    def arriving(target, source):
        (a, b), (c, d) = source, target
        return quad(
            lambda s: DENSITIES[kernel](s - drift) * max(0, min(b + s, d) - max(a + s, c)),
            *(-10, 10),
            points=[*range(-9, 10), drift - 1, drift, drift + 3],
            limit=200,
        )[0]

    expected = [
        [sum(arriving(t, s) for t in targets for s in sources) / length for sources in stretches]
        for targets, length in zip(stretches, (3, 7), strict=True)
    ]
    shape = TABLE if kernel == "table" else kernel
    place = zones({"intervals": stretches[0]}, length=10, kernel=shape, drift=drift)
    np.testing.assert_allclose(place.settlement(2.0), expected, rtol=1e-9)


def test_random_networks_create_no_larvae_and_exchange_evenly():
    random = np.random.default_rng(1)
    for _ in range(100):
        reserves = {"fraction": random.uniform(0.001, 0.999), "count": int(random.integers(1, 30))}
        kernel = ["laplace", "gaussian", {"distance": [0, 2], "density": [1, 0]}][
            random.integers(3)
        ]
        place = zones(reserves, length=100, kernel=kernel)
        larvae = place.settlement(10 ** random.uniform(-3, 4)) * place.area[:, None]
        assert (larvae >= 0).all()
        assert (larvae.sum(axis=0) <= place.area * (1 + 1e-9)).all()
        assert larvae[0, 1] == pytest.approx(larvae[1, 0], rel=1e-6)


def test_larvae_that_go_nowhere_stay():
    settled = zones({"fraction": 0.4, "count": 3}, length=10).settlement(0.0)
    np.testing.assert_allclose(settled, np.eye(2), atol=1e-14)


@pytest.mark.parametrize(
    "reserves", [{"fraction": 0.3, "count": 2}, {"intervals": [[0, 1], [4, 7]]}]
)
def test_fast_diffusion_leaves_the_same_contrast_as_on_a_coast(reserves):
    def contrast(seascape):
        fast = model(n=LOGISTIC["states"]["n"]["rate"], diffusion=3000)
        means = run(fast, seascape=seascape, reserves=reserves)["mean_density"].values
        return means[0] - means[1]

    on_coast = contrast(coast(10, 400, ends="reflecting"))
    assert contrast({"type": "zones", "length": 10}) == pytest.approx(on_coast, rel=2e-3)


@pytest.mark.parametrize(("fraction", "zone"), [(0, "fished"), (1, "reserve")])
def test_an_empty_zone_is_blank_and_has_no_say(fraction, zone):
    # Unfished, this pair cycles; fished, it settles.
    pair = model(
        n="n * (1 - n / 4) - n * p / (1 + n)",
        p="disperse(n * p / (1 + n)) - (0.5 + 0.2 * fished) * p",
        diffusion=0.1,
    )
    keys = {"reserves": {"fraction": fraction}}
    two, one = run(pair, seascape={"type": "zones"}, **keys), run(pair, **keys)
    assert two["status"] == one["status"] == fraction
    for name in ("mean_density", "leading_eigenvalue", *["period"] * fraction):
        np.testing.assert_allclose(two[name], one[name], rtol=1e-6)
    assert two["density"].drop_sel(space=zone).isnull().all()


@pytest.mark.parametrize("name", ["competition_colonization", "source_sink"])
@pytest.mark.parametrize("length", [None, 40])
def test_built_in_models_run_from_no_reserve_to_no_fishing(name, length):
    result = run(
        name,
        seascape={"type": "zones", "length": length},
        sweep={"reserves.fraction": [0, 1e-9, 0.5, 1 - 1e-9, 1]},
    )
    assert (result["status"] == SOLVED).all()
    means = result["mean_density"].values
    np.testing.assert_allclose(means[0, 1], means[1, 1], rtol=1e-6)
    np.testing.assert_allclose(means[-1, 0], means[-2, 0], rtol=1e-6)


def test_a_count_without_a_length_is_flagged():
    result = run(LOGISTIC, seascape={"type": "zones"}, reserves={"fraction": 0.2, "count": 3})
    assert "seascape.length" in result["warning"].item()


@pytest.mark.parametrize(
    ("seascape", "reserves", "message"),
    [
        ({"kernel": "gaussian"}, {}, "seascape.length: is required"),
        ({}, {"intervals": [[0, 1]]}, "seascape.length: is required"),
        ({"length": 5}, {"intervals": [[4, 6]]}, "keep reserves on the coast"),
        ({"retention": 2}, {}, "seascape.retention"),
        ({"length": 5}, {"count": 5000}, "reserves.count"),
    ],
)
def test_bad_input_names_the_key(seascape, reserves, message):
    with pytest.raises(InputError, match=message):
        run(LOGISTIC, seascape={"type": "zones", **seascape}, reserves=reserves)


@pytest.mark.parametrize("name", ["facilitation", "lotka_volterra_competition", "trophic"])
def test_models_that_diffuse_run_on_plain_zones(name):
    keys = {"analysis": {"type": "trajectory", "years": 5}}
    sweep = {"reserves.fraction": [0, 0.3, 1]}
    result = run(name, seascape={"type": "zones"}, sweep=sweep, **keys)
    assert (result["status"] == SOLVED).all()
    for fraction in (0, 1):
        one = run(name, seascape={"type": "well_mixed"}, reserves={"fraction": fraction}, **keys)
        both = result["mean_density"].sel({"reserves.fraction": fraction})
        np.testing.assert_allclose(both, one["mean_density"], rtol=1e-9)
