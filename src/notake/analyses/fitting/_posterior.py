"""Draws from the posterior, by chains that start scattered about its peaks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.analyses.fitting import _fitted
from notake.analyses.fitting._fitted import Fitted
from notake.analyses.fitting._likelihood import (
    Likelihood,
    LikelihoodSurface,
    PosteriorSurface,
    find_peaks,
)
from notake.analyses.fitting._priors import Unknown, Unknowns
from notake.checkpoints import Checkpoint
from notake.errors import listing
from notake.results import Array, Variable
from notake.solvers.likelihood import Peak, costs, curvature, flat_parameters
from notake.solvers.metropolis import GREATEST_R_HAT, Diagnostics, Progress, Sampler
from notake.solvers.peaks import are_parted, by_summit

_NEGLIGIBLE = 12.0  # a peak is left out if it is this much lower, in log density and in log mass
_HOPELESS = 50.0  # in log density: no breadth makes up for this
_VALLEY = 1.0  # in log density: chains cross a shallower one as they would a slope
_WORTH_NAMING = 0.01  # of the draws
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
        progress, summits = Progress.read(saved), saved["summits"]
        likelihood.trials, likelihood.rejected = saved["counts"].tolist()
        likelihood.predictor.failure = str(saved["failure"])
    else:
        summits, positions, guesses = _starts(surface, starts, chains, seed)
        progress = sampler.start(positions, guesses, seed)

    def save_if_due() -> None:
        if checkpoint.due:
            counts = likelihood.trials, likelihood.rejected
            failure = likelihood.predictor.failure
            further = {"summits": summits, "counts": counts, "failure": failure}
            checkpoint.save(progress.arrays() | further)

    run = sampler.run(progress, save_if_due)
    checkpoint.discard()
    diagnostics, steps = run.diagnostics, run.steps
    draws, peaks = unknowns.from_unbounded(run.points)[0], unknowns.from_unbounded(summits)[0]
    best = peaks[0]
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
    elif run.neglected:
        found.failure = (
            f"the chains have not converged after {steps:,} steps: too few draws come from the "
            f"peak at {unknowns.in_words(peaks[run.neglected[0]])}; raise `max_steps`, or narrow "
            "the priors to one peak"
        )
    for k in _other_peaks(surface, summits, run.shares, flat):
        widths = progress.guesses[[0, k]].std(axis=1).max(axis=0)
        for unknown in np.flatnonzero((abs(summits[k] - summits[0]) > widths) & ~flat).tolist():
            found.verdicts[unknown] = _fitted.SEVERAL_PEAKS
        found.warnings.append(
            f"{run.shares[k]:.0%} of the posterior lies at another peak, at "
            f"{unknowns.in_words(peaks[k])}, and the highest is at {unknowns.in_words(best)}; the "
            "means and intervals span both, so narrow the priors if one can be ruled out"
        )
    return found


def _starts(
    surface: PosteriorSurface, starts: int, chains: int, seed: int
) -> tuple[Array, Array, Array]:
    """The peaks that may matter, highest first; a start for each chain; and points that are spread
    roughly as each peak is, shape (peak, point, unknown)."""
    ends = find_peaks(surface, surface.unknowns.to_unbounded, starts, seed)
    ends = [end for end in ends if end.cost < ends[0].cost + _HOPELESS]
    peaks = [group[0] for group in by_summit(surface, ends, _VALLEY)]
    factors = [curvature(surface, peak.point).factor for peak in peaks]
    heights = np.array([ends[0].cost - peak.cost for peak in peaks])
    # By Laplace's approximation, since a low peak may be broad.
    masses = heights + [np.linalg.slogdet(factor.T @ factor)[1] / 2 for factor in factors]
    kept = np.flatnonzero(np.maximum(heights, masses - masses[0]) > -_NEGLIGIBLE)
    summits = np.array([peaks[k].point for k in kept])
    rng, size = np.random.default_rng(seed), summits.shape[1]
    steps = 1e-6 * rng.standard_normal((len(kept), _GUESSES, size))
    for scattered, k in zip(steps, kept, strict=True):
        scattered += rng.standard_normal((_GUESSES, factors[k].shape[1])) @ factors[k].T
    homes = np.arange(chains) % len(kept)
    offsets = _OVERDISPERSED * steps[homes, np.arange(chains)]
    lowest = surface.log_density(summits)[homes] - _NEGLIGIBLE - 10 * size
    for _ in range(50):  # towards the peaks, until every start is possible and not absurd
        if not (far := surface.log_density(summits[homes] + offsets) < lowest).any():
            break
        offsets[far] /= 2
    return summits, summits[homes] + offsets, summits[:, None] + steps


def _other_peaks(
    surface: PosteriorSurface, summits: Array, shares: Array, flat: NDArray[np.bool_]
) -> list[int]:
    """The peaks that hold enough draws to be named, and are not on a higher one's ridge."""
    peaks = list(map(Peak, summits, costs(surface, summits).tolist()))
    named = [0]
    for k in (1 + np.flatnonzero(shares[1:] >= _WORTH_NAMING)).tolist():
        if all(are_parted(surface, peaks[j], peaks[k], _VALLEY, flat) for j in named):
            named.append(k)
    return named[1:]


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
