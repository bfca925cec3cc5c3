"""A Jacobian with no negative entry off its diagonal, as a matrix with a Perron root."""

from typing import Any

import numpy as np

from notake.solvers.jacobian import TRACE, Jacobian


def lifted(jacobian: Jacobian) -> tuple[Any, float]:
    """The sparse, non-negative J + lift * I, and that lift. Couplings are matrices or means."""
    from scipy.sparse import csr_array, eye_array, kron, vstack

    structure, size = jacobian.structure, jacobian.size
    identity, cells = eye_array(size, format="csr"), structure.cells
    # How each state, and then each coupling, changes with all the unknowns.
    slopes = [identity[first : first + cells] for first in range(0, size, cells)]

    def derivative(row: int) -> Any:
        terms = (
            slopes[column] * np.where(np.abs(values) < TRACE, 0, values)[:, None]
            for (own, column), values in zip(structure.entries, jacobian.values, strict=True)
            if own == row
        )
        return sum(terms, csr_array((cells, size))).tocsr()

    for coupling in structure.couplings:
        form, source = coupling.sparse_form(), derivative(len(slopes))
        mean = form.through[0] @ (form.through[2] @ source) if form.through else None
        slopes.append(form.direct @ source if mean is None else mean)
    matrix = vstack([derivative(state) for state in range(structure.states)])
    if structure.laplacian:
        matrix += kron(np.diag(structure.diffusion), structure.laplacian.sparse_form().direct)
    lift = 1.01 * (jacobian.speed + float(structure.diffusion_speeds.max()))
    return (matrix + lift * identity).maximum(0), lift
