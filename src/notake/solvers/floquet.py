"""The growth rate of rare states while the others follow a cycle."""

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.cycles import Cycle
from notake.solvers.dynamics import Dynamics
from notake.solvers.scales import state_scales
from notake.solvers.stepping import Integration

_RARE = 1e-30
_LARGEST_DENSE = 12


def floquet_exponent(dynamics: Dynamics, cycle: Cycle, rare: list[int]) -> float:
    """The leading exponent of the states `rare`, which are absent from the cycle.

    At so low a density they obey their linearized equations and leave the others alone.
    """
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size = cycle.state[rare].size
    trace = _RARE * state_scales(dynamics, cycle.state)[rare, None]

    def after_a_period(densities: Array) -> Array:
        start = cycle.state.copy()
        start[rare] = trace * densities.reshape(len(rare), -1)
        (end,) = Integration(dynamics, start, 1e-9).advance([cycle.period])
        return np.asarray((end[rare] / trace).ravel())

    from_even = after_a_period(np.ones(size))

    def monodromy(vector: Array) -> Array:
        lift = 2 * np.abs(vector).max()  # densities cannot be negative, but the map is linear
        return np.asarray(after_a_period(vector + lift) - lift * from_even)

    if size <= _LARGEST_DENSE:
        multipliers = np.linalg.eigvals([monodromy(unit) for unit in np.eye(size)])
    else:
        operator = LinearOperator((size, size), monodromy, dtype=float)
        try:
            multipliers = eigs(operator, 1, v0=from_even, tol=1e-7, maxiter=30)[0]
        except ArpackError as error:
            raise UnsolvedError("the growth rate over a cycle did not converge") from error
    return float(np.log(max(np.abs(multipliers).max(), 1e-300)) / cycle.period)
