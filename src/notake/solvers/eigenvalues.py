"""The eigenvalue that decides stability, without a dense matrix."""

import cmath

import numpy as np

from notake.errors import UnsolvedError
from notake.solvers import arnoldi
from notake.solvers.balancing import drift_logs, evening_logs, rescaled, with_balanced_rows
from notake.solvers.cooperative import made_cooperative, perron_root
from notake.solvers.jacobian import Jacobian
from notake.solvers.networks import in_chunks
from notake.solvers.operators import Identity
from notake.solvers.spectra import established, leading_index, measure, spectra

_LARGEST_UNSPLIT = 12  # too small for a chain of ages, or in two cells for a current, to do harm
_LARGEST_BLOCK = 60
_LARGEST_DENSE = 240
_ROUNDS = 10
_SETTLED = 1e-7  # of the fastest rate; the accuracy of shift-and-invert
# The log of a multiplier of zero. It is finite, so that searches can interpolate.
_LOG_OF_ZERO = -700.0


def leading_eigenvalue(jacobian: Jacobian) -> complex:
    """The eigenvalue with the largest real part; of a complex pair, the one above the real axis.

    For a yearly model it is the logarithm of the multiplier of largest modulus, so that a negative
    real part still means stable, and the imaginary part is the angle turned in a year. Raises
    UnsolvedError if rounding leaves the value in doubt.
    """
    if not np.isfinite(jacobian.speed):
        raise UnsolvedError("the Jacobian is not finite; look for a division by zero")
    yearly = jacobian.structure.yearly
    if yearly:
        jacobian = jacobian.plus_identity()
    if jacobian.size <= _LARGEST_UNSPLIT and jacobian.structure.cells <= 2:
        value = _first(np.linalg.eigvals(jacobian.dense()), yearly)
    else:
        value = _of_groups(jacobian, yearly)
    if not yearly:
        return value
    return cmath.log(value) if value else complex(_LOG_OF_ZERO)


def _first(values: np.ndarray, yearly: bool) -> complex:
    values = values.ravel()
    return arnoldi.upper(values[leading_index(values, yearly=yearly)])


def _of_groups(jacobian: Jacobian, yearly: bool) -> complex:
    return _first(np.array([_of_group(block, yearly) for block in jacobian.blocks()]), yearly)


def _of_group(jacobian: Jacobian, yearly: bool) -> complex:
    structure = jacobian.structure
    if structure.variables == 1 and not structure.moving:
        return _first(jacobian.values.sum(axis=0), yearly)
    cooperative = made_cooperative(jacobian, diagonal_too=yearly)
    if cooperative and (root := perron_root(cooperative)) is not None:
        return complex(root)
    sums = all(isinstance(coupling, Identity) for coupling in structure.couplings)
    if sums and not structure.moving and structure.cells > 1:
        return _cell_by_cell(jacobian, yearly)
    drifts = any(coupling.drifts for coupling in structure.couplings)
    if jacobian.size <= _LARGEST_DENSE:
        return _first(_dense(jacobian.dense()[None], yearly, drifts, structure.states), yearly)
    return _by_arnoldi(jacobian, yearly, real=cooperative is not None)


def _dense(matrices: np.ndarray, yearly: bool, drifts: bool, states: int) -> np.ndarray:
    if drifts or states > _LARGEST_UNSPLIT:
        return spectra(matrices, yearly=yearly)
    return np.linalg.eigvals(matrices)


def _cell_by_cell(jacobian: Jacobian, yearly: bool) -> complex:
    """Where nothing moves. Cells that are alike are done once."""
    structure, states = jacobian.structure, jacobian.structure.states
    cells = jacobian.values.T
    if states > 3:
        cells = cells[list({cell.tobytes(): k for k, cell in enumerate(cells)}.values())]
    if structure.variables > _LARGEST_BLOCK:
        found = [_of_groups(structure.one_cell.filled(cell[:, None]), yearly) for cell in cells]
        return _first(np.array(found), yearly)
    found = []
    for some in in_chunks(np.arange(len(cells)), structure.variables**2):
        blocks = np.zeros((len(some), structure.variables, structure.variables))
        blocks[(slice(None), *structure.links.T)] = cells[some]
        for k in reversed(range(states, structure.variables)):
            blocks += blocks[:, :, k, None] * blocks[:, None, k]
        found.append(_first(_dense(blocks[:, :states, :states], yearly, False, states), yearly))
    return _first(np.array(found), yearly)


def _by_arnoldi(jacobian: Jacobian, yearly: bool, *, real: bool) -> complex:
    """With a current, the eigenvalue is found from the right and from the left. How far the two
    differ, and how little their eigenvectors overlap, give its error and a better rescaling."""
    structure = jacobian.structure
    speed = jacobian.speed or float(structure.diffusion_speeds.max()) / structure.cells**2
    logs, jacobian = drift_logs(jacobian), with_balanced_rows(jacobian)

    def solved(similar: Jacobian) -> tuple[complex, np.ndarray]:
        value, vector = (
            arnoldi.largest(similar) if yearly else arnoldi.rightmost(similar, speed, real=real)
        )
        sizes = np.linalg.norm(vector.reshape(structure.states, -1), axis=0)
        return value, sizes / np.linalg.norm(sizes)

    if logs is None:
        return solved(jacobian)[0]
    tried = []
    for _ in range(_ROUNDS):
        value, right = solved(rescaled(jacobian, logs))
        other, left = solved(rescaled(jacobian, logs, transpose=True))
        apart = abs(measure(value, yearly=yearly) - measure(other, yearly=yearly))
        tried.append((max(apart, 1e-14 * speed / max(right @ left, 1e-300)), value))
        if tried[-1][0] <= _SETTLED * speed:
            break
        logs = logs + evening_logs(right, left)
    error, value = min(tried, key=lambda trial: trial[0])
    return established(value, error, speed, yearly=yearly)
