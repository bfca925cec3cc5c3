"""Growth rates by repeated squaring of a dense matrix (Gelfand's formula), to check against.

Matrix products round alike however the unknowns are scaled, so this holds with a current too, as
long as the eigenvector spans less than about 250 decades.
"""

import numpy as np


def log_radius(matrix, squarings=42):
    total = 0.0
    for k in range(1, squarings + 1):
        matrix = matrix @ matrix
        scale = np.abs(matrix.diagonal()).max() or np.abs(matrix).max()
        matrix, total = matrix / scale, total + np.log(scale) / 2**k
        matrix[np.abs(matrix) < 1e-290] = 0
    return total


def growth_rate(jacobian):
    """The largest real part of an eigenvalue."""
    step = 0.25 / np.abs(jacobian).sum(axis=1).max()
    identity = exponential = np.eye(len(jacobian))
    for order in range(11, 0, -1):
        exponential = identity + step / order * jacobian @ exponential
    return log_radius(exponential, 48) / step
