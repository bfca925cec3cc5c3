"""Solves (shift * I - J) x = b by the cheapest method that J's structure allows."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.core import _core
from notake.solvers.factored import Solve, factored_solver
from notake.solvers.jacobian import Jacobian

_SOLVES_PER_FACTORIZATION = 5
# With more states than this, as with age classes, a sparse LU of the whole is the last resort.
_FEW_STATES = 16
_MOST_BATCHES = 16


def shifted_solver(jacobian: Jacobian, shift: complex = 0.0, tolerance: float = 1e-10) -> Solve:
    """A function of flat vectors. A singular system gives non-finite values or UnsolvedError."""
    banded = None
    if shift.imag == 0:
        shift, banded = shift.real, _core.ShiftedSolver(jacobian.core)
        if banded.direct:
            banded.factor(shift)
            return banded.substitute
    elif jacobian.structure.states > _FEW_STATES:
        return _in_real_parts(jacobian, shift, tolerance)
    if len(groups := jacobian.feedback_groups()) > 1:
        return _group_by_group(jacobian, groups, shift, tolerance)
    # The band leaves out diffusion between the cells of a map, which iteration is slow to make up.
    if banded is None or (banded.lumped and jacobian.structure.states <= _FEW_STATES):
        return factored_solver(jacobian, shift, tolerance)
    banded.factor(shift.real)
    return _iterating_first(jacobian, banded, shift, tolerance)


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
    jacobian: Jacobian, groups: list[list[int]], shift: complex, tolerance: float
) -> Solve:
    # Each batch costs a product with the whole Jacobian, and is split again by its own solver.
    step = -(-len(groups) // _MOST_BATCHES)
    groups = [[s for g in groups[k : k + step] for s in g] for k in range(0, len(groups), step)]
    solvers = [shifted_solver(jacobian.restricted(group), shift, tolerance) for group in groups]

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        target = vector.reshape(jacobian.structure.states, -1)
        x = np.zeros(target.shape, np.result_type(vector, shift))
        for group, solver in zip(groups, solvers, strict=True):
            known = target + (jacobian @ x).reshape(x.shape) if x.any() else target
            x[group] = solver(known[group].ravel()).reshape(len(group), -1)
        return x.ravel()

    return solve


def _iterating_first(
    jacobian: Jacobian, banded: _core.ShiftedSolver, shift: complex, tolerance: float
) -> Solve:
    """Factors the matrix only if iteration fails, or once so many solves would have paid for it."""
    pays = jacobian.structure.exact and jacobian.structure.states <= _FEW_STATES
    factored: Solve | None = None
    solves = 0

    def solve(vector: NDArray[Any]) -> NDArray[Any]:
        nonlocal factored, solves
        solves += 1
        if factored is None and not (pays and solves > _SOLVES_PER_FACTORIZATION):
            x = banded.solve(vector, tolerance)
            # A nearly singular band can hide a residual from the iteration.
            residual = np.linalg.norm(shift * x - jacobian @ x - vector)
            if residual <= 100 * tolerance * np.linalg.norm(vector):
                return x
        factored = factored or factored_solver(jacobian, shift, tolerance)
        return factored(vector)

    return solve
