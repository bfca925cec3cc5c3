"""The rightmost eigenvalue and its eigenvector, for a large Jacobian in continuous time.

A survey finds the edge of the spectrum, and shifts near that edge refine it. The Jacobian is taken
as it is: it should have been balanced, and no error from rounding is estimated.
"""

import math

import numpy as np

from notake.errors import UnsolvedError
from notake.solvers.arnoldi import Approximate, Pair, krylov, ritz_values, start_vector, upper
from notake.solvers.crowded_edge import along_edge
from notake.solvers.dominance import STRIP, enclosing_radius
from notake.solvers.factored import Solve
from notake.solvers.jacobian import Jacobian
from notake.solvers.linear import shifted_solver

# The most and the fewest steps of Arnoldi's method in a survey.
_SURVEY_STEPS, _LEAST_SURVEY_STEPS = 80, 30
_ZOOM, _MOST_ZOOMS = 30, 2  # how much a further survey narrows the radius, and how often
_RITZ_RESIDUAL = 1e-4  # of an eigenvalue's distance from the shift
_LEAST_STEPS, _STEPS_BEFORE_ARPACK, _MOST_CORRECTIONS = 5, 24, 6


def rightmost(jacobian: Jacobian, speed: float, *, real: bool, checked: bool) -> Pair:
    """The eigenvalue with the largest real part.

    Args:
        speed: a bound on the eigenvalues, leaving out diffusion.
        real: whether that eigenvalue is known to be real.
        checked: whether the caller estimates the error, and so can use an unsettled value.
    """
    structure = jacobian.structure
    if not structure.moving and not structure.exact:
        found = _by_products(jacobian, speed, real)
        if found is not None:
            return found
    radius = enclosing_radius(jacobian, speed, drifts=checked)
    while radius < speed:
        try:
            found = _within(jacobian, radius, speed, real, checked)
        except UnsolvedError:
            break
        if found[0].real >= -STRIP * radius:
            return found
        radius *= 2 ** math.ceil(math.log2(-found[0].real / (STRIP * radius)) + 1)
    return _within(jacobian, speed, speed, real, checked)


def _within(jacobian: Jacobian, radius: float, speed: float, real: bool, checked: bool) -> Pair:
    """The rightmost eigenvalue of those whose real and imaginary parts are at most `radius`."""
    # A survey resolves the edge to about radius / steps^2.
    steps = max(round(_SURVEY_STEPS * math.sqrt(radius / speed)), _LEAST_SURVEY_STEPS)
    candidates = [(radius, *own) for own in _survey(jacobian, radius, steps, checked)]
    # Far inside the radius, a survey cannot tell a slow oscillation from a slow decay beside it.
    nearest, outermost = candidates[0][1], radius
    for _ in range(0 if checked else _MOST_ZOOMS):
        if abs(nearest) > (radius := radius / _ZOOM) / 4:
            break
        try:
            finer = _survey(jacobian, radius, _LEAST_SURVEY_STEPS, checked)
        except UnsolvedError:
            break
        nearest, outer = finer[0][0], [own for own in candidates if abs(own[1]) > radius]
        candidates = [*((radius, *own) for own in finer), *outer]

    def last_gap(within: float) -> float:
        return 1e-5 * min(speed, 50 * within)

    pairs, crowded = [], []
    for within, rough, vector in candidates[: 1 if real else None]:
        guess, gap = rough.real if real else rough, last_gap(within)
        if vector is None or not (pair := _polished(jacobian, guess, vector, within, gap)):
            pair = _refine(jacobian, guess, within, gap, checked)
            if pair[0].imag and not real:
                crowded.append(pair[0])
        pairs.append(pair)
    best = max(pairs, key=lambda pair: pair[0].real)
    if not crowded:
        return best
    ahead = along_edge(jacobian, best, crowded, outermost, last_gap(candidates[0][0]))
    if not checked or best[0].real < 0 <= ahead[0].real:
        return ahead
    # Under a current, what lies ahead may be made by rounding alone. So it only casts doubt.
    lead, allowed = ahead[0].real - best[0].real, 1e-4 * abs(best[0].real) + 1e-8 * speed
    if lead > allowed or isinstance(ahead[0], Approximate):
        return Approximate(best[0]), best[1]
    return best


def _by_products(jacobian: Jacobian, speed: float, real: bool) -> Pair | None:
    """Without diffusion the spectrum is narrow, and products cost far less than solves."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size = jacobian.size
    shifted = LinearOperator((size, size), lambda v: jacobian @ v + 2 * speed * v, dtype=float)
    try:
        values, vectors = eigs(
            shifted,
            1 if real else 3,
            which="LR",
            ncv=40,
            tol=1e-10,
            maxiter=150,
            v0=start_vector(size),
        )
    except ArpackError:
        return None
    first = np.argmax(values.real)
    return upper(values[first] - 2 * speed), vectors[:, first]


def _survey(
    jacobian: Jacobian, radius: float, steps: int, checked: bool
) -> list[tuple[complex, np.ndarray | None]]:
    """Rough places of the rightmost eigenvalues, at several frequencies, with any eigenvectors
    that have already converged.

    Shift-and-invert alone finds what is near its shift and can miss an oscillation. These Ritz
    values outline the whole edge of the spectrum; ARPACK withholds them until they converge.
    """
    shift = 1.05 * radius
    solve = shifted_solver(jacobian, shift, 1e-10 if checked else 1e-5)

    def is_settled(projection: np.ndarray) -> bool:
        """Whether, after at least `steps`, the rightmost value has converged."""
        if len(projection) <= steps or len(projection) % 5 != 1:
            return False
        values, residuals, _ = ritz_values(projection, shift)
        return bool(residuals[np.argmax(values.real)] <= _RITZ_RESIDUAL)

    basis, projection = krylov(solve, start_vector(jacobian.size), _SURVEY_STEPS, is_settled)
    values, residuals, shares = ritz_values(projection, shift)
    inside = (values.imag >= 0) & (values.imag <= radius) & (values.real <= shift)
    if not inside.any():
        raise UnsolvedError("the leading eigenvalue could not be located")
    chosen: list[int] = []
    for k in np.flatnonzero(inside)[np.argsort(-values[inside].real)]:
        distinct = (np.abs(values[k].imag - values[chosen].imag) > 0.01 * radius).all()
        if distinct and (not chosen or values[k].real > values[chosen[0]].real - 0.02 * radius):
            chosen.append(k)
    converged = residuals <= _RITZ_RESIDUAL
    return [
        (
            complex(values[k]),
            _combined(shares[:, k], basis) if converged[k] and not checked else None,
        )
        for k in chosen[:4]
    ]


def _combined(shares: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """shares @ basis, without a complex copy of a real basis."""
    return np.asarray(shares.real @ basis + 1j * (shares.imag @ basis))


def _polished(
    jacobian: Jacobian, value: complex, vector: np.ndarray, radius: float, last_gap: float
) -> Pair | None:
    """Inverse iteration that solves only for corrections, so that rough solves will do (Neumaier
    1985). None if it is slow, as within a cluster of eigenvalues."""
    gap = 0.005 * radius
    shift, vector = value + gap, vector if value.imag else vector.real
    solve = shifted_solver(jacobian, shift, 1e-3)
    for _ in range(_MOST_CORRECTIONS):
        value, vector = value if value.imag else value.real, vector / np.linalg.norm(vector)
        correction = solve(jacobian @ vector - value * vector)
        along = np.vdot(vector, correction)
        change = (shift - value) * along / (1 + along)
        error = abs(change) + gap * np.linalg.norm(correction - along * vector)
        value, vector = value + change, vector + correction
        if error <= _RITZ_RESIDUAL * last_gap:
            return upper(value), vector
        if not error < gap:
            break
    return None


def _refine(
    jacobian: Jacobian, guess: complex, radius: float, last_gap: float, checked: bool
) -> Pair:
    """Close in from the right, since eigenvalues on a long coast lie in tight clusters."""
    size, gap = jacobian.size, 0.02 * radius
    vector, pair = start_vector(size), None
    for _ in range(12 if checked else 40):
        shift = guess + gap
        solve = shifted_solver(jacobian, shift, 1e-8 if checked else 1e-6)
        vector = vector.astype(complex if shift.imag else float)
        # Under a current a small residual says little, so the iteration is not cut short.
        if not (inverted := (_by_arpack if checked else _dominant)(solve, vector)):
            break
        found, vector = upper(shift - 1 / inverted[0]), inverted[1]
        if abs(found.imag) < 1e-9 * radius:
            found = found.real
        moved, guess = abs(found - guess), found
        pair = complex(guess), vector
        vector = vector if found.imag else vector.real + vector.imag
        vector = vector + 1e-3 * np.abs(vector).max() * start_vector(size)
        if moved < 0.1 * gap:
            if gap < last_gap:
                return pair
            gap /= 50
    if checked and pair:
        return pair
    raise UnsolvedError("the leading eigenvalue did not converge")


def _dominant(apply: Solve, start: np.ndarray) -> Pair | None:
    """The eigenvalue of largest modulus. An isolated one takes fewer steps than ARPACK's least."""

    def ritz(projection: np.ndarray) -> tuple[complex, np.ndarray, bool]:
        values, vectors = np.linalg.eig(projection[:-1])
        first = np.argmax(np.abs(values))
        residual = abs(projection[-1, -1] * vectors[-1, first])
        return values[first], vectors[:, first], residual <= _RITZ_RESIDUAL * abs(values[first])

    def done(projection: np.ndarray) -> bool:
        finite = np.isfinite(projection).all()
        return not finite or (len(projection) > _LEAST_STEPS and ritz(projection)[2])

    basis, projection = krylov(apply, start, _STEPS_BEFORE_ARPACK, done)
    if not np.isfinite(projection).all():
        return None
    value, shares, converged = ritz(projection)
    vector = _combined(shares, basis)
    if converged:
        return value, vector
    return _by_arpack(apply, vector if np.iscomplexobj(start) else vector.real + vector.imag)


def _by_arpack(apply: Solve, start: np.ndarray) -> Pair | None:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    operator = LinearOperator((len(start),) * 2, apply, dtype=start.dtype)
    try:
        values, vectors = eigs(operator, k=1, ncv=16, tol=_RITZ_RESIDUAL, maxiter=200, v0=start)
    except ArpackError:
        return None
    return values[0], vectors[:, 0]
