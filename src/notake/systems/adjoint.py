"""Marginal values of protection by the adjoint method: every cell's, from one linear solve.

At an equilibrium f(y, p) = 0, a measure M(y, p) responds to the protected shares p as

    dM/dp = M_p + w . f_p,   where   -J' w = M_y

and J is the Jacobian. w is what an extra individual at each place is worth to M in the long run.
"""

from collections.abc import Sequence

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.transposed import adjoint_solver, eigenvectors
from notake.systems.local_response import LocalResponse
from notake.systems.reverse_mode import pull_back
from notake.systems.system import System

# The invader's density, as a share of its initial one, at which its equations count as linear.
_RARE = 1e-7


def equilibrium_slopes(
    system: System, y: Array, groups: Sequence[Sequence[int]], change: Array | None = None
) -> Array:
    """The derivatives of mean density and of catch by each cell's protected share.

    Args:
        y: an equilibrium, shape (states, cells).
        groups: the rows of each species.
        change: if given, the result is instead an estimate of what changing each cell's share
            alone by this much would add, allowing for the cell's own nonlinear response.

    Returns:
        An array over (density and catch, species, cells).
    """
    present = np.flatnonzero(y.any(axis=1)).tolist()
    local = None if change is None else LocalResponse(system, y, present, change)
    counted = np.zeros((len(groups), *y.shape))
    for own, group in zip(counted, groups, strict=True):
        own[list(group)] = system.seascape.weights["mean"]
    direct = np.zeros((2, len(groups), y.shape[1]))
    by_state = np.array([counted[:, present], np.zeros_like(counted[:, present])])
    if harvests := system.equations.harvests:
        direct[1], by_state[1] = pull_back(system, harvests, y, counted, present)
        if local:
            direct[1] = direct[1] * local.change + (counted * local.catch_excess()).sum(axis=1)
    flat = by_state.reshape(2 * len(groups), len(present), y.shape[1])
    return direct + _through_equilibrium(system, y, present, flat, local).reshape(direct.shape)


def growth_slopes(
    system: System,
    residents: Array,
    invader: Sequence[int],
    rate: float,
    change: Array | None = None,
) -> Array:
    """The derivative of growth when rare by each cell's protected share, shape (cells,).

    With the left and right eigenvectors u and v of the invader's Jacobian A, a change dA alters the
    rate by u . dA v. Protection changes A directly, and by moving the residents.

    Args:
        residents: their equilibrium, with the rows `invader` at 0.
        rate: the invader's growth rate there.
        change: as for `equilibrium_slopes`.
    """
    rows, present = list(invader), np.flatnonzero(residents.any(axis=1)).tolist()
    multiplier = np.exp(rate) if system.yearly else 1.0
    eigenvalue = multiplier - 1 if system.yearly else rate
    left, right = eigenvectors(system.dynamics.jacobian(residents).restricted(rows), eigenvalue)
    rare = _RARE * (system.initial[rows].max() or 1.0)
    y, weights = residents.copy(), np.zeros((1, *residents.shape))
    y[rows], weights[0, rows] = rare * np.maximum(right, 0), left / rare
    direct, by_state = pull_back(system, system.equations.rates, y, weights, present)
    local = None
    if change is not None:
        excess = LocalResponse(system, y, rows, change, eigenvalue).excess
        direct = direct * change + (weights[:, rows] * excess).sum(axis=1)
        local = LocalResponse(system, residents, present, change)
    moved = _through_equilibrium(system, residents, present, by_state, local)
    return np.asarray((direct + moved)[0] / multiplier)


def _through_equilibrium(
    system: System, y: Array, present: list[int], by_state: Array, local: LocalResponse | None
) -> Array:
    """The part w . f_p, for each M_y in `by_state`. States that have died out stay out."""
    if {"protected", "fished"} & {*system.equations.movement.fields}:
        raise UnsolvedError("protection changes the adults' diffusion")
    worth = np.zeros((len(by_state), *y.shape))
    if not by_state.any():
        return worth[:, 0]
    solve = adjoint_solver(system.dynamics.jacobian(y).restricted(present))
    worth[:, present] = [solve(target) for target in by_state]
    slopes = pull_back(system, system.equations.rates, y, worth)[0]
    if local is None:
        return slopes
    return np.asarray(slopes * local.change + (worth[:, present] * local.excess).sum(axis=1))
