"""All eigenvalues of a small dense matrix, with a check that rounding has not moved the first."""

import numpy as np

from notake.core import _core
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.balancing import balancing_logs, evening_logs
from notake.solvers.jacobian import TRACE
from notake.solvers.operators import scaled_by_logs

_NUDGE = 1e-14  # of the largest entry: some tens of times LAPACK's own backward error
_TOO_SMALL_FOR_A_CHAIN = 4  # rows up to which the eigenvalues are taken without a check
_ROUNDS = 12  # the most rescalings that are tried
# Of the fastest rate: an error that needs no further work, and one that is still a mere rounding.
ACCURATE, _ROUNDING = 1e-9, 1e-6
_LEAST_DIGITS = 1e-4  # of the eigenvalue itself


def leading_index(values: np.ndarray, *, yearly: bool) -> int:
    """The place of the rightmost value or, if `yearly`, of the largest; of ties, the rightmost."""
    if not yearly:
        return int(values.real.argmax())
    sizes = np.abs(values)
    return int(np.argmax(np.where(sizes >= sizes.max() * (1 - 1e-10), values.real, -np.inf)))


def measure(value: complex, *, yearly: bool) -> float:
    """What decides stability: the real part or, for a yearly multiplier, the modulus less 1."""
    return abs(value) - 1 if yearly else value.real


def is_accurate(level: float, error: float, speed: float) -> bool:
    """Whether `error` is small beside the fastest rate, `speed`, or beside the value `level`."""
    return bool(error <= max(_ROUNDING * speed, _LEAST_DIGITS * abs(level)))


def established(value: complex, error: float, speed: float, *, yearly: bool) -> complex:
    """The eigenvalue, given its estimated `error`. Raises UnsolvedError if that is too large.

    If a small error still leaves stability in doubt, the eigenvalue is made exactly neutral.
    """
    margin = abs(measure(value, yearly=yearly))
    if not is_accurate(margin, error, speed):
        raise UnsolvedError(
            f"the leading eigenvalue is too sensitive to rounding to be established (about "
            f"{value.real:.3g}, with an error of {error:.1g}), as with a strong current on a long "
            "coast; shorten the coast, or look at a trajectory"
        )
    if error < margin:
        return value
    return value / abs(value) if yearly else complex(0, value.imag)


def spectra(matrices: Array, *, yearly: bool = False) -> np.ndarray:
    """The eigenvalues of each of a stack of matrices, in no order.

    `yearly` says that the largest in modulus matters, rather than the rightmost. Raises
    UnsolvedError if that one cannot be established.
    """
    values = np.linalg.eigvals(matrices).astype(complex)
    if matrices.shape[-1] <= _TOO_SMALL_FOR_A_CHAIN:
        return values
    key = np.abs if yearly else np.real
    moved = np.sort(key(values)) - np.sort(key(np.linalg.eigvals(_nudged(matrices))))
    for k in np.flatnonzero(np.abs(moved).max(axis=1) > ACCURATE * np.abs(values).max(axis=1)):
        links = np.argwhere(np.abs(matrices[k]) > TRACE).tolist()
        groups = _core.linked_groups(matrices.shape[1], links)
        blocks = (matrices[k][np.ix_(group, group)] for group in groups)
        values[k] = np.concatenate([_of_irreducible(block, yearly) for block in blocks])
    return values


def _nudged(matrices: Array) -> Array:
    noise = np.random.default_rng(0).normal(size=matrices.shape[-2:])
    largest = np.abs(matrices).max(axis=(-2, -1), keepdims=True)
    return np.asarray(matrices + _NUDGE * largest * noise)


def _of_irreducible(matrix: Array, yearly: bool) -> np.ndarray:
    if len(matrix) == 1:
        return matrix.ravel()

    def leading(similar: Array) -> tuple[np.ndarray, int, Array]:
        values, vectors = np.linalg.eig(similar)
        first = leading_index(values, yearly=yearly)
        return values.astype(complex), first, np.abs(vectors[:, first])

    rows, columns = np.nonzero(matrix)
    logs = balancing_logs(len(matrix), rows, columns, np.abs(matrix[rows, columns]))
    best = None
    for _ in range(_ROUNDS):
        similar = scaled_by_logs(matrix, logs - logs[:, None])
        values, first, right = leading(similar)
        others, second, left = leading(_nudged(similar).T)
        error = abs(measure(values[first], yearly=yearly) - measure(others[second], yearly=yearly))
        if best is None or error < best[0]:
            best = error, values, first
        if error <= ACCURATE * np.abs(values).max():
            break
        logs += evening_logs(right, left)
    assert best is not None
    error, values, first = best
    values[first] = established(values[first], error, np.abs(values).max(), yearly=yearly)
    return values
