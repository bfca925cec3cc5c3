"""Replicates of a yearly model, side by side in vector lanes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from notake.core import _core
from notake.models.measures import Measure
from notake.results import Array, Indices
from notake.solvers.operators import Identity, Mean
from notake.systems.chance.draws import Draws
from notake.systems.chance.keys import Chance
from notake.systems.chance.legs import Channel
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.linear_parts import Pass, SplitStep

_LANES = (256, 128, 64, 32, 8)  # the most that keep the densities in the near caches
_CACHED_VALUES = 16_000
_CELLS_PER_POOL = 4  # with fewer, pools save too little
# Past these sizes one replicate fills the vectors anyway, and eight would only take more memory.
_MOST_ROWS, _MOST_CELLS, _MOST_VALUES = 1000, 20_000, 500_000
_SCALES = 1e-100, 1e100  # between which dividing a density by its row's scale is safe


def lanes_for(system: System, chance: Chance) -> int:
    """How many replicates of a yearly model run side by side."""
    (rows, cells), equations = system.shape, system.equations
    moves = equations.movement_is_timed or equations.movement_parameters.intersection(chance.noisy)
    small = rows <= _MOST_ROWS and cells <= _MOST_CELLS and rows * cells <= _MOST_VALUES
    if not (system.yearly and small) or moves:
        return 1
    return next((lanes for lanes in _LANES if lanes * rows * cells <= _CACHED_VALUES), _LANES[-1])


def yearly_ensemble(
    draws: Draws, measures: tuple[Measure, ...], channels: Sequence[Channel]
) -> _core.Ensemble:
    """Build the core's runner for a batch of replicates of a yearly model.

    Each year it records the weighted sums over cells of `measures` that are in `channels`.
    """
    rows, cells = draws.system.shape
    step, coefficients, scales = _split(draws, measures, pooling=cells >= 2 * _CELLS_PER_POOL)
    pool_of, shares = _pools(step, coefficients, scales, channels)
    if step.pooled and _CELLS_PER_POOL * (pool_of.max() + 1) > cells:
        step, coefficients, scales = _split(draws, measures, pooling=False)
    _, leaders = np.unique(pool_of, return_index=True)
    passes = [_bound(own, coefficients[:, leaders], scales[:, leaders]) for own in step.pool_passes]
    pools = (pool_of.tolist(), shares.tolist(), passes) if passes else ([], [], [])
    by_cell = [k for k in range(len(measures)) if k not in step.pooled]

    def placed(measure: int, weights: Array) -> _core.Channel:
        if measure in by_cell:
            return _core.Channel(by_cell.index(measure) * cells, weights)
        first = len(by_cell) * cells + step.pooled.index(measure) * len(leaders)
        return _core.Channel(first, (weights / shares)[leaders])

    return _core.YearlyEnsemble(
        draws.batch,
        rows,
        step.moves,
        scales.ravel().tolist(),
        [_bound(own, coefficients, scales) for own in step.passes],
        _core.Pools(*pools),
        draws.bind(step.rest, draws.system.movement),
        step.read,
        step.written,
        [placed(*channel) for channel in channels],
        draws.events,
    )


def _split(
    draws: Draws, measures: tuple[Measure, ...], *, pooling: bool
) -> tuple["SplitStep", Array, Array]:
    """The step, its coefficients in each cell, and the scale by which each density is stored."""
    system, movement = draws.system, draws.system.movement
    operators = {own: movement.operator(own) for own in system.equations.rates.couplings}
    idle = frozenset(
        coupling
        for coupling, own in operators.items()
        if isinstance(own, Identity) or (isinstance(own, Mean) and own.weights.tolist() == [1])
    )
    one_lane = Draws(system, Chance(), draws.seed)
    for moving in (True, False):  # the second is for shares that are zero, or next to it
        step = draws.equations.split_step(measures, idle, moving, pooling)
        fixed = one_lane.bind(step.coefficients, movement, parameters=draws.parameters)
        coefficients, scales = fixed.evaluate(np.zeros(system.shape)), np.ones(system.shape)
        for (source, target), shares in zip(step.moves, coefficients, strict=False):
            scales[target] = scales[source] * shares
        if ((_SCALES[0] < scales) & (scales < _SCALES[1])).all():
            break
    return step, coefficients, scales


def _pools(
    step: "SplitStep", coefficients: Array, scales: Array, channels: Sequence[Channel]
) -> tuple[Indices, Array]:
    """The pool of each cell, and its share in it. The cells of a pool have the same coefficients,
    and in each channel a weight that is the same multiple of their share, to rounding."""
    weights = np.array([own for _, own in channels])
    shares = np.abs(weights).sum(axis=0)
    shares[shares == 0] = 1
    tables = [_table(own, coefficients, scales) for own in step.pool_passes]
    return _kinds(np.vstack([np.round(weights / shares, 14), *tables]))[0], shares


def _table(own: "Pass", coefficients: Array, scales: Array) -> Array:
    """The coefficients of a pass for densities as they are stored, with a column for each cell."""
    return coefficients[own.coefficients] * scales[own.sources].repeat(len(own.sums), axis=0)


def _kinds(table: Array) -> tuple[Indices, Array]:
    """For each column its number among the distinct ones, and those end to end."""
    kinds = dict[bytes, int]()
    numbers = np.array([kinds.setdefault(cell.tobytes(), len(kinds)) for cell in table.T])
    return numbers, np.frombuffer(b"".join(kinds))


def _bound(own: "Pass", coefficients: Array, scales: Array) -> _core.LinearPass:
    """A pass with its numbers put in. Most cells are alike, and share their coefficients."""
    numbers, distinct = _kinds(_table(own, coefficients, scales))
    return _core.LinearPass(own.sources, own.sums, distinct, numbers.astype(np.int32))
