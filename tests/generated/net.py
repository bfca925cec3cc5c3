"""Gives each seed its study and its check. To add a check, list it in `CHECKS`."""

from collections.abc import Callable
from dataclasses import dataclass

from . import checks_in_time, checks_long_run
from .cases import draw_case
from .long_run import UndecidedError
from .trial import NoAnswerError, Trial

# A dear check takes seconds if the model has rates and seasons, so there it is drawn less often.
WEIGHT_IF_SLOW = 0.3


@dataclass
class Check:
    run: Callable  # takes a Trial
    weight: float = 1
    is_dear: bool = False
    applies: Callable = lambda case: True

    def weight_for(self, case):
        is_slow = self.is_dear and case.period and not case.model.yearly
        return self.applies(case) * self.weight * (WEIGHT_IF_SLOW if is_slow else 1)


def has_fleets(case):
    return "fleets" in case.study


def is_written(case):
    """Whether the model has the parameters r and K, and the outputs that show them."""
    return not case.model.builtin


def is_written_yearly(case):
    return is_written(case) and case.model.yearly


def is_one_species(case):
    return case.model.species == [list(case.model.states)]


def is_steady_fishery(case):
    return has_fleets(case) and not case.period


CHECKS = [
    Check(checks_in_time.trajectory, weight=3),
    Check(checks_in_time.recovery),
    Check(checks_in_time.discounted_profit, applies=has_fleets),
    Check(checks_in_time.risk_by_replay, is_dear=True, applies=is_written),
    Check(checks_in_time.moments, weight=0.7, applies=is_written_yearly),
    Check(checks_in_time.faint_noise, weight=0.7, is_dear=True, applies=is_written),
    Check(checks_in_time.random_events, weight=0.5, is_dear=True, applies=is_one_species),
    Check(checks_long_run.steady_state, weight=2),
    Check(checks_long_run.responsive_fleet, applies=is_steady_fishery),
    Check(checks_long_run.invasion_threshold, weight=1.5, is_dear=True),
    Check(checks_long_run.catch_threshold, weight=0.5, is_dear=True, applies=is_written),
    Check(checks_long_run.least_protection, is_dear=True),
    Check(checks_long_run.msy, is_dear=True),
    Check(checks_long_run.plans, is_dear=True),
]


def draw(seed):
    case = draw_case(seed)
    [check] = case.rng.choices(CHECKS, [check.weight_for(case) for check in CHECKS])
    return case, check


def try_seed(seed, folder):
    """The finished trial. Its study and that study's files are left in the folder."""
    case, check = draw(seed)
    trial = Trial(case, folder)
    try:
        check.run(trial)
    except NoAnswerError as error:
        trial.require("status", False, str(error))
    except UndecidedError:
        trial.undecided = True
    return trial
