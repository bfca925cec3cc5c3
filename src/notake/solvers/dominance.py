"""Where eigenvalues cannot lie, by the theorem of Gershgorin in its sharpest form (Varga 2004).

Write J = D + N, where D holds each density's effect on itself. A number z is no eigenvalue if some
positive x has |N| x < |z - D| x. That takes a few products to show, and no solve.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from notake.results import Array
from notake.solvers.jacobian import Jacobian
from notake.solvers.operators import Identity, Matrix

# Eigenvalues are enclosed down to this share of the radius left of zero.
STRIP = 0.25
_MOST_PRODUCTS = 400
_PRODUCTS_PER_CHECK = 12  # a multiple of the lengths of short loops, which make the sums swing
_MOST_HALVINGS = 24


def is_dominant(distances: Array, links: Any) -> bool:
    """Whether diag(distances) - links is diagonally dominant after some scaling of its columns.

    That is, whether a positive x is found with links @ x < distances * x. `links` is non-negative.
    """
    if not (distances > 0).all():
        return False
    inflow, last = np.zeros(len(distances)), np.inf
    for count in range(1, _MOST_PRODUCTS + 1):
        inflow, before = links @ ((1 + inflow) / distances), inflow
        if (rise := inflow - before).max() < 0.99:
            return True
        if count % _PRODUCTS_PER_CHECK == 0:
            if not (total := rise.sum()) < last:
                return False
            last = total
    return False


def on_network(jacobian: Jacobian) -> bool:
    """Whether everything that moves between cells does so by a sparse matrix."""
    structure = jacobian.structure
    operators = [*structure.couplings, *structure.moving.values()]
    return all(isinstance(operator, Matrix | Identity) for operator in operators)


def enclosing_radius(jacobian: Jacobian, speed: float, *, drifts: bool) -> float:
    """A bound on the real and imaginary parts of every eigenvalue right of -STRIP * radius.

    It is often far below `speed`, the bound on them all, which the fastest decay sets.
    """
    structure = jacobian.structure
    rows, columns = structure.links.T
    own = rows == columns
    diagonal: Array
    if on_network(jacobian) and not structure.moving:
        diagonal, sizes = np.zeros((structure.states, structure.cells)), np.abs(jacobian.values)
        diagonal[rows[own]], structure = jacobian.values[own], replace(structure)
    elif drifts or any(coupling.drifts for coupling in structure.couplings):
        return speed
    else:
        # Diffusion is symmetric and only damps, so each state is bounded by its worst cell.
        diagonal, sizes = np.zeros(structure.states), jacobian.bounds[:, None]
        diagonal[rows[own]] = jacobian.values[own].max(axis=1)
        structure = replace(structure.one_cell)
    links, diagonal, radius = structure.filled(sizes * ~own[:, None]), diagonal.ravel(), speed
    for _ in range(_MOST_HALVINGS):
        half = radius / 2
        beside = np.hypot(half, np.maximum(-STRIP * half - diagonal, 0))
        if diagonal.max() < -STRIP * half or not is_dominant(
            np.minimum(beside, half - diagonal), links
        ):
            break
        radius = half
    return radius
