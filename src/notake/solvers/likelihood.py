"""The peak of a likelihood within bounds, its curvature there, and its profiles.

Minus the log likelihood is written as half a sum of squares, so that SciPy's trust-region
reflective least squares (Branch, Coleman & Li 1999) can climb it by Fisher scoring. All the
differences of one Jacobian are one batch of trials.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from notake.results import Array

_DIFFERENCE = 1e-4  # on scales near 1, for models solved to about 1e-8
_INSIDE = 1e-6  # least squares starts with a tiny trust region from a point on a bound
_AT_BOUND = 1e-4  # an estimate this near a bound, on its scale near 1, counts as lying on it
_MOST_ITERATIONS = 150
# The least singular value of a Jacobian with unit columns that its differences can tell from 0.
_RESOLVED = 3e-5
_HESSIAN_STEP = 0.03  # in standard errors
_FARTHEST = 15.0  # of a profile; on a log scale, a factor of three million
_PROFILE_STEPS = 25  # on each side


class ResidualSurface(Protocol):
    """Minus a log likelihood, over parameters that are scaled so that 1 is a large change."""

    low: Array
    high: Array

    def residuals(self, points: Array) -> Array:
        """From (trial, parameter) to (trial, residual): half their sum of squares is minus the log
        likelihood, plus a constant. They are NaN where it cannot be computed."""

    def residuals_about(self, points: Array) -> Array:
        """As `residuals`, for points near the first. It may add residuals that are 0 at the first,
        so that J'J of their Jacobian J is the Fisher information."""


@dataclass(frozen=True)
class Peak:
    """The parameters at a local maximum of the likelihood, or where the search for it stopped."""

    point: Array
    cost: float  # half the sum of squares; inf if the start was impossible
    converged: bool = False


def costs(surface: ResidualSurface, points: Array) -> Array:
    """Minus the log likelihood, plus a constant, at each row of `points`; inf where it fails."""
    residuals = surface.residuals(points)
    halves: Array = np.vecdot(residuals, residuals) / 2
    return np.where(np.isnan(halves), np.inf, halves)


def jacobian(
    surface: ResidualSurface, point: Array, free: NDArray[np.bool_]
) -> tuple[Array, Array]:
    """`residuals_about` a point, and their derivatives (residual, free parameter).

    Differences are central, or one-sided beside a bound or a trial that fails.
    """
    steps = _DIFFERENCE * np.eye(len(point))[free]
    trials = np.clip([point, *(point + steps), *(point - steps)], surface.low, surface.high)
    found = surface.residuals_about(trials)
    failed = ~np.isfinite(found).all(axis=1)
    found[failed], trials[failed] = found[0], point
    (ahead, behind), (forth, back) = np.split(found[1:], 2), np.split(trials[1:], 2)
    widths = (forth - back).sum(axis=1, keepdims=True)
    return found[0], ((ahead - behind) / np.where(widths > 0, widths, np.inf)).T


def climb(
    surface: ResidualSurface, start: Array, held: int | None = None, tolerance: float = 1e-6
) -> Peak:
    """The local peak above `start`, with one parameter `held` there if given.

    It stops once a step gains less than `tolerance` in log likelihood.
    """
    from scipy.optimize import least_squares

    free = np.arange(len(start)) != held
    margin = np.minimum(_INSIDE, (surface.high - surface.low) / 4)
    start = np.where(free, np.clip(start, surface.low + margin, surface.high - margin), start)
    first = surface.residuals_about(start[None])[0]
    cost = float(first @ first / 2)
    if not (np.isfinite(cost) and np.isfinite(start).all()):
        return Peak(start, np.inf)
    if not free.any():
        return Peak(start, cost, True)

    def moved(by: Array) -> Array:
        point = start.copy()
        point[free] += by
        return np.clip(point, surface.low, surface.high)

    previous = [cost]

    def stop_when_level(intermediate_result: Peak) -> None:
        # SciPy's own test is relative to the cost, which holds an arbitrary constant.
        previous.append(intermediate_result.cost)
        if len(previous) > 3 and previous[-4] - previous[-1] < tolerance:
            raise StopIteration

    found = least_squares(
        lambda by: surface.residuals_about(moved(by)[None])[0],
        np.zeros(free.sum()),
        lambda by: jacobian(surface, moved(by), free)[1],
        ((surface.low - start)[free], (surface.high - start)[free]),
        ftol=1e-15,
        xtol=1e-10,
        gtol=tolerance,
        max_nfev=_MOST_ITERATIONS + 10 * len(start),
        callback=stop_when_level,
    )
    return Peak(moved(found.x), float(found.cost), found.status != 0)


@dataclass(frozen=True)
class Curvature:
    """The shape of a peak.

    Attributes:
        factor: F, shaped (parameter, direction), such that F F' is the covariance. It leaves out
            parameters at a bound, and directions in which the likelihood is flat.
        flat: whether each parameter moves in such a direction.
        side: -1 for a parameter at its lower bound, 1 at its upper, and else 0.
    """

    factor: Array
    flat: NDArray[np.bool_]
    side: NDArray[np.int_]

    @property
    def covariance(self) -> Array:
        return self.factor @ self.factor.T


def curvature(surface: ResidualSurface, point: Array) -> Curvature:
    """The covariance of the estimates at a peak, and which of them are flat or at a bound.

    It comes from the observed information, or from the expected where that cannot be measured.
    """
    residuals, slopes = jacobian(surface, point, np.ones(len(point), dtype=bool))
    norms = np.linalg.norm(slopes, axis=0)
    # On a bound, or so near that the next step of the climb would cross it.
    ahead = point - np.divide(residuals @ slopes, norms**2, where=norms > 0, out=0 * norms)
    ahead = np.clip(ahead, point - 0.1, point + 0.1)
    side = (np.maximum(point, ahead) > surface.high - _AT_BOUND).astype(int) - (
        np.minimum(point, ahead) < surface.low + _AT_BOUND
    )
    flat = _directions(slopes)[1]
    factor = _directions(slopes * (side == 0))[0]
    return Curvature(_with_observed_information(surface, point, factor), flat, side)


def flat_parameters(surface: ResidualSurface, point: Array) -> NDArray[np.bool_]:
    """For each parameter, whether the likelihood at `point` leaves it undetermined."""
    return _directions(jacobian(surface, point, np.ones(len(point), dtype=bool))[1])[1]


def _directions(slopes: Array) -> tuple[Array, NDArray[np.bool_]]:
    """`Curvature.factor` and `flat`, from the Jacobian of the residuals."""
    norms = np.linalg.norm(slopes, axis=0)
    norms = np.where(norms > 1e-8, norms, np.inf)
    scaled = np.vstack([slopes / norms, np.zeros((len(norms), len(norms)))])
    _, values, vectors = np.linalg.svd(scaled, full_matrices=False)
    resolved = values > _RESOLVED
    flat = np.linalg.norm(vectors[~resolved], axis=0) > 0.01
    return vectors[resolved].T / values[resolved] / norms[:, None], flat


def _with_observed_information(surface: ResidualSurface, point: Array, factor: Array) -> Array:
    count = factor.shape[1]
    lengths = np.minimum(_HESSIAN_STEP, 0.01 / np.abs(factor).max(axis=0, initial=0))
    steps = (factor * lengths).T
    i, j = np.triu_indices(count)
    corners = [point + a * steps[i] + b * steps[j] for a in (1, -1) for b in (1, -1)]
    trials = np.concatenate(corners)
    if not count or (trials < surface.low).any() or (trials > surface.high).any():
        return factor
    hessian = np.zeros((count, count))
    differences = np.array([1, -1, -1, 1]) @ costs(surface, trials).reshape(4, -1)
    hessian[i, j] = hessian[j, i] = differences / (4 * lengths[i] * lengths[j])
    # In these directions the expected information is the identity.
    if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] < 0.01:
        return factor
    return np.asarray(factor @ np.linalg.inv(np.linalg.cholesky(hessian)).T)


@dataclass(frozen=True)
class Profile:
    """One side of a parameter's profile likelihood."""

    end: float  # of the interval; NaN if it was not found
    is_open: bool  # the likelihood was still high at the bound, or very far away
    points: list[Peak]


def profile(
    surface: ResidualSurface, peak: Peak, covariance: Array, which: int, way: int, critical: float
) -> Profile:
    """One end of the profile-likelihood interval of parameter number `which`.

    The parameter moves from the peak in the direction `way` (1 or -1), and the others are refitted
    at each step, until the square root of twice the fall in log likelihood is `critical`. That root
    is nearly linear in the parameter (Bates & Watts 1988), so a few steps find it.
    """
    variance = covariance[which, which]
    heading = way * (
        covariance[which] / variance if variance > 0 else np.eye(len(covariance))[which]
    )
    slope = max(1 / np.sqrt(variance), critical) if variance > 0 else 10 * critical
    bound = (surface.high if way > 0 else surface.low)[which]
    inside, root, reach, points = peak, 0.0, np.inf, list[Peak]()
    for _ in range(_PROFILE_STEPS):
        room, gone = abs(bound - inside.point[which]), abs(inside.point - peak.point)[which]
        if room < _INSIDE or gone > _FARTHEST:
            return Profile(float(bound), True, points)
        step = min(min(critical - root, 0.55 * critical) / slope, reach, room, max(0.5, gone))
        start = np.clip(inside.point + step * heading, surface.low, surface.high)
        unmoved = np.where(np.arange(len(start)) == which, start, inside.point)
        starts = np.array([start, unmoved])
        found = climb(surface, starts[costs(surface, starts).argmin()], which, 1e-4)
        new_root = np.sqrt(2 * max(found.cost - peak.cost, 0))
        if new_root > critical + 0.01:
            # The start may have been too far from the ridge, so this is no bracket to rely on.
            reach = step * np.clip((critical - root) / (new_root - root), 0.25, 0.97)
            if reach < 1e-4 * gone:  # the model fails just beyond
                return Profile(float(inside.point[which]), False, points)
            continue
        points.append(found)
        slope = max((new_root - root) / step, 1e-6)
        if new_root > critical - 0.01:
            beyond = min((critical - new_root) / slope, step, room - step)
            return Profile(float(found.point[which] + way * beyond), False, points)
        inside, root, heading, reach = (
            found,
            new_root,
            (found.point - inside.point) / step,
            2 * reach,
        )
    return Profile(np.nan, False, points)
