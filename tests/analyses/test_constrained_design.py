"""Designs under targets, locks and limits, against exhaustive search in plain NumPy."""

import json

import numpy as np
import pytest
import xarray as xr
from marxan_projects import write_project
from networks import plain_measure, random_network, write_sites
from support import FAILED, ROOT, model, run

from notake import InputError
from notake.analyses.reserve_design.planning.trade_off import knee

MODEL = "dispersal_per_recruit"


def seeds(quick, count):
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, count))]


def cheapest(seascape, reserves=None, **keys):
    analysis = {"type": "design", "objective": "cost", "runs": 3, **keys}
    return run(None, analysis, seascape=seascape, reserves=reserves or {})


def linked(folder, seed, **keys):
    project, (matrix, _) = write_project(folder, seed, **keys), random_network(seed)
    return project, matrix, project.seascape | write_sites(folder, matrix)


def design(seascape, **keys):
    analysis = {"type": "design", "curve_points": 0, **keys}
    return run(MODEL, analysis, seascape=seascape, parameters={"lep_fished": 0.3})


@pytest.mark.parametrize("seed", range(6))
def test_the_cheapest_plan_equals_exhaustive_search(tmp_path, seed):
    project = write_project(tmp_path, seed, weight=(0.6, 0, 3)[seed % 3])
    plans, keys = project.allowed(), {}
    if seed % 2:
        keys["max_boundary"] = np.quantile(project.boundary(plans), 0.02)
        plans = plans[project.boundary(plans) <= keys["max_boundary"]]
    values = plans @ project.cost + (0.6, 0, 3)[seed % 3] * project.boundary(plans)
    result = cheapest(project.seascape, **keys)
    assert result["chosen"].values.tolist() == plans[values.argmin()].tolist()
    assert result["objective"] == pytest.approx(values.min())
    assert result["bound"] == pytest.approx(values.min())
    assert result["proven_optimal"] == 1
    assert (result["selection_frequency"][project.status == 2] == 1).all()
    xr.testing.assert_identical(result, cheapest(project.seascape, **keys))


@pytest.mark.parametrize("objective", ["persistence", "biomass", "yield"])
@pytest.mark.parametrize("seed", seeds(1, 8))
def test_constrained_designs_equal_exhaustive_search(tmp_path, seed, objective):
    project, matrix, seascape = linked(tmp_path, seed)
    plans = project.allowed()
    plans = plans[plans @ project.cost <= 0.55 * project.cost.sum()]
    longest = np.quantile(project.boundary(plans), 0.6)
    plans = plans[project.boundary(plans) <= longest + 1e-9]
    values = plain_measure(matrix, np.ones(14), plans, objective, 0.3, 600)
    keys = {"budget": 0.55, "budget_in": "cost_share", "max_boundary": longest}
    for most, proven in ((None, True), (len(plans) // 2, False)):
        result = design(seascape, objective=objective, max_plans=most, **keys)
        assert result[objective].item() == pytest.approx(values.max(), rel=1e-7)
        assert (plans == result["chosen"].values).all(axis=1).any()
        assert result["proven_optimal"] == proven


@pytest.mark.parametrize("measure", ["persistence", "biomass"])
@pytest.mark.parametrize("seed", seeds(1, 6))
def test_the_cheapest_plan_that_keeps_a_level(tmp_path, seed, measure):
    project, matrix, seascape = linked(tmp_path, seed)
    plans = project.allowed()
    values = plain_measure(matrix, np.ones(14), plans, measure, 0.3, 400)
    costs, level = plans @ project.cost + 0.6 * project.boundary(plans), 0.85 * values.max()
    assert values[costs.argmin()] < level or measure == "persistence"
    for most in (None, len(plans) // 5):
        result = design(seascape, objective="cost", keep={measure: level}, max_plans=most)
        assert result["objective"] == pytest.approx(costs[values >= level].min())
        assert result[measure] >= level
        assert result["bound"] <= result["objective"]


@pytest.mark.slow
def test_a_community_keeps_one_species_at_a_level(tmp_path):
    project = write_project(tmp_path, 2, shape=(2, 4))
    seascape = project.seascape | write_sites(tmp_path, random_network(4, 8)[0])
    web = model(
        prey="disperse(8 * prey) * (1 - prey) - (0.3 + 0.5 * hunter) * prey",
        hunter="disperse(2 * prey * hunter) - (0.1 + 0.3 * fished + 0.2 * hunter) * hunter",
    )
    plans = project.allowed()
    listed = [(np.flatnonzero(plan) + 1).tolist() for plan in [*plans, np.ones(8)]]
    each = run(web, seascape=seascape, sweep={"reserves.sites": listed})
    *hunters, unfished = each["density"].sel(state="hunter").mean("site").values
    kept = np.array(hunters) / unfished >= 0.8
    costs = plans @ project.cost + 0.6 * project.boundary(plans)
    assert not kept[costs.argmin()]
    keys = {"type": "design", "objective": "cost", "keep": {"biomass": {"hunter": 0.8}}}
    result = run(web, keys, seascape=seascape)
    assert result["chosen"].values.tolist() == plans[kept][costs[kept].argmin()].tolist()


def test_a_level_may_go_with_another_objective(tmp_path):
    project, matrix, seascape = linked(tmp_path, 1)
    plans = project.allowed()
    plans = plans[plans.sum(axis=1) <= 9]
    kept, caught = (
        plain_measure(matrix, np.ones(14), plans, o, 0.3, 400) for o in ("biomass", "yield")
    )
    level = (kept[caught.argmax()] + kept.max()) / 2
    result = design(
        seascape, objective="yield", budget=9, budget_in="area", keep={"biomass": level}
    )
    assert result["yield"] == pytest.approx(caught[kept >= level].max())


def test_the_compactness_curve_of_cost(tmp_path):
    project = write_project(tmp_path, 3, shape=(4, 4), share=0.4)
    plans = project.allowed()
    costs, lengths = plans @ project.cost, project.boundary(plans)
    result = cheapest(project.seascape, compactness_points=5)
    assert result.sizes["compactness"] > 2
    assert result["compact_boundary"][0] == pytest.approx(lengths.min())
    assert result["compact_objective"][-1] == pytest.approx(costs.min())
    for number in result["compactness"].values[1:]:
        point = result.sel(compactness=number)
        weight = point["compact_weight"].item()
        value = point["compact_objective"] + weight * point["compact_boundary"]
        assert value == pytest.approx((costs + weight * lengths).min())


@pytest.mark.parametrize("most", [None, 400])
def test_the_compactness_curve_of_biomass(tmp_path, most):
    project, matrix, seascape = linked(tmp_path, 2)
    plans = project.allowed()
    plans = plans[plans.sum(axis=1) <= 7]
    values = plain_measure(matrix, np.ones(14), plans, "biomass", 0.3, 400)
    result = design(seascape, objective="biomass", budget=0.5, compactness_points=4, max_plans=most)
    assert result.sizes["compactness"] > 2
    assert result["compact_boundary"][0] == pytest.approx(project.boundary(plans).min())
    assert result["compact_objective"][-1] == pytest.approx(values.max())
    for length, value in zip(result["compact_boundary"], result["compact_objective"], strict=True):
        assert value == pytest.approx(values[project.boundary(plans) <= length.item() + 1e-9].max())


def test_a_target_out_of_reach_is_named_and_held_as_far_as_it_can_be(tmp_path):
    project = write_project(tmp_path, 0)
    within_reach = project.amounts[project.status != 3, 1].sum()
    result = cheapest(project.seascape, targets={"b": {"amount": within_reach + 2}})
    assert "fall short of b by 2 (" in result["warning"].item()
    np.testing.assert_allclose(result["shortfall"], [0, 2, 0])
    assert result["targets_missed"] == 1


def test_limits_that_leave_no_plan_say_what_falls_short(tmp_path):
    *_, seascape = linked(tmp_path, 0, share=0.6)
    for result in (design(seascape, budget=0.15), cheapest(seascape, budget=0.15)):
        assert result["status"] == FAILED
        assert "no plan meets the targets within `budget`" in result["reason"].item()
        assert "% of its target of " in result["reason"].item()
    result = design(seascape, objective="cost", keep={"biomass": 1.5}, max_plans=50)
    assert "instead of 1.5; lower them in `keep`" in result["reason"].item()


def test_existing_reserves_count_towards_targets_and_boundary(tmp_path):
    project = write_project(tmp_path, 4)
    site = np.flatnonzero(project.status < 2)[0]
    plans = project.allowed()
    plans = plans[plans[:, site]]
    values = plans @ project.cost + 0.6 * project.boundary(plans)
    result = cheapest(project.seascape, {"sites": [site + 1]})
    assert result["objective"] == pytest.approx(values.min())
    assert (result["chosen"][site], result["protected"][site]) == (0, 1)


def test_plans_that_miss_a_target_rank_last(tmp_path):
    project = write_project(tmp_path, 0)
    best = (np.flatnonzero(cheapest(project.seascape)["chosen"].values) + 1).tolist()
    plans = {"none": [], "all": list(range(1, 15)), "best": best, "less": best[1:]}
    keys = {"type": "plans", "objective": "cost", "plans": plans}
    result = run(None, keys, seascape=project.seascape)
    assert result["rank"].values.tolist() == [4, 2, 1, 3]


@pytest.mark.parametrize("degrees", [False, True])
def test_targets_and_edges_from_polygons(tmp_path, degrees):
    """A row of three squares of 1 km, and a long rectangle on top of the first two."""
    shapely = pytest.importorskip("shapely")
    boxes = [(0, 0, 1, 1), (1, 0, 2, 1), (2, 0, 3, 1), (0, 1 + 1e-9, 2, 2)]
    scale, origin = (1 / 111.195, 0) if degrees else (1000, 500_000)
    crs = "EPSG:4326" if degrees else "EPSG:32631"

    def layer(name, boxes, **columns):
        shapes = [shapely.box(*(origin + scale * np.array(box))) for box in boxes]
        features = [
            {"type": "Feature", "geometry": shape.__geo_interface__}
            | {"properties": {key: values[i] for key, values in columns.items()}}
            for i, shape in enumerate(shapes)
        ]
        (tmp_path / name).write_text(
            json.dumps({"type": "FeatureCollection", "features": features})
        )
        return {"file": tmp_path / name, "crs": crs}

    table = layer("units.geojson", boxes, id=[1, 2, 3, 4], coral=[3, 1, 0, 0], cost=[1, 1, 1, 1])
    targets = {"coral": 0.5, "mud": {"polygons": layer("mud.geojson", [(1, 1, 2, 2)]), "share": 1}}
    result = cheapest({"type": "sites", "table": table}, targets=targets, boundary_weight=0.01)
    assert result["chosen"].values.tolist() == [1, 0, 0, 1]
    assert result["boundary"] == pytest.approx(8, rel=1e-4)
    assert result["target"].values == pytest.approx([2, 1], rel=0.01)


def test_the_knee_of_a_curve():
    along = np.linspace(0, 1, 11)
    assert knee(along, 1000 * np.minimum(1 - 0.1 * along, 3.1 * (1 - along))) == 7
    assert knee(along, 1 - along) is None
    assert knee(along, (1 - along) ** 2) is None


def test_the_knee_of_the_synthetic_reefs_keeps_most_of_the_yield():
    folder = ROOT / "config/data/synthetic_reefs"
    seascape = {"type": "sites", "rows": "sources", "table": folder / "reefs.csv"}
    seascape["connectivity"] = folder / "eastward.csv"
    result = design(seascape, objective="biomass", curve_points=5, max_plans=2000)
    at_knee = result.sel(option=result["knee_option"].item())
    assert at_knee["curve_yield"] == result["knee_yield"] > result["chosen_yield"]
    assert at_knee["curve_conservation"] == result["knee_conservation"] < result["objective"]
    assert (at_knee["curve_chosen"] == result["knee_chosen"]).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objective": "biomass"}, "model: is required; add it"),
        ({"keep": {"biomass": 0.5}}, "model: is required to judge plans by biomass"),
        ({"keep": {"biomas": 0.5}}, "keep.biomas: unknown measure; did you mean 'biomass'"),
        ({"targets": {"d": 0.5}}, "analysis.targets.d: no such feature"),
        ({"targets": {"a": 30}}, "analysis.targets.a.*less than or equal to 1"),
        ({"targets": {"a": {"share": 0.1, "amount": 1}}}, "either a `share` or an `amount`"),
        ({"block": 2}, "analysis.block: is for grids"),
        ({"locked_in": list(range(1, 15))}, "analysis.locked_in: sites .* are also locked out"),
    ],
)
def test_bad_input(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        cheapest(write_project(tmp_path, 0).seascape, **keys)


def test_keys_that_need_what_the_study_lacks(tmp_path):
    seascape = write_sites(tmp_path, np.eye(4), area=np.ones(4))
    for keys, message in [
        ({"max_boundary": 3}, "analysis.max_boundary: needs the edges between sites"),
        ({"boundary_weight": 3}, "counts only with `objective: cost`"),
        ({"objective": "cost"}, "analysis.targets: are required"),
        ({"targets": 0.3}, "needs a Marxan project to be one number"),
        ({"keep": {"biomass": {"cod": 0.3}}}, "keep.biomass.cod: is not among the species"),
    ]:
        with pytest.raises(InputError, match=message):
            design(seascape, **keys)
    with pytest.raises(InputError, match=r"seascape\.connectivity: is required"):
        design(write_project(tmp_path, 0).seascape)
    with pytest.raises(InputError, match="model: is required"):
        run(None, "steady_state", seascape=seascape)
