"""Replicates of a yearly model, side by side in vector lanes."""

from typing import TYPE_CHECKING

import numpy as np

from notake.core import _core
from notake.models.measures import Measure
from notake.results import Array
from notake.solvers.operators import Identity, Mean
from notake.systems.chance.draws import Draws
from notake.systems.chance.keys import Chance
from notake.systems.system import System

if TYPE_CHECKING:
    from notake.models.linear_parts import Pass

_LANES = (128, 64, 32, 8)  # the most that keep the densities in the nearest caches, of about 64 kB
_CACHED_VALUES = 8000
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
    draws: Draws, measures: tuple[Measure, ...], channels: list[_core.Channel]
) -> _core.Ensemble:
    """Build the core's runner for a batch of replicates of a yearly model.

    It computes `measures` in every cell each year, and records the weighted sums in `channels`.
    """
    system, movement = draws.system, draws.system.movement
    operators = {own: movement.operator(own) for own in system.equations.rates.couplings}
    idle = frozenset(
        coupling
        for coupling, own in operators.items()
        if isinstance(own, Identity) or (isinstance(own, Mean) and own.weights.tolist() == [1])
    )
    one_lane = Draws(system, Chance(), draws.seed)
    for moving in (True, False):  # the second is for shares that are zero, or next to it
        step = draws.equations.split_step(measures, idle, moving)
        fixed = one_lane.bind(step.coefficients, movement, parameters=draws.parameters)
        coefficients, scales = fixed.evaluate(np.zeros(system.shape)), np.ones(system.shape)
        for (source, target), shares in zip(step.moves, coefficients, strict=False):
            scales[target] = scales[source] * shares
        if ((_SCALES[0] < scales) & (scales < _SCALES[1])).all():
            break
    return _core.YearlyEnsemble(
        draws.batch,
        system.shape[0],
        step.moves,
        scales.ravel().tolist(),
        [_bound(own, coefficients, scales) for own in step.passes],
        draws.bind(step.rest, movement),
        step.read,
        step.written,
        channels,
        draws.events,
    )


def _bound(own: "Pass", coefficients: Array, scales: Array) -> _core.LinearPass:
    """A pass with its numbers put in. Most cells are alike, and share their coefficients."""
    table = coefficients[own.coefficients] * scales[own.sources].repeat(len(own.sums), axis=0)
    kinds = dict[bytes, int]()
    numbers = np.array([kinds.setdefault(cell.tobytes(), len(kinds)) for cell in table.T], np.int32)
    return _core.LinearPass(own.sources, own.sums, np.frombuffer(b"".join(kinds)), numbers)
