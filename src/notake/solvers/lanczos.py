"""The leading eigenvalue of one species whose larvae go as readily one way as back.

Its Jacobian is similar to a symmetric matrix, for which the method of Lanczos (1950) keeps only two
vectors, and the eigenvalue's error is the square of the eigenvector's.
"""

import numpy as np

from notake.solvers.arnoldi import start_vector
from notake.solvers.jacobian import Jacobian

_RESIDUAL = 1e-8  # of the fastest rate; below it, rounding starts to repeat the eigenvalue
_STEPS_PER_CHECK = 4
_MOST_STEPS = 2000


def symmetric_root(jacobian: Jacobian) -> float | None:
    """The leading eigenvalue of a cooperative Jacobian with one state and symmetric dispersal.

    None for any other Jacobian, or if the iteration does not converge.
    """
    structure = jacobian.structure
    if structure.states != 1 or len(structure.couplings) != 1 or structure.moving:
        return None
    (kernel,) = structure.couplings
    if kernel.symmetrizer is None:
        return None
    from scipy.linalg import eigh_tridiagonal

    entries = dict(zip(map(tuple, structure.entries), jacobian.values, strict=True))
    own, both = entries.get((0, 0), 0.0), np.sqrt(np.abs(entries[0, 1] * entries[1, 0]))
    before, after = both / kernel.symmetrizer, both * kernel.symmetrizer
    vector, last = start_vector(jacobian.size), np.zeros(jacobian.size)
    vector /= np.linalg.norm(vector)
    diagonal, beside, goal = [], [0.0], _RESIDUAL * jacobian.speed
    for step in range(_MOST_STEPS):
        product = after * kernel(before * vector) + own * vector - beside[-1] * last
        diagonal.append(float(product @ vector))
        product -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(product)))
        if step % _STEPS_PER_CHECK == 0 or beside[-1] <= goal:
            value, shares = eigh_tridiagonal(
                diagonal, beside[1:-1], select="i", select_range=(step, step)
            )
            if beside[-1] * abs(shares[-1, 0]) <= goal:
                return float(value[0])
        last, vector = vector, product / beside[-1]
    return None
