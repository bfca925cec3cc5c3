"""Arnoldi's method, and by it the largest multiplier of a large yearly Jacobian.

The Jacobian is taken as it is: it should have been balanced, and no error is estimated.
"""

import math
from collections.abc import Callable

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.factored import Solve
from notake.solvers.jacobian import Jacobian

Pair = tuple[complex, np.ndarray]

# Years in one product, round by round. Primes, so that few multipliers share a power.
_YEARS_AT_ONCE = (17, 19, 67, 71, 257, 263, 1021, 1031)
_POWER_STEPS = 30  # the size of the Krylov basis in each round
_CHEAP_WORK = 2e7  # unknowns times years, up to which four digits are not reason enough to stop


class Approximate(complex):
    """An eigenvalue whose sign is established, but not its digits."""


def start_vector(size: int) -> Array:
    """A start for iterations. It is seeded, so results repeat, and uneven, to hold every mode."""
    return np.random.default_rng(0).uniform(0.2, 1, size)


def upper(value: complex) -> complex:
    """Of a complex pair, the one above the real axis."""
    return complex(value.real, abs(value.imag))


def krylov(
    apply: Solve, start: np.ndarray, steps: int, done: Callable[[np.ndarray], bool] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Arnoldi's (1951) method: an orthonormal basis for the repeated images of `start`.

    It stops after `steps`, or once `done` is true of the projection so far.

    Returns:
        The basis, shape (k, size), and the map `apply` projected on it, shape (k + 1, k).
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


def ritz_values(projection: np.ndarray, shift: complex) -> tuple[np.ndarray, Array, np.ndarray]:
    """Estimates of J's eigenvalues, from the projection of the inverse of shift * I - J.

    Also gives their residuals, as shares of their distances from the shift, and a column for each
    with its eigenvector's shares of the basis.
    """
    inverted, shares = np.linalg.eig(projection[:-1])
    inverted, shares = inverted[inverted != 0], shares[:, inverted != 0]
    return shift - 1 / inverted, np.abs(projection[-1, -1] * shares[-1] / inverted), shares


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

        basis, projection = krylov(later, vector, _POWER_STEPS)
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
