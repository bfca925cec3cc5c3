"""Checks of steady states, and of the searches and plans that rest on them.

The reference does not repeat a search. It verifies notake's answer, and tries other values.
"""

import numpy as np

from . import cases, tolerances
from .long_run import UndecidedError, attractor, growth_when_rare, long_run_means
from .simulator import Simulator
from .trial import CYCLING, NO_THRESHOLD

LARGEST_SHARE = 0.9  # in reserves; displaced effort needs somewhere to go
EXPLORING = 0.001  # the default of a fleet that follows profit
POINTS = 3  # that notake tries first; growth changes sign once at most in these models


def long_run(case):
    """The means over the case's attractor, and their tolerance."""
    simulator = Simulator(case)
    settled = attractor(simulator)
    return long_run_means(simulator, settled), tolerances.of_attractor(case, settled)


def rare_growth(case, species):
    growth, residents = growth_when_rare(Simulator(case), case.model.rows(*species))
    return growth, tolerances.of_growth(case, residents)


def perhaps_fix_time(case):
    if not case.period and case.rng.chance(0.3):
        cases.add_history(case, [cases.add_trend, cases.add_phases])
        case.study["time"] = {"fixed": case.rng.choice([1, 2, 5])}
        case.features.add("fixed time")


def steady_state(trial):
    case = trial.case
    perhaps_fix_time(case)
    simulator = Simulator(case)
    settled = attractor(simulator)
    means, tolerance = long_run_means(simulator, settled), tolerances.of_attractor(case, settled)
    result = trial.run("steady_state")

    zone_means = trial.by_state(simulator.zone_means(means))
    if result["status"] == CYCLING:
        trial.compare("period", result["period"], case.period, tolerances.EXACT)
        trial.compare("cycle_mean", result["cycle_mean"], zone_means, tolerance)
        if "cycle_yield" not in result:  # it is left out if nothing is caught
            result["cycle_yield"] = 0 * result["yield"]
        trial.compare_catches(result, "cycle_", means, tolerance)
        return
    densities = trial.by_state(settled.densities[0], axis=0)
    trial.compare("density", case.seascape.by_cell(result["density"]), densities, tolerance)
    trial.compare("mean_density", result["mean_density"], zone_means, tolerance)
    trial.compare_catches(result, "", means, tolerance)
    if not case.period and settled.densities.min() > tolerances.EXACT:
        found = result["leading_eigenvalue"]
        trial.compare("leading_eigenvalue", found, settled.eigenvalue, tolerances.EIGENVALUE)


def fishing_keys(case):
    """What `msy` is to scale: the efforts of the fleets, or else the model's own rates."""
    efforts = [f"fleets.{fleet}.effort" for fleet in case.study.get("fleets", [])]
    return efforts or case.model.fishing_rates


def verify_crossing(trial, result, between, excess):
    """`excess` gives, for a value of the varied key, what is to be zero and its tolerance."""
    if result["status"] == NO_THRESHOLD:
        signs = [np.sign(excess(end)[0]) for end in between]
        trial.compare("sign without a threshold", [result["sign_above"]] * 2, signs, 0)
        return
    threshold = result["threshold"].item()
    remainder, tolerance = excess(threshold)
    trial.compare("remainder at the threshold", remainder, 0, tolerance)
    above, _ = excess(threshold + 0.05 * (between[1] - threshold))
    trial.compare("sign_above", result["sign_above"], np.sign(above), 0)


def invasion_threshold(trial):
    """Any one state names its species."""
    case = trial.case
    perhaps_fix_time(case)
    species = case.rng.choice([case.model.species[0], *case.model.species])
    key, between = fishing_keys(case)[0], [0, case.model.highest_rate]
    if "r" in case.model.ranges and case.rng.chance(0.5):
        key, between = "r", [0.05, 3]
    case.study = case.changed({key: 0.5}).study
    keys = {"vary": key, "between": between, "points": POINTS}
    result = trial.run("threshold", event="invasion", of=case.rng.choice(species), **keys)
    verify_crossing(trial, result, between, lambda x: rare_growth(case.changed({key: x}), species))


def catch_threshold(trial):
    """The carrying capacity at which the mean catch reaches a level."""
    case, between = trial.case, [0.4, 2]
    state = next(iter(case.model.catches))
    case.study = case.changed({"K": 1}).study

    def catch(capacity):
        means, tolerance = long_run(case.changed({"K": capacity}))
        return means["yield"][case.model.rows(state)].sum(), tolerance

    def excess(capacity):
        amount, tolerance = catch(capacity)
        return amount - level, tolerance + tolerances.PEAK

    level = round(float(catch(1)[0]), 3) + 0.001
    keys = {"vary": "K", "between": between, "points": POINTS, "level": level}
    result = trial.run("threshold", event="zero", of="yield", select={"state": state}, **keys)
    verify_crossing(trial, result, between, excess)


def least_protection(trial):
    """notake finds the species itself, under fishing so heavy that some need reserves."""
    case = trial.case
    heavy = {key: case.rng.number(0.4, 1) * case.model.highest_rate for key in fishing_keys(case)}
    if "r" in case.model.ranges:
        heavy["r"] = case.rng.number(0.8, 2)
    case.study = case.changed(heavy).study
    result = trial.run("least_protection", between=[0, LARGEST_SHARE], points=POINTS)

    needs = result["species_threshold"]
    for species in case.model.species:
        shares = needs.sel(state=species).values
        trial.compare("one species, one threshold", shares, shares[[0] * len(species)], 0)
        tried = LARGEST_SHARE if np.isnan(shares[0]) else shares[0].item()
        growth, tolerance = rare_growth(case.changed({"reserves.fraction": tried}), species)
        if np.isnan(shares[0]):
            trial.require("never kept", growth < 0, f"{species} grows at {growth} at most")
        elif tried < tolerances.EXACT:  # on zones, the least reserve of any size may do
            trial.require("needs no reserve", growth > 0, f"{species} grows at {growth} without")
        else:
            trial.compare("growth at the least protection", growth, 0, tolerance)
    if np.isfinite(needs).all():
        trial.compare("least protection", result["threshold"], needs.max(), tolerances.EXACT)
    if result["threshold"] > tolerances.EXACT:
        name = result["limiting_species"].item()
        limiting = set(case.model.declared.get(name) or name.split("+"))
        is_species = limiting in map(set, case.model.species)
        trial.require("species", is_species, f"{limiting} is none of {case.model.species}")


def msy(trial):
    """notake finds the rates to vary itself. No rate may yield more than the one it reports."""
    case, limit = trial.case, trial.case.model.highest_rate
    result = trial.run("msy", joint=False, F_limit=limit)
    keys = fishing_keys(case)
    if "fleets" not in case.study:  # the model's own rates are reported as they are outside
        case = case.changed({"reserves.displaced_effort": "vanishes"})
    greatest = max(case.greatest(key) for key in keys)

    def total_yield(rate):
        means, tolerance = long_run(case.scaled(keys, rate / greatest))
        return means["yield"].sum(), tolerance + tolerances.PEAK

    best, peak = result["F_msy"].item(), result["msy"].item()
    trial.compare("msy", peak, *total_yield(best))
    for rate in {0.98 * best, min(1.02 * best, limit), 0.5, limit}:
        amount, tolerance = total_yield(rate)
        is_lower = amount <= peak + tolerance * max(peak, 1)
        trial.require("msy is the peak", is_lower, f"{amount} at {rate}, over {peak} at {best}")

    collapse = result["F_collapse"].item()
    if len(case.model.species) == 1 and 0 < collapse < np.inf:
        collapsing = case.scaled(keys, collapse / greatest)
        growth, tolerance = rare_growth(collapsing, case.model.species[0])
        trial.compare("growth at F_collapse", growth, 0, tolerance)


def responsive_fleet(trial):
    """The fish are at rest under the effort that notake reports, and so is that effort."""
    case, boats = trial.case, trial.case.study["fleets"]["boats"]
    entry, spread = case.rng.choice([("open", "even"), ("fixed", "profit"), ("open", "profit")])
    boats |= {"entry": entry, "spread": spread, "cost": case.rng.number(0.1, 0.6)}
    case.features |= {f"{entry} entry", f"{spread} spread"}
    result = trial.run("steady_state")
    if result["status"] == CYCLING:
        raise UndecidedError("effort and fish cycle together")

    effort = case.seascape.by_cell(result["local_effort"].sel(fleet="boats"))
    simulator = Simulator(case, local_efforts={"boats": effort})
    settled = attractor(simulator)
    densities = trial.by_state(settled.densities[0], axis=0)
    trial.compare("density", case.seascape.by_cell(result["density"]), densities, tolerances.EXACT)
    trial.compare_catches(result, "", long_run_means(simulator, settled), tolerances.EXACT)

    total = simulator.mean(effort).item()
    if total == 0:  # then not even a trace of effort pays
        trace = Simulator(case.changed({"fleets.boats.effort": tolerances.EXACT}))
        profit = trace.measures(0, settled.densities)["fleet_profit"][0]
        trial.require("no effort pays", profit < 0, f"a trace of effort earns {profit}")
        return
    _, _, profit = simulator.account(simulator.scope(0, settled.densities), "boats")
    mean_pay = simulator.mean(profit).item() / total
    if entry == "open":
        trial.compare("open access breaks even", mean_pay, 0, tolerances.EXACT)
    if spread == "profit":
        even = simulator.effort_pattern(0, "boats")
        fished = even > 0
        relative = effort[fished] / even[fished] * simulator.mean(even) / total
        premium = EXPLORING * (1 - 1 / relative) * (mean_pay + 2 * boats["cost"])
        pay = profit.ravel()[fished] / effort[fished]
        trial.compare("pay by place", pay - mean_pay, premium, tolerances.EXACT)


def plans(trial):
    """Each species' growth when rare, biomass and catch under two plans, and their ranks."""
    case, model = trial.case, trial.case.model
    shares = {"small": case.rng.number(0.05, 0.2), "large": case.rng.number(0.3, 0.6)}
    objective = case.rng.choice(["persistence", "biomass", *["profit"] * bool(model.catchability)])
    layouts = {name: {"fraction": share} for name, share in shares.items()}
    result = trial.run("plans", objective=objective, plans=layouts)

    found = len(result["case"])
    trial.require("species", found == len(model.species), f"{result['case'].values}")
    if found != len(model.species):
        return
    efforts = [f"fleets.{fleet}.effort" for fleet in case.study.get("fleets", [])]
    unfished, unfished_tolerance = long_run(case.scaled(efforts + model.fishing_rates, 0))
    name, invader = case.rng.choice(list(shares)), case.rng.randrange(len(model.species))
    planned, scores = case.changed({"reserves.fraction": shares[name]}), result.sel(plan=name)
    growth = rare_growth(planned, model.species[invader])
    trial.compare("persistence", scores["persistence"][invader], *growth)

    means, tolerance = long_run(planned)
    catches, biomass, most = (
        np.array([values[model.rows(*species)].sum() for species in model.species])
        for values in (means["yield"], means["overall_density"], unfished["overall_density"])
    )
    trial.compare("yield", scores["yield"], catches, tolerance)
    found = np.where(most > tolerances.EXACT, scores["biomass"] * most, biomass)
    trial.compare("biomass", found, biomass, tolerance + unfished_tolerance)
    if "fleets" in case.study:
        trial.compare("fleet_profit", scores["fleet_profit"], means["fleet_profit"], tolerance)

    if objective == "profit":
        worth = result["fleet_profit"].sum("fleet")
    else:
        worth = result[objective].min("case")
    if np.ptp(worth.values) > tolerances.SMALL_DENSITY:
        trial.compare("rank", result["rank"][worth.argmax("plan")], 1, 0)
