"""The row of numbers that a search keeps for each plan, and the scores made of it."""

from collections.abc import Mapping

import numpy as np

from notake.analyses.reserve_design.planning.choice import Choice
from notake.analyses.reserve_design.planning.evaluator import BIOMASS, PERSISTENCE, YIELD
from notake.analyses.reserve_design.planning.scoring import PlanScorer
from notake.errors import InputError, listing, suggest
from notake.results import Array, Indices
from notake.solvers.subsets.budget import Subsets
from notake.solvers.subsets.constrained import Aim
from notake.solvers.subsets.ledger import Score, scored

COST, BOUNDARY = -2, -1  # their places in a plan's row
_TIE = 1e-11  # scores that differ by less than this share are equal but for rounding
Levels = Mapping[str, float | Mapping[str, float]]


class Aims:
    """Turns a plan's measures into the row of numbers that a search compares, and scores it.

    A row holds the merits (see `PlanScorer.merits`) of every case, then the plan's cost, and then
    the length of its boundary. `floors` holds the least that `keep` allows of each.
    """

    def __init__(self, scorer: PlanScorer, choice: Choice, keep: Levels) -> None:
        self.scorer, self.choice = scorer, choice
        self.for_cost = scorer.goal.objective == "cost"
        self.floors = np.append(_floors(scorer, keep), [-np.inf] * 2)
        self.objective = self._cheapness if self.for_cost else self.of(scorer.objective)

    def rows(self, subsets: Subsets, measures: Array) -> Array:
        """The row of each subset, from its measures, shape (plans, case, measure)."""
        merits = self.scorer.merits(measures).reshape(len(subsets), -1)
        cost = self.choice.fixed_cost + subsets @ self.choice.costs
        return np.column_stack([merits, cost, self.choice.constraints.boundary.length(subsets)])

    def effects(self, subset: Subsets, row: Array, by_cell: Array) -> Array:
        """What flipping each item adds to a row, from the changes in each cell's measures."""
        merits = self.scorer.shares(by_cell) * self.scorer.signs
        # The merit of a species that dies out is its distance from persisting.
        gone = self.by_case(row)[:, BIOMASS] < 0
        for measure in (BIOMASS, YIELD):
            merits[:, gone, measure] += np.nan_to_num(merits[:, gone, PERSISTENCE])
        cost = np.where(subset, -self.choice.costs, self.choice.costs)
        lengths = self.choice.constraints.boundary.flip_effects(subset)
        return np.column_stack(
            [self.choice.by_item(merits.reshape(len(merits), -1)), cost, lengths]
        )

    def by_case(self, rows: Array) -> Array:
        """The merits in these rows, shape (..., case, measure)."""
        shape = len(self.scorer.names), len(self.scorer.columns)
        return rows[..., :COST].reshape(*rows.shape[:-1], *shape)

    def of(self, measure: int) -> Score:
        """The score that is one measure, combined over the cases."""
        return lambda rows: self.scorer.combined(self.by_case(rows), measure)

    def mean_biomass(self, rows: Array) -> Array:
        return np.asarray(self.by_case(rows)[..., BIOMASS].mean(axis=-1))

    def _cheapness(self, rows: Array) -> Array:
        return np.asarray(-rows[..., COST] - self.choice.region.weight * rows[..., BOUNDARY])

    def aim(self, score: Score) -> Aim:
        return Aim(score, self.floors)

    def keeping(self, score: Score, margins: Array | float = 0.0) -> Score:
        """The score, but NaN for plans that do not keep the levels by these margins."""
        aim = Aim(score, self.floors + margins)
        return lambda rows: np.where(aim.shortfall(rows) == 0, score(rows), np.nan)

    def leaders(self, score: Score, rows: Array, count: int) -> Indices:
        """The best rows that have a score. Of plans that tie, the one with more biomass leads."""
        values = scored(score, rows)
        if not np.isfinite(values).any():
            return np.zeros(0, np.intp)
        level = np.minimum(values, tied_with(values.max()))
        order = np.lexsort((-scored(self.mean_biomass, rows), -level))[:count]
        return np.asarray(order[np.isfinite(values[order])])

    def unmet(self, row: Array) -> str:
        """In words, the levels that a plan does not keep."""
        scorer, floors, values = self.scorer, self.by_case(self.floors), self.by_case(row)
        values = values.copy()
        values[:, [BIOMASS, YIELD]] = np.maximum(values[:, [BIOMASS, YIELD]], 0)
        return listing(
            f"{scorer.columns[m]}{f' of {scorer.names[c]}' * (len(scorer.names) > 1)} at "
            f"{values[c, m] * scorer.signs[m]:.4g} instead of {floors[c, m] * scorer.signs[m]:.4g}"
            for c, m in np.argwhere(self.by_case(row) < floors)
        )


def tied_with(best: float) -> float:
    """The least score that equals `best` but for rounding."""
    return best - _TIE * abs(best)


def _floors(scorer: PlanScorer, keep: Levels) -> Array:
    """The least merit of each case and measure."""
    floors = np.full((len(scorer.names), len(scorer.columns)), -np.inf)
    species = [name for own in scorer.evaluators for name in own.names]
    for measure, levels in keep.items():
        column = scorer.columns.index(measure)
        if not isinstance(levels, Mapping):
            floors[:, column] = levels * scorer.signs[column]
            continue
        for name, level in levels.items():
            meant = [
                name in (case, own, *own.split("+"))
                for case, own in zip(scorer.names, species, strict=True)
            ]
            if not any(meant):
                remedy = suggest(name, dict.fromkeys(filter(None, [*species, *scorer.names])))
                message = f"is not among the species and cases that count; {remedy}"
                raise InputError(message, key=f"analysis.keep.{measure}.{name}")
            floors[meant, column] = level * scorer.signs[column]
    return floors
