"""Equilibrium recruits: the greatest x with x = g(N(w x)).

x is the recruits at each place, w their eggs per recruit, N the linear map from eggs to settlers,
and g a settler-recruit curve that rises with slope 1 and levels off at a ceiling. The map is
monotone and concave, so from the ceiling both plain iteration and Newton's method descend to the
greatest solution and never pass it (monotone convergence; Ortega & Rheinboldt 1970).
"""

from dataclasses import dataclass

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.networks import SupplyMap, in_chunks

_TINY = 1e-300  # keeps 0 / 0 at 0 where the ceiling is 0
_SWEEPS_PER_CHECK = 12  # a test of convergence costs about as much as a generation
_MOST_NEWTON_STEPS = 200  # at a threshold, each step only halves the error
_NEGLIGIBLE = 1e-14  # of the ceiling


@dataclass(frozen=True)
class Saturation:
    """The settler-recruit curve: the hockey stick min(s, ceiling) if `sharp`, and otherwise the
    Beverton-Holt s / (1 + s / ceiling). `ceiling` has the shape (places,)."""

    ceiling: Array
    sharp: bool

    def __call__(self, inflow: Array) -> Array:
        if self.sharp:
            return np.minimum(inflow, self.ceiling)
        return inflow * self.ceiling / (inflow + (self.ceiling + _TINY))

    def slope(self, inflow: Array) -> Array:
        """The derivative of recruits by settlers."""
        if self.sharp:
            return (inflow < self.ceiling).astype(float)
        return (self.ceiling / (inflow + (self.ceiling + _TINY))) ** 2

    def with_feedback(self, inflow: Array, loop: Array) -> Array:
        """The recruits of each place by itself, if a share `loop` of them return as settlers: the
        greatest x with x = g(inflow + loop * x)."""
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
    """Upper bounds on the recruits, from at most `sweeps` generations of plain iteration.

    Returns them with the shape of `weights`, (plans, places), and the indices of the plans that
    still change by more than the relative `tolerance` in a generation.
    """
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
    """The equilibrium recruits, by plain iteration and then, where that is slow, Newton's method.

    Args:
        network: N, from eggs at each place to settlers at each place.
        weights: eggs per recruit times the slope of recruitment, shape (plans, places).
        g: the curve. Set its ceiling to 0 wherever the recruits are known to be 0.
        sweeps: the most generations to iterate before Newton's method takes over.
        tolerance: of the residual, relative to the recruits.
    """
    x, moving = descend(network, weights, g, sweeps, tolerance)
    for rows in in_chunks(moving, x.shape[1] * network.reuse**2):
        x[rows] = _newton(network, weights[rows], g, x[rows], tolerance)
    return x


def _newton(network: SupplyMap, weights: Array, g: Saturation, x: Array, tolerance: float) -> Array:
    """Newton's method from above. Each factorization is used for `network.reuse` steps."""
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
