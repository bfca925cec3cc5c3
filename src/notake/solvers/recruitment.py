"""The greatest x with x = g(N(w x)), where g rises with slope 1 and levels off at a ceiling.

The map is monotone and concave, so from the ceiling both plain iteration and Newton's method
descend to that solution and never pass it.
"""

from dataclasses import dataclass

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.networks import SupplyMap, in_chunks

_TINY = 1e-300
_SWEEPS_PER_CHECK = 12
_MOST_NEWTON_STEPS = 200
_NEGLIGIBLE = 1e-14  # of the ceiling


@dataclass(frozen=True)
class Saturation:
    """g(s) = min(s, ceiling) if `sharp`, and otherwise s / (1 + s / ceiling)."""

    ceiling: Array
    sharp: bool

    def __call__(self, inflow: Array) -> Array:
        if self.sharp:
            return np.minimum(inflow, self.ceiling)
        return inflow * self.ceiling / (inflow + (self.ceiling + _TINY))

    def slope(self, inflow: Array) -> Array:
        if self.sharp:
            return (inflow < self.ceiling).astype(float)
        return (self.ceiling / (inflow + (self.ceiling + _TINY))) ** 2

    def with_feedback(self, inflow: Array, loop: Array) -> Array:
        """The greatest x with x = g(inflow + loop * x), element by element."""
        top = self.ceiling
        if self.sharp:
            return np.where(loop >= 1, top, np.minimum(inflow / np.maximum(1 - loop, 1e-16), top))
        b = top * (1 - loop) + inflow
        root = np.sqrt(b**2 + 4 * loop * inflow * top)
        stable = np.where(b > 0, 2 * inflow * top, root - b)
        return stable / np.maximum(np.where(b > 0, root + b, 2 * loop), _TINY)


def descend(
    network: SupplyMap, weights: Array, g: Saturation, sweeps: int, tolerance: float
) -> tuple[Array, np.ndarray]:
    """Upper bounds from plain iteration, one for each row of weights; and the rows still moving."""
    x, rows = np.tile(g.ceiling, (len(weights), 1)), np.arange(len(weights))
    for _ in range(sweeps // _SWEEPS_PER_CHECK):
        own, now = weights[rows], x[rows]
        for _ in range(_SWEEPS_PER_CHECK):
            before, now = now, g(network(own * now))
        x[rows] = now
        if not (rows := rows[(np.abs(before - now) > tolerance * now).any(axis=1)]).size:
            break
    return x, rows


def greatest_fixed_point(
    network: SupplyMap, weights: Array, g: Saturation, sweeps: int = 240, tolerance: float = 1e-14
) -> Array:
    """One for each row of weights. Set the ceiling to 0 wherever x is known to be 0."""
    x, moving = descend(network, weights, g, sweeps, tolerance)
    for rows in in_chunks(moving, x.shape[1] * network.reuse**2):
        x[rows] = _newton(network, weights[rows], g, x[rows], tolerance)
    return x


def _newton(network: SupplyMap, weights: Array, g: Saturation, x: Array, tolerance: float) -> Array:
    rows = np.arange(len(x))
    for _ in range(_MOST_NEWTON_STEPS):
        own, now = weights[rows], x[rows]
        inflow = network(own * now)
        solve, excess = network.solver(g.slope(inflow), own), now - g(inflow)
        done = np.zeros(len(rows), dtype=bool)
        for use in range(network.reuse):
            step = solve(excess)
            if not use:  # only a step with a fresh derivative measures the error
                done |= (np.abs(step) <= 1e-9 * now + _NEGLIGIBLE * g.ceiling).all(axis=1)
            now = np.clip(now - step, 0, g.ceiling)
            excess = now - g(network(own * now))
            done |= (np.abs(excess) <= tolerance * now + _NEGLIGIBLE**2 * g.ceiling).all(axis=1)
            if done.all():
                break
        x[rows] = now
        if not (rows := rows[~done]).size:
            return x
    raise UnsolvedError("the steady state did not converge; the system may be at a threshold")
