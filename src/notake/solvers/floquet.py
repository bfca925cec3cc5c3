"""The growth rate of rare states while the others oscillate, or the seasons turn.

At a low enough density the rare states obey their linearized equations and leave the others alone.
Over a cycle they are multiplied by the monodromy matrix, and the logarithm of its largest
eigenvalue, per unit of time, is the Floquet exponent. On an irregular oscillation its place is
taken by their mean growth over a long run, the Lyapunov exponent (Metz et al. 1992).
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.arnoldi import krylov
from notake.solvers.cycles import Cycle
from notake.solvers.drifting_cycles import drifting_exponent
from notake.solvers.dynamics import Dynamics
from notake.solvers.near_zero import (
    is_linear_when_rare,
    jacobian_when_rare,
    seasons,
    unbounded_growth,
)
from notake.solvers.scales import state_scales
from notake.solvers.stepping import Integration

_RARE = 1e-60  # of a state's scale
_PERIODS_AT_ONCE = 16  # after which the rare states are rescaled, so that they stay rare
_LARGEST_DENSE = 12  # unknowns up to which the monodromy matrix is built, one run per column
_SPANS_IF_HELD = 64  # times in a period at which the residents are reset, if they are held
_LEAST_SUPPLIED = 1e-9  # of its scale: from exactly 0, a held state would take too small a step
_BATCHES = 20  # of a long run, whose scatter gives the standard error of its mean growth
_MOST_PERIODS = 1000
_MINOR_SHARE = 0.01  # of its trace, that a row starts with if it could drive another below zero
_RESIDUAL = 1e-7  # of a multiplier, as a share of it
_QUICK_PRODUCTS = 30  # of Arnoldi's method without restarts


def floquet_exponent(
    dynamics: Dynamics, cycle: Cycle, rare: list[int], *, hold: bool = False
) -> float:
    """The leading exponent of the states `rare`, which are absent from the cycle.

    With `hold`, the others are kept as they are in `cycle.state` while the seasons turn.
    """
    linear = is_linear_when_rare(dynamics, cycle.state, rare)
    if linear and (found := drifting_exponent(dynamics, cycle, rare, hold=hold)) is not None:
        return found
    if not linear and (unbounded := unbounded_growth(dynamics, cycle.state, rare)):
        return unbounded
    if hold:
        supplied = np.any([dynamics.rates(cycle.state, t) > 0 for t in seasons(dynamics)], axis=0)
        hold = bool(cycle.state.any() or supplied.any())  # an empty sea holds by itself
        least = _LEAST_SUPPLIED * state_scales(dynamics, cycle.state)[:, None] * supplied
        cycle = replace(cycle, state=np.maximum(cycle.state, least))
    if not hold:
        return _exponent(dynamics, cycle, rare, _edges(dynamics, cycle.period), linear, hold=False)

    def held_over(spans: int) -> float:
        edges = np.linspace(0, cycle.period, spans + 1).tolist()
        return _exponent(dynamics, cycle, rare, edges, linear, hold=True)

    if dynamics.yearly:
        return held_over(round(cycle.period))
    # The others drift within a span, by an error in proportion to its length, which this cancels.
    return 2 * held_over(2 * _SPANS_IF_HELD) - held_over(_SPANS_IF_HELD)


def _exponent(
    dynamics: Dynamics,
    cycle: Cycle,
    rare: list[int],
    edges: list[float],
    linear: bool,
    *,
    hold: bool,
) -> float:
    """By stepping from each of the times `edges` to the next, and rescaling the rare states."""
    trace = _trace(dynamics, cycle.state, rare, cycle.period)
    factors: list[float] = []  # set by the first call, so that the map is linear

    def after_a_period(densities: Array) -> Array:
        y = cycle.state.copy()
        y[rare] = trace * densities.reshape(len(rare), -1)
        for k, (start, end) in enumerate(pairwise(edges)):
            (y,) = Integration(dynamics, y, 1e-9, time=start, logging=False).advance([end])
            if k == len(factors):
                factors.append(max(float((y[rare] / trace).max()), 1e-200))
            rescaled = y[rare] / factors[k]
            y = cycle.state.copy() if hold else y
            y[rare] = rescaled
        return np.asarray((y[rare] / trace).ravel())

    largest = _largest_multiplier if linear else _settled_multiplier
    multiplier = largest(after_a_period, len(rare), cycle.state.shape[1])
    return float((np.log(max(multiplier, 1e-100)) + np.log(factors).sum()) / cycle.period)


def resting_exponent(dynamics: Dynamics, state: Array, rows: list[int]) -> float:
    """The leading Floquet exponent of some states that are present, and that periodic forcing
    leaves at rest. It comes from finite differences, and is good to about 1e-4 per period."""
    nudge, period = 1e-6 * state[rows].max(axis=1, keepdims=True), dynamics.period or 1.0

    def after_a_period(change: Array) -> Array:
        y = state.copy()
        y[rows] += nudge * change.reshape(len(rows), -1)
        (end,) = Integration(dynamics, y, 1e-12, logging=False).advance([period])
        return np.asarray(((end[rows] - state[rows]) / nudge).ravel())

    multiplier = _largest_multiplier(after_a_period, len(rows), state.shape[1])
    return float(np.log(max(multiplier, 1e-6)) / period)


def lyapunov_exponent(dynamics: Dynamics, cycle: Cycle, rare: list[int]) -> tuple[float, float]:
    """The mean growth rate of the states `rare` on an irregular oscillation of a yearly or forced
    system, and its standard error, from the means of batches."""
    trace = _trace(dynamics, cycle.state, rare, dynamics.period or 1.0)
    y, edges, growths = cycle.state.copy(), _edges(dynamics, 1.1 * cycle.window), []
    y[rare] = trace
    for start, end in pairwise(edges[:-1]):
        (y,) = Integration(dynamics, y, 1e-8, time=start, logging=False).advance([end])
        factor = max(float((y[rare] / trace).max()), 1e-200)
        y[rare] /= factor
        growths.append(np.log(factor) / (end - start))
    # At first the rare states are still finding their distribution over classes and places.
    length = len(growths) * 10 // 11 // _BATCHES
    batches = np.reshape(growths[-length * _BATCHES :], (_BATCHES, length)).mean(axis=1)
    return float(batches.mean()), float(batches.std(ddof=1) / np.sqrt(_BATCHES))


def _trace(dynamics: Dynamics, residents: Array, rare: list[int], period: float) -> Array:
    """A very low density for each of the rows `rare`, shape (rare, 1).

    Where one row lowers another, as a lag may, too much of it would drive that below zero. The
    start is then mostly one state or one row, from which the others follow.
    """
    trace = _RARE * state_scales(dynamics, residents)[rare, None]
    jacobians = (jacobian_when_rare(dynamics, residents, rare, trace, t) for t in seasons(dynamics))
    if len(rare) == 1 or all(jacobian.is_cooperative() for jacobian in jacobians):
        return trace
    owners, y = np.array(dynamics.owners)[rare], residents.copy()
    end = _edges(dynamics, max(period, _PERIODS_AT_ONCE * dynamics.yearly))[1]
    for most in (*(owners == owner for owner in np.unique(owners)), *np.eye(len(rare), dtype=bool)):
        y[rare] = uneven = trace * np.where(most, 1, _MINOR_SHARE)[:, None]
        run = Integration(dynamics, y, 1e-6, logging=False)
        run.advance([end])
        if {dynamics.names[row] for row in rare}.isdisjoint(run.driven_negative):
            return np.asarray(uneven)
    return trace


def _edges(dynamics: Dynamics, duration: float) -> list[float]:
    if not (dynamics.yearly or dynamics.period):
        return [0.0, duration]
    step = _PERIODS_AT_ONCE * (1.0 if dynamics.yearly else dynamics.period or 1.0)
    return [*np.arange(0, duration * (1 - 1e-9), step).tolist(), duration]


def _settled_multiplier(apply: Callable[[Array], Array], states: int, cells: int) -> float:
    """The growth factor of a map that is homogeneous but not linear, as that of two sexes is."""
    vector, previous = np.ones(states * cells), np.nan
    for _ in range(_MOST_PERIODS):
        image = apply(vector)
        factor = float(image.sum() / vector.sum())
        if factor == 0 or abs(factor - previous) < 1e-8 * factor:
            return factor
        vector, previous = image / image.max(), factor
    raise UnsolvedError("the growth rate over a cycle did not converge")


def _largest_multiplier(apply: Callable[[Array], Array], states: int, cells: int) -> float:
    """The spectral radius of a linear map that takes only non-negative vectors."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size = states * cells
    from_even = apply(np.ones(size))

    def linear(vector: Array) -> Array:
        lift = 2 * np.abs(vector).max()
        return np.asarray(apply(vector + lift) - lift * from_even)

    if size <= _LARGEST_DENSE:
        return float(np.abs(np.linalg.eigvals([linear(unit) for unit in np.eye(size)])).max())
    if not from_even.any():
        return 0.0
    # Each product costs a run over the period, and ARPACK makes 20 before it first checks.
    _, projection = krylov(linear, from_even, min(_QUICK_PRODUCTS, size - 1), _has_converged)
    if _has_converged(projection):
        return float(np.abs(np.linalg.eigvals(projection[:-1])).max())
    try:
        operator = LinearOperator((size, size), linear, dtype=float)
        return float(abs(eigs(operator, 1, v0=from_even, tol=_RESIDUAL, maxiter=100)[0][0]))
    except ArpackError as error:
        raise UnsolvedError("the growth rate over a cycle did not converge") from error


def _has_converged(projection: Array) -> bool:
    """Whether the largest eigenvalue of Arnoldi's projection is one of the map's."""
    values, vectors = np.linalg.eig(projection[:-1])
    largest = np.abs(values).argmax()
    residual = abs(projection[-1, -1] * vectors[-1, largest])
    return bool(residual <= _RESIDUAL * abs(values[largest]))
