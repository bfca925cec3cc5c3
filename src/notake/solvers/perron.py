"""The spectral radius of M diag(w), for a non-negative matrix M and many weights w at once.

M may be reducible, periodic or have near-equal leading eigenvalues. Each strongly connected block
is rescaled until its row sums agree; they bracket its root, so the answer is verified.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.errors import UnsolvedError
from notake.results import Array, Indices
from notake.solvers.networks import LARGEST_DENSE, factor_m_matrix, in_chunks

TOLERANCE = 1e-12  # the relative gap between a block's least and greatest row sum, at convergence
_TIE = 1e-10  # blocks whose roots differ by less than this share count as equal
_POWER_STEPS = 24  # of power iteration in a round; Noda's iteration takes over after the last round
_POWER_ROUNDS = 6
_MOST_SOLVES = 2000


class Perron:
    """The spectral radius of a non-negative sparse matrix M, such as lifetime larval supply.

    If M maps the recruits of one generation to those of the next, a rare population grows when the
    radius is above 1.
    """

    def __init__(self, matrix: Any) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        self.matrix = csr_array(matrix, dtype=float, copy=True)
        self.matrix.eliminate_zeros()
        _, self._labels = connected_components(self.matrix, connection="strong")
        self._order = np.argsort(self._labels, kind="stable")
        self._starts = np.flatnonzero(np.diff(self._labels[self._order], prepend=-1))
        self._members: list[Indices] = np.split(self._order, self._starts[1:])
        self._diagonal = self.matrix.diagonal()
        self._blocks: dict[int, Any] = {}

    def radius(self) -> float:
        """The spectral radius of M itself."""
        return float(self.radii(np.ones((1, len(self._labels))))[0])

    def radii(self, weights: Array) -> Array:
        """The spectral radius of M diag(w), for each row w of `weights`, shape (plans, sites)."""
        best: Array = (weights * self._diagonal).max(axis=1)
        ceilings = self._ceilings(weights)
        for group in np.argsort(-ceilings.max(axis=0)).tolist():
            if ceilings[:, group].max() <= best.min():
                break
            if (rows := np.flatnonzero(ceilings[:, group] > best)).size:
                own = weights[np.ix_(rows, self._members[group])]
                best[rows] = np.maximum(best[rows], _roots(self._block(group), own, best[rows]))
        return best

    def shares(self) -> Array:
        """The elasticity of the radius to each column: left times right eigenvector.

        They sum to 1. Blocks that tie for the radius share equally. All are 0 if the radius is.
        """
        ceilings, roots = self._ceilings(np.ones((1, len(self._labels))))[0], {}
        best = self._diagonal.max()
        large, tightened_at = np.diff(self._starts, append=len(self._labels)) > LARGEST_DENSE, 0.0
        while (waiting := np.flatnonzero(ceilings > best * (1 - _TIE))).size:
            if best > tightened_at and len(large) > 1:
                ceilings, tightened_at = np.minimum(ceilings, self._ceilings_near(best)), best
                continue
            # Small blocks first, since their roots may rule out a large one.
            group = int(waiting[np.lexsort((-ceilings[waiting], large[waiting]))[0]])
            roots[group], ceilings[group] = self._balanced(group, best * (1 - _TIE)), 0
            best = max(best, roots[group][0])
        leading = [group for group, (root, _) in roots.items() if root > best * (1 - _TIE)]
        shares = np.zeros(len(self._labels))
        for group in leading:
            logs = roots[group][1] + self._balanced(group, transposed=True)[1]
            product = np.exp(logs - logs.max())
            shares[self._members[group]] = product / product.sum() / len(leading)
        return shares

    def fed_by_growth(self) -> NDArray[np.bool_]:
        """For each site, whether it lies in, or downstream of, a block whose root is above 1.

        Those are the sites at which x grows without bound under x -> M x.
        """
        from scipy.sparse.csgraph import dijkstra

        def downstream(sources: Indices) -> NDArray[np.bool_]:
            found = dijkstra(links, indices=sources, unweighted=True, min_only=True)
            return np.asarray(np.isfinite(found))

        links, above = self.matrix.T.tocsr(), 1 + 2 * TOLERANCE
        fed = self._diagonal > above
        if fed.any():
            fed = downstream(np.flatnonzero(fed))
        for group in np.flatnonzero(self._ceilings(np.ones((1, len(fed))))[0] > above).tolist():
            members = self._members[group]
            if not fed[members[0]] and self._balanced(group, above)[0] > above:
                fed |= downstream(members[:1])
        return np.asarray(fed)

    @cached_property
    def _within_blocks(self) -> Any:
        entries = self.matrix.tocoo(copy=True)
        entries.data *= self._labels[entries.row] == self._labels[entries.col]
        return entries.tocsr()

    @cached_property
    def _column_sums(self) -> Array:
        return np.asarray(self._within_blocks.sum(axis=0))

    def _ceilings_near(self, level: float) -> Array:
        """Upper bounds on the roots (Collatz 1942) that are below `level` for most blocks whose
        roots are. Any positive x gives bounds; this one roughly solves (level - M) x = 1."""
        x, room = np.ones(len(self._labels)), np.maximum(level - self._diagonal, 1e-6 * level)
        for _ in range(2 * _POWER_STEPS):
            x = np.clip(1 + (self._within_blocks @ x - self._diagonal * x) / room, 1, 1e100)
        return np.maximum.reduceat((self._within_blocks @ x / x)[self._order], self._starts)

    def _ceilings(self, weights: Array) -> Array:
        """For each row of weights, an upper bound on each block's root."""
        sums = (weights * self._column_sums)[:, self._order]
        return np.maximum.reduceat(sums, self._starts, axis=1)

    def _block(self, group: int) -> Any:
        if group not in self._blocks:
            members = self._members[group]
            block = self.matrix[members][:, members]
            self._blocks[group] = block.toarray() if len(members) <= LARGEST_DENSE else block
        return self._blocks[group]

    def _balanced(
        self, group: int, floor: float = 0, *, transposed: bool = False
    ) -> tuple[float, Array]:
        members = self._members[group]
        if len(members) == 1:
            return self._diagonal[members[0]], np.zeros(1)
        block = self._block(group).T if transposed else self._block(group)
        roots, logs = _balance(block, np.ones((1, len(members))), np.array([floor]))
        return roots[0], logs[0]


def _roots(block: Any, weights: Array, floors: Array) -> Array:
    roots = np.zeros(len(weights))
    whole = weights.all(axis=1)
    roots[whole] = _balance(block, weights[whole], floors[whole])[0]
    # A weight of zero can cut the block in pieces.
    for row in np.flatnonzero(~whole & weights.any(axis=1)):
        kept = np.flatnonzero(weights[row])
        part = block[kept][:, kept] * weights[row, kept]
        roots[row] = Perron(part).radius()
    return roots


def _balance(block: Any, weights: Array, floors: Array) -> tuple[Array, Array]:
    """The roots of an irreducible block, and the logarithms of its right eigenvectors.

    A root that proves to be at most its floor is of no interest, and may be left as a bound.
    """
    x, roots = np.ones(weights.shape), np.zeros(len(weights))
    rows = np.arange(len(weights))
    for _ in range(_POWER_ROUNDS):
        own, vector = weights[rows], x[rows]
        scale = ((block @ (own * vector).T).T.sum(axis=1) / vector.sum(axis=1))[:, None]
        own = own / scale
        for _ in range(_POWER_STEPS):
            vector = (block @ (own * vector).T).T + 0.1 * vector  # damps a periodic matrix
        x[rows] = vector = np.maximum(vector / vector.max(axis=1, keepdims=True), 1e-100)
        sums = (block @ (own * vector).T).T / vector * scale
        roots[rows] = sums.max(axis=1)
        if not (rows := rows[~_agree(sums) & (roots[rows] > floors[rows])]).size:
            break
    logs = np.log(x)
    if isinstance(block, np.ndarray):
        for some in in_chunks(rows, block.size):
            scaled = block * (weights[some] * x[some])[:, None, :] / x[some][:, :, None]
            roots[some], change = _noda_dense(scaled)
            logs[some] += change
    else:
        for row in rows:
            scaled = (block * (weights[row] * x[row]) * (1 / x[row])[:, None]).tocoo()
            roots[row], change = _noda_sparse(scaled)
            logs[row] += change
    return roots, logs


def _agree(sums: Array) -> NDArray[np.bool_]:
    return np.asarray(sums.min(axis=-1) >= sums.max(axis=-1) * (1 - TOLERANCE))


def _noda_dense(scaled: Array) -> tuple[Array, Array]:
    """Inverse iteration shifted to the largest row sum (Noda 1971), as a change of scale."""
    count, size = scaled.shape[:2]
    roots, logs, rows = np.zeros(count), np.zeros((count, size)), np.arange(count)
    for _ in range(_MOST_SOLVES):
        sums = scaled.sum(axis=2)
        roots[rows] = sums.max(axis=1)
        if (done := _agree(sums)).all():
            return roots, logs
        if done.any():
            rows, scaled = rows[~done], scaled[~done]
        system = scaled * (-1 / roots[rows])[:, None, None]
        system[:, range(size), range(size)] += 1 + TOLERANCE / 10
        step = np.maximum(np.abs(np.linalg.solve(system, np.ones((size, 1)))[..., 0]), 1)
        scaled *= step[:, None, :]
        scaled /= step[:, :, None]
        logs[rows] += np.log(step)
    raise UnsolvedError("the spectral radius did not converge")


def _noda_sparse(scaled: Any) -> tuple[float, Array]:
    from scipy.sparse import eye_array

    size = scaled.shape[0]
    logs = np.zeros(size)
    for _ in range(_MOST_SOLVES):
        sums = scaled @ np.ones(size)
        if _agree(sums):
            return sums.max(), logs
        factors = factor_m_matrix((1 + TOLERANCE / 10) * eye_array(size) - scaled / sums.max())
        step = np.ones(size)
        for _ in range(8):  # far cheaper than factoring again
            step = np.abs(factors.solve(step))
            step = np.maximum(step / step.max(), 1e-150)
        scaled.data *= step[scaled.col] / step[scaled.row]
        logs += np.log(step)
    raise UnsolvedError("the spectral radius did not converge")
