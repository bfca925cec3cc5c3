"""Cooperative Jacobians: those with no negative entry off the diagonal.

Their leading eigenvalue is real, and can be bounded from both sides (Perron and Frobenius).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from notake.core import _core
from notake.solvers.balancing import drift_logs, rescaled
from notake.solvers.jacobian import TRACE, Jacobian
from notake.solvers.lanczos import symmetric_root
from notake.solvers.operators import Identity, Matrix
from notake.solvers.perron import Perron
from notake.solvers.renewal import FEW_STATES, iterated_root

_LARGEST_DENSE = 240  # unknowns beyond which a network's matrix is assembled and solved as sparse


def made_cooperative(jacobian: Jacobian, *, diagonal_too: bool) -> Jacobian | None:
    """The Jacobian of one feedback group, made cooperative by changing the sign of some states.

    That keeps its eigenvalues, and works for two competitors. The result is None if no choice of
    signs will do. With `diagonal_too`, no entry at all may be negative.
    """
    structure, signs = jacobian.structure, jacobian.signs
    rows, columns = structure.links.T
    matters = np.full(len(rows), True) if diagonal_too else rows != columns
    if (signs[matters] > 0).all():
        return jacobian
    turned, waiting = np.zeros(structure.variables), [0]
    turned[0] = 1
    while waiting:
        row = waiting.pop()
        for entry in structure.in_row[row]:
            if signs[entry] and not turned[column := structure.entries[entry][1]]:
                turned[column] = turned[row] * signs[entry]
                waiting.append(column)
    factors = turned[rows] * turned[columns]
    if not ((signs * factors)[matters] > 0).all():
        return None
    return replace(structure).filled(jacobian.values * factors[:, None])


def perron_root(jacobian: Jacobian) -> float | None:
    """The leading eigenvalue of one cooperative feedback group. None if it could not be bounded."""
    structure = jacobian.structure
    solver = _core.ShiftedSolver(jacobian.core)
    if solver.tridiagonal and np.isfinite(root := _core.perron_root(solver)):
        return root
    if (symmetric := symmetric_root(jacobian)) is not None:
        return symmetric
    matrices = all(isinstance(coupling, Matrix | Identity) for coupling in structure.couplings)
    few = structure.states <= FEW_STATES
    if solver.direct or not (matrices and few and jacobian.size > _LARGEST_DENSE):
        solver = _core.ShiftedSolver(jacobian.core, cooperative=True)
        if solver.direct:
            root, overflowed = _core.bisected_root(solver)
            # Sites out of order put the whole length of a current into one entry of the factors.
            if overflowed and matrices and (logs := drift_logs(jacobian)) is not None:
                solver = _core.ShiftedSolver(rescaled(jacobian, logs).core, cooperative=True)
                root, _ = _core.bisected_root(solver)
            return root
        if (found := iterated_root(jacobian)) is not None or not matrices:
            return found
    matrix, lift = lifted(jacobian)
    return Perron(matrix).radius() - lift


def lifted(jacobian: Jacobian) -> tuple[Any, float]:
    """The sparse, non-negative J + lift * I, and that lift. Couplings are matrices or means."""
    from scipy.sparse import eye_array

    lift = 1.01 * (jacobian.speed + float(jacobian.structure.diffusion_speeds.max()))
    return (assembled(jacobian) + lift * eye_array(jacobian.size)).maximum(0), lift


def assembled(jacobian: Jacobian) -> Any:
    """J as one sparse matrix. Couplings are matrices or means."""
    from scipy.sparse import block_diag, coo_array, csr_array

    structure, size = jacobian.structure, jacobian.size
    cells, values = structure.cells, jacobian.values.ravel()
    places = structure.links.T[:, :, None] * cells + np.arange(cells)
    factors = coo_array(
        (np.where(np.abs(values) < TRACE, 0, values), tuple(places.reshape(2, -1))),
        (structure.variables * cells,) * 2,
    ).tocsr()
    matrix, through = factors[:size, :size], factors[:size, size:]
    if structure.couplings:
        forms = {coupling: coupling.sparse_form() for coupling in {*structure.couplings}}
        whole = {
            o: f.through[0] @ f.through[2] if f.through else f.direct for o, f in forms.items()
        }
        spread = block_diag([whole[o] for o in structure.couplings], "csr") @ factors[size:]
        while through.nnz:  # once for each depth of nesting
            through = through @ spread
            matrix, through = matrix + through[:, :size], through[:, size:]
    if structure.moving:
        direct = {o: o.sparse_form().direct for o in {*structure.moving.values()}}
        blocks = [csr_array((cells, cells))] * structure.states
        for state, laplacian in structure.moving.items():
            blocks[state] = structure.diffusion[state] * direct[laplacian]
        matrix = matrix + block_diag(blocks, "csr")
    return matrix
