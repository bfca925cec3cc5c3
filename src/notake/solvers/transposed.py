"""Transposes of Jacobians, and left eigenvectors, for adjoint methods."""

from collections.abc import Callable

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.balancing import rescaled
from notake.solvers.jacobian import Jacobian
from notake.solvers.linear import shifted_solver
from notake.solvers.operators import Operator

# Shifts, as shares of the fastest rate: near enough to converge in a few solves, and far enough to
# keep those solves well posed.
_ADJOINT_SHIFT = 1e-7
_EIGENVECTOR_SHIFT = 1e-6
_MOST_SOLVES = 30


def transposed_operator(operator: Operator) -> Operator:
    return operator.rescaled(np.zeros(operator.cells), transpose=True)


def transposed(jacobian: Jacobian) -> Jacobian:
    """The transpose of a Jacobian, in the same factored form, with its couplings in reverse
    order.
    """
    return rescaled(jacobian, np.zeros(jacobian.structure.cells), transpose=True)


def adjoint_solver(jacobian: Jacobian) -> Callable[[Array], Array]:
    """Gives the x with -J' x = b, both shaped (states, cells).

    A small shift, which refinement takes out again, keeps this solvable where a conserved total
    makes J singular. x then has a part along that total, to which no change in the rates responds.
    """
    shift = _ADJOINT_SHIFT * jacobian.speed
    solve = shifted_solver(transposed(jacobian), shift, 1e-9)

    def refined(target: Array) -> Array:
        x = step = solve(target.ravel()) if target.any() else np.zeros(target.size)
        for _ in range(2):
            if np.abs(step).max() <= 1e-6 * np.abs(x).max():
                break
            step = solve(shift * step)
            x = x + step
        if not np.isfinite(x).all():
            raise UnsolvedError("the Jacobian is singular")
        return np.asarray(x.reshape(target.shape))

    return refined


def eigenvectors(jacobian: Jacobian, eigenvalue: float) -> tuple[Array, Array]:
    """The left and right eigenvectors of the leading eigenvalue, by inverse iteration.

    Both are shaped (states, cells). The right one peaks at 1, and their product sums to 1.
    """
    speed = jacobian.speed + abs(eigenvalue) or 1.0
    left, right = (_iterated(j, eigenvalue, speed) for j in (transposed(jacobian), jacobian))
    if not abs(overlap := left @ right) > 1e-200:
        raise UnsolvedError("the leading eigenvalue is repeated")
    shape = jacobian.structure.states, -1
    return (left / overlap).reshape(shape), right.reshape(shape)


def _iterated(jacobian: Jacobian, eigenvalue: float, speed: float) -> Array:
    solve = shifted_solver(jacobian, eigenvalue + _EIGENVECTOR_SHIFT * speed, 1e-7)
    vector = np.ones(jacobian.size)
    for _ in range(_MOST_SOLVES):
        before, vector = vector, solve(vector)
        vector = vector / vector[np.abs(vector).argmax()]
        if np.abs(vector - before).max() < 1e-7:
            break
    if not np.abs(jacobian @ vector - eigenvalue * vector).max() < 1e-4 * speed:
        raise UnsolvedError("the leading eigenvalue is not real")
    return vector
