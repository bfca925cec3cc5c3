"""Checks of what happens after reserves are established, with and without chance."""

from itertools import pairwise

import numpy as np

from . import cases, tolerances
from .long_run import attractor, growth_when_rare, long_run_means
from .simulator import Simulator

YEARS = 4
TIMES = range(YEARS + 1)


def records(simulator, densities):
    """The densities at each time, and the measures then."""
    history = [densities]
    for start, end in pairwise(TIMES):
        history.append(simulator.run(history[-1], start, end))
    measures = [simulator.measures(t, then) for t, then in zip(TIMES, history, strict=True)]
    return history, {key: np.array([then[key] for then in measures]) for key in measures[0]}


def compare_trajectory(trial, result, simulator, start, tolerance):
    history, measures = records(simulator, start)
    densities = trial.by_state(np.concatenate(history), axis=1)
    found = trial.case.seascape.by_cell(result["density"])
    trial.compare("density", found, densities, tolerance, floor=tolerances.SMALL_DENSITY)
    zone_means = trial.by_state(simulator.zone_means(measures))
    trial.compare("mean_density", result["mean_density"], zone_means, tolerance)
    trial.compare_catches(result, "", measures, tolerance)
    return history, measures


def trajectory(trial):
    """Densities and catches at each record, and their averages as integrals."""
    case = trial.case
    cases.add_history(case)
    before, last = case.rng.choice([0, 2]), case.rng.choice([2, 3])
    if case.period in (2, 3):  # `cycle_mean` is over whole cycles
        last = case.period
    earlier = {"M": case.rng.number(0.2, 0.6)} if before and case.rng.chance(0.3) else {}
    floor = {case.rng.choice(list(case.model.states)): 0.5} if case.rng.chance(0.2) else {}
    if case.model.builtin:  # its fecundity is set by M
        earlier = {}
    keys = {"years_before": before, "before": earlier, "floor": floor, "average_years": last}
    result = trial.run("trajectory", years=YEARS, every=1, **keys)

    simulator, tolerance = Simulator(case), tolerances.of_run(case)
    start = Simulator(case.changed(earlier)).run(simulator.initial, -before, 0)
    start = np.maximum(start, simulator.stack(floor, like=start))
    history, _ = compare_trajectory(trial, result, simulator, start, tolerance)
    averages = simulator.averages(history[YEARS - last], YEARS - last, YEARS)
    trial.compare_catches(result, "average_", averages, tolerance)
    zone_means = trial.by_state(simulator.zone_means(averages))
    trial.compare("cycle_mean", result["cycle_mean"], zone_means, tolerance)

    leaks = "diffusion" in case.features and case.seascape.keys.get("ends") == "absorbing"
    if case.model.surplus and not leaks and "events" not in case.study:
        # What the stock produced and does not hold any more was caught.
        stock = case.model.species[0]
        totals = case.seascape.by_cell(result["density"].sel(state=stock).sum("state"))
        gain = simulator.mean(totals[YEARS] - totals[YEARS - last]).item() / last
        caught = result["average_yield"].sel(state=stock).sum()
        trial.compare("mass balance", caught, averages["surplus"] - gain, tolerance)


def recovery(trial):
    """The run from the fished state, and the final catch over whole years beside the old one."""
    case = trial.case
    simulator, unprotected = Simulator(case), Simulator(case, closed=False)
    old = attractor(unprotected)
    lost = np.flatnonzero(old.densities[0].max(axis=1) < tolerances.EXACT)
    final = attractor(simulator, without=lost)
    result = trial.run("recovery", years=YEARS, every=1)

    old_catch = trial.by_state(long_run_means(unprotected, old)["yield"])
    final_catch = trial.by_state(long_run_means(simulator, final)["yield"])
    tolerance = tolerances.of_attractor(case, old) + tolerances.of_attractor(case, final)
    if old.densities.min() > tolerances.SMALL_DENSITY:
        compare_trajectory(trial, result, simulator, old.densities, tolerance)
    caught = old_catch > tolerances.SMALL_DENSITY
    if caught.any():
        found = result["final_yield_ratio"].values * old_catch
        trial.compare("final_yield_ratio", found[caught], final_catch[caught], tolerance)


def discounted_profit(trial):
    """The present value of a plan, with prices, efforts or conditions that change."""
    case, rate = trial.case, 0.1
    cases.add_history(case, [cases.add_trend, cases.add_phases])
    plans = {"open": {"allow": ["boats"]}, "closed": {"allow": []}}
    keys = {"horizon": YEARS, "discount_rate": rate, "start": "initial"}
    result = trial.run("plans", objective="discounted_profit", plans=plans, **keys)

    for name, plan in plans.items():
        simulator = Simulator(case.changed({"reserves.allow": plan["allow"]}))
        profit = simulator.integrals(simulator.initial, 0, YEARS, rate)["fleet_profit"].sum()
        found = result["objective"].sel(plan=name)
        trial.compare("discounted_profit", found, profit, tolerances.of_run(case))


def add_noise(case, sd):
    name = case.rng.choice(["r", "K"])
    case.study["noise"] = {name: {"sd": sd, "autocorrelation": case.rng.choice([0, 0.6])}}
    case.features.add("noise")
    return name


def replayed(trial, noisy, replicate):
    """One history from notake, and a simulator with the factors that its output reveals."""
    result = trial.run("trajectory", years=YEARS, every=1, seed=1, replicate=replicate)
    plain = Simulator(trial.case)
    usual = [plain.mean(plain.scope(t, plain.initial)[noisy]).item() for t in TIMES]
    factors = {"time": TIMES, "values": result[f"seen_{noisy}"].values / usual}
    trial.require("noise", np.ptp(factors["values"]) > tolerances.EXACT, "the factor is constant")
    return result, Simulator(trial.case, factors={noisy: factors})


def risk_by_replay(trial):
    """Each history follows its factors, and `risk` holds the statistics of those histories."""
    case, replicates = trial.case, 3
    cases.add_history(case)
    noisy, tolerance = add_noise(case, sd=0.4), tolerances.of_run(case)
    densities, catches = [], []
    for replicate in range(replicates):
        result, simulator = replayed(trial, noisy, replicate)
        _, measures = compare_trajectory(trial, result, simulator, simulator.initial, tolerance)
        densities.append(trial.by_state(measures["overall_density"]))
        catches.append(trial.by_state(simulator.averages(simulator.initial, 0, YEARS)["yield"]))

    state, lows = next(iter(case.model.states)), np.minimum.accumulate(densities, axis=1)[..., 0]
    level = 1.01 * float(np.median(lows[:, -1]))
    keys = {"replicates": replicates, "seed": 1, "below": {state: level}}
    result = trial.run("risk", years=YEARS, every=1, **keys)
    expected = np.mean(densities, axis=0)
    trial.compare("expected density", result["expected_overall_density"], expected, tolerance)
    trial.compare("average_yield", result["average_yield"], np.mean(catches, axis=0), tolerance)
    found, at_records = result["risk"].sel(state=state).values, np.mean(lows < level, axis=0)
    if not case.model.yearly:  # a collapse between two records counts too
        found = np.minimum(found, at_records)
    trial.compare("risk", found, at_records, tolerances.EXACT)


def moments(trial):
    """The first year's recruits are in proportion to r, so their mean and spread are known."""
    case, replicates, sd = trial.case, 2000, 0.4
    case.study["noise"] = {"r": {"sd": sd, "autocorrelation": case.rng.choice([0, 0.6])}}
    case.features.add("noise")
    result = trial.run("risk", years=1, replicates=replicates, seed=case.rng.randrange(1000))

    def after_a_year(factor):
        simulator = Simulator(case, factors={"r": {"time": [0], "values": [factor]}})
        return trial.by_state(simulator.mean(simulator.step(0, simulator.initial)).ravel())

    mean, recruits = after_a_year(1), after_a_year(1) - after_a_year(0)
    error = recruits * np.sqrt(np.expm1(sd**2) / replicates)
    allowed = tolerances.STANDARD_ERRORS * error + tolerances.EXACT
    found = result["expected_overall_density"].sel(time=1)
    trial.compare("mean under noise", (found - mean) / allowed, 0 * mean, 1)

    # The variance of lognormal numbers is estimated with a relative variance of (kurtosis - 1) / n.
    kurtosis = np.exp(4 * sd**2) + 2 * np.exp(3 * sd**2) + 3 * np.exp(2 * sd**2) - 3
    tolerance = tolerances.STANDARD_ERRORS * np.sqrt((kurtosis - 1) / replicates)
    found = result["expected_overall_density_se"].sel(time=1)
    trial.compare("variance under noise", found**2, error**2, tolerance, floor=tolerances.EXACT)


def faint_noise(trial):
    """As the noise vanishes, stochastic growth becomes the growth when rare."""
    case = trial.case
    species = case.rng.choice(case.model.species)
    growth, residents = growth_when_rare(Simulator(case), case.model.rows(*species))
    add_noise(case, sd=tolerances.EXACT)
    result = trial.run("stochastic_growth", of=[species[0]], years=60, burn_in=120, replicates=4)

    tolerance = tolerances.of_growth(case, residents)
    result = result.sel(state=species[0])
    trial.compare("growth_without_chance", result["growth_without_chance"], growth, tolerance)
    tolerance += tolerances.STOCHASTIC_GROWTH
    trial.compare("stochastic_growth", result["stochastic_growth"], growth, tolerance)


def random_events(trial):
    """Storms that spare a share s of the fish add their rate times log s to the growth rate."""
    case, rate, share, years, replicates = trial.case, 0.5, 0.4, 60, 32
    [species] = case.model.species
    growth, _ = growth_when_rare(Simulator(case), case.model.rows(*species))
    case.study["events"] = {"storm": {"rate": rate, "survive": dict.fromkeys(species, share)}}
    case.features.add("random events")
    keys = {"years": years, "burn_in": 60, "replicates": replicates}
    result = trial.run("stochastic_growth", seed=case.rng.randrange(1000), **keys)

    # The count of storms is Poisson. Twins may share theirs, so only half of them are independent.
    error = -np.log(share) * np.sqrt(rate / (years * replicates / 2))
    found = result["stochastic_growth"].sel(state=species[0]) - rate * np.log(share)
    trial.compare("growth under storms", found - growth, 0, tolerances.STANDARD_ERRORS * error)
