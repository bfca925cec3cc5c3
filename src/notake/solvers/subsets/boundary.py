"""The length of the boundary around a subset of items that share edges, as Marxan counts it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from notake.results import Array, Indices
from notake.solvers.subsets.budget import Subsets

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Boundary:
    """The edges between items. An edge counts when exactly one of its two items is chosen."""

    pairs: Indices  # (edges, 2), each pair of different items once
    lengths: Array  # (edges,)
    outer: Array  # (items,): what choosing an item adds whatever its neighbours do
    constant: float = 0.0  # the length when no item is chosen

    @classmethod
    def none(cls, items: int) -> "Boundary":
        return cls(np.zeros((0, 2), np.intp), np.zeros(0), np.zeros(items))

    @cached_property
    def edges(self) -> "csr_array":
        """The symmetric matrix of shared lengths."""
        from scipy.sparse import csr_array

        once = csr_array((self.lengths, tuple(self.pairs.T)), (len(self.outer),) * 2)
        return csr_array(once + once.T)

    @cached_property
    def perimeters(self) -> Array:
        """What each item adds if none of its neighbours is chosen."""
        return np.asarray(self.outer + self.edges.sum(axis=1))

    def length(self, subsets: Subsets) -> Array:
        """The length of the boundary around one subset, or around each row of subsets."""
        cut = subsets[..., self.pairs[:, 0]] != subsets[..., self.pairs[:, 1]]
        return np.asarray(self.constant + subsets @ self.outer + cut @ self.lengths)

    def flip_effects(self, subset: Subsets) -> Array:
        """For each item, the change in length if it alone were added or dropped."""
        added = self.perimeters - 2 * (self.edges @ subset.astype(float))
        return np.asarray(np.where(subset, -added, added))

    def among(self, groups: Indices, count: int, chosen: Subsets) -> "Boundary":
        """The same length as a function of `count` groups of items, which are chosen whole.

        `groups` holds each item's group, or -1 for an item that stays as it is in `chosen`.
        """
        from scipy.sparse import csr_array, triu

        free = np.flatnonzero(groups >= 0)
        fixed = chosen & (groups < 0)
        members = csr_array((np.ones(len(free)), (groups[free], free)), (count, len(groups)))
        outer = members @ (self.flip_effects(fixed) - self.edges @ (1.0 * (groups >= 0)))
        shared = triu(members @ self.edges @ members.T, 1, "coo")
        pairs = np.column_stack([shared.row, shared.col]).astype(np.intp)
        return Boundary(pairs, shared.data, outer, float(self.length(fixed)))
