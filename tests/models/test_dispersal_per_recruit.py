import json

import numpy as np
import pytest
from networks import radius, random_network, write_sites
from scipy.integrate import quad
from scipy.io import savemat
from support import FAILED, SOLVED, coast, problem, run, shared_data

from notake import InputError
from notake.seascapes.seascape import Dispersal
from notake.systems.metapopulation import metapopulation

MODEL = "dispersal_per_recruit"
ALL_ALIKE = {"M": 0.2, "alpha": 0, "beta": 0}


def solve(seascape, sites=(), displaced="vanishes", **parameters):
    reserves = {"sites": list(sites), "displaced_effort": displaced}
    return run(MODEL, seascape=seascape, reserves=reserves, parameters=parameters)


def chile(name):
    peer = json.loads(shared_data(f"chile_loco/{name}.json").read_text())
    matrix = shared_data("chile_loco/chile_loco.csv")
    seascape = {"type": "sites", "connectivity": matrix, "rows": "destinations"}
    return peer, seascape


def assert_matches(result, peer, names):
    assert result["persistence"] == pytest.approx(peer["low_density_growth"], rel=1e-10)
    for ours, theirs in ({n: n for n in ("recruits", "eggs", "settlers")} | names).items():
        np.testing.assert_allclose(result[ours], peer[theirs], rtol=1e-9, atol=1e-14, err_msg=ours)


@pytest.mark.parametrize("name", ["dpr_block_beverton_holt", "dpr_every5th_hockey_stick"])
def test_connmattools(name):
    peer, seascape = chile(name)
    keys = {"lep_fished": min(peer["LEP"]), "recruitment": peer["settler_recruit"]}
    assert_matches(solve(seascape, peer["reserve_sites_1based"], **keys), peer, {"lep": "LEP"})


def test_connmattools_with_home_ranges_and_a_moving_fleet(tmp_path):
    peer, seascape = chile("gravity_block_beverton_holt")
    adults = write_sites(tmp_path, np.array(peer["adult_mat"]))["connectivity"]
    seascape["species"] = {"adults": adults}
    result = solve(seascape, peer["reserve_sites_1based"], F=0.4, gamma=2, **ALL_ALIKE)
    names = {"effort": "fishing_mortality", "exposure": "effective_fishing_mortality"}
    assert_matches(result, peer, names | {"catch": "yield", "resident_catch": "effective_yield"})


def test_philippine_reefs_satisfy_their_equation():
    edges = shared_data("philippines/xyzlist_Acroporamillepora_2011_DJF.csv")
    table = shared_data("philippines/PH_reef_centroids_3776.csv")
    seascape = {"type": "sites", "connectivity": edges, "table": table}
    result = solve(seascape, range(1, 3777, 3), lep_fished=0.2)
    source, destination, share = np.loadtxt(edges, delimiter=",").T
    eggs = result["eggs"].values[source.astype(int) - 1]
    settlers = np.bincount(destination.astype(int) - 1, share * eggs, 3776) / (0.35 * 0.96639)
    np.testing.assert_allclose(result["recruits"], settlers / (1 + settlers), rtol=1e-10)
    assert 0 < (result["recruits"] == 0).sum() < 1000


@pytest.mark.parametrize("recruitment", ["beverton_holt", "hockey_stick"])
@pytest.mark.parametrize(("seed", "size"), [(0, 14), (1, 14), (3, 40), (5, 220)])
def test_matches_plain_iteration(tmp_path, seed, size, recruitment):
    matrix, habitat = random_network(seed, size)
    protected = np.arange(size) % 5 < 3
    seascape = write_sites(tmp_path, matrix, habitat=habitat)
    keys = {"lep_fished": 0.25, "recruitment": recruitment, "R_max": 3}
    result = solve(seascape, np.flatnonzero(protected) + 1, **keys)
    growth = matrix * np.where(protected, 1, 0.25) / (0.35 * radius(matrix))
    r = top = 3 * habitat
    for _ in range(4000):
        s = growth @ r
        r = np.minimum(s, top) if recruitment == "hockey_stick" else s / (1 + s / top)
    assert r.max() > 0.1
    np.testing.assert_allclose(result["recruits"], r, rtol=1e-9, atol=1e-12)
    assert result["persistence"] == pytest.approx(radius(growth), rel=1e-9)


def test_without_dispersal_only_reserves_hold_fish(tmp_path):
    result = solve(write_sites(tmp_path, np.eye(4)), [2], lep_fished=0.3)
    assert result["recruits"].values.tolist() == [0, pytest.approx(0.65, rel=1e-12), 0, 0]
    assert result["contribution"].values.tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize("recruitment", ["beverton_holt", "hockey_stick"])
@pytest.mark.parametrize("lep", [0, 0.2, 0.349999, 0.35])
def test_collapse_is_exact(tmp_path, lep, recruitment):
    seascape = write_sites(tmp_path, random_network(1)[0])
    result = solve(seascape, lep_fished=lep, recruitment=recruitment)
    assert result["status"] == SOLVED
    assert not result["recruits"].any()
    assert result["persistence"] == pytest.approx(lep / 0.35, rel=1e-11)


@pytest.mark.parametrize("size", [4, 210])
def test_just_above_the_threshold(tmp_path, size):
    ring = np.roll(np.eye(size), 1, axis=0)
    result = solve(write_sites(tmp_path, ring), lep_fished=0.35 * (1 + 1e-6))
    np.testing.assert_allclose(result["recruits"], 1 - 1 / (1 + 1e-6), rtol=1e-7)


def test_no_loop_closes_through_a_site_without_habitat(tmp_path):
    matrix = np.diag([0.9, 0.1, 0.05, 0.05]) + 0.0
    result = solve(write_sites(tmp_path, matrix, habitat=[0, 1, 1, 1]), [1], lep_fished=0.1)
    assert result["persistence"] == pytest.approx(0.1 / 0.35)
    assert not result["recruits"].any()


@pytest.mark.parametrize("home_range", [0, 1e-3])
def test_eggs_and_yield_follow_from_a_life_history(tmp_path, home_range):
    life = {"M": 0.25, "kappa": 0.07, "a_50": 4, "a_F": 7, "a_max": 30, "alpha": 2.857, "F": 0.3}

    def total(start, power, fishing):
        def at(age):
            alive = np.exp(-0.25 * age - fishing * max(age - 7, 0))
            return alive * (1 - np.exp(-0.07 * age)) ** power

        return quad(at, start, 30, points=[7], epsabs=0)[0]

    seascape = write_sites(tmp_path, np.eye(4), x=np.arange(4), y=np.zeros(4))
    result = solve(seascape, home_range=home_range, critical_lep=0.1, **life)
    lep = total(4, 3, 0.3) / total(4, 3, 0)
    np.testing.assert_allclose(result["lep"], lep, rtol=1e-9)
    assert result["yield"] == pytest.approx(0.3 * total(7, 2.857, 0.3) * (1 - 0.1 / lep), rel=1e-9)


@pytest.mark.parametrize("gamma", [None, 1.5, 3])
@pytest.mark.parametrize("displaced", ["vanishes", "moves"])
def test_effort_and_catch_are_conserved_with_partly_protected_sites(tmp_path, displaced, gamma):
    matrix, habitat = random_network(1)
    shut = np.resize([1, 0.4, 0, 0], 14)
    columns = {"habitat": habitat, "shut": shut, "x": np.arange(14), "y": np.zeros(14)}
    result = run(
        MODEL,
        seascape=write_sites(tmp_path, matrix, **columns),
        reserves={"column": "shut", "displaced_effort": displaced},
        parameters={"F": 0.15, "home_range": 1.5, "gamma": gamma, **ALL_ALIKE},
    )
    effort, catch = result["effort"].values, result["catch"].values
    assert effort @ habitat == pytest.approx(0.15 * habitat @ (1 - shut * (displaced != "moves")))
    assert catch.sum() == pytest.approx(result["resident_catch"].values.sum(), rel=1e-12)
    assert catch.sum() > 0.1
    time = habitat[:, None] * np.exp(-np.abs(np.arange(14) - np.arange(14)[:, None]) / 1.5)
    np.testing.assert_allclose(result["exposure"], effort @ time / time.sum(axis=0), rtol=1e-10)
    if gamma:
        rate, density = (v[shut < 1] / (1 - shut[shut < 1]) for v in (effort, catch / habitat))
        np.testing.assert_allclose(rate**gamma / density, rate[0] ** gamma / density[0], rtol=1e-9)


def test_a_fleet_that_has_not_settled_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(metapopulation, "_FLEET_STEPS", 3)
    result = solve(write_sites(tmp_path, random_network(1)[0]), [3], gamma=2)
    assert result["status"] == FAILED
    assert "fleet does not settle" in result["reason"].item()
    assert result["recruits"].isnull().all()


@pytest.mark.parametrize("kernel", ["laplace", "gaussian"])
def test_a_coast_agrees_with_its_own_matrix(tmp_path, kernel):
    from scipy.stats import laplace, norm

    edges = np.arange(300)[:, None] - np.arange(300) + np.array([0.5, -0.5])[:, None, None]
    spread = laplace(scale=20) if kernel == "laplace" else norm(scale=20 * np.sqrt(np.pi / 2))
    larvae, adults = (np.subtract(*d.cdf(edges)) for d in (spread, laplace(scale=5)))
    sites = write_sites(tmp_path, np.maximum(larvae, 0))
    adults = write_sites(tmp_path, adults / adults.sum(axis=0), "adults")["connectivity"]
    expected = solve(sites | {"species": {"adults": adults}}, range(121, 181), lep_fished=0.1)
    result = run(
        MODEL,
        seascape=coast(30, 300, kernel=kernel),
        parameters={"lep_fished": 0.1, "dispersal_distance": 2, "home_range": 0.5},
    )
    assert expected["biomass"] > 0.01
    for name in ("persistence", "recruits", "catch", "biomass", "yield"):
        np.testing.assert_allclose(result[name], expected[name], rtol=1e-7, atol=1e-10)


def test_a_larval_pool_has_the_closed_form():
    keys = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}
    result = run(MODEL, parameters={"lep_fished": 0.2}, **keys)
    np.testing.assert_allclose(result["recruits"], 1 - 0.35 / (0.3 + 0.7 * 0.2), rtol=1e-10)


@pytest.mark.parametrize(
    ("matrix", "parameters", "message"),
    [
        (np.eye(4), {"lep_fished": 0.2, "F": 1}, "parameters.F: has no effect beside lep_fished"),
        (np.eye(4), {"home_range": 2}, "needs the sites' coordinates"),
        (np.eye(4), {"critical_lep": 0}, "should be above 0"),
        (np.eye(4), {"gamma": 0.5}, "should be at least 1"),
        (np.eye(4, k=1), {}, "no larvae ever return"),
    ],
)
def test_bad_input(tmp_path, matrix, parameters, message):
    with pytest.raises(InputError, match=message):
        solve(write_sites(tmp_path, matrix), **parameters)


def test_a_grid_agrees_with_its_own_matrix(tmp_path):
    share = np.random.default_rng(0).choice([0, 0.4, 1], (18, 22))
    savemat(tmp_path / "reef.mat", {"habitat": share})
    grid = {"type": "grid", "habitat": tmp_path / "reef.mat", "cell_size": 1}
    keys = {"lep_fished": 0.5, "home_range": 2, "gamma": 2}
    result = run(MODEL, seascape=grid, parameters=keys | {"dispersal_distance": 2})
    seascape = problem(MODEL, seascape=grid).seascape
    spread, habitat = seascape.dispersal(Dispersal(2, ())), seascape.area
    matrix = np.column_stack([spread(unit) for unit in np.eye(len(habitat))])
    place = dict(zip("yx", seascape.map.places, strict=True))
    sites = write_sites(tmp_path, matrix * habitat[:, None] / habitat, habitat=habitat, **place)
    expected = solve(sites, **keys)
    assert expected["biomass"] > 0.1
    for name in ("persistence", "biomass", "yield"):
        np.testing.assert_allclose(result[name], expected[name], rtol=1e-7)
