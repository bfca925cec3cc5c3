"""Marginal values by the adjoint method, against differences of full solves."""

import numpy as np
import pytest
from networks import random_network, write_sites
from scipy.io import savemat
from support import model, problem, run

from notake.analyses.reserve_design.planning.communities import CommunityEvaluator
from notake.seascapes.places import cells

WEB = model(
    prey="disperse(12 * prey) * (1 - prey) - (0.2 + 0.6 * hunter + 0.3 * fished) * prey",
    hunter="disperse(5 * prey * hunter) - (0.1 + 0.2 * hunter + 0.3 * fished) * hunter",
)
STAGES = model(
    young="disperse(6 * old * (1 + protected**2)) - (1 + young + old) * young",
    old="young - (0.2 + 0.5 * fished * mean(old) + 0.1 * sqrt(1 + mean(old, reserve))) * old",
)
AGES = {
    "classes": {"age": {"from": 1, "to": 4}},
    "define": {"settlers": "disperse(9 * sum(where(age >= 2, n, 0), age))"},
    "states": {
        "n": {
            "over": "age",
            "next": "where(age == 1, settlers / (1 + settlers), previous(0.8 * n - h, age))",
            "harvest": "h",
            "initial": 0.1,
        }
    },
}
AGES["define"]["h"] = "0.8 * n * (1 - exp(-0.5 * fished))"
SHARED_SPACE = model(
    coral="(disperse(3 * coral) + 0.1 * coral) * bare - (0.2 + 0.2 * fished) * coral",
    bare="(0.2 + 0.2 * fished) * coral - (disperse(3 * coral) + 0.1 * coral) * bare",
    initial=0.5,
)
RESULTS = {"biomass": "biomass", "yield": "relative_yield", "persistence": "persistence"}
STEP = 1e-4


def assert_matches_differences(web, seascape, objective, plan_of, shares, places, **keys):
    """`plan_of` turns an array of protected shares into the keys of a plan."""
    plans = {"base": plan_of("base", shares)}
    for place in places:
        for name, step in (("down", -STEP), ("up", STEP)):
            changed = shares.copy()
            changed[place] += step
            plans[f"{name} {place}"] = plan_of(f"{name}{len(plans)}", changed)
    reserves = keys.pop("reserves", {})
    analysis = {"type": "plans", "objective": objective, "plans": plans, **keys}
    result = run(web, analysis, seascape=seascape(), reserves=reserves)
    values = result[RESULTS[objective]].values
    differences = (values[2::2] - values[1::2]) / (2 * STEP)
    marginal = result["marginal_value"].values[0]
    found = np.array([marginal[(slice(None), *np.atleast_1d(place))] for place in places])
    assert np.abs(differences).max() > 1e-4
    np.testing.assert_allclose(found, differences, rtol=2e-5, atol=2e-6 * np.abs(differences).max())


def on_sites(folder, web, objective, **keys):
    matrix, area = random_network(1, 7)
    columns = {"area": area}

    def plan_of(name, shares):
        columns[name] = shares
        return {"column": name}

    shares = np.random.default_rng(0).uniform(0.05, 0.95, 7)
    seascape = lambda: write_sites(folder, matrix, **columns)  # noqa: E731
    assert_matches_differences(web, seascape, objective, plan_of, shares, [0, 3, 6], **keys)


@pytest.mark.slow
@pytest.mark.parametrize("objective", RESULTS)
@pytest.mark.parametrize("web", [WEB, STAGES, AGES], ids=["web", "stages", "yearly ages"])
def test_on_sites(tmp_path, web, objective):
    on_sites(tmp_path, web, objective)


@pytest.mark.parametrize("objective", RESULTS)
def test_when_displaced_effort_moves(tmp_path, objective):
    on_sites(tmp_path, WEB, objective, reserves={"displaced_effort": "moves"})


def test_with_a_conserved_total(tmp_path):
    on_sites(tmp_path, SHARED_SPACE, "biomass", species="coral")


@pytest.mark.slow
@pytest.mark.parametrize(("objective", "fft"), [("biomass", True), ("persistence", False)])
def test_on_a_grid_with_drift_and_diffusion(tmp_path, monkeypatch, objective, fft):
    monkeypatch.setattr(cells, "_ENTRIES_PER_FFT_CELL", 0 if fft else np.inf)
    rng = np.random.default_rng(1)
    habitat = rng.uniform(0.3, 1, (4, 5))
    habitat[0, :2] = np.nan
    savemat(tmp_path / "habitat.mat", {"share": habitat})
    web = model(
        prey="disperse(12 * prey, 2) * (1 - prey) - (0.2 + 0.6 * hunter + 0.3 * fished) * prey",
        hunter="disperse(5 * prey * hunter, 2) - (0.1 + 0.2 * hunter + 0.3 * fished) * hunter",
        diffusion={"hunter": 0.3},
    )

    def plan_of(name, shares):
        savemat(tmp_path / f"{name}.mat", {"share": shares})
        return {"raster": tmp_path / f"{name}.mat"}

    grid = {"type": "grid", "habitat": tmp_path / "habitat.mat", "cell_size": 1}
    grid |= {"drift_east": 0.8, "drift_north": -0.5}
    shares = rng.uniform(0.1, 0.9, (4, 5))
    assert_matches_differences(web, lambda: grid, objective, plan_of, shares, [(0, 4), (3, 1)])


@pytest.mark.parametrize("web", [WEB, AGES], ids=["web", "yearly ages"])
def test_whole_flips_are_estimated_better_than_by_the_derivative(tmp_path, web):
    even = np.random.default_rng(0).uniform(0, 0.05, (20, 20))
    evaluator = CommunityEvaluator(problem(web, seascape=write_sites(tmp_path, even)), [])
    plan = 1.0 * (np.arange(20) % 2)
    plans = np.vstack([plan, np.abs(plan - np.eye(4, 20))])
    base, *flipped = evaluator.measure(plans, "exact", persistence=True)[:, -1]
    estimated = evaluator.flip_effects(plan, 1 - plan, persistence=True)[:4, -1]
    linear = evaluator.slopes(plan, "exact", range(3))[:4, -1] * (1 - 2 * plan[:4, None])
    errors = [np.linalg.norm(own - (flipped - base), axis=0) for own in (estimated, linear)]
    assert (errors[0] < errors[1]).all()
    assert errors[0].sum() < 0.5 * errors[1].sum()


def test_a_design_maps_the_values_at_its_plan(tmp_path):
    seascape = write_sites(tmp_path, random_network(1, 7)[0])
    keys = {"objective": "biomass", "species": "hunter"}
    designed = run(WEB, {"type": "design", "curve_points": 0, **keys}, seascape=seascape)
    plan = {"best": designed["site"].values[designed["chosen"].values == 1].tolist()}
    named = run(WEB, {"type": "plans", "plans": plan, **keys}, seascape=seascape)
    np.testing.assert_allclose(designed["marginal_value"], named["marginal_value"][0], rtol=1e-9)
    assert (designed["marginal_value"] > 0).all()


def test_a_cycle_has_none(tmp_path):
    cycling = model(
        prey="prey * (1 - prey / 4) - prey * hunter / (1 + prey)",
        hunter="prey * hunter / (1 + prey) - (0.4 + 0.02 * fished) * hunter",
    )
    analysis = {"type": "plans", "objective": "biomass", "plans": {"none": []}}
    result = run(cycling, analysis, seascape=write_sites(tmp_path, np.eye(1)))
    assert result["marginal_value"].isnull().all()
    assert "no marginal values, since the community cycles" in result["warning"].item()


@pytest.mark.slow
def test_the_search_that_they_guide_beats_rankings_and_is_solved_in_full(tmp_path):
    matrix, area = random_network(5, 250)
    matrix[matrix < 1e-3] = 0
    seascape = write_sites(tmp_path, matrix, area=area)
    keys = {"objective": "biomass", "max_plans": 100, "curve_points": 0}
    designed = run(WEB, {"type": "design", **keys}, seascape=seascape)
    plans = {"designed": designed["site"].values[designed["chosen"].values == 1].tolist()}
    for name, merits in {"inflow": matrix @ area / area, "outflow": matrix.sum(axis=0)}.items():
        order = np.argsort(-merits)
        plans[name] = (order[np.cumsum(area[order]) <= 0.3 * area.sum()] + 1).tolist()
    ranked = run(WEB, {"type": "plans", "objective": "biomass", "plans": plans}, seascape=seascape)
    assert ranked["rank"].sel(plan="designed") == 1
    assert ranked["objective"].sel(plan="designed") == pytest.approx(
        designed["objective"].item(), rel=1e-10
    )
