import numpy as np
import pytest
import xarray as xr
from networks import plain_measure, random_network, subsets_within, write_sites
from scipy.io import loadmat
from support import FAILED, coast, model, run, shared_data

from notake import InputError
from notake.solvers.perron import Perron

MODEL = "dispersal_per_recruit"
OBJECTIVES = ("persistence", "biomass", "yield")


def design(seascape, lep=0.25, reserves=None, **keys):
    study = {"seascape": seascape, "parameters": {"lep_fished": lep}, "reserves": reserves or {}}
    return run(MODEL, {"type": "design", **keys}, **study)


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(7))
def test_equals_exhaustive_search(tmp_path, seed, objective):
    matrix, area = random_network(seed)
    seascape, lep = write_sites(tmp_path, matrix, area=area), (0.25, 0.15)[seed % 4 // 2]
    plans = subsets_within(area, 0.36 * area.sum())
    values = plain_measure(matrix, area, plans, objective, lep, 100)  # upper bounds
    leading = plans[np.argsort(-values)[:60]]
    best = plain_measure(matrix, area, leading, objective, lep, 1000).max()
    assert np.sort(values)[-60] <= best * (1 + 1e-9) or objective == "persistence"
    keys = {"objective": objective, "budget": 0.36, "curve_points": 0}
    for most, proven in ((None, True), (len(plans) // 3, False)):
        result = design(seascape, lep, max_plans=most, **keys)
        assert result[objective].item() == pytest.approx(best, rel=1e-8)
        assert result["chosen"].values @ area <= 0.36 * area.sum()
        assert result["proven_optimal"] == proven
        assert result["optimality"].item().startswith("Optimal" if proven else "Not proven optimal")


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["persistence", "biomass"])
@pytest.mark.parametrize("seed", range(2))
def test_the_worst_case_with_costs_and_locks_equals_exhaustive_search(tmp_path, seed, objective):
    (first, cost), (second, _) = random_network(2 * seed + 1), random_network(20 + seed)
    seascape = write_sites(tmp_path, first, cost=cost)
    seascape["species"] = {
        "a": seascape.pop("connectivity"),
        "b": write_sites(tmp_path, second, "b")["connectivity"],
    }
    plans = subsets_within(cost, 0.5 * cost.sum())
    plans = plans[plans[:, 2] & ~plans[:, 7]]
    each = [plain_measure(m, np.ones(14), plans, objective, 0.4, 400) for m in (first, second)]
    keys = {"budget": 0.5 * cost.sum(), "budget_in": "cost", "locked_in": [3], "locked_out": [8]}
    result = design(seascape, 0.4, objective=objective, max_plans=len(plans) // 2, **keys)
    assert result["objective"] == pytest.approx(np.min(each, axis=0).max(), rel=1e-8)
    assert result["curve_chosen"].sel(site=3).all()
    assert not result["curve_chosen"].sel(site=8).any()


def test_the_curve_is_the_pareto_front(tmp_path):
    matrix, area = random_network(1)
    result = design(write_sites(tmp_path, matrix, area=area), 0.4, objective="biomass")
    plans = subsets_within(area, 0.3 * area.sum())
    kept, caught = (plain_measure(matrix, area, plans, o, 0.4, 400) for o in ("biomass", "yield"))
    assert result.sizes["option"] > 2
    assert result["curve_conservation"][-1] == pytest.approx(kept.max())
    for chosen, value in zip(
        result["curve_chosen"].values, result["curve_conservation"], strict=True
    ):
        (row,) = np.flatnonzero((plans == chosen).all(axis=1))
        assert value == pytest.approx(kept[row])
        assert not ((kept > kept[row]) & (caught > caught[row])).any()
    assert caught[(plans == result["curve_chosen"].values[0]).all(axis=1)] == caught.max()


def test_a_seed_repeats_and_existing_reserves_count(tmp_path):
    seascape = write_sites(tmp_path, random_network(2, 30)[0])
    first, again = (design(seascape, reserves={"sites": [1, 30]}, max_plans=400) for _ in range(2))
    xr.testing.assert_identical(first, again)
    assert (first["chosen"].sum(), first["protected"].sum()) == (7, 9)


def test_when_one_site_settles_persistence_the_rest_goes_to_biomass(tmp_path):
    rng = np.random.default_rng(0)
    retention, habitat = np.append(0.9, rng.uniform(0.5, 0.8, 249)), rng.lognormal(0, 1, 250)
    seascape = write_sites(tmp_path, np.diag(retention), habitat=habitat, area=np.ones(250))
    result = design(seascape, 0.1, budget=0.2, max_plans=1000, curve_points=0)
    alone = habitat * (1 - 0.35 * 0.9 / retention)
    expected = {0, *(1 + np.argsort(-alone[1:])[:49])}
    assert set(np.flatnonzero(result["chosen"])) == expected


@pytest.mark.parametrize("budget", [0, 1])
def test_a_budget_of_nothing_or_everything(tmp_path, budget):
    result = design(write_sites(tmp_path, random_network(1, 20)[0]), budget=budget, max_plans=300)
    assert result["objective"] == pytest.approx((0.25, 1)[budget] / 0.35)


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_interacting_species_equal_exhaustive_search(tmp_path, objective):
    matrix, _ = random_network(4, 7)
    web = model(
        prey="disperse(8 * prey) * (1 - prey) - (0.3 + 0.5 * hunter) * prey",
        hunter="disperse(2 * prey * hunter) - (0.1 + 0.3 * fished + 0.2 * hunter) * hunter",
    )
    seascape, plans = write_sites(tmp_path, matrix), subsets_within(np.ones(7), 2)
    keys = {"objective": objective, "budget": 2, "budget_in": "area", "species": "hunter"}
    result = run(web, {"type": "design", **keys}, seascape=seascape)
    sweep = {"reserves.sites": [(np.flatnonzero(plan) + 1).tolist() for plan in plans]}
    if objective == "persistence":
        prey = run(web, seascape=seascape, initial={"hunter": 0})["density"].values[0]
        rates = [matrix * 2 * prey - np.diag(0.4 - 0.3 * plan) for plan in plans]
        values = np.linalg.eigvals(rates).real.max(axis=1)
    else:
        each = run(web, seascape=seascape, sweep=sweep).sel(state="hunter")
        values = (each["yield"] if objective == "yield" else each["density"].mean("site")).values
    assert values.max() > 0
    assert result["chosen"].values.tolist() == plans[values.argmax()].tolist()


def real_network(name):
    if name == "loco":
        path = shared_data("chile_loco/chile_loco.csv")
        return np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 90)), np.ones(89)
    path = shared_data("southern_california/conn_mat_SC_2D.mat")
    own = loadmat(path, simplify_cells=True)["conn_struct"][name]
    lived_in = own["habvec"] > 0
    return own["conn_mat"][np.ix_(lived_in, lived_in)], own["habvec"][lived_in]


def baselines(matrix, area, objective, limit):
    """The values of greedy selection, ranking by contribution, and 1,000 random plans."""
    perron = Perron(matrix)

    def value(plans, generations=60):
        if objective == "persistence":  # checked against LAPACK elsewhere, and far faster
            return perron.radii(np.where(plans, 1, 0.25)) / perron.radius() / 0.35
        return plain_measure(matrix, area, plans, objective, 0.25, generations)

    def filled(order):
        plan, left = np.zeros(len(area), dtype=bool), limit
        for site in order:
            plan[site] = area[site] <= left
            left -= plan[site] * area[site]
        return plan

    greedy = np.zeros(len(area), dtype=bool)
    while (open_ := np.flatnonzero(~greedy & (area <= limit - area @ greedy))).size:
        now, *after = value(np.vstack([greedy, greedy | np.eye(len(area), dtype=bool)[open_]]))
        greedy[open_[np.argmax((after - now) / area[open_])]] = True
    rng = np.random.default_rng(1)
    random = np.array([filled(rng.permutation(len(area))) for _ in range(1000)])
    ranked = filled(np.argsort(-perron.shares()))
    return value(np.array([greedy, ranked, random[value(random).argmax()]]), 3000)


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", ["loco", "KelpBass"])
def test_is_never_worse_than_the_baselines_on_real_matrices(tmp_path, name, objective):
    matrix, area = real_network(name)
    seascape = write_sites(tmp_path, matrix, area=area)
    result = design(seascape, objective=objective, max_plans=4000, curve_points=0)
    assert result[objective] >= baselines(matrix, area, objective, 0.3 * area.sum()).max() - 1e-10


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"budget": 30}, "analysis.budget: is a share"),
        ({"locked_in": [1, 2, 3]}, r"already take 3 \(75.0% of all\)"),
        ({"locked_in": [1], "locked_out": [1]}, "also locked in"),
        ({"locked_out": ["reef"]}, "analysis.locked_out: there is no site reef"),
        ({"species": ["cod"]}, "seascape.species has no 'cod'"),
        ({"cases": {"wet": {"lep_fishd": 0.1}}}, r"analysis\.cases\.wet.*did you mean"),
        ({"cases": {"wet": {"reserves": {"sites": [1]}}}}, "all cases share one plan"),
    ],
)
def test_bad_input(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        design(write_sites(tmp_path, np.eye(4)), **keys)


def test_needs_sites_and_something_to_catch(tmp_path):
    with pytest.raises(InputError, match="chooses among sites"):
        design(coast())
    result = design(write_sites(tmp_path, np.eye(4)), 1, objective="yield")
    assert result["status"] == FAILED
    assert "nothing is ever caught" in result["reason"].item()
