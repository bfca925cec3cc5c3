"""The exact Jacobian, in factors that are never dense (see core/jacobian.hpp)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.results import Array
from notake.solvers.operators import Operator

# Derivatives at zero are taken just above it, which leaves traces where there should be zeros.
TRACE = 1e-40


@dataclass(frozen=True)
class Structure:
    cells: int
    entries: Sequence[tuple[int, int]]  # (row, column) among the states and then the couplings
    couplings: Sequence[Operator]
    diffusion: Sequence[float]  # per state
    laplacian: Operator | None = None
    yearly: bool = False  # the model is y -> G(y), and the Jacobian is that of G(y) - y
    pattern: _core.Jacobian = field(init=False)

    def __post_init__(self) -> None:
        laplacian = self.laplacian.core if self.laplacian and any(self.diffusion) else None
        couplings = [coupling.core for coupling in self.couplings]
        pattern = _core.Jacobian(self.cells, self.entries, couplings, laplacian, self.diffusion)
        object.__setattr__(self, "pattern", pattern)

    @property
    def states(self) -> int:
        return len(self.diffusion)

    @property
    def exact(self) -> bool:
        """Whether every coupling has an exact sparse form."""
        return all(coupling.exact for coupling in self.couplings)

    @property
    def diffusion_speeds(self) -> Array:
        return np.array(self.diffusion) * (self.laplacian.norm if self.laplacian else 0)


@dataclass(frozen=True)
class Jacobian:
    structure: Structure
    core: _core.Jacobian

    @property
    def size(self) -> int:
        return self.structure.states * self.structure.cells

    @property
    def values(self) -> Array:
        """A row of cells for each entry."""
        return self.core.values

    def __matmul__(self, vector: NDArray[np.inexact]) -> NDArray[np.inexact]:
        if np.iscomplexobj(vector):
            return self.core.apply(vector.real) + 1j * self.core.apply(vector.imag)
        return self.core.apply(vector)

    def dense(self) -> Array:
        """Only for small systems."""
        return self.core.dense()

    @cached_property
    def _magnitudes(self) -> Array:
        return np.asarray(np.abs(self.values).max(axis=1, initial=0.0))

    @cached_property
    def strengths(self) -> Array:
        """Entry [i, j] bounds how strongly state j acts on state i, leaving out diffusion."""
        states, couplings = self.structure.states, self.structure.couplings
        bound = np.zeros((states + len(couplings),) * 2)
        for (row, column), magnitude in zip(self.structure.entries, self._magnitudes, strict=True):
            bound[row, column] = magnitude if not magnitude < TRACE else 0
        for k in reversed(range(len(couplings))):
            bound += couplings[k].norm * np.outer(bound[:, states + k], bound[states + k])
        return bound[:states, :states]

    @cached_property
    def speed(self) -> float:
        """A bound on the eigenvalues' size, leaving out diffusion. It does not depend on units."""
        if not np.isfinite(self.strengths).all():
            return np.inf
        return float(np.abs(np.linalg.eigvals(self.strengths)).max(initial=0.0))

    def is_cooperative(self) -> bool:
        """Whether no entry off the diagonal is negative. The leading eigenvalue is then real."""
        off_diagonal = [row != column for row, column in self.structure.entries]
        least = self.values.min(axis=1, initial=0.0)
        return bool((least >= -1e-14 * self._magnitudes - TRACE)[off_diagonal].all())

    def feedback_groups(self) -> list[list[int]]:
        """Sets of states that act on one another. Their eigenvalues together are the whole's."""
        return _core.feedback_groups((self.strengths != 0).tolist())

    def restricted(self, states: Sequence[int]) -> "Jacobian":
        """The Jacobian of some states, with the others held fixed."""
        whole = self.structure
        if list(states) == list(range(whole.states)):
            return self
        couplings = range(whole.states, whole.states + len(whole.couplings))
        fed, read = set(states), set(states)
        for k in couplings:
            if any(row == k and column in fed for row, column in whole.entries):
                fed.add(k)
        for k in reversed(couplings):
            if any(column == k and row in read for row, column in whole.entries):
                read.add(k)
        kept = [k for k in couplings if k in fed and k in read]
        renumbered = {old: new for new, old in enumerate([*states, *kept])}
        chosen = [
            e for e, (r, c) in enumerate(whole.entries) if r in renumbered and c in renumbered
        ]
        part = Structure(
            whole.cells,
            [(renumbered[whole.entries[e][0]], renumbered[whole.entries[e][1]]) for e in chosen],
            [whole.couplings[k - whole.states] for k in kept],
            [whole.diffusion[state] for state in states],
            whole.laplacian,
            whole.yearly,
        )
        part.pattern.values[:] = self.values[chosen]
        return Jacobian(part, part.pattern)
