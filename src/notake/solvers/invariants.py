"""Finds what a system conserves, from its rates at scattered states.

A total w . y is conserved if w . f(y) = 0 for every y, so the weights w are the null space of a
matrix whose rows are rates. Working from numbers finds totals that depend on parameter values or
on place, such as one that fishing drains everywhere but in reserves.
"""

import math
from functools import lru_cache

import numpy as np

from notake.results import Array, Indices
from notake.solvers.dynamics import Dynamics
from notake.solvers.level_set import LevelSet, Lockstep, RegionMeans, Totals, row_reduce
from notake.solvers.operators import Matrix, Mean
from notake.solvers.scales import state_scales

# A leak below this share of the flows is taken for rounding.
_ROUNDING = 1e-11
# A term such as max(0, n - K) leaks only at some densities, so far ones are tried too.
_FAR = (1e-6, 1e-3, 0.03, 30.0, 1e3, 1e6)
# The search costs states^3 x cells, and is left out beyond this.
_MOST_WORK = 2e8


def find_level_set(
    dynamics: Dynamics, start: Array, *, absent_stay_out: bool = False
) -> LevelSet | None:
    """The states with the same conserved quantities as `start`, or None if it has none.

    With `absent_stay_out`, states that are absent from the start and that nothing feeds are left
    out, since the others may conserve more without them.
    """
    scales = state_scales(dynamics, start)
    present = np.ones(len(start), dtype=bool)
    if absent_stay_out:
        present = _reached(dynamics, start.max(axis=1) > 0, scales)
    if not present.any():
        return None
    scales = scales * present
    with np.errstate(all="ignore"):
        locksteps = _locksteps(dynamics, start, scales)
        counted = present.copy()
        for step in locksteps:
            counted[step.state] &= step.per_capita  # a plain rate shared by cells is no flow
        totals = _totals(dynamics, start, scales, np.flatnonzero(counted))
    if not (totals or locksteps):
        return None
    count = sum(int(t.weights.any(axis=2).sum()) for t in totals)
    pinned = bool(count >= present.sum() * start.shape[1])
    if pinned and present.all():
        return None  # if nothing can change, there is no attractor to speak of
    if dynamics.yearly:
        return LevelSet(start, totals, locksteps, 1.0, yearly=True, pinned=pinned)
    speed = dynamics.jacobian(scales[:, None] * np.ones_like(start)).speed
    speed = speed or float(dynamics.structure.diffusion_speeds.max())
    return LevelSet(
        start, totals, locksteps, 2 * speed if 0 < speed < np.inf else 1.0, pinned=pinned
    )


def may_conserve_totals(dynamics: Dynamics, start: Array) -> bool:
    """A quick test, which is false only if `find_level_set` would find no totals."""
    if len(start) ** 3 * start.shape[1] > _MOST_WORK:
        return True
    with np.errstate(all="ignore"):
        near = _near(state_scales(dynamics, start), len(start))
        return _may_balance(dynamics, _flows(dynamics, near[: len(start)], slice(None)))


@lru_cache(maxsize=16)
def _factors(*shape: int) -> Array:
    """Fixed random numbers from 1/3 to 3."""
    return np.asarray(3 ** np.random.default_rng(0).uniform(-1, 1, shape))


def _rates(dynamics: Dynamics, probes: Array) -> Array:
    """At each probe, shaped (probe, state, 1 or cell), and at scattered times of the year."""
    times = [0.0] * len(probes)
    if dynamics.period:
        spread = dynamics.period * (0.618034 * np.arange(len(probes)) % 1)
        times = (np.floor(spread) if dynamics.yearly else spread).tolist()
    if probes.shape[2] < dynamics.structure.cells:
        probes = probes.repeat(dynamics.structure.cells, axis=2)
    return dynamics.core.rates_each(probes, times)


def _reached(dynamics: Dynamics, present: np.ndarray, scales: Array) -> np.ndarray:
    """The states that are present, and all that they feed."""
    sizes = np.repeat([1, *_FAR], 5 if dynamics.period else 1)
    while not present.all():
        fed = (_rates(dynamics, np.outer(sizes, scales * present)[..., None]) > 0).any(axis=(0, 2))
        if not (fed & ~present).any():
            break
        present = present | fed
    return present


def _locksteps(dynamics: Dynamics, start: Array, scales: Array) -> list[Lockstep]:
    """The states whose rates, over the cells, are always a multiple of one pattern."""
    structure = dynamics.structure
    if structure.cells == 1 or not any(isinstance(c, Mean) for c in structure.couplings):
        return []
    sizes = np.array([1, 1, *_FAR])[:, None, None]
    probes = sizes * scales[:, None] * _factors(len(sizes), *start.shape)
    rates = _rates(dynamics, probes)
    # Two probes are enough to rule most states out.
    patterns = np.abs([rates[:2], rates[:2] / probes[:2]])
    patterns /= patterns.max(axis=3, keepdims=True)
    plainly_not = (np.abs(patterns[:, 0] - patterns[:, 1]).max(axis=2) > 1e-6).tolist()
    found = []
    for state in np.flatnonzero(scales).tolist():
        for per_capita in (True, False):
            if plainly_not[per_capita][state]:
                continue
            speeds = rates[:, state] / (probes[:, state] if per_capita else 1)
            speeds = speeds[np.isfinite(speeds).all(axis=1) & speeds.any(axis=1)]
            if len(speeds) < 2:
                continue
            # Where a state with a rate per capita starts at 0, it cannot lead.
            leader = np.argmax(np.abs(speeds[0]) * (start[state] > 0 if per_capita else 1))
            paces = speeds / speeds[:, [leader]]
            pace = np.where(np.abs(paces[0] - 1) < 1e-9, 1, paces[0])
            if per_capita and not start[state].any():
                continue
            if np.abs(paces - paces[0]).max() < 1e-9 and np.count_nonzero(pace) > 1:
                found.append(Lockstep(state, int(leader), pace, per_capita))
                break
    return found


def _near(scales: Array, count: int) -> Array:
    """Even states around `scales`: three more than are needed for `count` unknown weights."""
    return scales[:, None] * _factors(count + 3, len(scales), 1)


def _flows(dynamics: Dynamics, probes: Array, states: Indices | slice) -> Array:
    """The rates of some states, from (probe, state, 1 or cell) to (cell, probe, state)."""
    found = _rates(dynamics, probes)[:, states]
    if not math.isfinite(found.sum()):
        found = np.where(np.isfinite(found).all(axis=1, keepdims=True), found, 0)
    return found.transpose(2, 0, 1)


def _may_balance(dynamics: Dynamics, flows: Array) -> bool:
    """Whether some weighted sum of the flows may vanish, in a cell or over the whole seascape."""
    if len(flows) > 1:
        mean = dynamics.areas @ flows.reshape(len(flows), -1)
        flows = np.concatenate([flows, mean.reshape(1, *flows.shape[1:])])
    return _singular(flows)


def _totals(dynamics: Dynamics, start: Array, scales: Array, states: Indices) -> list[Totals]:
    count, cells = len(states), start.shape[1]
    if not count or count**3 * cells > _MOST_WORK:
        return []
    near = _near(scales, count)
    if not _may_balance(dynamics, _flows(dynamics, near[:count], states)):
        return []
    far = np.repeat(_FAR, 2)[:, None, None] * scales[:, None] * _factors(12, len(start), 1) ** 2
    groups = [near, far]
    if cells > 1:
        uneven = np.random.default_rng(1).uniform(0.7, 1.4, (count + 2, *start.shape))
        groups.append(near[1:] * uneven)
    flows = np.concatenate([_flows(dynamics, group, states) for group in groups], axis=1)
    # Diffusion, and a year's change, are differences of densities and have their rounding.
    densities = np.concatenate([group.mean(axis=2) for group in groups])
    rounded = 1.0 if dynamics.yearly else dynamics.structure.diffusion_speeds
    sizes = np.abs(flows) + 1e-3 * (densities * rounded)[:, states]

    def widened(weights: Array) -> Array:
        whole = np.zeros((*weights.shape[:2], len(start)))
        whole[..., states] = weights
        return whole

    local = widened(_null_space(flows, sizes))
    found = [Totals(local)] if local.size else []
    for regions in _partitions(dynamics) if cells > 1 else []:
        if (pooled := _pooled(regions, flows, sizes)).size:
            return [*found, Totals(widened(pooled), regions, np.asarray(local.any(axis=(0, 1))))]
    return found


def _singular(matrices: Array) -> bool:
    """A quick test that errs towards yes: whether any of the square matrices is nearly singular."""
    scaled = matrices / np.abs(matrices).max(axis=1, keepdims=True)
    try:
        solutions = np.linalg.solve(scaled, _factors(scaled.shape[1], 1))
    except np.linalg.LinAlgError:
        return True
    return not np.abs(solutions).max() < 1e7


def _null_space(flows: Array, sizes: Array, orthogonal_to: Array | None = None) -> Array:
    """Rows w with flows @ w = 0, for each of many (probe, state) matrices.

    `sizes` are the magnitudes to which the flows were rounded. Rows and columns are scaled by
    them, so that neither units nor one extreme probe decide what counts as zero.
    """
    columns = np.median(sizes, axis=1, keepdims=True)
    columns = np.where(columns > 0, columns, sizes.max(axis=1, keepdims=True))
    columns[columns == 0] = 1
    rows = (sizes / columns).max(axis=2, keepdims=True)
    scaled = flows / columns / np.where(rows > 0, rows, 1)
    if orthogonal_to is not None:
        known = orthogonal_to * columns
        known /= np.maximum(np.abs(known).max(axis=2, keepdims=True, initial=0.0), 1e-300)
        scaled = np.concatenate([scaled, known], axis=1)
    _, values, vectors = np.linalg.svd(scaled, full_matrices=False)
    null = values < _ROUNDING
    basis = (vectors * null[..., None])[:, null.any(axis=0)]
    basis, _ = row_reduce(basis, np.ones(values.shape))
    return np.asarray(np.where(np.abs(basis) > 100 * _ROUNDING, basis, 0) / columns)


def _pooled(regions: RegionMeans, flows: Array, sizes: Array) -> Array:
    """The totals that each region conserves although its cells do not."""

    def mean(values: Array) -> Array:
        means = regions.gather @ values.reshape(len(values), -1)
        return np.asarray(means.reshape(-1, *values.shape[1:]))

    # A mean with random weights vanishes only if every cell's term does.
    jumbled = mean(flows * np.random.default_rng(2).uniform(0.5, 1.5, (len(flows), 1, 1)))
    return _null_space(mean(flows), mean(sizes), _null_space(jumbled, mean(sizes)))


def _partitions(dynamics: Dynamics) -> list[RegionMeans]:
    """The seascape's unconnected parts if it has several, and then the whole of it."""
    from scipy.sparse.csgraph import connected_components

    structure = dynamics.structure
    whole = RegionMeans(np.zeros(structure.cells, dtype=int), dynamics.areas)
    links = [
        abs(o.matrix)
        for o in {*structure.moving.values(), *structure.couplings}
        if isinstance(o, Matrix)
    ]
    if not links:
        return [whole]
    count, labels = connected_components(sum(links) > 0, directed=False)
    return [RegionMeans(labels, dynamics.areas), whole] if count > 1 else [whole]
