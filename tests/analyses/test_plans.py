import shutil

import numpy as np
import pytest
from networks import plain_measure, radius, random_network, write_sites
from scipy.integrate import quad
from scipy.io import loadmat
from support import ROOT, coast, run, shared_data

import notake
from notake.studies.fingerprints import study_digest
from notake.studies.study import Study

MODEL = "dispersal_per_recruit"
PLANS = {"none": [], "west": [1, 2, 3, 4, 5], "east": [10, 11, 12, 13, 14], "same": [5, 4, 3, 2, 1]}
CLOSED = np.array([np.isin(np.arange(1, 15), sites) for sites in PLANS.values()])


@pytest.mark.parametrize("objective", ["persistence", "biomass"])
def test_plans_are_ranked_by_their_worst_case(tmp_path, objective):
    (first, habitat), (second, _) = random_network(1), random_network(2)
    other = write_sites(tmp_path, second, "other")["connectivity"]
    cases = {"a": {"lep_fished": 0.4}, "b": {"lep_fished": 0.37, "seascape.connectivity": other}}
    analysis = {"type": "plans", "plans": PLANS, "cases": cases, "objective": objective}
    result = run(MODEL, analysis, seascape=write_sites(tmp_path, first, habitat=habitat))
    expected = [
        plain_measure(matrix, habitat, CLOSED, objective, lep)
        for matrix, lep in ((first, 0.4), (second, 0.37))
    ]
    np.testing.assert_allclose(result[objective].T, expected, rtol=1e-9)
    worst = np.min(expected, axis=0)
    assert result["rank"].values.tolist() == [1 + (worst > v + 1e-9).sum() for v in worst]
    np.testing.assert_allclose(result["protected_share"], CLOSED @ habitat / habitat.sum())


def test_interacting_species_on_a_coast():
    plans = {"one": {"fraction": 0.3}, "given": {"intervals": [[2, 6]]}, "all": {"fraction": 1}}
    keys = {"seascape": coast(), "parameters": {"H3": 1}}
    result = run("competition_colonization", {"type": "plans", "plans": plans}, **keys)
    for name, reserves in plans.items():
        alone = run("competition_colonization", reserves=reserves, **keys)
        np.testing.assert_allclose(result["yield"].sel(plan=name), alone["yield"], atol=1e-12)
        persists = alone["density"].max("space") > 0
        assert (
            result["persistence"].sel(plan=name) > 0
        ).values.tolist() == persists.values.tolist()
    np.testing.assert_allclose(result["biomass"].sel(plan="all"), 1)


def test_the_cache_watches_a_file_that_only_a_case_names(tmp_path):
    seascape, digests = write_sites(tmp_path, np.eye(14)), set()
    for seed in (1, 2):
        write_sites(tmp_path, random_network(seed)[0], "other")
        cases = {"b": {"seascape": {"connectivity": "other.csv"}}}
        analysis = {"type": "plans", "plans": PLANS, "cases": cases}
        study = Study({"model": MODEL, "seascape": seascape, "analysis": analysis}, tmp_path / "s")
        digests.add(study_digest(study))
    assert len(digests) == 2


def test_an_error_names_the_plan(tmp_path):
    analysis = {"type": "plans", "plans": {"fine": [1], "slip": [99]}}
    with pytest.raises(notake.InputError, match=r"analysis\.plans\.slip.*no site 99"):
        run(MODEL, analysis, seascape=write_sites(tmp_path, np.eye(4)))


LIVES = {  # M, kappa, t0, maturity, first capture, maximum age
    "KelpBass": (0.288, 0.06, -3.5, 3, 6, 34),
    "Sheephead": (0.25, 0.068, 0, 4, 7, 30),
}


def lifetime_eggs(rate, mortality, kappa, t0, mature, caught, oldest):
    def at(age):
        alive = np.exp(-mortality * age - rate * max(age - caught, 0))
        return alive * (1 - np.exp(-kappa * (age - t0))) ** 3

    return quad(at, mature, oldest, points=[caught], epsabs=0)[0]


@pytest.mark.slow
def test_southern_california_networks(tmp_path):
    folder = shared_data("southern_california")
    (tmp_path / "data").symlink_to(folder)
    study = shutil.copy(ROOT / "examples" / "southern_california" / "networks.yaml", tmp_path)
    result = notake.run(study, progress=False)
    maps = loadmat(folder / "Hab_and_Pkgs_May2013.mat")
    files = loadmat(folder / "conn_mat_SC_2D.mat", simplify_cells=True)["conn_struct"]
    for species, life in LIVES.items():
        own, found = files[species], result.sel(species=species)
        lived_in = own["habvec"] > 0
        masks = np.stack(list(own["lookup_table"]["Habindices"]))[lived_in]
        cells = (masks > 0) * np.nan_to_num(maps["habras_Hard_0_30"])
        matrix = own["conn_mat"][np.ix_(lived_in, lived_in)]
        fished = lifetime_eggs(0.3, *life) / lifetime_eggs(0, *life)
        expected = {}
        for plan in found["plan"].values.tolist():
            share = (cells * (maps[plan] > 0)).sum(axis=(1, 2)) / cells.sum(axis=(1, 2))
            expected[plan] = radius(matrix * (share + (1 - share) * fished)) / radius(matrix) / 0.35
        np.testing.assert_allclose(found["objective"], list(expected.values()), rtol=1e-8)
        ranking = found["plan"].sortby(found["rank"]).values.tolist()
        assert ranking == sorted(expected, key=expected.get, reverse=True)
        assert len(ranking) == 10
