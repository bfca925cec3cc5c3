"""The Perron root of a cooperative Jacobian that is too costly to factor.

Cutting its feedback, say at the settling larvae, leaves a system that is easily solved. Let K(s)
be what returns to the cut in one generation, discounted at the rate s. The root is the s at which
K(s) has a spectral radius of 1: the renewal equation of Euler and Lotka, in space.
"""

from collections.abc import Callable

import numpy as np

from notake.core import _core
from notake.results import Array
from notake.solvers.arnoldi import start_vector
from notake.solvers.balancing import drift_logs, rescaled, with_balanced_rows
from notake.solvers.jacobian import Jacobian

FEW_STATES = 8  # up to this many, a system has no long chain of ages or stages
_LARGEST_DENSE = 40  # unknowns up to which K is built as a dense matrix
_TOLERANCE = 1e-12  # relative, of the spectral radius of K
_WIDTHS = (1e-9, 1e-7, 1e-5)  # of the bracket, relative to the fastest rate, tried in turn
_FLOORS = (1e-13, 1e-10, 1e-7, 1e-4)  # below which an eigenvector may be rounding noise

LinearMap = Callable[[Array], Array]
# K(s), or None if the system grows faster than s even with its feedback cut.
Generations = Callable[[float], LinearMap | None]


class _NotConvergedError(Exception):
    pass


def iterated_root(jacobian: Jacobian) -> float | None:
    """The leading eigenvalue of a cooperative Jacobian, found without factoring it.

    None if the iteration fails or, with a current, if no close bounds confirm the value.
    """
    speed, logs = jacobian.speed, drift_logs(jacobian)
    jacobian = with_balanced_rows(jacobian)
    if logs is not None:
        jacobian = rescaled(jacobian, logs)
    structure = jacobian.structure
    method = _by_renewal if structure.moving or structure.states > FEW_STATES else _by_products
    try:
        root, vector, generations = method(jacobian, speed)
    except _NotConvergedError:
        return None
    if logs is None:
        return root
    for width in _WIDTHS:
        error = width * speed
        if _grows(generations(root - error), vector) and _fades(generations(root + error), vector):
            if abs(root) > error:
                return root
            return 0.0 if width < _WIDTHS[-1] else None
    return None


def _by_products(jacobian: Jacobian, speed: float) -> tuple[float, Array, Generations]:
    """Without diffusion or long life cycles, (J + lift) / (s + lift) serves as K(s)."""
    lift = 2 * speed

    def generations(rate: float) -> LinearMap:
        return lambda x: (jacobian.core.apply(x) + lift * x) / (rate + lift)

    radius, vector = _radius(generations(0), start_vector(jacobian.size))
    return (radius - 1) * lift, vector, generations


def _by_renewal(jacobian: Jacobian, speed: float) -> tuple[float, Array, Generations]:
    from scipy.optimize import brentq

    solver = _core.ShiftedSolver(jacobian.core, cooperative=True)
    if solver.lumped or not solver.cuts or not speed:
        raise _NotConvergedError
    vector = start_vector(solver.cuts * jacobian.structure.cells)
    tried: dict[float, float] = {}

    def generations(rate: float) -> LinearMap | None:
        return solver.next_generation if solver.factor(rate) else None

    def shortfall(rate: float) -> float:
        """Rises from -1 to 1, and is 0 at the root."""
        nonlocal vector
        if rate not in tried:
            step, radius = generations(rate), np.inf
            if step and np.isfinite(step(vector)).all():
                # Far from the root a rough radius will do.
                nearest = min(map(abs, tried.values()), default=1.0)
                tolerance = max(1e-3 * nearest**2, _TOLERANCE)
                radius, vector = _radius(step, vector + tolerance, tolerance)
                if tolerance > _TOLERANCE and abs(radius - 1) < 100 * tolerance:
                    radius, vector = _radius(step, vector)
            tried[rate] = 2 / (1 + radius) - 1
        return float(tried[rate])

    high = 1.01 * speed
    low = high / 2
    while shortfall(low) > 0:
        high, low = low, low - 2 * (high - low)
    if shortfall(high) < 0:
        raise _NotConvergedError
    root = float(brentq(shortfall, low, high, xtol=1e-11 * speed))
    return root, vector, generations


def _radius(step: LinearMap, start: Array, tolerance: float = _TOLERANCE) -> tuple[float, Array]:
    """The Perron root of a non-negative map, and its eigenvector with a largest value of 1."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    size, scale = len(start), float(step(start).sum() / start.sum())
    if not scale > 0:
        return 0.0, start
    if size <= _LARGEST_DENSE:
        values, vectors = np.linalg.eig(np.array([step(unit) for unit in np.eye(size)]).T / scale)
    else:
        operator = LinearOperator((size, size), lambda x: step(x) / scale, dtype=float)
        try:
            values, vectors = eigs(
                operator, 1, which="LR", v0=start, ncv=30, tol=tolerance, maxiter=500
            )
        except ArpackError as error:
            raise _NotConvergedError from error
    first = np.argmax(values.real)
    vector = np.abs(vectors[:, first])
    return float(values[first].real) * scale, vector / vector.max()


def _grows(step: LinearMap | None, vector: Array) -> bool:
    """Whether some x >= 0 has K x >= x, which proves a radius of at least 1 (Collatz 1942)."""
    trials = (np.maximum(vector - floor, 0) for floor in _FLOORS)
    return step is None or any((step(x) >= x)[x > 0].all() for x in trials)


def _fades(step: LinearMap | None, vector: Array) -> bool:
    """Whether some x > 0 has K x <= x, which proves a radius of at most 1."""
    from scipy.sparse.linalg import LinearOperator, gmres

    if step is None:
        return False
    if any((step(vector + floor) <= vector + floor).all() for floor in _FLOORS):
        return True
    # A second refuge, where the eigenvector is negligible, needs a vector with a hump of its own.
    size = len(vector)
    operator = LinearOperator((size, size), lambda x: x - step(x), dtype=float)
    x = gmres(operator, np.ones(size), atol=0.5, rtol=0, restart=200, maxiter=3)[0]
    return bool((x > 0).all() and (step(x) <= x).all())
