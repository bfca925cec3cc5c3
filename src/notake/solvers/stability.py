"""Whether an equilibrium is stable, given what is conserved and what was never there."""

import numpy as np

from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.jacobian import Jacobian
from notake.solvers.level_set import LevelSet
from notake.solvers.near_zero import limit_jacobian

# Of the fastest rate: an eigenvalue below the first needs checking, and below the second is zero.
NEUTRAL, _ROUNDING = 1e-9, 1e-13


def pace(jacobian: Jacobian) -> float:
    """The system's fastest rate, against which rounding is judged.

    It is at least 1 in a yearly model, where a year's change is a difference of densities.
    """
    return max(jacobian.speed, 1.0) if jacobian.structure.yearly else jacobian.speed


def stability_of(
    dynamics: Dynamics, jacobian: Jacobian, state: Array, level: LevelSet | None, absent: np.ndarray
) -> tuple[complex, list[str]]:
    """The leading eigenvalue at `state`, and the states that are absent but could invade.

    `absent`, shaped as `state`, marks the densities that were never above zero. They count towards
    the eigenvalue only if they would decline. The Jacobian's values may be overwritten.
    """
    jacobian = level.deflated(jacobian, state) if level else jacobian
    eigenvalue, speed = leading_eigenvalue(jacobian), jacobian.speed
    if eigenvalue.real < -NEUTRAL * speed or not absent.any() or absent.all():
        return eigenvalue, []
    present = np.nonzero(~absent.all(axis=1))[0].tolist()
    within = leading_eigenvalue(without_cells(jacobian, absent).restricted(present))
    if within.real >= eigenvalue.real - _ROUNDING * speed:
        return eigenvalue, []
    if eigenvalue.real <= _ROUNDING * speed:
        return within, []  # what is absent would neither grow nor decline
    return within, [dynamics.names[s] for s in np.nonzero(absent.any(axis=1))[0]]


def without_cells(jacobian: Jacobian, left_out: np.ndarray) -> Jacobian:
    """Makes the densities marked in `left_out`, shaped (states, cells), decay fast, which takes
    them out of the leading eigenvalue. It overwrites the Jacobian's values."""
    structure = jacobian.structure
    decay = 1 if structure.yearly else 2 * jacobian.speed
    values, rows = jacobian.values, set(np.nonzero(left_out.any(axis=1))[0].tolist())
    for entry, (row, column) in enumerate(structure.entries):
        if row in rows:
            values[entry][left_out[row]] = -decay if row == column else 0
    return Jacobian(structure, jacobian.core)


def is_resolved(
    dynamics: Dynamics,
    eigenvalue: complex,
    state: Array,
    approach: Array,
    level: LevelSet | None,
    absent: np.ndarray,
) -> bool:
    """Whether a small eigenvalue is a slow rate beside a very fast one, and not a zero that errors
    in `state` have moved: it must stay put when the state is disturbed by more than those."""
    y = state * (1 + 1e-7 * np.random.default_rng(0).uniform(0.5, 1, state.shape))
    disturbed = limit_jacobian(dynamics, y, approach)
    fastest = pace(disturbed) + disturbed.structure.diffusion_speeds.max()
    if abs(eigenvalue.real) <= _ROUNDING * fastest:
        return False
    other, _ = stability_of(dynamics, disturbed, y, level, absent)
    return abs(other.real - eigenvalue.real) < 1e-3 * abs(eigenvalue.real)
