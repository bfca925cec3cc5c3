"""Subsets that fit a budget, hold enough of each feature, and have a short enough boundary."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from notake.results import Array
from notake.solvers.subsets.boundary import Boundary
from notake.solvers.subsets.budget import Budget, Subsets

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Constraints(Budget):
    """x . costs <= limit, x . amounts >= needed, and boundary(x) <= max_boundary.

    They are tested exactly, so the limits should already allow for rounding.
    """

    amounts: "csr_array"  # (items, requirements)
    needed: Array  # (requirements,)
    boundary: Boundary
    max_boundary: float = np.inf

    @property
    def budget_only(self) -> bool:
        return not len(self.needed) and self.max_boundary == np.inf

    def fits(self, subsets: Subsets) -> NDArray[np.bool_]:
        fits = super().fits(subsets)
        if len(self.needed):
            fits = fits & (subsets.astype(float) @ self.amounts >= self.needed).all(axis=-1)
        if self.max_boundary < np.inf:
            fits = fits & (self.boundary.length(subsets) <= self.max_boundary)
        return np.asarray(fits)

    def requiring(self, amounts: Array, needed: Array) -> "Constraints":
        """A copy with further requirements, whose amounts (items, requirements) may be negative."""
        from scipy.sparse import csr_array, hstack

        both = hstack([self.amounts, csr_array(amounts)], format="csr")
        return replace(self, amounts=both, needed=np.append(self.needed, needed))

    @cached_property
    def rows(self) -> "tuple[csr_array, Array]":
        """`amounts` and `needed`, with the budget as the last requirement if there is one."""
        if self.limit == np.inf:
            return self.amounts, self.needed
        whole = self.requiring(-self.costs[:, None], np.array([-self.limit]))
        return whole.amounts, whole.needed
