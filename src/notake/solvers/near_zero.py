"""The Jacobian at a density of zero, for equations that have no single derivative there.

Terms such as F M / (F + M) or min(F, M) are homogeneous but not linear: their slope at zero depends
on the direction of approach. Terms such as B log(K / B) and sqrt(N) have an infinite slope. For
smooth equations, everything here gives what the plain Jacobian does.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.jacobian import TRACE, Jacobian
from notake.solvers.linear import shifted_solver

# Ever lower densities of a rare population, evenly spaced in their logarithms; and one that is
# nothing beside any of them.
_RARE = (1e-40, 1e-80, 1e-120)
_ABSENT = 1e-250
_LEAST_SHARE = 1e-100  # of the largest cell, that a cell of a rare population may hold
_MOST_ITERATIONS = 60
_SEASONS = 24  # even spans into which a period is cut besides: two a month, for a year
_BRIEFEST = 1e-12  # of a period: a shorter span is one jump found twice


def seasons(dynamics: Dynamics) -> list[float]:
    """Times in a period of the forcing at which every term shows, however briefly it is on.

    They are each year of a yearly model. With rates, they are the middle of each span between
    jumps, and each time at which a pulse may peak.
    """
    period, schedule = dynamics.period, dynamics.schedule
    if not period or not schedule:
        return [0.0]
    if dynamics.yearly:
        return np.arange(period).tolist()
    stops = schedule.stops(0, period, np.zeros((len(dynamics.names), dynamics.structure.cells)))
    edges = np.union1d(np.linspace(0, period, _SEASONS + 1), [time for time, _ in stops])
    middles = (edges[1:] + edges[:-1])[np.diff(edges) > _BRIEFEST * period] / 2
    return sorted([*middles.tolist(), *(time for time, jumps in stops if not jumps)])


def is_linear_when_rare(dynamics: Dynamics, residents: Array, rare: Sequence[int]) -> bool:
    """Whether the rows `rare`, added in traces to `residents`, obey linear equations."""
    states = [_with(residents, rare, traces) for traces in _opposite_traces(len(rare))]
    entries = dynamics.structure.among(dynamics.structure.with_couplings(rare))
    for time in seasons(dynamics):
        one, other = (dynamics.jacobian(y, time).values[entries] for y in states)
        if not (np.abs(one - other) <= 1e-12 * np.abs(one) + 1e-20).all():
            return False
    return True


@lru_cache(maxsize=16)
def _opposite_traces(rows: int) -> tuple[Array, Array]:
    """Two very low densities for each row, with the rows in opposite orders of abundance."""
    rising = 1e-6 * 1e12 ** (np.arange(rows)[:, None] / max(rows - 1, 1))
    return _RARE[0] * rising, _RARE[1] / rising


def growth_rate(dynamics: Dynamics, residents: Array, rare: Sequence[int]) -> float:
    """The long-run growth rate of the rows `rare` while they are too rare to affect `residents`.

    It is infinite if it grows without bound as they get rarer, and exactly 0 if it is 0 to
    within rounding. `residents` is a steady state, shaped (rows, cells).
    """
    if is_linear_when_rare(dynamics, residents, rare):
        traces = np.full((len(rare), 1), 1e-100)
        jacobian = jacobian_when_rare(dynamics, residents, rare, traces)
        rate = leading_eigenvalue(jacobian).real
    elif unbounded := unbounded_growth(dynamics, residents, rare):
        return unbounded
    else:
        rate, jacobian = _at_stable_composition(dynamics, residents, rare)
    return rate if abs(rate) > 1e-13 * jacobian.speed else 0.0


def unbounded_growth(dynamics: Dynamics, residents: Array, rare: Sequence[int]) -> float:
    """Plus or minus infinity if the growth rate goes there as the rows get rarer, or else 0.

    One season of that is enough, unless another goes the other way.
    """
    limits = {_limit_at(dynamics, residents, rare, time) for time in seasons(dynamics)} - {0.0}
    return limits.pop() if len(limits) == 1 else 0.0


def _limit_at(dynamics: Dynamics, residents: Array, rare: Sequence[int], time: float) -> float:
    jacobians = [jacobian_when_rare(dynamics, residents, rare, np.array(n), time) for n in _RARE]
    if np.allclose(jacobians[1].values, jacobians[2].values, rtol=1e-9, atol=1e-20):
        return 0.0
    rates = [leading_eigenvalue(jacobian).real for jacobian in jacobians]
    first, second = np.diff(rates)
    # Under a logarithm the two changes are equal; a rate that has a limit changes ever less.
    diverges = abs(second) > max(0.9 * abs(first), 1e-6 * abs(rates[1]))
    return float(np.copysign(np.inf, second)) if diverges else 0.0


def repelled_by_zero(
    dynamics: Dynamics, state: Array, approaching: Jacobian, dying: np.ndarray
) -> list[int]:
    """Those of the rows marked in `dying` whose growth has no bound as they get rarer.

    `approaching` is the `limit_jacobian` at `state`, where they are zero.
    """
    if not dying.any():
        return []
    if np.abs(dynamics.jacobian(state).values - approaching.values).max(initial=0.0) <= TRACE:
        return []
    rows = np.flatnonzero(dying).tolist()
    groups = ([rows[k] for k in group] for group in approaching.restricted(rows).feedback_groups())
    return [
        row for group in groups if unbounded_growth(dynamics, state, group) > 0 for row in group
    ]


def _with(residents: Array, rare: Sequence[int], traces: Array) -> Array:
    y = np.maximum(residents, _ABSENT)
    y[list(rare)] = traces
    return y


def jacobian_when_rare(
    dynamics: Dynamics, residents: Array, rare: Sequence[int], traces: Array, time: float = 0.0
) -> Jacobian:
    """The Jacobian of the rows `rare`, at the densities `traces` among the `residents`."""
    return dynamics.jacobian(_with(residents, rare, traces), time).restricted(rare)


def _at_stable_composition(
    dynamics: Dynamics, residents: Array, rare: Sequence[int]
) -> tuple[float, Jacobian]:
    """The rate r at which f(u) = r u for homogeneous rates f, and the Jacobian J(u) there.

    By Euler's theorem f(u) = J(u) u, so u is the leading eigenvector of its own Jacobian. Taking
    that again and again is Newton's method, and for concave f, as mating functions are, the
    eigenvalue falls to r.
    """
    u, last = np.ones((len(rare), residents.shape[1])), np.inf
    for _ in range(_MOST_ITERATIONS):
        jacobian = jacobian_when_rare(dynamics, residents, rare, _RARE[1] * u)
        rate, speed = leading_eigenvalue(jacobian).real, jacobian.speed
        if abs(rate - last) <= 1e-10 * speed:
            return rate, jacobian
        u, last = (
            _towards_eigenvector(jacobian, np.expm1(rate) if dynamics.yearly else rate, u),
            rate,
        )
    raise UnsolvedError(
        "the growth rate when rare depends on the ratio of the species' states, which did not "
        "settle; look at a trajectory from a low density"
    )


def _towards_eigenvector(jacobian: Jacobian, eigenvalue: float, u: Array) -> Array:
    """Inverse iteration from `u`, as near the eigenvalue as the linear solver can go."""
    speed = jacobian.speed
    for gap, repeats in ((1e-6, 1), (1e-3, 3), (0.03, 10), (1.0, 30)):
        shift, v = eigenvalue + gap * speed, u
        with suppress(UnsolvedError):
            solve = shifted_solver(jacobian, shift, 1e-7)
            for _ in range(repeats):
                x = solve(v.ravel()).reshape(u.shape)
                residual = shift * x - (jacobian @ x.ravel()).reshape(u.shape) - v
                v = _rescaled(x, v, (x > 0) & (np.abs(residual) <= 1e-3 * (v + speed * x)))
            return v
    raise UnsolvedError("the ratio of the states of a rare species could not be found")


def _rescaled(new: Array, old: Array, sound: np.ndarray) -> Array:
    """In far tails a solve may be all rounding. Such cells keep their `old` composition."""
    if not (cells := sound.all(axis=0)).any():
        raise UnsolvedError("the solve is all rounding")
    new = np.where(cells, new, old / old.max(axis=0) * new.max(axis=0)[cells].min())
    totals = new.max(axis=0)
    return np.asarray(
        np.maximum(new / totals, 1e-30) * np.maximum(totals / totals.max(), _LEAST_SHARE)
    )


def dying_out(state: Array, approach: Array) -> np.ndarray:
    """The densities that are there at `approach`, and gone but for rounding at `state`."""
    falling: np.ndarray = state < 1e-3 * approach
    if falling.any():
        falling &= state <= 1e-12 * state.max(axis=1, keepdims=True)
    return falling


def limit_jacobian(dynamics: Dynamics, state: Array, approach: Array) -> Jacobian:
    """The Jacobian at `state`, as it is met on the way there from the nearby `approach`.

    Densities that are dying out keep their proportions. A density that has reached zero in finite
    time is held there at an infinite rate, which is replaced by a merely fast one.
    """
    y = state
    if state is not approach and (dying := dying_out(state, approach)).any():
        y = np.where(dying, approach / approach[dying].max() * 1e-60, state)
    jacobian = dynamics.jacobian(y)
    if approach.all() or not (pinned := _pinned(dynamics, approach) & (state == 0)).any():
        return jacobian
    own = []
    for (row, column), values in zip(jacobian.structure.entries, jacobian.values, strict=True):
        for line in {row, column}.intersection(range(len(state))):
            values[pinned[line]] = 0
        if row == column:
            own.append((values, pinned[row]))
    fast = 2 * Jacobian(jacobian.structure, jacobian.core).speed or 1.0
    for values, cells in own:
        values[cells] = -fast
    return jacobian


def _pinned(dynamics: Dynamics, y: Array) -> np.ndarray:
    """The densities at zero whose rate of loss per head is infinite."""
    pinned = np.zeros(y.shape, bool)
    absent = y == 0
    low = dynamics.core.linearize(np.where(absent, 1e-200, y), 0.0).values
    lower = dynamics.core.linearize(np.where(absent, _ABSENT, y), 0.0).values
    steepening = (low < 0) & (lower < 2 * low)
    for k in np.nonzero(steepening.any(axis=1))[0].tolist():
        row, column = dynamics.structure.entries[k]
        if row == column:
            pinned[row] = absent[row] & steepening[k]
    return pinned
