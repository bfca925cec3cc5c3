"""The Floquet exponent of rare states whose larvae drift with a current.

Their distribution then spans many orders of magnitude along the coast, more than stepping the
densities resolves, and the exponent hangs on its far tail. So the linearized equations are stepped
instead, in the rescaled cells of solvers/balancing.py, where that distribution is nearly even.
"""

import math
from itertools import pairwise

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.balancing import drift_logs, rescaled
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.jacobian import Jacobian
from notake.solvers.stepping import Integration

# A Runge-Kutta step times the fastest rate, for an error near 1e-6; and times that of diffusion,
# which need only be stable.
_STEP, _DIFFUSION_STEP = 0.15, 2.0
_LEAST_STEPS = 24  # in a period of the forcing
_MOST_VALUES = 50_000_000
_INSIDE = 1e-9  # of a span, so that its ends are taken on the right side of a jump


def drifting_exponent(
    dynamics: Dynamics, cycle: Cycle, rare: list[int], *, hold: bool
) -> float | None:
    """The growth rate of the rows `rare` over a cycle, as `floquet_exponent` defines it.

    None if the current is too weak to matter, or if movement changes with time.
    """
    if not any(coupling.drifts for coupling in dynamics.structure.couplings):
        return None
    if dynamics.schedule and dynamics.schedule.regimes(0, cycle.period)[0][1] is not None:
        return None
    spans = _spans(dynamics, cycle)
    times = np.concatenate(spans)
    if len(times) * dynamics.structure.cells * len(dynamics.structure.entries) > _MOST_VALUES:
        raise UnsolvedError(
            "the cycle is too long for growth on it under a current; use fewer cells"
        )
    run = Integration(dynamics, cycle.state, 1e-9, logging=False)
    states = [cycle.state] * len(times) if hold else run.advance(times)
    jacobians = [
        dynamics.jacobian(y, t).restricted(rare) for y, t in zip(states, times, strict=True)
    ]
    values = np.array([jacobian.values for jacobian in jacobians])
    mean = jacobians[0].structure.filled(values.mean(axis=0))
    if (logs := drift_logs(mean)) is None:
        return None
    return _exponent(rescaled(mean, logs), values, spans) / cycle.period


def _spans(dynamics: Dynamics, cycle: Cycle) -> list[Array]:
    """The times at which the Jacobian is needed, for each span between jumps of the rates."""
    if dynamics.yearly:
        return [np.array([float(year)]) for year in range(round(cycle.period))]
    seen = np.linspace(0, cycle.period, 16, endpoint=False)
    states = Integration(dynamics, cycle.state, 1e-6, logging=False).advance(seen)
    speed = max(dynamics.jacobian(y, t).speed for y, t in zip(states, seen, strict=True))
    per_time = max(
        speed / _STEP,
        (speed + dynamics.structure.diffusion_speeds.max()) / _DIFFUSION_STEP,
        _LEAST_STEPS / (dynamics.period or cycle.period),
    )
    stops = dynamics.schedule.stops(0, cycle.period, cycle.state) if dynamics.schedule else []
    spans = []
    for start, end in pairwise(sorted({0.0, cycle.period, *(time for time, _ in stops)})):
        steps, inside = (
            min(math.ceil((end - start) * per_time), _MOST_VALUES),
            _INSIDE * (end - start),
        )
        spans.append(np.linspace(start + inside, end - inside, 2 * steps + 1))
    return spans


def _exponent(jacobian: Jacobian, values: Array, spans: list[Array]) -> float:
    """The log of the largest multiplier. `values` are the Jacobian's at the times in `spans`."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    own = jacobian.values
    factors: list[float] = []

    def rate(time: int, v: Array) -> Array:
        own[:] = values[time]
        return jacobian.core.apply(v)

    def after_a_period(v: Array) -> Array:
        k = 0
        for number, times in enumerate(spans):
            if jacobian.structure.yearly:
                v = v + rate(k, v)
            for step in np.diff(times[::2]).tolist():
                a = rate(k, v)
                b = rate(k + 1, v + step / 2 * a)
                c = rate(k + 1, v + step / 2 * b)
                v, k = v + step / 6 * (a + 2 * b + 2 * c + rate(k + 2, v + step * c)), k + 2
            if number == len(factors):  # set by the first call, so that the map is linear
                factors.append(max(float(np.abs(v).max()), 1e-200))
            v, k = v / factors[number], k + 1
        return v

    start = after_a_period(np.ones(jacobian.size))
    try:
        operator = LinearOperator((jacobian.size,) * 2, after_a_period, dtype=float)
        (value,), _ = eigs(operator, 1, v0=start, ncv=min(30, jacobian.size), tol=1e-8, maxiter=200)
    except ArpackError as error:
        raise UnsolvedError("the growth rate over a cycle did not converge") from error
    return float(np.log(abs(value)) + np.log(factors).sum())
