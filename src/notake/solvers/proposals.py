"""Proposals for Metropolis-Hastings steps, fitted to points of shape (point, parameter)."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from notake.results import Array, Indices

# Of the t distributions, whose tails should be heavier than the posterior's.
_DEGREES_OF_FREEDOM = 7
_BROAD_WEIGHT = 0.15  # of the one component that covers all the draws of a peak
_MOST_CLUSTERS = 8
_DRAWS_PER_COEFFICIENT = 15  # of a cluster's covariance
_SHARED_EQUALLY = 0.2  # of the proposals, among the peaks, however few draws each has had
_LEAST_PER_PARAMETER = 20  # distinct draws, below which a peak's first guesses are used too


class _Component(NamedTuple):
    weight: float
    centre: Array
    covariance: Array


class Mixture:
    """A weighted sum of multivariate t distributions."""

    def __init__(self, components: list[_Component]) -> None:
        weights, self._centres, covariances = map(np.array, zip(*components, strict=True))
        self._factors = np.linalg.cholesky(covariances)
        self._inverses = np.linalg.inv(self._factors)
        self._edges = np.cumsum(weights)[:-1]
        self._heights = np.log(weights) - np.linalg.slogdet(self._factors)[1]

    @classmethod
    def fitted(cls, points: Array, guesses: Array) -> "Mixture":
        """One that follows the `points`, but goes on proposing every peak, even if none is near it.

        `guesses`, shape (peak, point, parameter), are spread roughly as each peak is.
        """
        labels, least = peak_of(points, guesses), _LEAST_PER_PARAMETER * points.shape[1]
        components = []
        for peak, guessed in enumerate(guesses):
            near = points[labels == peak]
            share = len(near) / len(points)
            share += _SHARED_EQUALLY * (1 / len(guesses) - share)
            if len(guesses) > 1 and len(np.unique(near[:, 0])) < least:
                near = np.concatenate([near, guessed[: 2 * least]])
            components += _clusters(near, share)
        return cls(components)

    def log_densities(self, points: Array) -> Array:
        """Of each component, shape (component, point), up to one constant."""
        offsets = (points - self._centres[:, None]) @ self._inverses.mT
        power = (_DEGREES_OF_FREEDOM + points.shape[1]) / 2
        falls = power * np.log1p(np.vecdot(offsets, offsets) / _DEGREES_OF_FREEDOM)
        return np.asarray(self._heights[:, None] - falls)

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        return np.asarray(np.logaddexp.reduce(self.log_densities(points), axis=0))

    def draw(self, count: int, random: np.random.RandomState) -> Array:
        which = np.searchsorted(self._edges, random.rand(count))
        steps = (self._factors[which] @ random.randn(count, self._centres.shape[1], 1))[..., 0]
        steps *= np.sqrt(_DEGREES_OF_FREEDOM / random.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        return np.asarray(self._centres[which] + steps)

    def propose(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        count = len(current)
        proposed = self.draw(count, random)
        densities = self.log_density(np.concatenate([current, proposed]))
        return proposed, densities[:count] - densities[count:]


def peak_of(points: Array, guesses: Array) -> Indices:
    """For each point, the peak whose `guesses`, shape (peak, point, parameter), it is most like."""
    if len(guesses) == 1:
        return np.zeros(len(points), np.intp)
    peaks = Mixture([_covering(guessed, 1 / len(guesses)) for guessed in guesses])
    return np.asarray(peaks.log_densities(points).argmax(axis=0))


def _covering(points: Array, weight: float) -> _Component:
    covariance = np.atleast_2d(np.cov(points.T))
    covariance += np.diag(1e-10 * covariance.diagonal() + 1e-24)
    return _Component(weight, points.mean(axis=0), covariance)


def _clusters(points: Array, weight: float) -> list[_Component]:
    """Components with this `weight` in all: one over all the points, and one over each cluster."""
    from scipy.cluster.vq import kmeans2

    size, broad = points.shape[1], _covering(points, weight * _BROAD_WEIGHT)
    whitened = np.linalg.solve(np.linalg.cholesky(broad.covariance), (points - broad.centre).T).T
    distinct = len(np.unique(points[:, 0]))
    count = int(np.clip(distinct / (_DRAWS_PER_COEFFICIENT * size**2), 1, _MOST_CLUSTERS))
    with warnings.catch_warnings(action="ignore"):  # about a cluster that came out empty
        labels = kmeans2(whitened, count, minit="++", rng=0)[1]
    components = [broad]
    for label in np.unique(labels):
        cluster = points[labels == label]
        centre = cluster.mean(axis=0)
        # A little of the overall spread keeps a small cluster from collapsing.
        squares = (cluster - centre).T @ (cluster - centre) + size * broad.covariance
        share = (weight - broad.weight) * len(cluster) / len(points)
        components.append(_Component(share, centre, squares / (len(cluster) + size)))
    return components


def differences(points: Array) -> Callable[[Array, np.random.RandomState], tuple[Array, Array]]:
    """A proposal that steps along the difference of two of these points."""
    best = 2.38 / np.sqrt(2 * points.shape[1])  # for a normal distribution (ter Braak 2006)

    def propose(current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        first, second = points[random.randint(len(points), size=(2, len(current)))]
        # Mostly near the best length, but at times far shorter, for narrow and curved ridges.
        lengths = 1.2 * best * np.exp(-random.exponential(0.6, (len(current), 1)))
        return current + lengths * (first - second), np.zeros(len(current))

    return propose
