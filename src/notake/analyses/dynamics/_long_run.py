"""Where a community ends up, as other analyses need it."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from notake.analyses.dynamics import _fleets, _measures
from notake.analyses.dynamics._conserved import with_totals_kept
from notake.analyses.dynamics._time_integrals import Integrand, Quadrature
from notake.results import Array
from notake.solvers.attractor import Equilibrium, find_attractor
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.invariants import find_level_set, may_conserve_totals
from notake.solvers.stepping import Integration
from notake.systems.system import System

_RTOL = 1e-9  # of the steps around a cycle, and so of its means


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
    system: System, attractor: Array | Cycle, samples: int = 500
) -> Iterator[tuple[Array, Array]]:
    """Evenly spaced times on the attractor, and its states then, shaped (time, row, cell).

    They come in pieces of bounded size. `samples` is for a periodic orbit; an irregular one takes
    twenty times as many, and a yearly model every year. For a mean, use `mean_over`.
    """
    if not isinstance(attractor, Cycle):
        yield np.zeros(1), attractor[None]
        return
    times = attractor.times(system.dynamics, samples * (20 if np.isnan(attractor.period) else 1))
    for states in Integration(system.dynamics, attractor.state, _RTOL, logging=False).sample(times):
        yield times[: len(states)], states
        times = times[len(states) :]


def weighted_states(
    system: System, attractor: Array | Cycle, rtol: float = _RTOL
) -> Iterator[tuple[Array, Array, Array]]:
    """Times on the attractor, the share of all time that each stands for, and the states then."""
    if not isinstance(attractor, Cycle):
        yield np.zeros(1), np.ones(1), attractor[None]
        return
    new_run = partial(Integration, system.dynamics, attractor.state, rtol, logging=False)
    rule = Quadrature.along(new_run(), np.array([0, attractor.window]))
    for times, weights, states in rule.states(new_run()):
        yield times, weights / attractor.window, states


def mean_over(
    system: System, attractor: Array | Cycle, integrand: Integrand, rtol: float = _RTOL
) -> dict[str, Array]:
    """The mean over time, on the attractor, of each array that the integrand gives."""
    means: dict[str, Array] = {}
    for times, shares, states in weighted_states(system, attractor, rtol):
        for name, values in integrand(states, times).items():
            means[name] = np.asarray(means.get(name, 0) + np.tensordot(shares, values, 1))
    return means


def mean_state(system: System, attractor: Array | Cycle, rtol: float = _RTOL) -> Array:
    """The densities averaged over time, shape (row, cell)."""
    return mean_over(system, attractor, lambda states, _: {"state": states}, rtol)["state"]


def mean_state_and_catch(system: System, attractor: Array | Cycle) -> tuple[Array, Array]:
    """As `mean_state`, and the mean catch of each row per unit of the whole seascape."""

    def integrand(states: Array, times: Array) -> dict[str, Array]:
        if (harvests := system.equations.harvests) is None:
            return {"state": states, "catch": np.zeros(states.shape[:2])}
        return {"state": states, "catch": _measures.cell_means(system, harvests, states, times)}

    means = mean_over(system, attractor, integrand)
    return means["state"], means["catch"]


def mean_accounts(system: System, attractor: Array | Cycle) -> Array:
    """The fleets' effort, profit and yields averaged over time, shape (fleet, account)."""
    if not system.model.fleets:
        return _fleets.unknown(system)

    def integrand(states: Array, times: Array) -> dict[str, Array]:
        return {"accounts": _fleets.accounts(system, states, times)}

    return mean_over(system, attractor, integrand)["accounts"]
