"""The reference simulator is right, and the checks notice small errors."""

import numpy as np
import pytest

from generated import checks_in_time, checks_long_run, tolerances
from generated.cases import Case, Random
from generated.long_run import attractor, growth_when_rare, long_run_means
from generated.model import Catch, Model
from generated.seascapes import WellMixed
from generated.simulator import Simulator
from generated.trial import Trial
from generated.writer import Season

R, F, OPEN_FOR = 1.5, 20, 0.02
MORTALITY = f"F * (mod(t, 1) < {OPEN_FOR}) * fished"


def case_of(model, **parameters):
    rng = Random(0)
    model.ranges = {name: (value, value) for name, value in parameters.items()}
    seascape = WellMixed(rng, model.yearly)
    study = {"parameters": parameters, "seascape": seascape.keys, "reserves": {"fraction": 0.2}}
    return Case(model, seascape, study, set(), rng)


def short_opening():
    model = Model(
        yearly=False,
        states={"n": {"rate": f"r * n * (1 - n / K) - {MORTALITY} * n", "initial": 0.4}},
        species=[["n"]],
        catches={"n": Catch(f"{MORTALITY} * n", MORTALITY)},
        fishing_rates=["F"],
        surplus="r * n * (1 - n / K)",
        seasons=[Season("season", MORTALITY, jumps=("0", str(OPEN_FOR)))],
    )
    return case_of(model, r=R, K=1, F=F, M=0)


def delay_difference():
    model = Model(
        yearly=True,
        definitions={"s": "exp(-M - F * fished)"},
        states={
            "B": {"next": "1.5 * s * B - 0.5 * s * C + 0.2 * r * B / (1 + B / K)", "initial": 0.4},
            "C": {"next": "s * B", "initial": 0.4},
        },
        species=[["B", "C"]],
        fishing_rates=["F"],
    )
    return case_of(model, r=1.5, K=1, M=0.2, F=0.3)


def test_a_short_opening_has_the_catch_of_the_exact_periodic_solution():
    # The inverse of a logistic density relaxes exponentially, in each part of the year.
    net = R - F
    opening, closure = np.exp(-net * OPEN_FOR), np.exp(-R * (1 - OPEN_FOR))
    start = (1 - opening * closure) / (1 - closure + closure * (1 - opening) * R / net)
    catch = F / R * np.log1p(R * start * np.expm1(net * OPEN_FOR) / net)

    simulator = Simulator(short_opening(), closed=False)
    settled = attractor(simulator)
    assert settled.densities.item() == pytest.approx(start, rel=tolerances.EXACT)
    assert long_run_means(simulator, settled)["yield"] == pytest.approx(catch, rel=tolerances.EXACT)
    assert growth_when_rare(simulator, [0])[0] == pytest.approx(R - F * OPEN_FOR)


def test_a_lag_grows_at_the_root_of_its_characteristic_equation():
    survival = np.exp(-0.5)
    root = np.roots([1, -1.5 * survival - 0.3, 0.5 * survival**2]).max()
    growth, _ = growth_when_rare(Simulator(delay_difference(), closed=False), [0, 1])
    assert growth == pytest.approx(np.log(root))


def quantities_that_differ(check, case, folder):
    trial = Trial(case, folder)
    check(trial)
    return {quantity for quantity, _ in trial.differences}


@pytest.mark.parametrize(
    ("check", "quantity"),
    [
        (checks_in_time.trajectory, "average_yield"),
        (checks_long_run.steady_state, "cycle_yield"),
    ],
)
def test_a_catch_that_is_off_by_a_ten_thousandth_is_noticed(check, quantity, tmp_path):
    case = short_opening()
    case.model.catches["n"].amount += " * 1.0001"
    assert quantity in quantities_that_differ(check, case, tmp_path)


def test_a_species_without_its_lag_is_noticed(tmp_path):
    check = checks_long_run.least_protection
    assert not quantities_that_differ(check, delay_difference(), tmp_path)
    case = delay_difference()
    case.model.species = [["B"]]
    assert quantities_that_differ(check, case, tmp_path)
