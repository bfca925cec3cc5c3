"""The attractor of a system whose rates repeat, as they do with the seasons."""

from dataclasses import replace

import numpy as np

from notake.results import Array
from notake.solvers.borderline import dwindling
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.equilibrium import Equilibrium, still_changing, stuck
from notake.solvers.floquet import floquet_exponent, resting_exponent
from notake.solvers.newton import without_extinct
from notake.solvers.return_map import FORCED_RTOL, LEAST_PERIODS, ReturnMap
from notake.solvers.stepping import Integration

_MOST_PERIODS = 200_000
_PERIODS_IF_SLOW = 2000  # after which a population may be suspected to be at its threshold
_NO_GROWTH = 1e-8  # in a period: the error of a Floquet exponent


def find_forced_attractor(dynamics: Dynamics, start: Array, max_time: float) -> Equilibrium | Cycle:
    """The cycle that `start`, shape (rows, cells) at time 0, leads to under periodic forcing.

    It is an equilibrium if the forcing does not affect what survives, as in an empty sea.
    """
    returns = ReturnMap(dynamics)
    run = Integration(dynamics, start, FORCED_RTOL, logging=False)
    most = int(min(max_time / returns.period, _MOST_PERIODS))
    done, peaks, y = 0, start.max(axis=1), start
    tried = np.zeros(len(start), bool)
    while done < most and run.core.steps < run.max_steps // 2:
        since, done = done, min(done + max(LEAST_PERIODS, done // 2), most)
        before, y = y, returns.advance(run, since * returns.period, done * returns.period)
        peaks = np.maximum(peaks, returns.means.max(axis=0))
        if cycle := returns.cycle(y, peaks):
            return _at_rest(dynamics, cycle, peaks > 0) or cycle
        falling = dwindling(y, before, peaks) if done > _PERIODS_IF_SLOW else None
        if falling is not None and ((rows := (falling | (y == 0)).all(axis=1)) & ~tried).any():
            tried |= rows
            if found := _without_borderline(dynamics, y, rows & (peaks > 0), max_time):
                return found
    raise still_changing(done * returns.period)


def _without_borderline(
    dynamics: Dynamics, y: Array, falling: np.ndarray, max_time: float
) -> Equilibrium | Cycle | None:
    """The attractor without the `falling` rows, if they are exactly at their threshold there."""
    if not falling.any() or not (without := without_extinct(dynamics, y, falling) != y).any():
        return None
    lost = np.flatnonzero(without.any(axis=1)).tolist()
    found = find_forced_attractor(dynamics, np.where(without, 0.0, y), max_time)
    period = dynamics.period or 1.0
    cycle = found if isinstance(found, Cycle) else Cycle(found.state, period, period)
    if np.isnan(cycle.period) or abs(floquet_exponent(dynamics, cycle, lost)) > _NO_GROWTH / period:
        return None
    if isinstance(found, Cycle):
        return found
    others = {*found.could_invade}.difference(dynamics.names[row] for row in lost)
    return replace(found, eigenvalue=0.0, could_invade=sorted(others))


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
