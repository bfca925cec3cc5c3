"""The states that a system with conserved quantities can reach from its start.

With C y = c conserved, equilibria are not isolated and the Jacobian J is singular. Adding
-k U (C y - c) to the rates, where C U = I, changes nothing on the level set C y = c, and moves just
the zero eigenvalues of J to -k (Wielandt deflation). U acts on one state for each total, the one
that holds most of it, so species that are absent stay absent.
"""

from dataclasses import dataclass, replace

import numpy as np

from notake.results import Array, Indices
from notake.solvers.jacobian import Jacobian
from notake.solvers.operators import External, Mean, Operator, SparseForm


def row_reduce(rows: Array, sizes: Array) -> tuple[Array, Indices]:
    """Gauss-Jordan elimination of many small matrices, pivoting on the largest entry times size.

    Args:
        rows: shape (matrices, rows, columns). Rows of zeros are padding.
        sizes: shape (matrices, states). Columns beyond the states are carried along.

    Returns the reduced rows, and the column in which each alone has a 1.
    """
    rows, (count, height, _), states = rows.copy(), rows.shape, sizes.shape[1]
    every, pivots = np.arange(count), np.zeros((count, height), dtype=int)
    for k in range(height):
        pivots[:, k] = pivot = np.argmax(np.abs(rows[:, k, :states]) * (sizes + 1e-200), axis=1)
        leading = rows[every, k, pivot]
        row = rows[:, k] / np.where(leading != 0, leading, 1)[:, None]
        removed = rows[every, :, pivot][:, :, None] * row[:, None]
        rows -= removed
        rows[np.abs(rows) < 1e-11 * np.abs(removed)] = 0  # all that is left is rounding
        rows[:, k] = row
    return rows, pivots


class RegionMeans(External):
    """Gives each cell the mean over its region: a part of the seascape that exchanges nothing with
    the rest."""

    exact = True

    def __init__(self, labels: Indices, areas: Array) -> None:
        from scipy.sparse import csr_array

        self.labels, cells = labels, len(labels)
        self.shares = areas / np.maximum(np.bincount(labels, areas), 1e-300)[labels]
        self.gather = gather = csr_array((self.shares, (labels, np.arange(cells))))
        super().__init__(cells, lambda values: (gather @ values)[labels])

    def sparse_form(self) -> SparseForm:
        from scipy.sparse import csr_array, eye_array

        identity = eye_array(self.gather.shape[0], format="csr")
        through = identity[self.labels], identity, self.gather
        return SparseForm(csr_array((self.cells, self.cells)), through)


@dataclass(frozen=True)
class Totals:
    """Weighted sums of states that never change, in each cell or in each of `regions`."""

    weights: Array  # (cells or regions, totals, states); rows of zeros are padding
    regions: RegionMeans | None = None
    avoided: np.ndarray | bool = False  # states that the totals in each cell already use

    def densities(self, y: Array) -> Array:
        """The densities that the totals add up, shape (cells or regions, states)."""
        return y.T if self.regions is None else np.asarray(self.regions.gather @ y.T)

    def by_cell(self, values: np.ndarray) -> np.ndarray:
        return values if self.regions is None else values[self.regions.labels]

    def reduced(self, y: Array, start: Array) -> tuple[Array, Indices, Array]:
        """For each cell and total: its weights, the state that holds most of it, and its excess."""
        densities = self.densities(y)
        sizes = np.abs(densities) * np.where(self.avoided, 1e-30, 1)
        weights, pivots = row_reduce(self.weights, sizes)
        excess = np.vecdot(weights, (densities - self.densities(start))[:, None])
        return self.by_cell(weights), self.by_cell(pivots), self.by_cell(excess)


@dataclass(frozen=True)
class Lockstep:
    """A state that one signal drives in every cell, as profit drives a fleet's effort. Its value
    in one cell then fixes the rest."""

    state: int
    leader: int  # that cell
    pace: Array  # of each cell, relative to the leader; 0 where the state never changes
    per_capita: bool  # whether the signal sets its rate per capita, or its plain rate

    @property
    def followers(self) -> np.ndarray:
        return np.asarray((self.pace != 0) & (np.arange(len(self.pace)) != self.leader))

    @property
    def linear(self) -> bool:
        return not self.per_capita or bool(np.isin(self.pace, (0, 1)).all())

    def target(self, y: Array, start: Array) -> tuple[Array, Array]:
        """The state in each cell given the leading cell, and its derivative by that cell."""
        first, now = start[self.state], y[self.state, self.leader]
        if not self.per_capita:
            return first + self.pace * (now - first[self.leader]), self.pace
        shape, growth = first / first[self.leader], now / first[self.leader]
        bend = max(growth, 1e-30) ** (self.pace - 1)
        return shape * bend * now, shape * bend * self.pace


@dataclass(frozen=True)
class LevelSet:
    """The states with the same conserved quantities as `start`."""

    start: Array
    totals: list[Totals]
    locksteps: list[Lockstep]
    rate: float  # k, per unit of time
    yearly: bool = False  # then k is always 1, which makes a multiplier of 0
    pinned: bool = False  # the totals leave the states that are present no room to change

    def restoring(self, y: Array) -> Array:
        """The term -k U (C y - c) that is added to the rates."""
        pull, cells = np.zeros_like(y), np.arange(y.shape[1])[:, None]
        for totals in self.totals:
            _, pivots, excess = totals.reduced(y, self.start)
            np.subtract.at(pull, (pivots, cells), excess)
        for step in self.locksteps:
            pull[step.state] += (step.target(y, self.start)[0] - y[step.state]) * step.followers
        return self.rate * pull

    def same_as(self, other: "LevelSet") -> bool:
        """Whether the two conserve the same totals at the same values, judged at a random state."""
        if self.start.shape != other.start.shape:
            return False
        peaks = self.start.max(axis=1, keepdims=True)
        weights = np.abs(self.weights_by_cell()).max(axis=(0, 1), initial=0.0)[:, None]
        most = (peaks * weights).max()
        sizes = np.where(peaks > 0, peaks, most / np.where(weights > 0, weights, np.inf))
        y = sizes * np.random.default_rng(0).uniform(1, 2, self.start.shape)
        difference = self.restoring(y) / self.rate - other.restoring(y) / other.rate
        return bool((np.abs(difference) <= 1e-10 * y).all())

    def deflated(self, jacobian: Jacobian, y: Array, *, for_newton: bool = False) -> Jacobian:
        """J - k U C at y. For eigenvalues, k is raised to keep -k from being the leading one."""
        keep_rate = for_newton or self.yearly or not np.isfinite(jacobian.speed)
        k = self.rate if keep_rate else 2 * jacobian.speed or self.rate
        whole = jacobian.structure
        entries = dict(zip(whole.entries, jacobian.values, strict=True))
        couplings: list[Operator] = list(whole.couplings)

        def add(row: int, column: int, values: Array) -> None:
            if values.any():
                entries[row, column] = entries.get((row, column), 0) + values

        for totals in self.totals:
            weights, pivots, _ = totals.reduced(y, self.start)
            for total, pivot in zip(weights.transpose(1, 2, 0), pivots.T, strict=True):
                columns = np.flatnonzero(total.any(axis=1)).tolist()
                pulls = {int(row): -k * (pivot == row) for row in np.unique(pivot)}
                if totals.regions is None:
                    for row, pull in pulls.items():
                        for column in columns:
                            add(row, column, pull * total[column])
                    continue
                mean, regions = whole.states + len(couplings), totals.regions
                couplings.append(regions if regions.labels.any() else Mean(regions.shares))
                for column in columns:
                    add(mean, column, total[column])
                for row, pull in pulls.items():
                    add(row, mean, pull)
        for step in self.locksteps:
            leader = whole.states + len(couplings)
            couplings.append(Mean(1.0 * (np.arange(whole.cells) == step.leader)))
            add(leader, step.state, np.ones(whole.cells))
            add(step.state, step.state, -k * step.followers)
            add(step.state, leader, k * step.followers * step.target(y, self.start)[1])
        structure = replace(whole, entries=list(entries), couplings=couplings)
        structure.pattern.values[:] = list(entries.values())
        return Jacobian(structure, structure.pattern)

    def table(self) -> Array:
        """For a small system, a row of C and then c for each linear constraint."""
        rows, cells = [], np.eye(self.start.shape[1])
        for totals in self.totals:
            shares = cells if totals.regions is None else totals.regions.gather.toarray()
            for weights, share in zip(totals.weights, shares, strict=True):
                rows += [np.outer(total, share) for total in weights if total.any()]
        for step in (step for step in self.locksteps if step.linear):
            slopes = step.target(self.start, self.start)[1]
            for cell in np.flatnonzero(step.followers):
                rows.append(np.zeros_like(self.start))
                rows[-1][step.state] = cells[cell] - slopes[cell] * cells[step.leader]
        flat = np.reshape(rows, (-1, self.start.size))
        return np.column_stack([flat, flat @ self.start.ravel()])

    def weights_by_cell(self) -> Array:
        """Every total's weights, shape (cells, totals, states)."""
        none = np.zeros((self.start.shape[1], 0, len(self.start)))
        return np.concatenate([none, *(t.by_cell(t.weights) for t in self.totals)], axis=1)

    def capacity(self, state: int) -> float:
        """The greatest even density of a state that the totals allow; infinite if they set none."""
        most = np.inf
        for totals in self.totals:
            weights = totals.weights * np.sign(totals.weights[..., [state]])
            bounding = (weights >= 0).all(axis=2) & (weights[..., state] > 0)
            amounts = np.vecdot(weights, totals.densities(self.start)[:, None])
            most = (amounts[bounding] / weights[bounding][:, state]).min(initial=most)
        return float(most)

    def rebalanced(self, y: Array, free: list[int]) -> tuple[Array, bool]:
        """Change the states `free` of y so that each cell holds its initial amount of every total.

        They change in proportion to their densities. Returns the new y, and whether that succeeded.
        """
        weights, y = self.weights_by_cell(), y.copy()
        amounts = np.vecdot(np.abs(weights), np.maximum(self.start, y).T[:, None])
        weights = weights / np.where(amounts > 0, amounts, 1)[..., None]
        part = weights[..., free]
        per_density = np.abs(part).sum(axis=1)
        per_density[per_density == 0] = np.inf
        # The trace lets a state that is empty take a share if no other can.
        room = (y[free].T + 1e-6 / per_density) / per_density
        for _ in range(len(free) + 1):  # each round may empty one more state
            lacking = np.vecdot(weights, (self.start - y).T[:, None])
            if (np.abs(lacking) < 1e-12).all():
                return y, True
            if not free:
                break
            root = np.sqrt(room)
            change = root * np.vecdot(np.linalg.pinv(part * root[:, None]), lacking[:, None])
            room[y[free].T + change < 0] = 0
            y[free] = np.maximum(y[free] + change.T, 0)
        return y, False
