"""The eigenvalue that decides stability, without a dense matrix."""

import cmath
import math
from functools import partial

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers import arnoldi
from notake.solvers.checked_arnoldi import checked_eigenvalue
from notake.solvers.components import by_components
from notake.solvers.cooperative import made_cooperative, perron_root
from notake.solvers.dominance import on_network
from notake.solvers.jacobian import Jacobian
from notake.solvers.networks import in_chunks
from notake.solvers.operators import Identity
from notake.solvers.renewal import FEW_STATES
from notake.solvers.spectra import leading_index, spectra

_LARGEST_UNSPLIT = 12  # too small for a chain of ages, or in two cells for a current, to do harm
_LARGEST_BLOCK = 60  # unknowns up to which only a dense solve is tried
_LARGEST_DENSE = 240  # unknowns up to which a dense solve is tried before Arnoldi's method
# The log of a multiplier of zero. It is finite, so that searches can interpolate.
_LOG_OF_ZERO = -700.0


def leading_eigenvalue(jacobian: Jacobian) -> complex:
    """The eigenvalue with the largest real part; of a complex pair, the one above the real axis.

    For a yearly model it is the logarithm of the multiplier of largest modulus, so that a negative
    real part still means stable, and the imaginary part is the angle turned in a year. Raises
    UnsolvedError if rounding leaves the sign in doubt; if only the digits, it is `Approximate`.
    """
    if not np.isfinite(jacobian.speed):
        raise UnsolvedError("the Jacobian is not finite; look for a division by zero")
    yearly = jacobian.structure.yearly
    if yearly:
        jacobian = jacobian.plus_identity()
    if jacobian.size <= _LARGEST_UNSPLIT and jacobian.structure.cells <= 2:
        value = _first(_few_eigenvalues(jacobian.dense()), yearly)
    else:
        value = _of_groups(jacobian, yearly)
    if not yearly:
        return value
    return type(value)(cmath.log(value)) if value else complex(_LOG_OF_ZERO)


def _few_eigenvalues(matrix: Array) -> np.ndarray:
    """As `eigvals`. Up to two rows, the call would cost far more than LAPACK's own formula."""
    if len(matrix) == 1 and math.isfinite(matrix[0, 0]):
        return matrix.ravel()
    if len(matrix) == 2:
        (a, b), (c, d) = matrix.tolist()
        half = (a - d) / 2
        if 1e-200 < (square := half * half + b * c) < 1e200:
            shift = b * c / (half + math.copysign(math.sqrt(square), half))
            return np.array([a + shift, d - shift])
    return np.linalg.eigvals(matrix)


def _first(values: np.ndarray, yearly: bool) -> complex:
    values = values.ravel()
    return arnoldi.upper(values[leading_index(values, yearly=yearly)])


def _of_groups(jacobian: Jacobian, yearly: bool) -> complex:
    values = [_of_group(block, yearly) for block in jacobian.blocks()]
    return values[leading_index(np.array(values), yearly=yearly)]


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
    of_linked = partial(_of_linked, yearly=yearly, real=cooperative is not None)
    if jacobian.size > _LARGEST_DENSE and structure.states <= FEW_STATES and on_network(jacobian):
        return by_components(jacobian, yearly, of_linked)
    return of_linked(jacobian)


def _of_linked(jacobian: Jacobian, *, yearly: bool, real: bool) -> complex:
    structure = jacobian.structure
    drifts = any(coupling.drifts for coupling in structure.couplings)
    if jacobian.size <= _LARGEST_DENSE:
        try:
            return _first(_dense(jacobian.dense()[None], yearly, drifts, structure.states), yearly)
        except UnsolvedError:
            if jacobian.size <= _LARGEST_BLOCK:
                raise
    return checked_eigenvalue(jacobian, yearly, real=real)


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
