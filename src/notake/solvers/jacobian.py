"""The exact Jacobian, in factors that are never dense (see core/jacobian.hpp)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.results import Array, Indices
from notake.solvers.operators import Identity, Operator

# Derivatives at zero are taken just above it, which leaves traces where there should be zeros.
TRACE = 1e-40
# Beyond this many, a bound on the eigenvalues is found without a dense matrix.
_MOST_DENSE_STATES = 24


@dataclass(frozen=True)
class Structure:
    """Which entries a Jacobian has, and the operators that move things between cells."""

    cells: int
    entries: Sequence[tuple[int, int]]  # (row, column) among the states and then the couplings
    couplings: Sequence[Operator]
    diffusion: Sequence[float]  # per state
    laplacian: Operator | None = None
    yearly: bool = False  # the model is y -> G(y), and the Jacobian is that of G(y) - y
    # Empty, or per state: a Laplacian of its own, or None for the shared one.
    laplacians: Sequence[Operator | None] = ()
    pattern: _core.Jacobian = field(init=False)

    def __post_init__(self) -> None:
        own = [operator.core if operator else None for operator in self.laplacians]
        shared = self.laplacian.core if self.laplacian else next(filter(None, own), None)
        couplings = [coupling.core for coupling in self.couplings]
        pattern = _core.Jacobian(
            self.cells,
            self.entries,
            couplings,
            shared if any(self.diffusion) else None,
            self.diffusion,
            own if any(self.diffusion) else [],
        )
        object.__setattr__(self, "pattern", pattern)

    def filled(self, values: Array) -> "Jacobian":
        """The Jacobian with this row of cells for each entry. It takes over `pattern`."""
        self.pattern.values[:] = values
        return Jacobian(self, self.pattern)

    @property
    def states(self) -> int:
        return len(self.diffusion)

    @property
    def exact(self) -> bool:
        """Whether every coupling has an exact sparse form."""
        return all(coupling.exact for coupling in self.couplings)

    @property
    def variables(self) -> int:
        """The number of states and couplings together."""
        return self.states + len(self.couplings)

    @cached_property
    def moving(self) -> dict[int, Operator]:
        """The Laplacian of each state that diffuses."""
        own = self.laplacians or [None] * self.states
        chosen = ((s, own[s] or self.laplacian) for s, rate in enumerate(self.diffusion) if rate)
        return {state: laplacian for state, laplacian in chosen if laplacian}

    @cached_property
    def diffusion_speeds(self) -> Array:
        """For each state, a bound on the rates of its diffusion."""
        speeds = np.zeros(self.states)
        for state, laplacian in self.moving.items():
            speeds[state] = self.diffusion[state] * laplacian.norm
        return speeds

    @cached_property
    def links(self) -> Indices:
        """The entries as an array, of shape (entries, 2)."""
        return np.array(self.entries, dtype=np.intp).reshape(-1, 2)

    @cached_property
    def in_row(self) -> list[list[int]]:
        """The entries of each state and coupling."""
        rows: list[list[int]] = [[] for _ in range(self.variables)]
        for entry, (row, _) in enumerate(self.entries):
            rows[row].append(entry)
        return rows

    def with_couplings(self, states: Sequence[int]) -> list[int]:
        """These states, and then the couplings through which they act on one another."""
        read, waiting = set(), list(states)
        while waiting:
            for entry in self.in_row[waiting.pop()]:
                if (column := self.entries[entry][1]) >= self.states and column not in read:
                    read.add(column)
                    waiting.append(column)
        kept = dict.fromkeys(states)
        for k in sorted(read):
            if any(self.entries[entry][1] in kept for entry in self.in_row[k]):
                kept[k] = None
        return list(kept)

    def among(self, variables: list[int]) -> list[int]:
        """The entries whose row and column are both among these states and couplings."""
        kept = set(variables)
        return [e for v in variables for e in self.in_row[v] if self.entries[e][1] in kept]

    @cached_property
    def one_cell(self) -> "Structure":
        """The same entries in a single cell, with every coupling a plain sum."""
        sums = [Identity(1)] * len(self.couplings)
        return Structure(1, self.entries, sums, [0.0] * self.states)


@dataclass(frozen=True)
class Jacobian:
    """The derivatives of the rates at one state. `@` multiplies a flat vector."""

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
        """The whole matrix, shape (size, size). It suits only small systems."""
        return self.core.dense()

    @cached_property
    def magnitudes(self) -> Array:
        """For each entry, its largest absolute value over the cells; 0 if that is below TRACE."""
        largest = np.abs(self.values).max(axis=1, initial=0.0)
        return np.where(largest < TRACE, 0, largest)

    @cached_property
    def bounds(self) -> Array:
        """For each entry, its magnitude times the norm of the coupling that it feeds, if any."""
        structure = self.structure
        norms = [1.0] * structure.states + [coupling.norm for coupling in structure.couplings]
        return np.asarray(self.magnitudes * np.array(norms)[structure.links[:, 0]])

    @cached_property
    def strengths(self) -> Array:
        """Entry [i, j] bounds how strongly state j acts on state i, leaving out diffusion.

        It is dense, so it suits only systems of few states.
        """
        states, variables = self.structure.states, self.structure.variables
        bound = np.zeros((variables, variables))
        bound[tuple(self.structure.links.T)] = self.bounds
        for k in reversed(range(states, variables)):
            readers = np.flatnonzero(bound[:, k])
            bound[readers] += np.outer(bound[readers, k], bound[k])
        return bound[:states, :states]

    @cached_property
    def speed(self) -> float:
        """A bound on the eigenvalues' size, leaving out diffusion. It does not depend on units."""
        if self.structure.states > _MOST_DENSE_STATES:
            bounds = self.bounds
            return root_in_one_cell(self.structure, bounds) if np.isfinite(bounds).all() else np.inf
        return self.core.speed([coupling.norm for coupling in self.structure.couplings], TRACE)

    @cached_property
    def signs(self) -> Array:
        """For each entry: 1 if it is never negative, else -1 if it is never positive, else 0."""
        noise = 1e-14 * self.magnitudes + TRACE
        negative = self.values.max(axis=1, initial=0.0) <= noise
        return np.where(self.values.min(axis=1, initial=0.0) >= -noise, 1.0, -1.0 * negative)

    def is_cooperative(self) -> bool:
        """Whether no entry off the diagonal is negative. The leading eigenvalue is then real."""
        rows, columns = self.structure.links.T
        return bool((self.signs[rows != columns] > 0).all())

    def _loops(self) -> list[list[int]]:
        """Sets of states and couplings that act on one another, if they hold a state."""
        structure = self.structure
        acting = structure.links[self.magnitudes != 0].tolist()
        groups = _core.linked_groups(structure.variables, acting)
        return [group for group in groups if group[0] < structure.states]

    def feedback_groups(self) -> list[list[int]]:
        """Sets of states that act on one another. None is acted on by a later one."""
        return [[v for v in loop if v < self.structure.states] for loop in self._loops()]

    def blocks(self) -> Iterable["Jacobian"]:
        """The Jacobian of each feedback group. Their eigenvalues together are the whole's."""
        return (self._part(loop, without_traces=True) for loop in self._loops())

    def restricted(self, states: Sequence[int]) -> "Jacobian":
        """The Jacobian of some states, with the others held fixed."""
        if list(states) == list(range(self.structure.states)):
            return self
        return self._part(self.structure.with_couplings(states))

    def _part(self, variables: list[int], *, without_traces: bool = False) -> "Jacobian":
        """`variables` lists states, and then couplings in rising order."""
        whole, place = self.structure, {old: new for new, old in enumerate(variables)}
        chosen = whole.among(variables)
        if without_traces:
            chosen = [e for e in chosen if self.magnitudes[e] != 0]
        states = [v for v in variables if v < whole.states]
        return Structure(
            whole.cells,
            [(place[whole.entries[e][0]], place[whole.entries[e][1]]) for e in chosen],
            [whole.couplings[v - whole.states] for v in variables[len(states) :]],
            [whole.diffusion[state] for state in states],
            whole.laplacian,
            whole.yearly,
            [whole.laplacians[state] for state in states] if whole.laplacians else (),
        ).filled(self.values[chosen])

    def plus_identity(self) -> "Jacobian":
        """J + I: for a yearly model, the derivative of next year's state."""
        whole = self.structure
        own = {row for row, column in whole.entries if row == column}
        added = [(state, state) for state in range(whole.states) if state not in own]
        structure = replace(whole, entries=[*whole.entries, *added], yearly=False)
        values = np.concatenate([self.values, np.zeros((len(added), whole.cells))])
        values[structure.links[:, 0] == structure.links[:, 1]] += 1
        return structure.filled(values)


def root_in_one_cell(structure: Structure, values: Array) -> float:
    """The rightmost eigenvalue of a single cell with these entries, one number for each.

    Those off the diagonal must not be negative.
    """
    cell = structure.one_cell.filled(values[:, None])
    return _core.bisected_root(_core.ShiftedSolver(cell.core, cooperative=True))[0]
