"""The species of one problem, as a planner sees them: three numbers each, under any protection."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from notake.results import Array
from notake.systems.problem import Problem

PERSISTENCE, BIOMASS, YIELD = range(3)
# `rough` only has to order plans; `exact` is what is reported.
Accuracy = Literal["rough", "close", "exact"]


class PlanEvaluator:
    """Computes each species' persistence, biomass and yield under a plan, for one problem.

    A plan is the protected share of each cell. There is a subclass for each way of solving a model.
    """

    names: list[str]
    persists_above: float
    persistence_about: tuple[str, str]  # long name and units
    yield_units: str
    seconds: float  # for a plan in a search; a guess from the problem's size, never a timing
    has_rough = False  # whether `rough` differs from `close`
    has_effects = False  # whether `flip_effects` exists
    has_slopes = False  # whether `slopes` does

    def __init__(self, problem: Problem, species: Sequence[str]) -> None:
        """With no `species` named, all that the problem has."""
        self.problem, self.seascape = problem, problem.seascape
        self.failure = ""  # why the latest plan that came out as NaN did

    def check(self, *, persistence: bool) -> list[str]:
        return []

    def measure(self, protected: Array, accuracy: Accuracy, *, persistence: bool) -> Array:
        """Persistence, biomass and yield, shape (plan, species, measure).

        `protected` has the shape (plan, cell). Unless `persistence` is asked for, it may be NaN for
        a species that does not die out.
        """
        raise NotImplementedError

    def flip_effects(self, protected: Array, flipped: Array, *, persistence: bool) -> Array | None:
        """Roughly how the measures change if one cell alone takes its share in `flipped`.

        The shape is (cell, species, measure). None if that cannot be estimated for this plan.
        """
        raise NotImplementedError

    def slopes(self, protected: Array, accuracy: Accuracy, wanted: Sequence[int]) -> Array:
        """Over (cell, species, measure), the derivative by each cell's protected share.

        Measures that are not `wanted` may be NaN. Raises UnsolvedError if there is no derivative.
        """
        raise NotImplementedError

    def evenly_protected(self, shares: Sequence[float], accuracy: Accuracy) -> Array:
        """The measures when every cell has the same protected share, for each of `shares`."""
        protected = np.repeat(np.array(shares, float)[:, None], self.seascape.cells, axis=1)
        return self.measure(protected, accuracy, persistence=False)
