"""The map of what protecting a little more of each place would add to the objective."""

from collections.abc import Sequence

import numpy as np

from notake.analyses.reserve_design.planning.evaluator import YIELD, PlanEvaluator
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.errors import UnsolvedError
from notake.results import Array, Result, Variable
from notake.seascapes.types.grid import Grid
from notake.seascapes.types.sites import Sites

# For each case, its evaluator and the protected share of each cell.
Plan = Sequence[tuple[PlanEvaluator, Array]]


def add_marginal_values(result: Result, scorer: PlanScorer, plans: Sequence[Plan] | None) -> None:
    """Adds `marginal_value` over the result's `plan`, if it has one, and then cases and places.

    Only model files on sites or a grid have it. It is unknown for plans that are empty.
    """
    first, measure = scorer.evaluators[0], scorer.objective
    seascape = scorer.problem.seascape
    if not first.has_slopes or measure > YIELD or not isinstance(seascape, Sites | Grid):
        return
    if any(own.seascape.cells != seascape.cells for own in scorer.evaluators):
        return
    dims = ("plan",) * ("plan" in result.coords)
    count = len(result.coords["plan"].data) if dims else 1
    values = np.full((count, len(scorer.names), seascape.cells), np.nan)
    for plan, row in zip(plans or [], values, strict=False):
        if plan:
            row[:] = np.vstack([_slopes(own, p, measure, result.warnings) for own, p in plan])
    levels = scorer.reference_levels[:, measure, None]
    values = seascape.spread(values / np.where(levels > 0, levels, 1))
    about, units = scorer.about(measure)
    result.variables["marginal_value"] = Variable(
        (*dims, "case", *seascape.dims),
        values if dims else values[0],
        f"marginal value of protection for {about.split(',')[0].split(' (')[0]}",
        units,
    )


def _slopes(evaluator: PlanEvaluator, protected: Array, measure: int, warnings: list[str]) -> Array:
    try:
        return evaluator.slopes(protected, "exact", [measure])[..., measure].T
    except UnsolvedError as error:
        warnings.append(f"there are no marginal values, since {error}")
        return np.full((len(evaluator.names), len(protected)), np.nan)
