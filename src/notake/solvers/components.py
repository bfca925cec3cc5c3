"""The leading eigenvalue on a network whose sites do not all feed back on one another.

Each strongly connected set of sites has its own eigenvalues. Most such sets are tiny, and their
many equal eigenvalues would stall Arnoldi's method on the whole.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from notake.results import Indices
from notake.solvers.cooperative import assembled
from notake.solvers.dominance import is_dominant
from notake.solvers.jacobian import Jacobian
from notake.solvers.operators import Identity, Matrix, Operator
from notake.solvers.spectra import leading_index, spectra

_LARGEST_DENSE = 60  # unknowns in a set of sites, up to which all its eigenvalues are computed


def by_components(
    jacobian: Jacobian, yearly: bool, of_large: Callable[[Jacobian], complex]
) -> complex:
    """The leading eigenvalue, taken over each strongly connected set of sites.

    Small sets are solved densely. The function `of_large` solves the rest, unless bounds show that
    they cannot hold the leading eigenvalue.
    """
    from scipy.sparse.csgraph import connected_components

    structure = jacobian.structure
    operators = {*structure.couplings, *structure.moving.values()}
    links: Any = sum(abs(operator.sparse_form().direct) for operator in operators)
    sets, labels = connected_components(links, connection="strong")
    if sets == 1:
        return of_large(jacobian)
    sizes = np.bincount(labels)[labels]
    found: list[np.ndarray] = []
    # Set by set, from the smallest, so that each is a block on the diagonal.
    in_order = np.lexsort((labels, sizes))
    unknowns = (in_order[:, None] + structure.cells * np.arange(structure.states)).ravel()
    matrix, large = assembled(jacobian)[unknowns][:, unknowns], []

    def leading() -> complex:
        values = np.concatenate(found)
        return values[leading_index(values, yearly=yearly)]  # type: ignore[no-any-return]

    alike = np.unique(sizes[in_order], return_index=True, return_counts=True)
    for size, first, count in zip(*alike, strict=True):
        cells, order = in_order[first : first + count], size * structure.states
        own = slice(first * structure.states, (first + count) * structure.states)
        part = matrix[own, own].tocoo()
        part.data *= part.row // order == part.col // order
        if order <= _LARGEST_DENSE:
            blocks = np.zeros((len(cells) // size, order, order))
            np.add.at(blocks, (part.row // order, part.row % order, part.col % order), part.data)
            found.append(spectra(blocks, yearly=yearly).ravel())
        elif not (found and _trails(part.tocsr(), leading(), yearly)):
            large.append(cells)
    if large:
        value = of_large(_within(jacobian, np.sort(np.concatenate(large))))
        found.insert(0, np.array([value]))
        if leading() == value:
            return value  # which may be marked as approximate
    return complex(leading().real, abs(leading().imag))


def _trails(matrix: Any, value: complex, yearly: bool) -> bool:
    """Whether no eigenvalue of a sparse matrix can come before `value`."""
    if yearly:
        return is_dominant(np.full(matrix.shape[0], abs(value)), abs(matrix))
    from scipy.sparse import diags_array

    diagonal = matrix.diagonal()
    return is_dominant(value.real - diagonal, abs(matrix - diags_array(diagonal)))


def _within(jacobian: Jacobian, cells: Indices) -> Jacobian:
    """The Jacobian of some cells, with the others held fixed."""
    whole = jacobian.structure
    if len(cells) == whole.cells:
        return jacobian

    def part(operator: Operator) -> Operator:
        if isinstance(operator, Identity):
            return Identity(len(cells))
        own = Matrix(operator.sparse_form().direct[cells][:, cells], drifts=operator.drifts)
        own.norm = min(own.norm, operator.norm)
        return own

    parts = {operator: part(operator) for operator in {*whole.couplings, *whole.moving.values()}}
    return replace(
        whole,
        cells=len(cells),
        couplings=[parts[coupling] for coupling in whole.couplings],
        laplacian=None,
        laplacians=[
            parts[whole.moving[s]] if s in whole.moving else None for s in range(whole.states)
        ],
    ).filled(jacobian.values[:, cells])
