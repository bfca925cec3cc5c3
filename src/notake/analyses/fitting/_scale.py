"""First guesses in the units of the data, where the study's own values are in quite other units."""

import numpy as np

from notake.analyses.fitting._likelihood import SAME_PEAK, Likelihood, LikelihoodSurface
from notake.analyses.fitting._priors import Unknowns
from notake.results import Array
from notake.solvers.likelihood import climb

_FAR_OFF = 30.0  # a ratio of data to predictions; the scattered starts cover a smaller one
_STEP = 1e-4  # in the logarithm of an unknown
_RESOLVED = 1e-3  # the least singular value, over the greatest, that such differences can show


def at_scale_of_data(likelihood: Likelihood, unknowns: Unknowns) -> Unknowns:
    """The unknowns, with guesses that suit the size of the data, where those fit better."""
    return _with_idle_ones_moved(likelihood, _in_other_units(likelihood, unknowns))


def _in_other_units(likelihood: Likelihood, unknowns: Unknowns) -> Unknowns:
    """Rescale the guesses, if their predictions are far from the size of the data.

    A change of units multiplies each unknown by a power of one factor, and leaves the shape of the
    predictions as it was. Least squares finds those powers from how the predictions respond.
    """
    guess, count = unknowns.guess, len(unknowns.names)
    trials = guess * np.exp(_STEP * np.vstack([np.zeros(count), np.eye(count)]))
    responses, wanted, is_far_off = [], [], False
    for _, (observed, means, _) in likelihood.by_column(likelihood.predictor(trials)):
        size = _size(means[0])
        log_ratio = np.log(_size(observed) / size)
        if not (np.isfinite(log_ratio) and np.isfinite(means).all()):
            continue
        is_far_off |= abs(log_ratio) > np.log(_FAR_OFF)
        responses.append((means[1:] - means[0]).T / (_STEP * size))
        wanted.append(log_ratio * means[0] / size)
    if not is_far_off:
        return unknowns
    logs = np.linalg.lstsq(np.concatenate(responses), np.concatenate(wanted), _RESOLVED)[0]
    scaled = guess * np.exp(logs)
    allowed = (unknowns.low < scaled) & (scaled < unknowns.high)
    before, after = likelihood.log(np.array([guess, np.where(allowed, scaled, guess)]))
    return unknowns.with_guesses(scaled, allowed) if after > before else unknowns


def _with_idle_ones_moved(likelihood: Likelihood, unknowns: Unknowns) -> Unknowns:
    """A carrying capacity far above the data has no effect, so no climb would move it.

    Each such guess is tried at the size of the data, and at its inverse.
    """
    count = len(unknowns.names)
    sizes = [_size(column.values) for column in likelihood.samples.columns]
    values = [size**power for size in sizes if size for power in (1, -1)]
    heights = likelihood.log(unknowns.guess * np.vstack([np.ones(count), 1 + np.eye(count)]))
    for k in np.flatnonzero(np.abs(heights[1:] - heights[0]) < SAME_PEAK).tolist():
        others = [
            unknowns.with_guesses(np.full(count, value), np.arange(count) == k)
            for value in values
            if unknowns.low[k] < value < unknowns.high[k]
            if not 1 / _FAR_OFF < abs(unknowns.guess[k]) / value < _FAR_OFF
        ]
        if others:
            costs = np.array([_cost_after_climb(likelihood, each) for each in (unknowns, *others)])
            if costs[1:].min() < costs[0] - SAME_PEAK:
                unknowns = others[int(costs[1:].argmin())]
    return unknowns


def _cost_after_climb(likelihood: Likelihood, unknowns: Unknowns) -> float:
    surface = LikelihoodSurface(likelihood, unknowns)
    return climb(surface, unknowns.to_working(unknowns.guess), tolerance=SAME_PEAK / 100).cost


def _size(values: Array) -> np.float64:
    return np.float64(np.abs(values).mean())
