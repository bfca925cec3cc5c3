"""Maximum likelihood, with standard errors and profile intervals."""

import math
from dataclasses import replace

import numpy as np

from notake.analyses.fitting import _fitted
from notake.analyses.fitting._fitted import Fitted
from notake.analyses.fitting._likelihood import (
    SAME_PEAK,
    Likelihood,
    LikelihoodSurface,
    find_peaks,
    reaching_top,
)
from notake.analyses.fitting._priors import Unknowns
from notake.analyses.fitting._rivals import find_rivals
from notake.analyses.fitting._scale import at_scale_of_data
from notake.errors import listing
from notake.results import Array, Variable
from notake.solvers.likelihood import Peak, Profile, climb, costs, curvature, jacobian, profile

_MOST_RESTARTS = 4
_CURVE_POINTS = 41
_LEVEL = SAME_PEAK / 100  # a change in log likelihood that no printed digit shows


def maximize(
    likelihood: Likelihood, unknowns: Unknowns, *, starts: int, seed: int, critical: float
) -> Fitted:
    """An interval holds the values at which the log likelihood has fallen under critical^2 / 2."""
    unknowns = at_scale_of_data(likelihood, unknowns)
    surface = LikelihoodSurface(likelihood, unknowns)
    peaks = find_peaks(surface, unknowns.to_working, starts, seed)
    ends = unknowns.from_working(np.array([end.point for end in peaks]))
    # Of equal peaks, the estimate is the one nearest to the study's own values.
    guess = unknowns.to_working(unknowns.guess)
    first = min(peaks[: reaching_top(peaks)], key=lambda end: np.abs(end.point - guess).sum())
    surface, peak = _polished(surface, first)
    peak = _off_plateaus(surface, peak)
    unknowns, count = surface.unknowns, len(unknowns.names)
    # Polishing may have changed the scale.
    peaks = [
        replace(end, point=at) for end, at in zip(peaks, unknowns.to_working(ends), strict=True)
    ]
    for _ in range(_MOST_RESTARTS):
        shape = curvature(surface, peak.point)
        profiles = [
            [profile(surface, peak, shape.covariance, k, way, critical) for way in (-1, 1)]
            for k in range(count)
        ]
        seen = [point for own in profiles for side in own for point in side.points]
        higher = min([peak, *seen], key=lambda point: point.cost)
        if at_top := higher.cost > peak.cost - SAME_PEAK:
            break
        peak = climb(surface, higher.point)
    best, slopes = unknowns.from_working(peak.point), unknowns.working_slopes(peak.point)
    interval = unknowns.from_working(np.array([[side.end for side in own] for own in profiles]).T)
    verdicts = [
        _verdict(bool(shape.flat[k]), int(shape.side[k]), profiles[k], interval[:, k])
        for k in range(count)
    ]
    vague = np.array([own == _fitted.NOT_IDENTIFIED for own in verdicts])
    rivals = find_rivals(surface, peak, peaks, critical, vague)
    warnings = []
    for rival in rivals:
        values = unknowns.from_working(rival.peak.point)
        for k in np.flatnonzero(rival.differs).tolist():
            if not shape.side[k]:
                verdicts[k] = _fitted.SEVERAL_PEAKS
        lower, upper = unknowns.from_working(rival.interval)
        interval = np.array([np.minimum(interval[0], lower), np.maximum(interval[1], upper)])
        warnings.append(_about_rival(rival.peak.cost - peak.cost, unknowns.in_words(values)))
    starts_at_peak = reaching_top(peaks) - sum(rival.starts_at_top for rival in rivals)
    known = np.where(vague | (shape.side != 0), np.nan, slopes)
    height = float(likelihood.log(best[None])[0])
    found = Fitted(
        best,
        best,
        shape.covariance * np.outer(known, known),
        np.where(vague, np.nan, interval),
        verdicts,
        height,
        shape.factor.T * slopes,
        linear=True,
        further=variables(
            *_curves(unknowns, peak, profiles), 2 * count - 2 * height, starts_at_peak
        ),
        warnings=warnings,
    )
    if not (peak.converged and at_top):
        found.failure = "the likelihood was still rising; narrow the bounds, or fix some parameters"
    if len(peaks) > 1 and reaching_top(peaks) == 1:
        found.warnings.append(
            f"only one of {len(peaks)} starts reached the highest peak, so there may be a higher "
            "one; raise `starts`, or narrow the bounds"
        )
    if lost := np.array(unknowns.names)[np.isnan(interval).any(axis=0) & ~vague].tolist():
        found.warnings.append(f"an end of the profile interval of {listing(lost)} was not found")
    return found


def _about_rival(fall: float, place: str) -> str:
    height = "just as high" if fall < SAME_PEAK else f"only {fall:.2g} lower in log likelihood"
    return (
        f"another peak, at {place}, is {height}; the intervals span both, so set bounds if one can "
        "be ruled out"
    )


def _polished(surface: LikelihoodSurface, peak: Peak) -> tuple[LikelihoodSurface, Peak]:
    """Climbs to the very top, on a finer scale for any value that is far below its first guess."""
    for _ in range(_MOST_RESTARTS):
        unknowns, peak = surface.unknowns, climb(surface, peak.point)
        values = unknowns.from_working(peak.point)
        heights = surface.likelihood.log(np.vstack([values, values * (1 - np.eye(len(values)))]))
        small = unknowns.too_small_to_resolve(values) & (heights[1:] < heights[0] - SAME_PEAK)
        if not small.any():
            break
        unknowns = unknowns.with_guesses(values, small)
        surface = LikelihoodSurface(surface.likelihood, unknowns)
        peak = replace(peak, point=unknowns.to_working(values))
    return surface, peak


def _off_plateaus(surface: LikelihoodSurface, peak: Peak) -> Peak:
    """Brings back each value that has run off to where it has no effect, as a carrying capacity
    does in data that never level off. From there its profile can reach the limit that it has."""
    unknowns = surface.unknowns
    guess, count = unknowns.to_working(unknowns.guess), len(peak.point)
    slopes = jacobian(surface, peak.point, np.ones(count, dtype=bool))[1]
    is_open_ended = np.isinf(np.where(peak.point > guess, surface.high, surface.low))
    for k in np.flatnonzero(is_open_ended & (np.linalg.norm(slopes, axis=0) < _LEVEL)).tolist():
        points = np.tile(peak.point, (_CURVE_POINTS, 1))
        points[:, k] = np.linspace(peak.point[k], guess[k], _CURVE_POINTS)
        found = costs(surface, points)
        if (fallen := found > peak.cost + _LEVEL).any():
            last = int(np.argmax(fallen)) - 1
            peak = replace(peak, point=points[last], cost=float(found[last]))
    return peak


def _verdict(flat: bool, side: int, profiles: list[Profile], interval: Array) -> str:
    below, above = (own.is_open for own in profiles)
    if flat or (below and above):
        return _fitted.NOT_IDENTIFIED
    if side:
        return _fitted.AT_BOUND[side]
    if below or above:
        words = _fitted.REACHES_BOUND if np.isfinite(interval).all() else _fitted.UNLIMITED
        return words[1 if above else -1]
    return _fitted.ESTIMATED


def _curves(unknowns: Unknowns, peak: Peak, profiles: list[list[Profile]]) -> tuple[Array, Array]:
    """The values along each profile, and the log likelihood there less that at the peak.

    The signed root of its fall is nearly straight, so that is what is interpolated.
    """
    from scipy.interpolate import PchipInterpolator

    points, falls = blank_curves(len(profiles))
    for k, (below, above) in enumerate(profiles):
        known = [*below.points, peak, *above.points]
        at, first = np.unique([own.point[k] for own in known], return_index=True)
        if len(at) > 1:
            roots = np.sqrt([max(known[j].cost - peak.cost, 0) for j in first])
            points[k] = np.linspace(at[0], at[-1], _CURVE_POINTS)
            signed = PchipInterpolator(at, np.copysign(roots, at - peak.point[k]))
            falls[k] = -(signed(points[k]) ** 2)
    return unknowns.from_working(points.T).T, falls


def blank_curves(count: int) -> tuple[Array, Array]:
    values = np.full((count, _CURVE_POINTS), np.nan)
    return values, values.copy()


def variables(values: Array, falls: Array, aic: float, at_top: float) -> dict[str, Variable]:
    dims = ("parameter", "profile_step")
    return {
        "aic": Variable.of((), aic, "Akaike's information criterion", "1"),
        "starts_at_peak": Variable.of((), at_top, "starts that reached the highest peak", "1"),
        "profile_value": Variable(dims, values, "value"),
        "profile": Variable(dims, falls, "profile log likelihood, less its peak", "1"),
    }


def critical_root(level: float, samples: int, parameters: int, *, sd_is_estimated: bool) -> float:
    """The root of twice the fall in log likelihood at the ends of an interval.

    It is the normal quantile, except that an estimated sd brings in Student's t (Bates & Watts
    1988), which is exact for a linear model. `parameters` leaves out the sds.
    """
    from scipy.special import ndtri, stdtrit

    if not sd_is_estimated or (freedom := samples - parameters) < 1:
        return float(ndtri((1 + level) / 2))
    return math.sqrt(samples * math.log1p(stdtrit(freedom, (1 + level) / 2) ** 2 / freedom))
