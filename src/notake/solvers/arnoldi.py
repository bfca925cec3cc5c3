"""The leading eigenvalue and eigenvector of a large Jacobian, by Arnoldi's method.

These take the Jacobian as it is: it should have been balanced, and they estimate no error.
"""

import math
from collections.abc import Callable

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dominance import STRIP, enclosing_radius
from notake.solvers.factored import Solve
from notake.solvers.jacobian import Jacobian
from notake.solvers.linear import shifted_solver

Pair = tuple[complex, np.ndarray]

_SURVEY_STEPS, _LEAST_SURVEY_STEPS = 80, 30
_RITZ_RESIDUAL = 1e-4  # of an eigenvalue's distance from the shift
_LEAST_STEPS, _STEPS_BEFORE_ARPACK = 5, 24
# Years in one product, round by round. Primes, so that few multipliers share a power.
_YEARS_AT_ONCE = (17, 19, 67, 71, 257, 263, 1021, 1031)
_POWER_STEPS = 30
_CHEAP_WORK = 2e7  # unknowns times years, up to which four digits are not reason enough to stop


def start_vector(size: int) -> Array:
    """Fixed, so that results repeat; uneven, so that it holds every mode."""
    return np.random.default_rng(0).uniform(0.2, 1, size)


def upper(value: complex) -> complex:
    """Of a complex pair, the one above the real axis."""
    return complex(value.real, abs(value.imag))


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
    candidates = _survey(jacobian, radius, steps, checked)
    if real:
        candidates = [candidates[0].real]
    last_gap = 1e-5 * min(speed, 50 * radius)
    pairs = (_refine(jacobian, guess, radius, last_gap, checked) for guess in candidates)
    return max(pairs, key=lambda pair: pair[0].real)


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


def _krylov(
    apply: Solve, start: np.ndarray, steps: int, done: Callable[[np.ndarray], bool] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Arnoldi's orthonormal basis, in rows, and the map in that basis, with one row more.

    It stops early once `done` holds of that map.
    """
    basis = np.empty((steps + 1, len(start)), start.dtype)
    projection = np.zeros((steps + 1, steps), start.dtype)
    basis[0] = start / np.linalg.norm(start)
    for k in range(steps):
        vector = apply(basis[k])
        for _ in range(2):
            overlap = (basis[: k + 1] @ vector.conj()).conj()
            vector -= overlap @ basis[: k + 1]
            projection[: k + 1, k] += overlap
        projection[k + 1, k] = np.linalg.norm(vector)
        if abs(projection[k + 1, k]) <= 1e-13 * np.abs(projection[: k + 1, k]).max():
            break
        if done and done(projection[: k + 2, : k + 1]):
            break
        basis[k + 1] = vector / projection[k + 1, k]
    return basis[: k + 1], projection[: k + 2, : k + 1]


def _survey(jacobian: Jacobian, radius: float, steps: int, checked: bool) -> list[complex]:
    """Rough places of the rightmost eigenvalues, at several frequencies.

    Shift-and-invert alone finds what is near its shift and can miss an oscillation. These Ritz
    values outline the whole edge of the spectrum; ARPACK withholds them until they converge.
    """
    shift = 1.05 * radius
    solve = shifted_solver(jacobian, shift, 1e-10 if checked else 1e-5)
    inverted = np.linalg.eigvals(_krylov(solve, start_vector(jacobian.size), steps)[1][:-1])
    values = shift - 1 / inverted[inverted != 0]
    values = values[(values.imag >= 0) & (values.imag <= radius) & (values.real <= shift)]
    if not len(values):
        raise UnsolvedError("the leading eigenvalue could not be located")
    chosen: list[complex] = []
    for value in values[np.argsort(-values.real)]:
        distinct = all(abs(value.imag - other.imag) > 0.01 * radius for other in chosen)
        if distinct and (not chosen or value.real > chosen[0].real - 0.01 * radius):
            chosen.append(complex(value))
    return chosen[:4]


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

    basis, projection = _krylov(apply, start, _STEPS_BEFORE_ARPACK, done)
    if not np.isfinite(projection).all():
        return None
    value, shares, converged = ritz(projection)
    vector = (
        shares @ basis
        if np.iscomplexobj(basis)
        else shares.real @ basis + 1j * (shares.imag @ basis)
    )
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


def largest(step: Jacobian) -> Pair:
    """The multiplier of largest modulus, given the derivative of next year's state.

    Age classes put many multipliers near one circle. A product over many years spreads their
    moduli, and one over whole generations of a periodic life cycle makes equal moduli coincide.
    Where thousands still crowd the circle, the modulus settles though no one eigenvector does.
    """
    period, vector, before = _period(step), start_vector(step.size), np.inf
    for least in _YEARS_AT_ONCE:
        years, growth = period * math.ceil(least / period), 0.0
        for _ in range(years):
            vector = step.core.apply(vector)
            if not (norm := np.linalg.norm(vector)):
                return 0j, np.ones(step.size)
            vector, growth = vector / norm, growth + np.log(norm) / years
        scale = float(np.exp(growth))

        def later(x: Array, years: int = years, scale: float = scale) -> Array:
            for _ in range(years):
                x = step.core.apply(x)
                x /= scale
            return x

        basis, projection = _krylov(later, vector, _POWER_STEPS)
        values, vectors = np.linalg.eig(projection[:-1])
        first = np.argmax(np.abs(values))
        root = scale * complex(values[first]) ** (1 / years)
        rate = math.log(abs(root))
        residual = abs(projection[-1, -1] * vectors[-1, first] / values[first]) / years
        change, before = abs(rate - before), rate
        costly = step.size * years * _POWER_STEPS > _CHEAP_WORK or least == _YEARS_AT_ONCE[-1]
        if residual < 1e-10 or (costly and change < max(1e-8, 1e-4 * abs(rate))):
            vector = vectors[:, first] @ basis
            return upper(root * _turn(step, vector, root, years)), vector
        # Going on from the last year reached, rather than from the best guess, loses no mode.
        vector = (
            np.linalg.matrix_power(projection[:-1] / abs(values[first]), len(basis) - 1)[:, 0]
            @ basis
        )
    raise UnsolvedError("the largest multiplier did not converge")


def _turn(step: Jacobian, vector: np.ndarray, root: complex, years: int) -> complex:
    """The root of unity that turns one root of an eigenvalue of step^years into a multiplier."""
    probe, series = start_vector(len(vector)) * vector.conj(), []
    for _ in range(years):
        series.append(probe @ vector)
        vector = (step @ vector) / root
    power = np.abs(np.fft.fft(series))
    turns = np.exp(2j * np.pi * np.flatnonzero(power > 0.02 * power.max()) / years)
    return complex(turns[np.argmax((root * turns).real)])


def _period(step: Jacobian) -> int:
    """The greatest common divisor of the years that loops of one feedback group take."""
    structure = step.structure
    years, waiting, period = {0: 0}, [0], 0
    while waiting:
        row = waiting.pop()
        before = years[row] + (row < structure.states)
        for entry in structure.in_row[row]:
            if (column := structure.entries[entry][1]) not in years:
                years[column] = before
                waiting.append(column)
            period = math.gcd(period, before - years[column])
    return period or 1
