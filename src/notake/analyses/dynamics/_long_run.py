"""Where a community ends up, as other analyses need it."""

from collections.abc import Iterable, Iterator

import numpy as np

from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._conserved import with_totals_kept
from notake.results import Array
from notake.solvers.attractor import Equilibrium, find_attractor
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.invariants import find_level_set, may_conserve_totals
from notake.solvers.stepping import Integration
from notake.systems.system import System


def taken_out(system: System, start: Array, without: Iterable[int]) -> Array:
    """The densities `start`, shape (row, cell), with the rows `without` set to zero.

    What those held of a conserved total, such as space or a nutrient, goes back to the pool.
    """
    taken = list(without)
    shared = start[taken].any() and may_conserve_totals(system.dynamics, start)
    level = find_level_set(system.dynamics, start) if shared else None
    start = start.copy()
    start[taken] = 0
    return with_totals_kept(system, level, start, taken)[0]


def settle(system: System, start: Array, without: Iterable[int] = ()) -> Array | Cycle:
    """The attractor reached from `start`, once the rows `without` are taken out."""
    start, dynamics = taken_out(system, start, without), system.dynamics
    empty = not start.any() and not _inflow(dynamics, start)
    found = Equilibrium(start, np.nan, 0.0) if empty else find_attractor(dynamics, start)
    if isinstance(found, Cycle):
        return found
    # Even at rest, what is measured may change with the seasons.
    return Cycle(found.state, dynamics.period, dynamics.period) if dynamics.period else found.state


def _inflow(dynamics: Dynamics, empty: Array) -> bool:
    if not dynamics.period:
        return bool(dynamics.rates(empty).any())
    return bool(Integration(dynamics, empty, 1e-6).advance([dynamics.period]).any())


def sample(
    system: System, attractor: Array | Cycle, samples: int = 500, rtol: float = 1e-9
) -> Iterator[tuple[Array, Array]]:
    """Times and states, shaped (time, row, cell), whose plain mean is that of the attractor.

    They come in pieces of bounded size. `samples` is for a periodic orbit; an irregular one takes
    twenty times as many, and a yearly model every year.
    """
    if not isinstance(attractor, Cycle):
        yield np.zeros(1), attractor[None]
        return
    times = attractor.times(system.dynamics, samples * (20 if np.isnan(attractor.period) else 1))
    for states in Integration(system.dynamics, attractor.state, rtol, logging=False).sample(times):
        yield times[: len(states)], states
        times = times[len(states) :]


def mean_state(
    system: System, attractor: Array | Cycle, samples: int = 500, rtol: float = 1e-9
) -> Array:
    """The densities averaged over time, shape (row, cell)."""
    count, total = 0, np.zeros(system.shape)
    for times, states in sample(system, attractor, samples, rtol):
        count, total = count + len(times), total + states.sum(axis=0)
    return total / count


def mean_state_and_catch(
    system: System, attractor: Array | Cycle, samples: int = 1000
) -> tuple[Array, Array]:
    """As `mean_state`, and the mean catch of each row per unit of the whole seascape."""
    count, total, catch = 0, np.zeros(system.shape), np.zeros(system.shape[0])
    for times, states in sample(system, attractor, samples):
        count, total = count + len(times), total + states.sum(axis=0)
        if harvests := system.equations.harvests:
            catch += _measures.cell_means(system, harvests, states, times).sum(axis=0)
    return total / count, catch / count


def mean_accounts(system: System, attractor: Array | Cycle, samples: int = 1000) -> Array:
    """The fleets' effort, profit and yields averaged over time, shape (fleet, account)."""
    if not system.model.fleets:
        return _fleets.unknown(system)
    pieces = sample(system, attractor, samples)
    found = [_fleets.accounts(system, states, times) for times, states in pieces]
    return np.asarray(np.concatenate(found).mean(axis=0))
