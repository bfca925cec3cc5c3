import itertools

import numpy as np
import pytest
from scipy.io import savemat
from support import model, run

from notake import InputError

HABITAT = np.random.default_rng(0).uniform(0.2, 1, (4, 6))
HABITAT[:2, :2] = HABITAT[3, 5] = np.nan


def raster(folder, name, values):
    savemat(folder / f"{name}.mat", {"values": np.asarray(values, float)})
    return str(folder / f"{name}.mat")


def grid(folder, habitat=HABITAT):
    return {"type": "grid", "habitat": raster(folder, "habitat", habitat), "cell_size": 2}


def perimeter(cells):
    padded = np.pad(cells, 1)
    return 2 * sum(np.count_nonzero(np.diff(padded, axis=axis)) for axis in (0, 1))


def block_plans():
    """Every choice among the blocks of 2 by 2 cells that hold habitat."""
    for blocks in itertools.product([False, True], repeat=5):
        yield np.kron(np.reshape([False, *blocks], (2, 3)), np.ones((2, 2), bool)) & (HABITAT > 0)


@pytest.mark.parametrize("name", ["dispersal_per_recruit", "file"])
def test_blocks_equal_exhaustive_search(tmp_path, name):
    keys = {"seascape": grid(tmp_path) | {"drift_east": 1}}
    web = model(n="disperse(4 * n, 4) * (1 - n) - (0.2 + 0.4 * fished) * n")
    if name != "file":
        web, keys["parameters"] = name, {"lep_fished": 0.3, "dispersal_distance": 4}
    plans = [
        plan
        for plan in block_plans()
        if HABITAT[plan].sum() <= 0.5 * np.nansum(HABITAT) and perimeter(plan) <= 24
    ]
    named = {str(i): {"raster": raster(tmp_path, f"p{i}", plan)} for i, plan in enumerate(plans)}
    each = run(web, {"type": "plans", "objective": "biomass", "plans": named}, **keys)
    limits = {"budget": 0.5, "block": 2, "max_boundary": 24}
    result = run(web, {"type": "design", "objective": "biomass", **limits}, **keys)
    best = plans[each["objective"].values.argmax()]
    np.testing.assert_array_equal(result["chosen"], np.where(HABITAT > 0, best, np.nan))
    assert result["objective"] == pytest.approx(each["objective"].max())
    assert result["boundary"] == pytest.approx(perimeter(best))
    assert result["plans_tried"] == len(plans)


def test_the_cheapest_blocks_with_rasters_of_features_costs_and_locks(tmp_path):
    rng = np.random.default_rng(1)
    coral, cost = rng.random((2, 4, 6)) * (HABITAT > 0)
    port = np.zeros((4, 6), bool)
    port[2:, 2:4] = True
    analysis = {
        "type": "design",
        "objective": "cost",
        "block": 2,
        "targets": {
            "coral": {"file": raster(tmp_path, "coral", coral), "share": 0.3},
            "habitat": 0.3,
        },
        "cost": {"file": raster(tmp_path, "cost", cost)},
        "locked_out": {"raster": raster(tmp_path, "port", port)},
        "boundary_weight": 0.05,
        "runs": 2,
    }
    values = [
        cost[plan].sum() + 0.05 * perimeter(plan)
        for plan in block_plans()
        if coral[plan].sum() >= 0.3 * coral.sum()
        and HABITAT[plan].sum() >= 0.3 * np.nansum(HABITAT)
        if not (plan & port).any()
    ]
    result = run(None, analysis, seascape=grid(tmp_path))
    assert result["objective"] == pytest.approx(min(values))
    with pytest.raises(InputError, match="a grid's cells have no labels"):
        run(None, analysis | {"locked_in": [3]}, seascape=grid(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    "objective", ["biomass", pytest.param("persistence", marks=pytest.mark.slow)]
)
def test_single_cells_of_a_larger_grid_beat_stripes_and_a_block(tmp_path, objective):
    habitat = np.random.default_rng(2).uniform(0.2, 1, (11, 20))
    keys = {"seascape": grid(tmp_path, habitat) | {"drift_east": 2}}
    keys["parameters"] = {"lep_fished": 0.2, "dispersal_distance": 4}
    columns = np.arange(20) * np.ones((11, 1))
    others = {"stripes": columns % 4 == 0, "block": (columns >= 7) & (columns < 12)}
    named = {name: {"raster": raster(tmp_path, name, plan)} for name, plan in others.items()}
    each = run(
        "dispersal_per_recruit", {"type": "plans", "objective": objective, "plans": named}, **keys
    )
    limits = {"budget": each["protected_share"].min().item(), "max_plans": 150, "curve_points": 0}
    result = run(
        "dispersal_per_recruit", {"type": "design", "objective": objective, **limits}, **keys
    )
    assert result["objective"] > each["objective"].max()
