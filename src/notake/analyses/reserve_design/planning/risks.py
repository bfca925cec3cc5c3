"""The risk of collapse as a measure of plans. Every plan meets the same random histories."""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from notake.analyses.reserve_design.planning.evaluator import Accuracy, PlanEvaluator
from notake.errors import InputError
from notake.models.measures import Total
from notake.results import Array, Result, Variable

if TYPE_CHECKING:
    from notake.analyses.dynamics._margins import Margins
    from notake.analyses.reserve_design.planning.communities import CommunityEvaluator
    from notake.analyses.reserve_design.planning.goal import Goal

ABOUT = "risk of collapse"
_kept: "WeakKeyDictionary[PlanEvaluator, Margins]" = WeakKeyDictionary()


def _prepared(goal: "Goal", evaluator: PlanEvaluator) -> "tuple[CommunityEvaluator, Margins]":
    from notake.analyses.dynamics._margins import Margins
    from notake.analyses.reserve_design.planning.communities import CommunityEvaluator

    if not isinstance(evaluator, CommunityEvaluator):
        message = f"needs a model file, and model {evaluator.problem.model.name} is not one"
        raise InputError(f"{message}; judge plans by another measure", key="analysis.risk")
    if goal.risk is None:
        message = "is required to judge plans by risk; add one such as {years: 50, below: {n: 0.1}}"
        raise InputError(message, key="analysis.risk")
    if evaluator not in _kept:
        _kept[evaluator] = Margins(evaluator.problem, goal.risk)
    return evaluator, _kept[evaluator]


def _levels_of_species(community: "CommunityEvaluator", margins: "Margins") -> Array:
    """Over (species, level), 1 where the level is on its states. One on an output is everyone's."""
    measures = margins.levels.measures.values()
    return np.array(
        [
            [not isinstance(own, Total) or bool({*own.rows} & {*rows}) for own in measures]
            for rows in community.groups
        ],
        float,
    )


def check(goal: "Goal", evaluator: PlanEvaluator) -> list[str]:
    community, margins = _prepared(goal, evaluator)
    warnings, counted = margins.check(), _levels_of_species(community, margins).any(axis=0)
    for name in np.array(list(margins.levels.measures))[~counted]:
        message = f"has a level for {name}, which is not among the species that count; "
        raise InputError(f"{message}add it to `species`, or remove its level", key="analysis.risk")
    return warnings


def seconds(goal: "Goal", evaluator: PlanEvaluator) -> float:
    return _prepared(goal, evaluator)[1].seconds


def risk(goal: "Goal", evaluator: PlanEvaluator, protected: Array, accuracy: Accuracy) -> Array:
    """For each species, the share of replicates that fall below any of its levels."""
    community, margins = _prepared(goal, evaluator)
    fallen = margins.lowest(community.warnings, community.system_under(protected)) < 0
    return np.asarray((_levels_of_species(community, margins) @ fallen > 0).mean(axis=1))


def add_risk_errors(result: Result, goal: "Goal") -> None:
    """Beside each risk, its binomial standard error. For a mean of risks that is an upper bound."""
    for name, own in list(result.variables.items()):
        if goal.risk and own.long_name.endswith(ABOUT):
            error = np.sqrt(own.data * (1 - own.data) / goal.risk.replicates)
            about = f"standard error of the {own.long_name}"
            result.variables[f"{name}_se"] = Variable.of(own.dims, error, about, "1")
