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
    """The edges between items. An edge counts when exactly one of its two items is chosen.

    No part of the length is negative, so a very long edge cannot round the others away.
    """

    pairs: Indices  # (edges, 2), each pair of different items once
    lengths: Array  # (edges,)
    outer: Array  # (items,): what an item adds if it is chosen, whatever the others do
    inner: Array  # (items,): what it adds if it is not, by its edges with places locked in
    fixed: float = 0.0  # the length that no choice changes

    @classmethod
    def of(cls, pairs: Indices, lengths: Array, outer: Array) -> "Boundary":
        """The boundary where no place is locked in."""
        return cls(pairs, lengths, outer, np.zeros(len(outer)))

    @classmethod
    def none(cls, items: int) -> "Boundary":
        return cls.of(np.zeros((0, 2), np.intp), np.zeros(0), np.zeros(items))

    @cached_property
    def edges(self) -> "csr_array":
        """The symmetric matrix of shared lengths."""
        from scipy.sparse import csr_array

        once = csr_array((self.lengths, tuple(self.pairs.T)), (len(self.outer),) * 2)
        return csr_array(once + once.T)

    @property
    def when_empty(self) -> float:
        """The length when no item is chosen."""
        return self.fixed + float(self.inner.sum())

    @cached_property
    def perimeters(self) -> Array:
        """What each item adds if none of its neighbours is chosen."""
        return np.asarray(self.outer - self.inner + self.edges.sum(axis=1))

    def cut(self, subsets: Subsets) -> Subsets:
        """Which edges lie on the boundary, shape (..., edges)."""
        return np.asarray(subsets[..., self.pairs[:, 0]] != subsets[..., self.pairs[:, 1]])

    def length(self, subsets: Subsets) -> Array:
        """The length of the boundary around one subset, or around each row of subsets."""
        alone = subsets @ self.outer + ~subsets @ self.inner
        return np.asarray(self.fixed + alone + self.cut(subsets) @ self.lengths)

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
        inside, outside = 1.0 * (chosen & (groups < 0)), 1.0 * (~chosen & (groups < 0))
        members = csr_array((np.ones(len(free)), (groups[free], free)), (count, len(groups)))
        outer = self.outer + self.edges @ outside
        inner = self.inner + self.edges @ inside
        fixed = self.fixed + inside @ outer + outside @ self.inner
        shared = triu(members @ self.edges @ members.T, 1, "coo")
        pairs = np.column_stack([shared.row, shared.col]).astype(np.intp)
        return Boundary(pairs, shared.data, members @ outer, members @ inner, float(fixed))
