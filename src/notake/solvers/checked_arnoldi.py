"""The leading eigenvalue of a large Jacobian of any signs, with an estimate of its error.

With a current it is found twice, from the right and from the left. How far the two values differ,
and how little their eigenvectors overlap, give the error and a better rescaling of the cells.
"""

from typing import NamedTuple

import numpy as np

from notake.errors import UnsolvedError
from notake.solvers import arnoldi
from notake.solvers.arnoldi import Approximate
from notake.solvers.balancing import drift_logs, evening_logs, rescaled, with_balanced_rows
from notake.solvers.jacobian import Jacobian
from notake.solvers.rightmost import rightmost
from notake.solvers.spectra import established, is_accurate, measure

_ROUNDS = 10  # the most rescalings that are tried
_SETTLED = 1e-7  # of the fastest rate; the accuracy of shift-and-invert
_MARGIN, _CLUSTER_MARGIN = 10, 1000  # how many times its scatter a bare sign must be
_DISTINCT = 10.0  # two rescalings whose logs differ by this much round differently
_MOST_INFLATION = 3  # the factor by which a rescaling may raise the row sums of dispersal


def checked_eigenvalue(jacobian: Jacobian, yearly: bool, *, real: bool) -> complex:
    """The rightmost eigenvalue of one feedback group or, if `yearly`, that of largest modulus.

    Pass `real` if the eigenvalue is known to be real. Raises UnsolvedError if its sign cannot be
    established.
    """
    structure = jacobian.structure
    speed = jacobian.speed or float(structure.diffusion_speeds.max()) / structure.cells**2
    logs, jacobian = drift_logs(jacobian), with_balanced_rows(jacobian)

    def solved(similar: Jacobian) -> tuple[complex, np.ndarray]:
        value, vector = (
            arnoldi.largest(similar)
            if yearly
            else rightmost(similar, speed, real=real, checked=logs is not None)
        )
        sizes = np.linalg.norm(vector.reshape(structure.states, -1), axis=0)
        return value, sizes / np.linalg.norm(sizes)

    if logs is None:
        return solved(jacobian)[0]
    trials: list[_Trial] = []
    step, stride = np.zeros_like(logs), 1.0
    most_gain = np.inf
    for _ in range(_ROUNDS):
        similar = [rescaled(jacobian, logs, transpose=side) for side in (False, True)]
        # Too steep a rescaling inflates a kernel's far tail, and the survey then misses the edge.
        gain = max(map(_gain, similar))
        if trials and not gain <= most_gain:
            stride /= 2
            logs = logs - stride * step
            continue
        most_gain = min(most_gain, _MOST_INFLATION * max(gain, 1))
        try:
            (value, right), (other, left) = map(solved, similar)
        except UnsolvedError:
            if not trials:
                raise
            break
        level = measure(value, yearly=yearly)
        apart = abs(level - measure(other, yearly=yearly))
        error = max(apart, 1e-14 * speed / max(right @ left, 1e-300))
        trials.append(_Trial(logs, value, level, apart, error))
        if error <= _SETTLED * speed or (
            error == apart and is_accurate(level, error, speed) and (yearly or len(trials) > 2)
        ):
            break
        step, last = evening_logs(_spread(right, similar[0]), _spread(left, similar[1])), step
        stride *= 0.5 if (step - step.mean()) @ last < 0 else 1
        logs = logs + stride * step
    best = min(trials, key=lambda trial: trial.error)
    if not is_accurate(best.level, best.error, speed) and (rough := _sign_alone(trials)):
        return rough
    return established(best.value, best.error, speed, yearly=yearly)


def _spread(sizes: np.ndarray, jacobian: Jacobian) -> np.ndarray:
    """Fills the gaps between the waves of an eigenvector, as far as dispersal would."""
    for coupling in dict.fromkeys(jacobian.structure.couplings):
        sizes = np.maximum(sizes, coupling(sizes))
    return sizes


def _gain(jacobian: Jacobian) -> float:
    """The largest row sum of any coupling."""
    ones = np.ones(jacobian.structure.cells)
    return max(float(coupling(ones).max()) for coupling in {*jacobian.structure.couplings})


class _Trial(NamedTuple):
    logs: np.ndarray
    value: complex
    level: float  # negative if stable
    apart: float  # from the level of the transpose
    error: float


def _sign_alone(trials: list[_Trial]) -> Approximate | None:
    """Rounding spreads eigenvalues outwards, so a computed edge of the spectrum is an upper bound.

    A stable one needs only to repeat roughly. An unstable one must hold in every trial, and be far
    beyond its error or else stay put when the scale changes, as at the edge of a tight cluster.
    """
    least = min(trials, key=lambda trial: trial.level + trial.apart)
    if least.level < -_MARGIN * least.apart:
        return Approximate(least.value)
    moves = [abs(t.level - least.level) for t in trials if np.ptp(t.logs - least.logs) > _DISTINCT]
    scatter = max(least.apart, min(moves, default=np.inf))
    beyond_error = least.level > _MARGIN * min(trial.error for trial in trials)
    certain = beyond_error or least.level > _CLUSTER_MARGIN * scatter
    return Approximate(least.value) if certain else None
