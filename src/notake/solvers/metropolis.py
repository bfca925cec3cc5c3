"""Independent Markov chains that advance side by side, so that each step is one batch of trials.

emcee takes the Metropolis-Hastings steps, and arviz-stats judges the draws. Two proposals are
fitted to the warm-up and then held fixed: independent draws from a mixture of t distributions,
which cross a smooth posterior in one step, and differences of past draws (ter Braak & Vrugt 2008),
which free a chain from where that mixture is too thin. The chains never see one another, so R-hat
and effective sample sizes mean what they should; those of an ensemble's walkers would not.

Neither can show that all the chains have left a peak. So the mixture keeps proposing each known
peak, and importance sampling checks their shares of the draws.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from notake.results import Array
from notake.solvers.proposals import Mixture, differences, peak_of

GREATEST_R_HAT = 1.01  # as Vehtari et al. (2021) advise
_WARM_UP_SHARES = (0.1, 0.15, 0.25, 0.5)  # the proposals are fitted anew after each
_INDEPENDENT_SHARE = 0.8  # of the steps, which draw from the mixture; the rest use differences
_MOST_REMEMBERED = 8000  # draws to which the proposals are fitted
_WEIGHING_TRIALS = 2000  # for the importance sampling of several peaks
_LEAST_WEIGHT = 0.005  # of the posterior, for a peak to matter
_NEGLECT = 3.0  # a peak's weight over its share of the draws; well beyond the error of either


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


@dataclass(frozen=True)
class Chains:
    """The outcome of a run.

    Attributes:
        points: the draws, shape (chain, draw, parameter).
        steps: those of each chain.
        shares: for each peak, its share of the draws.
        neglected: the peaks that hold far more of the posterior than of the draws.
    """

    points: Array
    diagnostics: Diagnostics
    steps: int
    shares: Array
    neglected: list[int]


@dataclass
class Progress:
    """All that is needed to go on with a run, as plain arrays."""

    positions: Array  # (chain, parameter)
    log_densities: Array
    guesses: Array  # (peak, point, parameter), as `Sampler.start` took them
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

        `guesses`, shape (peak, point, parameter), should be spread roughly as each peak is.
        """
        empty = np.empty((0, *positions.shape))
        generator = _flattened(np.random.RandomState(seed).get_state())
        remembered = np.concatenate(guesses[:, : guesses.shape[1] // len(guesses)])
        heights = self.log_density(positions)
        return Progress(positions, heights, guesses, remembered, empty, generator)

    def run(self, progress: Progress, after_step: Callable[[], None]) -> Chains:
        """Go on until the chains have converged, or have taken their most steps.

        `progress` is whole whenever `after_step` is called, and a copy of it ends the same way.
        """
        stages = [(max(2, round(share * self.warm_up)), 1) for share in _WARM_UP_SHARES]
        while True:
            while len(stages) <= progress.stage:
                stages.append((self.draws, 2 ** (len(stages) - len(_WARM_UP_SHARES))))
            length, apart = stages[progress.stage]
            self._finish_stage(progress, length, apart, after_step)
            if progress.stage >= len(_WARM_UP_SHARES):
                found = self._judged(progress, sum(n * k for n, k in stages))
                mixed = found.diagnostics.converged(self.least_samples).all()
                out_of_steps = found.steps + 2 * length * apart > self.most_steps
                if out_of_steps or (mixed and not found.neglected):
                    return found
            recent = progress.draws[length // 4 :].reshape(-1, progress.positions.shape[1])
            recent = recent[
                np.unique(np.linspace(0, len(recent) - 1, _MOST_REMEMBERED).astype(int))
            ]
            if len(np.unique(recent[:, 0])) <= 4 * recent.shape[1]:  # too few to span the space
                recent = np.concatenate([recent, progress.remembered])
            progress.remembered, progress.stage, progress.done = recent, progress.stage + 1, 0

    def _judged(self, progress: Progress, steps: int) -> Chains:
        points, count = progress.draws.swapaxes(0, 1), len(progress.guesses)
        labels = peak_of(np.concatenate(points), progress.guesses)
        shares = np.bincount(labels, minlength=count) / len(labels)
        weights = self._weights(progress) if count > 1 else shares
        neglected = np.flatnonzero((weights > _LEAST_WEIGHT) & (weights > _NEGLECT * shares))
        return Chains(points, Diagnostics.of(points), steps, shares, neglected.tolist())

    def _weights(self, progress: Progress) -> Array:
        """Each peak's share of the posterior, by importance sampling."""
        mixture = Mixture.fitted(progress.remembered, progress.guesses)
        trials = mixture.draw(_WEIGHING_TRIALS, np.random.RandomState(progress.stage))
        logs = self.log_density(trials) - mixture.log_density(trials)
        labels = peak_of(trials, progress.guesses)
        weights = np.bincount(labels, np.exp(logs - logs.max()), len(progress.guesses))
        return np.asarray(weights / weights.sum())

    def _finish_stage(
        self, progress: Progress, length: int, apart: int, after_step: Callable[[], None]
    ) -> None:
        import emcee

        if not progress.done:
            progress.draws = np.zeros((length, *progress.positions.shape))
        mixture = Mixture.fitted(progress.remembered, progress.guesses)
        moves = [
            (emcee.moves.MHMove(mixture.propose), _INDEPENDENT_SHARE),
            (emcee.moves.MHMove(differences(progress.remembered)), 1 - _INDEPENDENT_SHARE),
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
