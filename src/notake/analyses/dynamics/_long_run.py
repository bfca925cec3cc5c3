"""Where a community ends up, as other analyses need it."""

from collections.abc import Iterable

import numpy as np

from notake.analyses.dynamics._conserved import with_totals_kept
from notake.results import Array
from notake.solvers.attractor import find_attractor
from notake.solvers.cycles import Cycle
from notake.solvers.invariants import find_level_set
from notake.solvers.stepping import Integration
from notake.systems.system import System


def settle(system: System, start: Array, without: Iterable[int] = ()) -> Array | Cycle:
    """The attractor reached from `start`, with some states taken out.

    What those held of a conserved total, such as space or a nutrient, goes back to the pool.
    """
    taken = list(without)
    level = find_level_set(system.dynamics, start) if start[taken].any() else None
    start = start.copy()
    start[taken] = 0
    start, _ = with_totals_kept(system, level, start, taken)
    if not start.any() and not system.dynamics.rates(start).any():
        return start
    attractor = find_attractor(system.dynamics, start)
    return attractor if isinstance(attractor, Cycle) else attractor.state


def mean_state(
    system: System, attractor: Array | Cycle, samples: int = 500, rtol: float = 1e-9
) -> Array:
    """`samples` is for a periodic orbit; an irregular one takes many more."""
    if not isinstance(attractor, Cycle):
        return attractor
    times = np.linspace(
        0, attractor.window, 10_000 if np.isnan(attractor.period) else samples, False
    )
    run = Integration(system.dynamics, attractor.state, rtol)
    return np.asarray(sum(states.sum(axis=0) for states in run.sample(times)) / len(times))
