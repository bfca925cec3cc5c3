"""Estimates from replicates, each with its standard error. Replicates lie along the last axis."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from notake.results import Array

_Z = 1.959964  # standard errors on each side of a 95% interval


class MonteCarloEstimate(NamedTuple):
    """A Monte Carlo estimate and its standard error, in arrays of one shape."""

    value: Array
    error: Array


def mean_of(samples: Array) -> MonteCarloEstimate:
    """The mean over the replicates, with its standard error. NaN if any replicate is."""
    count, mean = samples.shape[-1], samples.mean(axis=-1)
    # Row by row, since a whole temporary would not stay in the cache.
    deviations = (samples[row] - mean[row] for row in np.ndindex(mean.shape))
    squares = np.reshape([own @ own for own in deviations], mean.shape)
    return MonteCarloEstimate(mean, np.sqrt(squares / (count * (count - 1) or np.nan)))


def count_of(happened: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The number of replicates in which something happened. Counting packed bits is quickest."""
    return np.asarray(np.bitwise_count(np.packbits(happened, axis=-1)).sum(axis=-1, dtype=np.int64))


def share_of(happened: NDArray[np.bool_]) -> MonteCarloEstimate:
    """The share of replicates in which something happened, with its binomial standard error."""
    count = happened.shape[-1]
    share = count_of(happened) / count
    return MonteCarloEstimate(share, np.sqrt(share * (1 - share) / count))


def quantiles_of(samples: Array, levels: Array) -> MonteCarloEstimate:
    """The quantiles at `levels`, shape (level, time), of samples shaped (time, replicate).

    The standard error is read from the order statistics that bound a 95% interval (McKean &
    Schrader 1984). A NaN counts as the lowest value, and widens the interval by one place, since it
    might have been the highest.
    """
    count, ordered = samples.shape[-1], np.sort(samples, axis=-1)  # NaN comes last
    unknown = np.zeros(len(samples), int)
    if np.isnan(ordered[:, -1]).any():
        unknown = np.isnan(ordered).sum(axis=-1)
    places = levels[:, None] * (count - 1) - unknown
    spread = _Z * np.sqrt(count * levels * (1 - levels))[:, None]

    def at(place: Array) -> Any:
        last, times = np.maximum(count - 1 - unknown, 0), np.arange(len(samples))
        place = np.clip(place, 0, last)
        low = place.astype(int)
        below, above = ordered[times, low], ordered[times, np.minimum(low + 1, last)]
        return below + (place - low) * (above - below)

    error = (at(places + spread + unknown) - at(places - spread)) / (2 * _Z)
    known = (places >= 0) & (places + unknown <= count - 1 - unknown)
    return MonteCarloEstimate(
        np.where(known, at(places), np.nan), np.where(known & (count > 1), error, np.nan)
    )
