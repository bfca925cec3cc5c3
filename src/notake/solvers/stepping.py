"""Adaptive time stepping in the core: explicit at first, implicit once the system proves stiff."""

from collections.abc import Iterator

import numpy as np

from notake.core import _core
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics

# Below this share of its peak, a state fed by others is lost in their rounding errors.
_FED_DEPTH = 1e-7
_VALUES_AT_ONCE = 4_000_000


class Integration:
    """A run from time 0.

    A state that has no inflow is followed to relative accuracy down to `depth` times its peak, so
    that a rare population returns at the right time.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        start: Array,
        rtol: float,
        *,
        depth: float = 1e-200,
        longest_step: float = np.inf,
    ) -> None:
        self.dynamics, self._size = dynamics, start.size
        self.max_steps = int(np.clip(1e9 / start.size, 100_000, 10_000_000))
        rates = dynamics.rates(start)
        if not np.isfinite(rates).all():
            name = dynamics.names[np.argmin(np.isfinite(rates).all(axis=1))]
            raise UnsolvedError(
                f"the rate of {name} is not finite at the start; look for a division by zero, "
                "or a root or logarithm of a negative number"
            )
        depths = [depth if alone else _FED_DEPTH for alone in dynamics.self_seeding]
        self.core = _core.Integrator(dynamics.core, start, rtol, depths, longest_step)

    def advance(self, times: Array | list[float]) -> Array:
        """The states at rising times, none before the last one asked for."""
        outcome, states = self.core.advance(np.asarray(times, dtype=float), self.max_steps)
        if outcome == _core.Outcome.too_many_steps:
            raise UnsolvedError(
                f"gave up at time {self.core.time:.6g} after {self.max_steps:,} steps; "
                "shorten the run or loosen rtol"
            )
        if outcome == _core.Outcome.step_too_small:
            raise UnsolvedError(
                f"the solution cannot be continued past time {self.core.time:.6g}: it grows "
                "without bound or a rate stops being finite; check the equations"
            )
        return states

    def sample(self, times: Array) -> Iterator[Array]:
        """As `advance`, in pieces of bounded size."""
        length = max(1, _VALUES_AT_ONCE // self._size)
        for first in range(0, len(times), length):
            yield self.advance(times[first : first + length])

    @property
    def driven_negative(self) -> list[str]:
        """The states whose equations would have taken them below zero, where they were held."""
        flags = self.core.driven_negative
        return [name for name, flag in zip(self.dynamics.names, flags, strict=True) if flag]
