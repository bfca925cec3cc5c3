"""The eigenvalue with the largest real part, without a dense matrix."""

import numpy as np

from notake.core import _core
from notake.errors import UnsolvedError
from notake.solvers.cooperative import lifted
from notake.solvers.jacobian import Jacobian
from notake.solvers.linear import shifted_solver
from notake.solvers.operators import Matrix
from notake.solvers.perron import Perron

_LARGEST_DENSE = 240
_SURVEY_STEPS = 80


def leading_eigenvalue(jacobian: Jacobian) -> complex:
    """Of a complex pair, the one above the real axis."""
    if not np.isfinite(jacobian.speed):
        raise UnsolvedError("the Jacobian is not finite; look for a division by zero")
    if jacobian.size <= 12:
        return _rightmost(np.linalg.eigvals(jacobian.dense()))
    groups = jacobian.feedback_groups()
    return _rightmost(np.array([_of_group(jacobian.restricted(group)) for group in groups]))


def _rightmost(values: np.ndarray) -> complex:
    value = complex(values.flat[np.argmax(values.real)])
    return complex(value.real, abs(value.imag))


def _of_group(jacobian: Jacobian) -> complex:
    structure = jacobian.structure
    if not structure.couplings and not any(structure.diffusion):
        blocks = np.zeros((structure.cells, structure.states, structure.states))
        for (row, column), values in zip(structure.entries, jacobian.values, strict=True):
            blocks[:, row, column] = values
        return _rightmost(np.linalg.eigvals(blocks))
    cooperative = jacobian.is_cooperative()
    if cooperative and _core.ShiftedSolver(jacobian.core).direct:
        root = _core.perron_root(jacobian.core)
        if np.isfinite(root):
            return root
    if jacobian.size <= _LARGEST_DENSE:
        return _rightmost(np.linalg.eigvals(jacobian.dense()))
    if cooperative and all(isinstance(coupling, Matrix) for coupling in structure.couplings):
        matrix, lift = lifted(jacobian)
        return Perron(matrix).radius() - lift
    speed = jacobian.speed or float(structure.diffusion_speeds.max()) / structure.cells**2
    if not any(structure.diffusion) and not structure.exact:
        found = _by_products(jacobian, speed, cooperative)
        if found is not None:
            return found
    candidates = _survey(jacobian, speed)
    if cooperative:
        candidates = [candidates[0].real]
    return _rightmost(np.array([_refine(jacobian, guess, speed) for guess in candidates]))


def _start(size: int) -> np.ndarray:
    """Fixed, so that results repeat; uneven, so that it holds every mode."""
    return np.random.default_rng(0).uniform(0.2, 1, size)


def _by_products(jacobian: Jacobian, speed: float, cooperative: bool) -> complex | None:
    """Without diffusion the spectrum is narrow, and products cost far less than solves."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size = jacobian.size
    shifted = LinearOperator((size, size), lambda v: jacobian @ v + 2 * speed * v, dtype=float)
    try:
        values = eigs(
            shifted,
            k=1 if cooperative else 3,
            which="LR",
            ncv=40,
            tol=1e-10,
            maxiter=150,
            v0=_start(size),
            return_eigenvectors=False,
        )
    except ArpackError:
        return None
    return _rightmost(values - 2 * speed)


def _survey(jacobian: Jacobian, speed: float) -> list[complex]:
    """Rough places of the rightmost eigenvalues, at several frequencies.

    Shift-and-invert alone finds what is near its shift and can miss an oscillation. These Ritz
    values outline the whole edge of the spectrum; ARPACK withholds them until they converge.
    """
    from scipy.linalg import matrix_balance

    shift = 1.05 * speed
    solve = shifted_solver(jacobian, shift)
    _, (scales, _) = matrix_balance(jacobian.strengths, permute=False, separate=True)
    scale = np.repeat(scales, jacobian.structure.cells)
    basis = np.zeros((_SURVEY_STEPS + 1, jacobian.size))
    projection = np.zeros((_SURVEY_STEPS + 1, _SURVEY_STEPS))
    basis[0] = _start(jacobian.size)
    basis[0] /= np.linalg.norm(basis[0])
    for k in range(_SURVEY_STEPS):
        vector = solve(basis[k] * scale) / scale
        for _ in range(2):
            overlap = basis[: k + 1] @ vector
            vector -= overlap @ basis[: k + 1]
            projection[: k + 1, k] += overlap
        projection[k + 1, k] = np.linalg.norm(vector)
        if projection[k + 1, k] < 1e-13 * abs(projection[0, 0]):
            break
        basis[k + 1] = vector / projection[k + 1, k]
    inverted = np.linalg.eigvals(projection[: k + 1, : k + 1])
    values = shift - 1 / inverted[inverted != 0]
    values = values[(values.imag >= 0) & (values.imag <= speed) & (values.real <= shift)]
    if not len(values):
        raise UnsolvedError("the leading eigenvalue could not be located")
    chosen: list[complex] = []
    for value in values[np.argsort(-values.real)]:
        distinct = all(abs(value.imag - other.imag) > 0.01 * speed for other in chosen)
        if distinct and (not chosen or value.real > chosen[0].real - 0.01 * speed):
            chosen.append(complex(value))
    return chosen[:4]


def _refine(jacobian: Jacobian, guess: complex, speed: float) -> complex:
    """Close in from the right, since eigenvalues on a long coast lie in tight clusters."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size, gap = jacobian.size, 0.02 * speed
    vector = _start(size)
    for _ in range(40):
        shift = guess + gap
        kind = complex if shift.imag else float
        inverse = LinearOperator((size, size), shifted_solver(jacobian, shift, 1e-8), dtype=kind)
        try:
            values, vectors = eigs(inverse, k=1, ncv=16, tol=1e-4, maxiter=200, v0=vector)
        except ArpackError as error:
            raise UnsolvedError("the leading eigenvalue did not converge") from error
        found = _rightmost(shift - 1 / values)
        if abs(found.imag) < 1e-9 * speed:
            found = found.real
        vector = vectors[:, 0] if found.imag else vectors[:, 0].real + vectors[:, 0].imag
        vector = vector + 1e-3 * np.abs(vector).max() * _start(size)
        moved, guess = abs(found - guess), found
        if moved < 0.1 * gap:
            if gap < 1e-5 * speed:
                return guess
            gap /= 50
    raise UnsolvedError("the leading eigenvalue did not converge")
