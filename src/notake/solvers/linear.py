"""Solves (shift * I - J) x = b by the cheapest method that J's structure allows."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.results import Array
from notake.solvers.factored import Solve, factored_solver
from notake.solvers.jacobian import Jacobian

# A sparse LU costs about one iterative solve for each so many cells, and at least so many solves.
_CELLS_PER_SOLVE, _LEAST_SOLVES = 50, 5
# With more states than this, as with age classes, a sparse LU of the whole is the last resort.
_FEW_STATES = 16
_MOST_BATCHES = 16
_MOST_REFINEMENTS = 3
_LAST_RESORT = 1e-8  # the loosest tolerance for SciPy's iteration, which knows no scales


def shifted_solver(
    jacobian: Jacobian, shift: complex = 0.0, tolerance: float = 1e-10, scale: Array | None = None
) -> Solve:
    """A function of flat vectors. A singular system gives non-finite values or UnsolvedError.

    An iteration stops at the relative `tolerance`, with each state measured against its `scale`.
    """
    structure = jacobian.structure
    scale = np.ones(structure.states) if scale is None else scale
    banded = None
    if shift.imag == 0:
        shift, banded = shift.real, _core.ShiftedSolver(jacobian.core)
        if banded.direct:
            banded.factor(shift)
            return banded.substitute
    elif structure.states > _FEW_STATES or (
        2 * len(structure.moving) <= _FEW_STATES and _core.ShiftedSolver(jacobian.core).multigrid
    ):
        return _in_real_parts(jacobian, shift, tolerance)
    if len(groups := jacobian.feedback_groups()) > 1:
        return _group_by_group(jacobian, groups, shift, tolerance, scale)
    # Without multigrid, diffusion between the cells of a map is left to iteration, which is slow.
    if banded is None or (banded.lumped and structure.states <= _FEW_STATES):
        return factored_solver(jacobian, shift, min(tolerance, _LAST_RESORT))
    banded.factor(shift.real)
    weights = np.repeat(scale.min() / scale, structure.cells)
    return _iterating_first(jacobian, banded, shift, tolerance, weights)


def _in_real_parts(jacobian: Jacobian, shift: complex, tolerance: float) -> Solve:
    """A complex shift, as a real system for the real and the imaginary part of x."""
    whole = jacobian.structure
    states, couplings, links = whole.states, len(whole.couplings), whole.links
    real = np.where(links < states, links, links + states)
    imaginary = real + np.where(links < states, states, couplings)
    pairs = np.arange(states)[:, None] + [0, states]
    turning = np.full((states, whole.cells), shift.imag)
    doubled = replace(
        whole,
        entries=np.concatenate([real, imaginary, pairs, pairs[:, ::-1]]).tolist(),
        couplings=[*whole.couplings] * 2,
        diffusion=[*whole.diffusion] * 2,
        laplacians=[*whole.laplacians] * 2,
    ).filled(np.concatenate([jacobian.values, jacobian.values, turning, -turning]))
    solver = shifted_solver(doubled, shift.real, tolerance)

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        x = solver(np.concatenate([vector.real, vector.imag]))
        return np.asarray(x[: len(vector)] + 1j * x[len(vector) :])

    return solve


def _group_by_group(
    jacobian: Jacobian, groups: list[list[int]], shift: complex, tolerance: float, scale: Array
) -> Solve:
    # Each batch costs a product with the whole Jacobian, and is split again by its own solver.
    step = -(-len(groups) // _MOST_BATCHES)
    groups = [[s for g in groups[k : k + step] for s in g] for k in range(0, len(groups), step)]
    solvers = [
        shifted_solver(jacobian.restricted(group), shift, tolerance, scale[group])
        for group in groups
    ]

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        target = vector.reshape(jacobian.structure.states, -1)
        x = np.zeros(target.shape, np.result_type(vector, shift))
        for group, solver in zip(groups, solvers, strict=True):
            known = target + (jacobian @ x).reshape(x.shape) if x.any() else target
            x[group] = solver(known[group].ravel()).reshape(len(group), -1)
        return x.ravel()

    return solve


def _iterating_first(
    jacobian: Jacobian,
    banded: _core.ShiftedSolver,
    shift: complex,
    tolerance: float,
    weights: Array,
) -> Solve:
    """Factors the matrix only if iteration fails, or once so many solves would have paid for it."""
    structure = jacobian.structure
    pays = structure.exact and structure.states <= _FEW_STATES and not banded.multigrid
    worth = max(structure.cells // _CELLS_PER_SOLVE, _LEAST_SOLVES)
    factored: Solve | None = None
    solves = 0

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        nonlocal factored, solves
        solves += 1
        if factored is None and not (pays and solves > worth):
            x = _refined(jacobian, banded, shift, vector, tolerance, weights)
            if x is not None:
                return x
        factored = factored or factored_solver(jacobian, shift, min(tolerance, _LAST_RESORT))
        return factored(vector)

    return solve


def _refined(
    jacobian: Jacobian,
    banded: _core.ShiftedSolver,
    shift: complex,
    vector: Array,
    tolerance: float,
    weights: Array,
) -> Array | None:
    """Iteration sees its residual through the preconditioner, which can hide some if it is nearly
    singular. What is really left is solved for again, as long as that helps."""
    x, left, whole = np.zeros(len(vector)), vector, float(np.linalg.norm(vector * weights))
    size, asked, diffusion = whole, tolerance, jacobian.structure.diffusion_speeds.max()
    for _ in range(_MOST_REFINEMENTS):
        x += banded.solve(left, weights, asked)
        left, before = vector - shift * x + jacobian.core.apply(x), size
        # Diffusion magnifies an error in x that is within the tolerance.
        goal = min(tolerance * (100 * whole + diffusion * np.linalg.norm(x * weights)), 0.1 * whole)
        if (size := float(np.linalg.norm(left * weights))) <= goal:
            return x
        if not size < before:
            break
        asked = 0.1 * goal / size
    return None
