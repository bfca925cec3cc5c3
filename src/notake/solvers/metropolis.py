"""Independent Markov chains that advance side by side, so that each step is one batch of trials.

emcee takes the Metropolis-Hastings steps, and arviz-stats judges the draws. Two proposals are
fitted to the warm-up and then held fixed: independent draws from a mixture of t distributions,
which cross a smooth posterior in one step, and differences of past draws (ter Braak & Vrugt 2008),
which free a chain from where that mixture is too thin. The chains never see one another, so R-hat
and effective sample sizes mean what they should; those of an ensemble's walkers would not.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from notake.results import Array

GREATEST_R_HAT = 1.01  # as Vehtari et al. (2021) advise
_WARM_UP_SHARES = (0.1, 0.15, 0.25, 0.5)  # the proposals are fitted anew after each
_INDEPENDENT_SHARE = 0.8  # of the steps, which draw from the mixture; the rest use differences
# Of the t distributions, whose tails should be heavier than the posterior's.
_DEGREES_OF_FREEDOM = 7
_BROAD_WEIGHT = 0.15  # of the one component that covers all draws
_MOST_CLUSTERS = 8
_DRAWS_PER_COEFFICIENT = 15  # of a cluster's covariance
_MOST_REMEMBERED = 8000  # draws to which the proposals are fitted


@dataclass(frozen=True)
class Diagnostics:
    """For each parameter: rank-normalized split R-hat, and bulk and tail effective sample sizes."""

    r_hat: Array
    bulk: Array
    tail: Array

    @classmethod
    def of(cls, draws: Array) -> "Diagnostics":
        """From draws shaped (chain, draw, parameter)."""
        from arviz_stats import base

        array_stats: Any = base.array_stats  # type: ignore[attr-defined]
        values = np.moveaxis(draws, -1, 0)
        with warnings.catch_warnings(action="ignore"):  # about chains that never moved
            tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
            return cls(array_stats.rhat(values), array_stats.ess(values), tail)

    def converged(self, least_samples: float) -> np.ndarray:
        """For each parameter, whether R-hat is low enough and both sample sizes are large
        enough.
        """
        return (self.r_hat <= GREATEST_R_HAT) & (np.minimum(self.bulk, self.tail) >= least_samples)


class _Mixture:
    """Multivariate t distributions: one over all the points, and one over each cluster of them."""

    def __init__(self, points: Array) -> None:
        from scipy.cluster.vq import kmeans2

        size = points.shape[1]
        overall = np.atleast_2d(np.cov(points.T))
        overall += np.diag(1e-10 * overall.diagonal() + 1e-24)
        whitened = np.linalg.solve(np.linalg.cholesky(overall), (points - points.mean(axis=0)).T).T
        _, distinct = np.unique(points[:, 0], return_index=True)
        count = int(np.clip(len(distinct) / (_DRAWS_PER_COEFFICIENT * size**2), 1, _MOST_CLUSTERS))
        with warnings.catch_warnings(action="ignore"):  # about a cluster that came out empty
            labels = kmeans2(whitened, count, minit="++", rng=0)[1]
        clusters = [points[labels == label] for label in np.unique(labels)]
        self.centres = np.array([own.mean(axis=0) for own in (points, *clusters)])
        # A little of the overall spread keeps a small cluster from collapsing.
        spreads = [
            ((own - centre).T @ (own - centre) + size * overall) / (len(own) + size)
            for own, centre in zip(clusters, self.centres[1:], strict=True)
        ]
        self.factors = np.linalg.cholesky(np.array([overall, *spreads]))
        self.inverses = np.linalg.inv(self.factors)
        shares = np.array([len(own) for own in clusters]) / len(points)
        weights = np.append(_BROAD_WEIGHT, (1 - _BROAD_WEIGHT) * shares)
        self.edges = np.cumsum(weights)[:-1]
        self.heights = np.log(weights) - np.linalg.slogdet(self.factors)[1]

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        offsets = (points - self.centres[:, None]) @ self.inverses.mT
        power = (_DEGREES_OF_FREEDOM + points.shape[1]) / 2
        each = self.heights[:, None] - power * np.log1p(
            np.vecdot(offsets, offsets) / _DEGREES_OF_FREEDOM
        )
        return np.asarray(np.logaddexp.reduce(each, axis=0))

    def propose(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        count = len(current)
        which = np.searchsorted(self.edges, random.rand(count))
        steps = (self.factors[which] @ random.randn(*current.shape, 1))[..., 0]
        steps *= np.sqrt(_DEGREES_OF_FREEDOM / random.chisquare(_DEGREES_OF_FREEDOM, (count, 1)))
        proposed = self.centres[which] + steps
        densities = self.log_density(np.concatenate([current, proposed]))
        return proposed, densities[:count] - densities[count:]


def _differences(points: Array) -> Callable[[Array, np.random.RandomState], tuple[Array, Array]]:
    best = 2.38 / np.sqrt(2 * points.shape[1])  # for a normal distribution (ter Braak 2006)

    def propose(current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        first, second = points[random.randint(len(points), size=(2, len(current)))]
        # Mostly near the best length, but at times far shorter, for narrow and curved ridges.
        lengths = 1.2 * best * np.exp(-random.exponential(0.6, (len(current), 1)))
        return current + lengths * (first - second), np.zeros(len(current))

    return propose


@dataclass
class Progress:
    """All that is needed to go on with a run, as plain arrays."""

    positions: Array  # (chain, parameter)
    log_densities: Array
    remembered: Array  # (point, parameter): what the proposals are fitted to
    draws: Array  # (draw, chain, parameter), of the present stage
    generator: Array  # the state of the random numbers, as `_flattened` writes it
    stage: int = 0
    done: int = 0  # draws of the present stage

    def arrays(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def read(cls, saved: Mapping[str, Any]) -> "Progress":
        arrays = {name: saved[name] for name in cls.__dataclass_fields__}
        return cls(**arrays | {"stage": int(saved["stage"]), "done": int(saved["done"])})


@dataclass(frozen=True)
class Sampler:
    """Warms up, and takes `draws` from each chain. If they have not converged, they become more
    warm-up, and are taken again with twice as many steps between them, up to `most_steps` in all.

    Args:
        log_density: from points (chain, parameter) to their log densities, -inf where impossible.
    """

    log_density: Callable[[Array], Array]
    warm_up: int
    draws: int
    most_steps: int
    least_samples: float

    def start(self, positions: Array, guesses: Array, seed: int) -> Progress:
        """Begin a run with chains at `positions`, shape (chain, parameter).

        `guesses`, shape (point, parameter), should be spread roughly as the posterior is.
        """
        empty = np.empty((0, *positions.shape))
        generator = _flattened(np.random.RandomState(seed).get_state())
        return Progress(positions, self.log_density(positions), guesses, empty, generator)

    def run(
        self, progress: Progress, after_step: Callable[[], None]
    ) -> tuple[Array, Diagnostics, int]:
        """The draws (chain, draw, parameter), their diagnostics, and the steps of each chain.

        `progress` is whole whenever `after_step` is called, and a copy of it ends the same way.
        """
        stages = [(max(2, round(share * self.warm_up)), 1) for share in _WARM_UP_SHARES]
        while True:
            while len(stages) <= progress.stage:
                stages.append((self.draws, 2 ** (len(stages) - len(_WARM_UP_SHARES))))
            length, apart = stages[progress.stage]
            self._finish_stage(progress, length, apart, after_step)
            if progress.stage >= len(_WARM_UP_SHARES):
                draws = progress.draws.swapaxes(0, 1)
                found, steps = Diagnostics.of(draws), sum(n * k for n, k in stages)
                enough = found.converged(self.least_samples).all()
                if enough or steps + 2 * length * apart > self.most_steps:
                    return draws, found, steps
            recent = progress.draws[length // 4 :].reshape(-1, progress.positions.shape[1])
            recent = recent[
                np.unique(np.linspace(0, len(recent) - 1, _MOST_REMEMBERED).astype(int))
            ]
            if len(np.unique(recent[:, 0])) <= 4 * recent.shape[1]:  # too few to span the space
                recent = np.concatenate([recent, progress.remembered])
            progress.remembered, progress.stage, progress.done = recent, progress.stage + 1, 0

    def _finish_stage(
        self, progress: Progress, length: int, apart: int, after_step: Callable[[], None]
    ) -> None:
        import emcee

        if not progress.done:
            progress.draws = np.zeros((length, *progress.positions.shape))
        moves = [
            (emcee.moves.MHMove(_Mixture(progress.remembered).propose), _INDEPENDENT_SHARE),
            (emcee.moves.MHMove(_differences(progress.remembered)), 1 - _INDEPENDENT_SHARE),
        ]
        sampler = emcee.EnsembleSampler(
            *progress.positions.shape, self.log_density, moves=moves, vectorize=True
        )
        sampler.log_prob_fn = self.log_density  # emcee's wrapper prints a traceback at Ctrl-C
        *key, place, has_normal, normal = progress.generator.tolist()
        generator = "MT19937", np.array(key, np.uint32), int(place), int(has_normal), normal
        first = emcee.State(progress.positions, progress.log_densities, random_state=generator)
        # emcee's check is for an ensemble, whose walkers must span the space. These need not.
        for state in sampler.sample(
            first,
            iterations=length - progress.done,
            thin_by=apart,
            store=False,
            skip_initial_state_check=True,
        ):
            progress.positions, progress.log_densities = state.coords, state.log_prob
            progress.generator = _flattened(state.random_state)
            progress.draws[progress.done] = state.coords
            progress.done += 1
            after_step()


def _flattened(generator: Any) -> Array:
    """The state of NumPy's Mersenne Twister, which emcee uses, as numbers."""
    return np.append(generator[1], generator[2:])
