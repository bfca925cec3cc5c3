"""age_structured against closed forms, a Leslie matrix, and the per-recruit models."""

import numpy as np
import pytest
from networks import random_network, write_sites
from scipy.optimize import minimize_scalar
from support import ROOT, SOLVED, run, shared_data

from notake import InputError
from notake.io.yaml_files import read_yaml

# Most tests share these 12 ages, since equations are compiled anew for each greatest age.
LIFE = {"M": 0.3, "F": 0.25, "kappa": 0.4, "t0": -0.5, "a_F": 2, "a_50": 3, "a_max": 12}
LIFE |= {"critical_lep": 0.2}
AGES = np.arange(1, 13)
SIZE = 1 - np.exp(-0.4 * (AGES + 0.5))
WELL_MIXED = {"seascape": {"type": "well_mixed"}, "reserves": {"fraction": 0}}


def aged(analysis="steady_state", keys=None, **parameters):
    return run("age_structured", analysis, parameters=LIFE | parameters, **(keys or {}))


def survivors(rates):
    return np.exp(rates - np.cumsum(rates))


def test_an_open_population_fills_in_as_the_closed_form_says():
    M, F = 0.6, 0.3
    found = aged("recovery", recruitment="open", M=M, F=F, a_max=40)
    reserve = found.sel(zone="reserve", measure="fishable_number")
    final = np.expm1(-M - F) / np.expm1(-M)
    assert reserve.final_ratio == pytest.approx(final)
    np.testing.assert_allclose(reserve.ratio, final - (final - 1) * np.exp(-M * found.time), 1e-8)
    assert reserve.years_to_final == np.ceil(np.log((final - 1) / (0.05 * final)) / M)
    biomass = found.sel(zone="reserve", measure="fishable_biomass")
    assert biomass.final_ratio > final
    assert biomass.years_to_final > reserve.years_to_final
    # No larvae or adults make up for the closed area.
    assert (found.yield_dip, found.final_yield_ratio) == pytest.approx((0.3, 0.7))
    assert found.yield_dip_ends.isnull()


@pytest.mark.parametrize("by_length", [False, True])
def test_logistic_selectivity_and_maturity_give_the_per_recruit_equilibrium(by_length):
    keys = {"L_inf": 50, "weight": 1e-5, "alpha": 3.1, "beta": 3.4, "R_max": 7}
    scale, capture, mature, widths = AGES, 2, 3, (1.5, 0.7)
    if by_length:
        scale, capture, mature, widths = 50 * SIZE, 33, 38, (6, 3)
        keys |= {"L_F": capture, "L_50": mature}
    found = aged(keys=WELL_MIXED, selectivity_width=widths[0], maturity_width=widths[1], **keys)
    selected = 1 / (1 + 19.0 ** ((capture - scale) / widths[0]))
    maturity = 1 / (1 + 19.0 ** ((mature - scale) / widths[1]))
    Z, eggs, mass = 0.3 + 0.25 * selected, maturity * SIZE**3.4, 1e-5 * (50 * SIZE) ** 3.1
    lep = eggs @ survivors(Z) / (eggs @ survivors(0.3 + 0 * Z))
    n = 7 * (1 - 0.2 / lep) * survivors(Z)
    np.testing.assert_allclose(found.n_by_age.sel(zone="fished"), n, 1e-8)
    assert found["yield"].item() == pytest.approx(n @ (mass * (1 - 0.3 / Z) * -np.expm1(-Z)))
    assert found.spawning_biomass.item() == pytest.approx(n @ (maturity * mass))


def test_a_length_stands_for_the_first_age_that_reaches_it():
    by_length = aged(L_inf=50, L_F=50 * SIZE[3] - 0.01, L_50=50 * SIZE[3] + 0.01)
    np.testing.assert_allclose(by_length.n_by_age, aged(a_F=4, a_50=5).n_by_age)


def test_a_rare_stock_changes_at_the_rate_of_its_leslie_matrix():
    eggs = SIZE**3 * (AGES >= 3)
    leslie = np.diag(np.exp(-0.3 - 1.5 * (AGES[:-1] >= 2)), -1)
    leslie[0] = eggs / (0.2 * eggs @ np.exp(-0.3 * (AGES - 1)))
    rate = np.log(np.abs(np.linalg.eigvals(leslie)).max())
    assert rate < 0
    assert aged(keys=WELL_MIXED, F=1.5).leading_eigenvalue == pytest.approx(rate)


def test_a_declining_closed_population_goes_on_falling_after_protection():
    analysis = {"type": "recovery", "start": "initial", "years_before": 30, "years": 150}
    found = aged(analysis, {"reserves": {"fraction": 1}}, F=1, a_50=6)
    numbers = found.ratio.sel(zone="reserve", measure="n").values
    assert (numbers[1:3] < 1).all()
    assert numbers[-1] > 10


def test_it_tends_to_dispersal_per_recruit_as_the_step_shrinks(tmp_path):
    matrix, area = random_network(1, 6)
    place = {"seascape": write_sites(tmp_path, matrix, area=area), "reserves": {"sites": [2, 3]}}
    limit = run("dispersal_per_recruit", parameters=LIFE, **place)
    errors = []
    for steps in (1, 2, 4):
        rates = {name: LIFE[name] / steps for name in ("M", "F", "kappa")}
        ages = {name: LIFE[name] * steps for name in ("t0", "a_F", "a_50", "a_max")}
        found = aged(keys=place, **rates, **ages)
        recruits = found.n_by_age.sel(age=1).values
        zones = [np.isin(np.arange(1, 7), [2, 3]) == inside for inside in (True, False)]
        exact = [limit.recruits.values[zone].sum() / area[zone].sum() for zone in zones]
        errors.append([*(recruits / exact - 1), found["yield"].item() / limit["yield"].item() - 1])
    coarse, middle, fine = np.array(errors)
    np.testing.assert_allclose(fine / middle, 0.5, atol=0.06)
    # Richardson's extrapolation of first and second order, to no step at all.
    np.testing.assert_allclose((coarse - 6 * middle + 8 * fine) / 3, 0, atol=2e-3)


@pytest.mark.slow
def test_reserves_and_effort_control_give_the_same_greatest_yield():
    """Hastings & Botsford (1999), whose fish are all alike and are caught after natural deaths."""
    pulsed = read_yaml(ROOT / "src/notake/models/builtin/age_structured.yaml")
    pulsed["states"]["n"]["harvest"] = "n * exp(-M) * (1 - exp(-fishing_rate))"
    alike = {"M": 0.5, "alpha": 0, "beta": 0, "a_F": 1, "a_50": 1, "a_max": 40, "critical_lep": 0.5}
    exact = (1 - np.sqrt(0.5)) ** 2

    def catch(model, F, fraction):
        keys = {"parameters": alike | {"F": F}, "reserves": {"fraction": fraction}}
        return run(model, **keys)["yield"].item()

    # Both are greatest where lifetime egg production is the square root of critical_lep.
    lep, one_year = np.sqrt(0.5), -np.expm1(-0.5)
    F, fraction = -np.log1p(-one_year / lep) - 0.5, (lep - one_year) / (1 - one_year)
    assert catch(pulsed, F, 0) == pytest.approx(exact)
    assert catch(pulsed, 40, fraction) == pytest.approx(exact)
    # Under Baranov's equation, intense fishing also takes those that would have died that year.
    best = minimize_scalar(lambda x: -catch("age_structured", 1e9, x), bounds=(0.2, 0.9))
    assert (best.x, -best.fun) == pytest.approx((fraction, exact * np.exp(0.5)), rel=1e-4)


def test_least_protection_is_where_mean_egg_production_is_critical():
    eggs = SIZE**3 * (AGES >= 3)
    lep = eggs @ survivors(0.3 + 1.5 * (AGES >= 2)) / (eggs @ np.exp(-0.3 * (AGES - 1)))
    found = aged("least_protection", F=1.5)
    assert found.threshold == pytest.approx((0.2 - lep) / (1 - lep), rel=1e-4)


def test_design_finds_the_best_site(tmp_path):
    seascape = write_sites(tmp_path, random_network(2, 4)[0])
    found = aged({"type": "design", "budget": 0.25, "curve_points": 0}, {"seascape": seascape})
    each = {str(site): {"reserves.sites": [site]} for site in range(1, 5)}
    totals = aged(keys={"seascape": seascape, "scenarios": each}).density.sum(["site", "state"])
    assert found.chosen.values.ravel().tolist() == (totals == totals.max()).values.tolist()


def test_sobol_sampling_sees_that_growth_leaves_open_numbers_alone():
    sample = {"method": "sobol", "n": 8, "seed": 1, "ranges": ["M", "kappa"]}
    found = aged(keys={"sample": sample}, recruitment="open")
    assert (found.status == SOLVED).all()
    total = found.mean_density_ST.sel(zone="reserve", state="n")
    assert total.sel(parameter="kappa") == pytest.approx(0, abs=1e-9)
    assert total.sel(parameter="M") > 0


@pytest.mark.parametrize(
    ("values", "remedy"),
    [({"a_50": 13}, "lower a_50"), ({"L_F": 1.5}, "lower a_F or L_F"), ({"kappa": 0}, "is 0")],
)
def test_an_impossible_life_history_is_refused(values, remedy):
    with pytest.raises(InputError, match=f"parameters: model age_structured requires .*{remedy}"):
        aged(**values)


def test_a_value_from_a_table_is_not_illustrative_for_equalling_the_default():
    found = aged(keys={"table": {"rows": {"one": {"M": 0.2}}}}, kappa=0.2)
    assert found.attrs["illustrative_parameters"] == "kappa"


def test_a_fleet_can_take_the_place_of_F():
    fleets = {"boats": {"effort": 0.5, "catchability": {"n": "0.5 * selected"}}}
    found = aged(keys={"fleets": fleets}, F=0)
    plain = aged(keys={"reserves": {"displaced_effort": "moves"}})
    np.testing.assert_allclose(found.n_by_age, plain.n_by_age)
    assert found.fleet_yield.item() == pytest.approx(plain["yield"].item())


@pytest.mark.slow
def test_a_table_of_california_species_gives_the_closed_form():
    table = {
        "file": shared_data("california_species/life_histories.csv"),
        "columns": {"kappa": "k", "t0": "t0", "M": "M", "F": "F", "a_max": "A", "a_F": "Af"},
        "only": ["Cabezon", "California scorpionfish", "Bocaccio"],
        "optional": ["F"],
    }
    parameters = {"recruitment": "open", "F": 0.1}
    found = run("age_structured", "recovery", table=table, parameters=parameters)
    M, Z, ages = found.M, found.M + found.F.fillna(0.1), found.a_max - found.a_F + 1
    exact = np.expm1(-M * ages) / np.expm1(-M) * np.expm1(-Z) / np.expm1(-Z * ages)
    np.testing.assert_allclose(
        found.final_ratio.sel(zone="reserve", measure="fishable_number"), exact
    )
