"""What a plan can be judged by. Each entry is a value of `objective` and a key of `keep`.

Every evaluator computes the first three. A further measure is an entry with a function `of`, and
its name in `Goal.objective`; it is computed only in studies that name it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from notake.analyses.reserve_design.planning import profits, risks
from notake.analyses.reserve_design.planning.evaluator import Accuracy, PlanEvaluator
from notake.models.abilities import Ability
from notake.results import Array

if TYPE_CHECKING:
    from notake.analyses.reserve_design.planning.goal import Goal


@dataclass(frozen=True)
class PlanMeasure:
    """One thing that a plan can be judged by, and how to compute and report it."""

    result: str  # the name of its variable over cases
    about: Callable[[PlanEvaluator], tuple[str, str]]  # its long name and units
    # Its value for each of the evaluator's species (or one for all), given the study's keys and the
    # protected share of each cell. It may raise UnsolvedError.
    of: "Callable[[Goal, PlanEvaluator, Array, Accuracy], Array | float] | None" = None
    needs: Ability | None = None
    lower_is_better: bool = False
    # Whether it stands for the fishery on the trade-off curve, and not for conservation.
    economic: bool = False
    # Before any job starts: raises InputError, or returns warnings.
    check: "Callable[[Goal, PlanEvaluator], list[str]] | None" = None
    # Roughly how long `of` takes, if that is more than a steady state.
    seconds: "Callable[[Goal, PlanEvaluator], float] | None" = None


MEASURES = {
    "persistence": PlanMeasure("persistence", lambda evaluator: evaluator.persistence_about),
    "biomass": PlanMeasure("biomass", lambda _: ("biomass, share of unfished", "1")),
    "yield": PlanMeasure(
        "relative_yield",
        lambda _: ("yield, relative to even closure", "1"),
        economic=True,
        check=profits.check_yield,
    ),
    "profit": PlanMeasure(
        "profit",
        lambda _: ("profit in the long run", ""),
        profits.long_run,
        economic=True,
        check=profits.check_long_run,
    ),
    "discounted_profit": PlanMeasure(
        "discounted_profit",
        lambda _: ("discounted profit", ""),
        profits.discounted,
        economic=True,
        check=profits.check_discounted,
    ),
    "risk": PlanMeasure(
        "risk",
        lambda _: (risks.ABOUT, "1"),
        risks.risk,
        needs="equations",
        lower_is_better=True,
        check=risks.check,
        seconds=risks.seconds,
    ),
}
