"""First guesses in the units of the data, where the study's own values are in quite other units."""

import numpy as np

from notake.analyses.fitting._likelihood import Likelihood
from notake.analyses.fitting._priors import Unknowns
from notake.results import Array

_FAR_OFF = 30.0  # a ratio of data to predictions; the scattered starts cover a smaller one
_STEP = 1e-4  # in the logarithm of an unknown
_RESOLVED = 1e-3  # the least singular value, over the greatest, that such differences can show


def at_scale_of_data(likelihood: Likelihood, unknowns: Unknowns) -> Unknowns:
    """The unknowns, with guesses whose predictions are as large as the data, if that fits better.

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


def _size(values: Array) -> np.float64:
    return np.float64(np.abs(values).mean())
