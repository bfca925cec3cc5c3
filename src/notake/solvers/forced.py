"""The attractor of a system whose rates repeat, as they do with the seasons."""

import numpy as np

from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.equilibrium import Equilibrium, still_changing, stuck
from notake.solvers.floquet import floquet_exponent, resting_exponent
from notake.solvers.return_map import FORCED_RTOL, LEAST_PERIODS, ReturnMap
from notake.solvers.stepping import Integration

_MOST_PERIODS = 200_000


def find_forced_attractor(dynamics: Dynamics, start: Array, max_time: float) -> Equilibrium | Cycle:
    """The cycle that `start`, shape (rows, cells) at time 0, leads to under periodic forcing.

    It is an equilibrium if the forcing does not affect what survives, as in an empty sea.
    """
    returns = ReturnMap(dynamics)
    run = Integration(dynamics, start, FORCED_RTOL, logging=False)
    most = int(min(max_time / returns.period, _MOST_PERIODS))
    done, peaks = 0, start.max(axis=1)
    while done < most and run.core.steps < run.max_steps // 2:
        since, done = done, min(done + max(LEAST_PERIODS, done // 2), most)
        y = returns.advance(run, since * returns.period, done * returns.period)
        peaks = np.maximum(peaks, returns.means.max(axis=0))
        if cycle := returns.cycle(y, peaks):
            return _at_rest(dynamics, cycle, peaks > 0) or cycle
    raise still_changing(done * returns.period)


def _at_rest(dynamics: Dynamics, cycle: Cycle, ever_present: np.ndarray) -> Equilibrium | None:
    """The cycle as an equilibrium, if it is one."""
    if cycle.period != dynamics.period:
        return None
    y, sizes = cycle.state, cycle.state.max(axis=1)
    run = Integration(dynamics, y, FORCED_RTOL, logging=False)
    swing = 0.0
    for states in run.sample(cycle.times(dynamics, 1)[:: 1 if dynamics.yearly else 7]):
        swing = max(swing, (np.abs(states - y).max(axis=(0, 2)) / (sizes + 1e-300)).max())
        if swing > 10 * FORCED_RTOL:
            return None
    present, lost, never = (
        np.flatnonzero(rows).tolist()
        for rows in (sizes > 0, (sizes == 0) & ever_present, ~ever_present)
    )
    growths = [resting_exponent(dynamics, y, present)] if present else []
    growths += [floquet_exponent(dynamics, cycle, lost)] if lost else []
    invaders = []
    if never:
        growth = floquet_exponent(dynamics, cycle, never)
        if growth > 0 and growths:
            invaders = [dynamics.names[row] for row in never]
        else:
            growths.append(growth)
    if max(growths) * cycle.period > 1e-4:
        raise stuck(max(growths))
    return Equilibrium(y, max(growths), swing / cycle.period, invaders)
