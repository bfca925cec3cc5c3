"""Diagonal rescalings that keep a Jacobian's eigenvalues and make them safe to compute.

With a current, eigenvectors grow exponentially along the coast, and rounding errors move the
eigenvalues by as many decades as those vectors span (Reichel & Trefethen 1992). Scales are kept as
logarithms, since they may span thousands of decades.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from notake.core import _core
from notake.results import Array, Indices
from notake.solvers.jacobian import Jacobian, root_in_one_cell
from notake.solvers.operators import (
    External,
    Identity,
    Kernel,
    Mean,
    Operator,
    log_of_sum,
    scaled_by_logs,
)

_LARGEST_DENSE = 100  # unknowns up to which the balancing equations are solved as a dense matrix
_MOST_NEWTON_STEPS = 60
_HARMLESS = 5.0  # a range of logs that costs eigenvalues only about four digits
_FAINT_RETURN = 1e-6  # the share of a one-way flow that other movement is assumed to return
_UNDERFLOW = 800.0  # exp(-this) is zero


def balancing_logs(count: int, rows: Indices, columns: Indices, sizes: Array) -> Array:
    """The logs that minimize the sum of sizes * exp(logs[columns] - logs[rows]) (Osborne 1960).

    Every link must lie on a loop. Newton's method takes a few steps however long a chain is, where
    the sweeps of LAPACK's balancing stop at once, since each link alone looks balanced.
    """
    used = (rows != columns) & (sizes > 0)
    rows, columns, sizes, logs = rows[used], columns[used], sizes[used], np.zeros(count)

    def flows(logs: Array) -> Array:
        return scaled_by_logs(sizes, logs[columns] - logs[rows])

    for _ in range(_MOST_NEWTON_STEPS if len(sizes) else 0):
        flow = flows(logs)
        into, out = np.bincount(rows, flow, count), np.bincount(columns, flow, count)
        degrees = (into + out) * (1 + 1e-12) + 1e-300  # a constant in the logs changes nothing
        step = _solve_laplacian(degrees, rows, columns, flow, into - out)
        if not np.ptp(step) > 0.1:
            break
        length, best = 1.0, flows(logs + step).sum()
        factor = 2 if best < flow.sum() else 0.5
        while 1e-6 < length < 1e3:
            trial = flows(logs + factor * length * step).sum()
            if np.isfinite(best) and not trial < best:
                break
            length, best = factor * length, trial
        if not best < flow.sum():
            break
        logs += length * step
    return logs


def _solve_laplacian(degrees: Any, rows: Indices, columns: Indices, flow: Array, b: Any) -> Any:
    count = len(degrees)
    if count <= _LARGEST_DENSE:
        links = np.bincount(rows * count + columns, flow, count**2).reshape(count, count)
        return np.linalg.solve(np.eye(count) - (links + links.T) / degrees[:, None], b / degrees)
    from scipy.sparse import coo_array, diags_array

    from notake.solvers.networks import factor_m_matrix

    links = coo_array((flow, (rows, columns)), (count, count))
    return factor_m_matrix(diags_array(degrees) - links - links.T).solve(b)


def with_balanced_rows(jacobian: Jacobian) -> Jacobian:
    """The Jacobian of one feedback group, in units that make its states comparable."""
    rows, columns = jacobian.structure.links.T
    logs = balancing_logs(jacobian.structure.variables, rows, columns, jacobian.magnitudes)
    values = scaled_by_logs(jacobian.values, (logs[columns] - logs[rows])[:, None])
    return replace(jacobian.structure).filled(values)


def rescaled(jacobian: Jacobian, logs: Array, *, transpose: bool = False) -> Jacobian:
    """The Jacobian for densities divided by exp(logs), one for each cell; or its transpose."""
    whole, links = jacobian.structure, jacobian.structure.links
    distinct = {*whole.couplings, *whole.moving.values()}
    similar = {operator: operator.rescaled(logs, transpose=transpose) for operator in distinct}
    couplings = [similar[coupling] for coupling in whole.couplings]
    if transpose:  # each coupling then reads what used to read it
        last = whole.states + whole.variables - 1
        links, couplings = np.where(links < whole.states, links, last - links), couplings[::-1]
    return replace(
        whole,
        entries=(links[:, ::-1] if transpose else links).tolist(),
        couplings=couplings,
        laplacian=None,
        laplacians=[
            similar[whole.moving[s]] if s in whole.moving else None for s in range(whole.states)
        ],
    ).filled(jacobian.values)


def drift_logs(jacobian: Jacobian) -> Array | None:
    """Logs for each cell that undo the currents of one feedback group. None if it needs none."""
    structure = jacobian.structure
    drifting = tuple(dict.fromkeys(o for o in structure.couplings if o.drifts))
    if not drifting or structure.cells == 1:
        return None
    if kernel := next((o for o in drifting if isinstance(o, Kernel)), None):
        logs = _best_along(jacobian, kernel.positions, kernels_align=True)
    else:
        others = {*structure.couplings, *structure.moving.values()} - {*drifting}
        linking = any(not isinstance(o, Identity) for o in others)
        logs, ranks = _balanced_network(drifting, linking)
        if linking and np.ptp(logs) > _HARMLESS:
            logs = _best_along(jacobian, logs[:, None] / np.ptp(logs) * len(logs))
        # Links that lie on no loop leave the eigenvalues alone, and are scaled to zero.
        logs = logs + ranks * (2 * np.ptp(logs) + _UNDERFLOW)
    if np.ptp(logs) < _HARMLESS:
        return None
    # A mean carries the far end's density back, so it has no tilt to undo, but may be sensitive.
    return logs * (not any(map(_pools, structure.couplings)))


def _pools(operator: Operator) -> bool:
    return isinstance(operator, Mean) or (isinstance(operator, External) and operator.exact)


@lru_cache(maxsize=4)
def _balanced_network(drifting: tuple[Operator, ...], linking: bool) -> tuple[Array, Array]:
    """Balancing logs within each strongly connected set of cells, and the sets' ranks downstream.

    `linking` if other movement, such as diffusion, may return what the currents carry one way.
    """
    flows: Any = sum(abs(o.sparse_form().direct) for o in drifting)
    links = (flows + _FAINT_RETURN * linking * flows.T).tocoo()
    links.eliminate_zeros()
    ranks = np.zeros(drifting[0].cells)
    pairs = np.column_stack([links.row, links.col]).tolist()
    for rank, group in enumerate(_core.linked_groups(len(ranks), pairs)):
        ranks[group] = rank
    within = ranks[links.row] == ranks[links.col]
    logs = balancing_logs(len(ranks), links.row[within], links.col[within], links.data[within])
    return logs, ranks


def _best_along(jacobian: Jacobian, directions: Array, *, kernels_align: bool = False) -> Array:
    """The logs = directions @ slopes that minimize the growth rate of an endless, even seascape.

    That rate is of the entries' mean sizes, with each operator replaced by its row sum.
    """
    from scipy.optimize import minimize

    whole = jacobian.structure
    rows, columns = whole.links.T
    sizes = np.where(rows == columns, jacobian.values.T, np.abs(jacobian.values.T)).mean(axis=0)
    added = [(s, s) for s in whole.moving]
    structure = replace(whole.one_cell, entries=[*whole.entries, *added])
    gains = {
        o: o.log_gain if kernels_align and isinstance(o, Kernel) else _log_gain(o, directions)
        for o in {*whole.couplings, *whole.moving.values()}
    }
    level = np.zeros(directions.shape[1])
    mixing = {o: np.exp(gains[o](level)) for o in whole.moving.values()}

    def growth(slopes: Array) -> float:
        gain = {o: np.exp(min(log_gain(slopes), 200)) for o, log_gain in gains.items()}
        by_row = np.array([1.0] * whole.states + [gain[o] for o in whole.couplings])
        moved = [whole.diffusion[s] * (gain[o] - mixing[o]) for s, o in whole.moving.items()]
        return root_in_one_cell(structure, np.concatenate([sizes * by_row[rows], moved]))

    unit = 1 / max(np.ptp(directions), 1)
    options = {"initial_simplex": np.vstack([level, unit * np.eye(len(level))]), "fatol": np.inf}
    found = minimize(growth, level, method="Nelder-Mead", options=options | {"xatol": unit / 4})
    return np.asarray(directions @ found.x)


def _log_gain(operator: Operator, directions: Array) -> Callable[[Array], float]:
    """The log of the mean row sum of the rescaled operator's positive entries."""
    if isinstance(operator, Identity) or _pools(operator) or not operator.exact:
        return lambda slopes: 0.0
    entries = operator.sparse_form().direct.tocoo()
    used = entries.data > 0
    logs = np.log(entries.data[used] / operator.cells)
    steps = directions[entries.col[used]] - directions[entries.row[used]]
    return lambda slopes: log_of_sum(logs + steps @ slopes)


def evening_logs(right: Array, left: Array) -> Array:
    """The logs of a rescaling under which a left and a right eigenvector have equal entries.

    That makes their eigenvalue as well conditioned as any rescaling can.
    """
    right, left = (np.log(size / size.max() + 1e-13) for size in (right, left))
    return np.asarray(right - left) / 2
