"""Fleets in the model language, against closed forms and plain NumPy and SciPy solves."""

import json

import numpy as np
import pytest
from fisheries import BEVERTON_HOLT, DIVERS, SCHAEFER, ZONES, R, boats, moving
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import CYCLING, SOLVED, coast, model, problem, run

import notake
from notake.errors import InputError
from notake.studies.study import Study

CLOSED_COAST = coast(100, 10, ends="reflecting")
X = np.arange(5, 100, 10)


def years(count, **keys):
    return {"type": "trajectory", "years": count, "every": 1, **keys}


def test_open_access_follows_smiths_equations():
    def rates(_, y):
        n, effort = y
        return R * n * (1 - n) - 0.5 * effort * n, 0.7 * effort * (n - 0.3) / (n + 0.3)

    result = run(SCHAEFER, years(30), fleets=boats(entry="open", entry_rate=0.7))
    n, effort = solve_ivp(rates, (0, 30), [0.8, 0.5], t_eval=np.arange(31), rtol=1e-11, atol=0).y
    assert result.state.values.tolist() == ["n"]
    assert_allclose(result.fleet_effort.squeeze(), effort, rtol=1e-6)
    assert_allclose(result.fleet_profit.squeeze(), effort * (n - 0.3), atol=1e-6)
    assert_allclose(result["yield"].squeeze(), 0.5 * effort * n, rtol=1e-6)


def test_open_access_in_a_yearly_model_settles_where_profit_ends():
    def profit(effort, cost):
        return 2 * (3 * np.exp(-0.5 * effort) - 1) * np.expm1(0.5 * effort) / effort - cost

    costs = [0.3, 0.03]
    result = run(BEVERTON_HOLT, fleets=boats(entry="open"), sweep={"fleets.boats.cost": costs})
    expected = [brentq(profit, 0.1, 2.19, args=(cost,)) for cost in costs]
    assert_allclose(result.fleet_effort.squeeze(), expected, rtol=1e-9)


def test_a_fleet_that_cannot_pay_leaves():
    result = run(SCHAEFER, fleets=boats(entry="open", cost=1.5))
    assert (result.status, result.fleet_effort.item(), result.density.item()) == (SOLVED, 0, 1)


def test_open_access_by_profit_holds_each_place_at_its_own_cost():
    """Sanchirico & Wilen's equilibrium. Beyond 70 km, even the unfished stock does not pay."""
    fleet = boats(entry="open", spread="profit", port={"x": 0}, travel_cost=0.01, exploring=0)
    result = run(SCHAEFER, fleets=fleet, seascape=CLOSED_COAST)
    n = np.minimum(0.3 + 0.01 * X, 1)
    assert_allclose(result.density.squeeze(), n, rtol=1e-7)
    assert_allclose(result.local_effort.squeeze(), R * (1 - n) / 0.5, atol=1e-7)


@pytest.mark.parametrize(("exploring", "error"), [(0, 1e-7), (0.001, 0.02)])
def test_fixed_effort_by_profit_reaches_the_ideal_free_distribution(exploring, error):
    def effort(profit):
        return np.maximum(R * (1 - profit - 0.1 - 0.01 * X) / 0.5, 0)

    fleet = boats(spread="profit", cost="0.1 + 0.01 * x", exploring=exploring)
    result = run(SCHAEFER, fleets=fleet, seascape=CLOSED_COAST)
    profit = brentq(lambda p: effort(p).mean() - 0.5, -1, 1)
    assert_allclose(result.local_effort.squeeze(), effort(profit), atol=error)
    assert_allclose(result.fleet_profit, 0.5 * profit, rtol=error)
    assert_allclose(result.fleet_effort, 0.5)


def test_boats_fish_the_line_and_never_cross_it():
    place = {"seascape": coast(100, 20, ends="reflecting"), "reserves": {"fraction": 0.2}}
    result = run(moving(SCHAEFER, 20), fleets=boats(spread="profit"), **place)
    effort = result.local_effort.squeeze().values
    assert not effort[8:12].any()
    assert effort[:8].argmax() == 7
    assert np.ptp(result.density.squeeze().values[:8]) < 1e-3  # they take all that spills over
    assert effort.mean() == pytest.approx(0.5)


@pytest.mark.parametrize(("growth", "effort", "pace"), [(1.3, 0.3, 2), (3, 1.5, 50), (60, 7, 1000)])
def test_yearly_effort_does_not_flip_between_places(growth, effort, pace):
    """Two equal grounds start unequal. Effort may overshoot, but must not alternate."""
    keys = {
        "fleets": boats(spread="profit", effort=effort, move_rate=pace),
        "parameters": {"R": growth},
        "initial": {"n": "where(x < 50, 0.1, 2)"},
        "seascape": coast(100, 2),
    }
    lead = run(BEVERTON_HOLT, years(200), **keys).local_effort.squeeze().values[:, 0] - effort
    steps = np.diff(lead)[np.abs(np.diff(lead)) > 1e-3 * np.abs(lead).max()]
    turns = steps[1:] * steps[:-1] < 0
    assert not (turns[2:] & turns[1:-1] & turns[:-2]).any()
    assert abs(lead[-1]) < 1e-3 * effort


def test_real_cycles_of_effort_are_reported():
    """With depensation, open access cycles below the stock of greatest growth, here 0.5."""
    fishery = model(n="n * (0.2 + 4 * n * (1 - n)) - fishing(n) * n", initial=0.5)
    result = run(fishery, fleets=boats(entry="open", cost=0.45, effort=2))
    assert result.status == CYCLING
    assert_allclose(result.cycle_fleet_yield.squeeze(), result.cycle_yield.squeeze())
    assert result.cycle_fleet_effort > 0


def by_age(harvest=None):
    state = {"over": "age", "initial": 1, "harvest": harvest}
    return {
        "parameters": {"M": 0.2, "F": 0.1},
        "classes": {"age": {"from": 1, "to": 5}},
        "define": {"w": "age ** 2", "f": "F * fished + fishing(n)", "Z": "M + f"},
        "states": {"n": state | {"next": "where(age == 1, 1, previous(n * exp(-Z), age))"}},
    }


@pytest.mark.parametrize(
    ("harvest", "power"),
    [
        (None, 0),
        ("w * n * f / Z * (1 - exp(-Z))", 2),
        ("sum(w * n * (Z - M) * (1 - exp(-Z)) / Z, age)", 2),
        ("w * n * (1 - exp(-Z)) * (1 - M / Z)", 2),
        ("n * w * F * fished * (1 - exp(-Z)) / Z + n * w * fishing(n) * (1 - exp(-Z)) / Z", 2),
    ],
)
def test_fleets_share_one_total_mortality(harvest, power):
    """Baranov's equation, however it is written, and beside the model's own fishing."""
    age = np.arange(1, 6)
    fleets = boats(catchability={"n": "0.4 * (age >= 3)"}, price={"n": "1 + age"}) | DIVERS
    fleets["divers"] = DIVERS["divers"] | {
        "catchability": {"n": {"over": "age", "values": [0.1] * 5}}
    }
    result = run(by_age(harvest), fleets=fleets)
    mortality = np.array([0.2 * (age >= 3), 0.1 + 0 * age, 0.1 + 0 * age])
    z = 0.2 + mortality.sum(axis=0)
    catch = mortality * age**power * np.exp(z - z.cumsum()) * -np.expm1(-z) / z
    assert_allclose(result.fleet_yield.squeeze(), catch[:2].sum(axis=1), rtol=1e-9)
    assert_allclose(result["yield"], catch.sum(), rtol=1e-9)
    assert_allclose(result.fleet_profit[0], (1 + age) @ catch[0] - 0.15, rtol=1e-9)


@pytest.mark.parametrize(
    ("step", "harvest", "catch"),
    [
        ("n + n * (1 - n) - fishing(n) * n", None, 0.25 * 0.8),
        ("2 * n / (1 + n) * exp(-fishing(n))", None, 1.6 / 1.8 * -np.expm1(-0.25)),
        ("2 * n * exp(-fishing(n)) / (1 + n * exp(-fishing(n)))", None, 0.8 * -np.expm1(-0.25)),
        ("1 + n * exp(-0.25 - fishing(n))", None, 0.4 * -np.expm1(-0.5)),
        ("1 + n * exp(-fishing(n))", "3 * n * (1 - exp(-fishing(n)))", 2.4 * -np.expm1(-0.25)),
        ("2 * n / (1 + n)", None, 0.8 * -np.expm1(-0.25)),
    ],
)
def test_the_catch_of_a_year_is_read_from_its_step(step, harvest, catch):
    fishery = {"states": {"n": {"next": step, "harvest": harvest, "initial": 0.8}}}
    result = run(fishery, years(1), fleets=boats(), sweep={"fleets.boats.effort": [0, 0.5]})
    for name in ("fleet_yield", "yield"):
        assert_allclose(result[name].sel(time=0).squeeze(), [0, catch], rtol=1e-12)


def test_fleets_fish_a_model_that_never_calls_fishing():
    logistic = model({"H": 0}, n="0.8 * n * (1 - n) - H * fished * n")
    result = run(logistic, fleets=boats(), sweep={"H": [0, 0.1]})
    n = 1 - np.array([0.25, 0.35]) / R
    assert_allclose(result.density.squeeze(), n)
    assert_allclose(result.fleet_yield.squeeze(), 0.25 * n)
    assert_allclose(result["yield"].squeeze(), [0.25, 0.35] * n)
    with pytest.warns(notake.NotakeWarning, match="own fishing of n"):
        notake.run(json.loads(result.attrs["study"]), progress=False)
    assert not Study({"model": logistic, "fleets": boats(), "analysis": years(1)}).check()
    yearly = {"states": {"n": {"next": "3 * n / (1 + n)", "initial": 1}}}
    assert_allclose(run(yearly, fleets=boats()).density.squeeze(), 3 - np.exp(0.25))


def test_a_model_may_call_something_of_its_own_fishing():
    own = model({"fishing": 0.2}, n="0.8 * n * (1 - n) - fishing * fished * n")
    assert_allclose(run(own).density.squeeze(), 0.75)
    own["states"]["n"]["rate"] += " - fishing(n) * n"
    assert_allclose(run(own).density.squeeze(), 0.75)
    assert_allclose(run(own, fleets=boats()).density.squeeze(), 1 - 0.45 / R)


def test_effort_follows_a_series_and_reserves_admit_fleets_in_phases():
    reserves = {"fraction": 0.3, "allow": ["divers"], "phases": [{"time": 4.5, "allow": []}]}
    fleets = boats(effort={"time": [0, 2.5], "values": [0.7, 0.35]}) | DIVERS
    keys = {"fleets": fleets, **ZONES, "reserves": reserves}
    result = run(SCHAEFER, years(8), **keys)

    def rates(t, n):
        trawl, dive = 0.5 if t < 2.5 else 0.25, [0.2, 0.2] if t < 4.5 else [0, 0.2 / 0.7]
        return n * (R * (1 - n) - dive - np.array([0, trawl]))

    n = solve_ivp(rates, (0, 8), [0.8, 0.8], t_eval=np.arange(9), rtol=1e-11, atol=0).y
    assert_allclose(result.density.squeeze().T, n, rtol=1e-6)
    assert_allclose(result.fleet_effort.sel(time=[2, 5]), [[0.7, 1], [0.35, 1]])
    held = run(SCHAEFER, sweep={"time.fixed": [0, 5]}, **keys)
    assert_allclose(held.density.sel(space="reserve").squeeze(), [0.75, 1])
    with pytest.raises(InputError, match=r"fleets\.boats\.effort, reserves\.phases vary in time"):
        run(SCHAEFER, **keys)


def test_comparisons_bar_every_fleet_or_none():
    analysis = years(100, compare=["fished", "unfished"], average_years=5)
    keys = {**ZONES, "reserves": {"fraction": 0.3, "allow": "divers"}}
    result = run(SCHAEFER, analysis, fleets=boats() | DIVERS, **keys)
    assert_allclose(result.mean_density_unfished, 1)
    n = 1 - 0.45 / R
    assert_allclose(result.fleet_profit_fished[-1], [0.5 * n - 0.15, 0.2 * n - 0.05], rtol=1e-6)
    assert_allclose(result.average_fleet_profit, result.fleet_profit[-1], rtol=1e-5)


def test_a_sweep_over_fleets_gives_each_point_its_own_result():
    analysis = years(5, years_before=4, record_before=2, before={"fleets.divers.effort": 2})
    sweep = {"fleets.boats.cost": [0.2, 0.4], "fleets.divers.effort": [0.5, 1]}
    fleets = boats(entry="open", spread="profit") | DIVERS
    swept = run(SCHAEFER, analysis, fleets=fleets, sweep=sweep, **ZONES)
    point = dict(zip(sweep, (0.4, 0.5), strict=True))
    alone = run(SCHAEFER, analysis, fleets=fleets, scenarios={"one": point}, **ZONES)
    for name in ("fleet_profit", "local_effort", "density"):
        assert_allclose(swept[name].sel(point), alone[name].sel(scenario="one"), rtol=1e-12)
    assert_allclose(alone.fleet_effort.sel(fleet="divers", time=[-1, 0]).squeeze(), [2, 0.5])


def test_grounds_and_effort_that_vanishes():
    place = {"seascape": CLOSED_COAST, "reserves": {"intervals": [[0, 20]]}}
    sweep = {"fleets.boats.displaced_effort": ["moves", "vanishes"]}
    result = run(SCHAEFER, fleets=boats(grounds="x < 70"), sweep=sweep, **place)
    assert_allclose(result.local_effort.squeeze(), np.outer([1, 0.5], (X > 20) & (X < 70)))
    assert_allclose(result.fleet_effort.squeeze(), [0.5, 0.25])


@pytest.mark.parametrize("entry", ["fixed", "open"])
def test_with_nowhere_to_fish_there_is_no_effort(entry):
    keys = {**ZONES, "reserves": {"fraction": 1}}
    result = run(SCHAEFER, fleets=boats(entry=entry, spread="profit"), **keys)
    assert (result.status, result.fleet_effort.item(), result.fleet_profit.item()) == (SOLVED, 0, 0)


@pytest.mark.parametrize(
    ("keys", "costs"),
    [
        ({"cost": {"column": "fuel"}}, [0.1, 0.2, 0.6]),
        ({"port": {"site": "b"}}, [111.195, 0, 222.39]),
        ({"port": [{"longitude": 0, "latitude": k} for k in (-1, 3)]}, [111.195, 222.39, 0]),
    ],
)
def test_costs_vary_among_sites(tmp_path, keys, costs):
    table = tmp_path / "sites.csv"
    table.write_text("site,longitude,latitude,fuel\na,0,0,0.1\nb,0,1,0.2\nc,0,3,0.6\n")
    if "port" in keys:
        keys, costs = keys | {"travel_cost": 0.001}, 0.3 + 0.001 * np.array(costs)
    fleet = boats(entry="open", spread="profit", exploring=0, **keys)
    result = run(SCHAEFER, fleets=fleet, seascape={"type": "sites", "table": table})
    assert_allclose(result.density.squeeze(), costs, rtol=1e-5)


def test_a_port_on_a_grid_is_found_by_position_or_on_the_globe(tmp_path):
    rasterio, pyproj = map(pytest.importorskip, ("rasterio", "pyproj"))
    place = {"crs": "EPSG:32611", "transform": rasterio.Affine(1000, 0, 5e5, 0, -1000, 3702000)}
    with rasterio.open(tmp_path / "g.tif", "w", "GTiff", 3, 2, 1, dtype="float64", **place) as file:
        file.write(np.array([[1.0, 0, 1], [1, 1, 1]]), 1)
    east, north = pyproj.Transformer.from_crs(32611, 4326, always_xy=True).transform(5e5, 37e5)
    expected = np.hypot([0.5, 2.5, 0.5, 1.5, 2.5], [1.5, 1.5, 0.5, 0.5, 0.5])
    for port in ({"x": 0, "y": 0}, {"longitude": east, "latitude": north}):
        grid = {"type": "grid", "habitat": tmp_path / "g.tif"}
        system = problem(SCHAEFER, fleets=boats(port=port), seascape=grid).system
        # The sphere differs from the ellipsoid by up to 0.5%.
        assert_allclose(system.field("parameter fleets.boats.port"), expected, rtol=5e-3)


def test_a_study_changes_and_leaves_out_a_models_fleets():
    scenarios = {
        "as written": {},
        "idle boats": {"fleets": {"boats": {"effort": 0}}},
        "no divers": {"fleets.divers": None},
    }
    fishery = SCHAEFER | {"fleets": boats() | DIVERS}
    result = run(fishery, fleets={"boats": {"effort": 0.2}}, scenarios=scenarios)
    assert_allclose(result.density.squeeze(), 1 - np.array([0.3, 0.2, 0.1]) / R)
    assert np.isnan(result.fleet_profit.sel(scenario="no divers", fleet="divers"))
    again = notake.run(json.loads(result.attrs["study"]), progress=False)
    assert_allclose(again.fleet_profit, result.fleet_profit)


@pytest.mark.parametrize("fishery", [moving(SCHAEFER, 30), moving(BEVERTON_HOLT, 30)])
def test_the_jacobian_is_exact(fishery):
    fleets = boats(entry="open", spread="profit", cost="0.1 + x / 500") | DIVERS
    keys = {"seascape": coast(100, 4), "reserves": {"intervals": [[0, 25]], "allow": ["divers"]}}
    system = problem(fishery, fleets=fleets, **keys).system
    y = np.random.default_rng(1).uniform(0.3, 1, system.shape)
    steps = 1e-6 * np.eye(y.size).reshape(-1, *y.shape)
    slopes = [(system.dynamics.rates(y + h) - system.dynamics.rates(y - h)).ravel() for h in steps]
    assert_allclose(system.dynamics.jacobian(y).dense(), np.transpose(slopes) / 2e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fleets": boats(efort=1)}, "fleets.boats.efort: unknown key; did you mean 'effort'"),
        ({"fleets": boats()["boats"]}, "fleets.effort: belongs under the name of a fleet"),
        ({"fleets": {"a.b": {}}}, "fleets.a.b: a fleet's name"),
        ({"fleets": {"boats": 3}}, "fleets.boats: should be a mapping"),
        ({"fleets": {"boats": {"effort": 1}}}, "fleets.boats.catchability: is required"),
        ({"fleets": boats(effort=-1)}, "fleets.boats.effort: cannot be negative"),
        ({"fleets": boats(effort="x")}, "fleets.boats.effort: is one number for the seascape"),
        ({"fleets": boats(catchability={"m": 1}, price=None)}, "catchability.m: unknown state"),
        ({"fleets": boats(catchability={"n": "q"})}, "catchability.n: undefined name 'q'"),
        ({"fleets": boats(catchability={"n": "-r"})}, "catchability.n: comes to -0.8"),
        ({"fleets": boats(price={"m": 1})}, "fleets.boats.price.m: is not caught"),
        ({"fleets": boats(cost="fishing(n)")}, "fleets.boats.cost: cannot depend on fishing"),
        ({"fleets": boats(cost={"column": "c"})}, "fleets.boats.cost: a coast has no map"),
        ({"fleets": boats(grounds=2)}, "fleets.boats.grounds: is a share"),
        ({"fleets": boats(entry="open", cost=0)}, "fleets.boats.cost: should be above 0"),
        ({"fleets": boats(entry="open", effort=0)}, "fleets.boats.effort: is where open access"),
        ({"fleets": boats(travel_cost=1)}, "fleets.boats.port: is required"),
        ({"fleets": boats(port={"y": 1})}, "fleets.boats.port: should have `x`"),
        ({"fleets": boats(port={"site": "a"})}, "fleets.boats.port: a coast has no sites"),
        ({"fleets": boats(), "reserves": {"allow": ["bots"]}}, "reserves.allow: unknown fleet"),
        ({"fleets": boats(), "sweep": {"fleets.boat.cost": [1]}}, "did you mean 'boats'"),
        ({"fleets": boats(), "sweep": {"fleets.boats.cost": [1, -1]}}, "sweep.fleets.boats.cost"),
        ({"fleets": boats(), "model": "dispersal_per_recruit"}, "fleets: need a model file"),
        ({"model": model(n="-fishing(2 * n)")}, "fishing() takes the name of a state"),
        ({"model": moving(SCHAEFER, "fishing(n)")}, "diffusion: cannot depend on fishing()"),
        ({"model": by_age(), "fleets": boats(cost="age")}, "cost: has a value for each age"),
        (
            {"model": SCHAEFER | {"outputs": {"fleet_yield": "n"}}, "fleets": boats()},
            "outputs.fleet_yield: the results of fleets already use",
        ),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(InputError) as error:
        run(**{"model": SCHAEFER, "seascape": CLOSED_COAST} | keys)
    assert message in str(error.value)
