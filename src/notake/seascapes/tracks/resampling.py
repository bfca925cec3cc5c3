"""How far the number of particles limits the matrix's leading eigenvalue, by the bootstrap."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from notake.errors import UnsolvedError
from notake.results import Array
from notake.seascapes.tracks.counts import Counts, run_starts

RESAMPLES = 200  # the ends of the interval are then good to about a twentieth of its width
LEVEL = 0.95
_AT_ONCE = 10  # resamples held in memory


class Eigenvalue(NamedTuple):
    """The leading eigenvalue of the matrix, or of the mean over years. NaN if not found."""

    value: float
    low: float
    high: float
    bias: float  # by how much the resampled values exceed `value`, on average


def leading_eigenvalue(counts: Counts) -> Eigenvalue:
    """With the percentile interval over resamples of each source's particles, year by year."""
    from scipy.sparse import coo_array

    from notake.solvers.perron import Perron
    from notake.solvers.similar_matrices import SimilarMatrices

    try:
        value = Perron(counts.mean(counts.shares)).radius()
        if not value:  # a resample has no link that the matrix lacks
            return Eigenvalue(0, 0, 0, 0)
        years, places = len(counts.years), (counts.destination, counts.source)
        entries = coo_array((counts.shares / years, places), shape=(counts.sites, counts.sites))
        similar = SimilarMatrices(entries, value)
        values = [similar.radius(shares / years) for shares in resampled_shares(counts)]
    except UnsolvedError:
        return Eigenvalue(np.nan, np.nan, np.nan, np.nan)
    low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return Eigenvalue(value, float(low), float(high), float(np.mean(values)) - value)


def resampled_shares(counts: Counts) -> Iterator[Array]:
    """The entry of each link, for each of RESAMPLES draws of the particles with replacement.

    The numbers that settle are multinomial. Single settlers are not kept, so the summed survival
    of those drawn is a gamma variable with the mean and variance that drawing them would give.
    """
    random, released = np.random.default_rng(0), counts.at_source
    mean = counts.survival / counts.settled
    variance = counts.survival_squared / counts.settled - mean**2
    varied = np.flatnonzero(variance > 1e-12 * mean**2)  # less is rounding
    scale = variance[varied] / mean[varied]
    chances = counts.settled / released
    starts = run_starts(counts.year * counts.sites + counts.source)
    # The last fate is to be lost, to which NumPy gives the chance that remains.
    sources = [
        (slice(start, end), released[start], np.append(chances[start:end], 0))
        for start, end in pairwise([*starts.tolist(), len(mean)])
    ]
    for _ in range(RESAMPLES // _AT_ONCE):
        drawn = np.empty((_AT_ONCE, len(mean)), dtype=np.int32)
        for links, particles, fates in sources:
            drawn[:, links] = random.multinomial(particles, fates, _AT_ONCE)[:, :-1]
        for settled in drawn:
            survival = settled * mean
            survival[varied] = random.gamma(survival[varied] / scale, scale)
            yield survival / released
