"""Draws from the posterior, by chains that start scattered about its peaks."""

from typing import Any

import numpy as np

from notake.analyses.fitting import _fitted
from notake.analyses.fitting._fitted import Fitted
from notake.analyses.fitting._likelihood import (
    SAME_PEAK,
    Likelihood,
    LikelihoodSurface,
    PosteriorSurface,
    find_peaks,
)
from notake.analyses.fitting._priors import Unknown, Unknowns
from notake.checkpoints import Checkpoint
from notake.errors import listing
from notake.results import Array, Variable
from notake.solvers.likelihood import curvature, flat_parameters
from notake.solvers.metropolis import GREATEST_R_HAT, Diagnostics, Progress, Sampler

_NEGLIGIBLE = 12.0  # chains start at no peak that is this much lower in log density
_GUESSES = 2000
_OVERDISPERSED = 2.0  # of the chains' starts, in sds, so that R-hat can tell if they fail to mix
_DRAWS_FOR_BANDS = 400
_BINS = 40
_PRIOR_RULES = 0.8  # the posterior's central half is this share of the prior's, or wider
# The gap from a bound to the 5% quantile, over that from there to the 25% quantile, is 0.25 for a
# density that is level at the bound, and 0.8 for one that falls to zero in a straight line.
_AGAINST_BOUND = 0.45


def sample(
    likelihood: Likelihood,
    unknowns: Unknowns,
    checkpoint: Checkpoint,
    *,
    starts: int,
    seed: int,
    level: float,
    chains: int,
    **lengths: Any,
) -> Fitted:
    """Draw from the posterior, going on from the checkpoint if that holds anything.

    `lengths` are the numbers of steps and draws that `Sampler` takes.
    """
    surface = PosteriorSurface(likelihood, unknowns)
    sampler = Sampler(surface.log_density, **lengths)
    if saved := checkpoint.load():
        progress, mode = Progress.read(saved), saved["mode"]
        likelihood.trials, likelihood.rejected = saved["counts"].tolist()
        likelihood.predictor.failure = str(saved["failure"])
    else:
        mode, positions, guesses = _starts(surface, starts, chains, seed)
        progress = sampler.start(positions, guesses, seed)

    def save_if_due() -> None:
        if checkpoint.due:
            counts = likelihood.trials, likelihood.rejected
            further = {"mode": mode, "counts": counts, "failure": likelihood.predictor.failure}
            checkpoint.save(progress.arrays() | further)

    points, diagnostics, steps = sampler.run(progress, save_if_due)
    checkpoint.discard()
    draws, best = unknowns.from_unbounded(points)[0], unknowns.from_unbounded(mode)[0]
    pooled = draws.reshape(-1, len(best))
    flat = flat_parameters(LikelihoodSurface(likelihood, unknowns), unknowns.to_working(best))
    found = Fitted(
        best,
        pooled.mean(axis=0),
        np.atleast_2d(np.cov(pooled.T)),
        np.quantile(pooled, [(1 - level) / 2, (1 + level) / 2], axis=0),
        list(map(_verdict, unknowns.each, pooled.T, flat)),
        float(likelihood.log(best[None])[0]),
        pooled[np.linspace(0, len(pooled) - 1, _DRAWS_FOR_BANDS).astype(int)],
        linear=False,
        further=variables(draws, diagnostics, steps, unknowns),
    )
    if (slow := ~diagnostics.converged(sampler.least_samples)).any():
        fewest = np.minimum(diagnostics.bulk, diagnostics.tail).min()
        found.failure = (
            f"the chains of {listing(np.array(unknowns.names)[slow])} have not converged after "
            f"{steps:,} steps: R-hat is up to {diagnostics.r_hat.max():.3f} (at most "
            f"{GREATEST_R_HAT} is needed), with as few as {fewest:.0f} effective samples (at least "
            f"{sampler.least_samples:g}); raise `max_steps` or `draws`, or narrow the priors"
        )
    return found


def _starts(
    surface: PosteriorSurface, starts: int, chains: int, seed: int
) -> tuple[Array, Array, Array]:
    """The highest peak, a start for each chain, and points spread roughly as the posterior is."""
    peaks = find_peaks(surface, surface.unknowns.to_unbounded, starts, seed)
    kept = peaks[:1]
    for peak in peaks:
        # Peaks of one height may be mirror images, so their places count too.
        others = (
            abs(peak.cost - own.cost) > SAME_PEAK or np.abs(peak.point - own.point).max() > 0.5
            for own in kept
        )
        if peak.cost < peaks[0].cost + _NEGLIGIBLE and all(others):
            kept.append(peak)
    rng, size = np.random.default_rng(seed), len(peaks[0].point)
    centres = np.array([peak.point for peak in kept])[np.arange(_GUESSES) % len(kept)]
    steps = 1e-6 * rng.standard_normal((_GUESSES, size))
    for k, peak in enumerate(kept):
        factor, own = curvature(surface, peak.point).factor, steps[k :: len(kept)]
        own += rng.standard_normal((len(own), factor.shape[1])) @ factor.T
    offsets = _OVERDISPERSED * steps[:chains]
    for _ in range(50):  # towards the peaks, until every start is possible and not absurd
        heights = surface.log_density(centres[:chains] + offsets)
        if not (far := heights < surface.offset - peaks[0].cost - _NEGLIGIBLE - 10 * size).any():
            break
        offsets[far] /= 2
    return peaks[0].point, centres[:chains] + offsets, centres + steps


def _verdict(unknown: Unknown, draws: Array, flat: bool) -> str:
    if flat:
        return _fitted.NOT_IDENTIFIED
    q5, q25, q75, q95 = np.quantile(draws, [0.05, 0.25, 0.75, 0.95])
    # The prior gives its own central half a probability of 0.5.
    if np.ptp(unknown.prior_shares(np.array([q25, q75]))) > 0.5 * _PRIOR_RULES:
        return _fitted.SET_BY_PRIOR
    if q5 - unknown.low < _AGAINST_BOUND * (q25 - q5):
        return _fitted.REACHES_BOUND[-1]
    if unknown.high - q95 < _AGAINST_BOUND * (q95 - q75):
        return _fitted.REACHES_BOUND[1]
    return _fitted.ESTIMATED


def variables(
    draws: Array, diagnostics: Diagnostics, steps: float, unknowns: Unknowns
) -> dict[str, Variable]:
    """The results that only a posterior has, from `draws` of shape (chain, draw, unknown)."""
    dims, binned = ("parameter",), ("parameter", "bin")
    each = zip(unknowns.each, np.moveaxis(draws, -1, 0), strict=True)
    values, prior, posterior = np.array([_densities(*own) for own in each]).swapaxes(0, 1)
    return {
        "posterior": Variable(("chain", "draw", *dims), draws, "draw from the posterior"),
        "r_hat": Variable(dims, diagnostics.r_hat, "rank-normalized split R-hat", "1"),
        "effective_samples": Variable(dims, diagnostics.bulk, "effective sample size", "1"),
        "effective_samples_tail": Variable(
            dims, diagnostics.tail, "effective sample size in the tails", "1"
        ),
        "steps": Variable.of((), steps, "steps of each chain", "1"),
        "bin_value": Variable(binned, values, "value"),
        "prior_density": Variable(binned, prior, "prior density"),
        "posterior_density": Variable(binned, posterior, "posterior density"),
    }


def _densities(unknown: Unknown, draws: Array) -> Array:
    """The middles of bins a little beyond the draws, and the prior and posterior density there."""
    low, high = np.quantile(draws, [0.005, 0.995])
    if not low < high:
        return np.full((3, _BINS), np.nan)
    margin = 0.3 * (high - low)
    edges = np.linspace(max(low - margin, unknown.low), min(high + margin, unknown.high), _BINS + 1)
    shares = np.diff(unknown.prior_shares(edges)), np.histogram(draws, edges)[0] / draws.size
    return np.array([(edges[1:] + edges[:-1]) / 2, *(own / np.diff(edges) for own in shares)])
