"""A design's results as variables."""

import numpy as np

from notake.analyses.reserve_design.planning.choice import Choice
from notake.analyses.reserve_design.planning.designs import Designs, Solved
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.results import Result, Variable

_CHOSEN = "chosen for protection"
_SPENT = "share of all area or cost in reserves"


def design_result(
    choice: Choice, scorer: PlanScorer | None, found: Designs, *, for_cost: bool
) -> Result:
    """The maps, measures and curves of a design. `scorer` is None if no model was solved."""
    region, (best,) = choice.region, found.best.closed
    protected = choice.protected(best)
    result = Result(coords={**region.seascape.coords(), **region.features.coords()})
    result.variables = variables = {
        "chosen": region.mapped((), best, _CHOSEN),
        "protected": region.mapped((), protected, "protected share"),
        "locked": region.mapped((), choice.locks, "locked in (1) or out (-1)"),
        "selection_frequency": region.mapped(
            (), found.frequency, "share of good plans choosing it"
        ),
        "site_area": region.mapped((), region.area, "area", ""),
        "site_cost": region.mapped((), region.cost, "cost", ""),
    }
    if scorer and found.best.measures is not None:
        result.coords["case"] = scorer.coord()
        variables |= scorer.variables((), found.best.measures[0])
    if for_cost:
        variables["objective"] = objective = region.objective((), protected)
        bound = float(objective.data) if found.proven else min(found.bound, float(objective.data))
        gap = 1 - bound / objective.data if objective.data else 0.0
        variables["bound"] = Variable.of((), bound, "proven lower bound on the objective")
        variables["gap"] = Variable.of((), gap, "share of the objective above the bound", "1")
    variables |= {
        "spent": Variable.of((), _spent(choice, found.best)[0], _SPENT, "1"),
        **region.variables((), protected),
        "plans_tried": Variable.of((), found.tried, "plans tried", "1"),
        "good_plans": Variable.of((), found.good, "plans behind the selection frequency", "1"),
        "proven_optimal": Variable.of((), found.proven, "whether no plan can be better", "1"),
        "optimality": Variable.of((), found.verdict, "how far the design can be trusted"),
    }
    if scorer and found.curve is not None:
        result.coords["option"] = _numbers("option", found.curve, "plan on the trade-off curve")
        variables |= _trade_off(choice, scorer, found, found.curve)
    if len(found.compact):
        about = "plan on the compactness curve"
        result.coords["compactness"] = _numbers("compactness", found.compact, about)
        variables |= _compactness(choice, None if for_cost else scorer, found)
    return result


def _numbers(dim: str, plans: Solved, about: str) -> Variable:
    return Variable((dim,), np.arange(1, len(plans) + 1), about, "1")


def _spent(choice: Choice, plans: Solved) -> np.ndarray:
    return np.asarray(choice.spent(plans.closed) / (choice.prices.sum() or 1))


def _trade_off(
    choice: Choice, scorer: PlanScorer, found: Designs, curve: Solved
) -> dict[str, Variable]:
    assert curve.measures is not None
    assert found.best.measures is not None
    best, bend = found.best.measures[0], found.knee
    at_knee = np.full_like(best, np.nan) if bend is None else curve.measures[bend]
    closed = np.full(len(choice.item), np.nan) if bend is None else curve.closed[bend]
    variables = {}
    for name, measure in zip(("conservation", "yield"), scorer.trade_off, strict=True):
        variables[f"chosen_{name}"] = scorer.variable((), best, measure)
        variables[f"knee_{name}"] = scorer.variable((), at_knee, measure)
        variables[f"curve_{name}"] = scorer.variable(("option",), curve.measures, measure)
    number = np.nan if bend is None else bend + 1
    return variables | {
        "knee_option": Variable.of((), number, "option at the knee of the trade-off curve", "1"),
        "knee_chosen": choice.region.mapped((), closed, f"{_CHOSEN} at the knee"),
        "curve_spent": Variable(("option",), _spent(choice, curve), _SPENT, "1"),
        "curve_chosen": choice.region.mapped(("option",), curve.closed, _CHOSEN),
    }


def _compactness(choice: Choice, scorer: PlanScorer | None, found: Designs) -> dict[str, Variable]:
    """Without `scorer`, it is cost that compactness is traded against."""
    dims, plans = ("compactness",), found.compact
    accounts = choice.region.variables(dims, choice.protected(plans.closed))
    objective = accounts["cost"]
    if scorer and plans.measures is not None:
        objective = scorer.variable(dims, plans.measures, scorer.objective)
    variables = {
        "compact_boundary": accounts["boundary"],
        "compact_objective": objective,
        "compact_chosen": choice.region.mapped(dims, plans.closed, _CHOSEN),
    }
    if found.weights is not None:
        variables["compact_weight"] = Variable(dims, found.weights, "boundary weight that gives it")
    return variables
