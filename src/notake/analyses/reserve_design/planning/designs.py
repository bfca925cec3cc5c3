"""What a design finds."""

from dataclasses import dataclass

import numpy as np

from notake.results import Array
from notake.solvers.subsets.budget import Subsets


@dataclass(frozen=True)
class Solved:
    """Plans, each solved in full if the study has a model."""

    closed: Subsets  # (plans, cells)
    measures: Array | None = None  # (plans, case, measure)

    def __len__(self) -> int:
        return len(self.closed)


@dataclass(frozen=True)
class Designs:
    """The best plan, the alternatives to it, and how thorough the search was."""

    best: Solved  # one plan
    frequency: Array  # for each cell, the share of the good plans that close it
    good: int
    tried: int
    proven: bool
    verdict: str  # how far the best plan can be trusted
    compact: Solved  # in rising order of boundary length
    curve: Solved | None = None  # in rising order of conservation
    knee: int | None = None  # a row of `curve`
    weights: Array | None = None  # the boundary weight that gave each compact plan
    bound: float = np.nan  # on cost plus weighted boundary
    unsolved: int = 0
