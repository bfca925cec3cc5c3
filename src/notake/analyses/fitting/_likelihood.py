"""The likelihood of the samples, and the surfaces that a fit climbs."""

from collections.abc import Callable, Iterator

import numpy as np

from notake.analyses.fitting._predictions import Predictor
from notake.analyses.fitting._priors import Unknowns
from notake.analyses.fitting._samples import Column, Samples
from notake.errors import UnsolvedError
from notake.results import Array, Indices
from notake.solvers.likelihood import Peak, ResidualSurface, climb, costs

# Added to the normalizers, for each sample and unknown, so that their sum has a square root. It is
# above minus the log of any likely sd, and large enough to add next to nothing to the curvature.
_OFFSET = 500.0
_CANDIDATES_PER_START = 20
_MOST_ROUNDS = 3
SAME_PEAK = 0.01  # in log likelihood


class Likelihood:
    """Arrays of trial values have the shape (trial, unknown).

    Args:
        occasions: for each column, which of the predictor's occasions each sample is taken on.

    Attributes:
        trials, rejected: how many have been tried, and at how many the model failed or the samples
            were impossible.
    """

    def __init__(self, samples: Samples, predictor: Predictor, occasions: list[Indices]) -> None:
        self.samples, self.predictor, self.occasions = samples, predictor, occasions
        self.trials = self.rejected = 0

    def by_column(self, predicted: Array) -> Iterator[tuple[Column, tuple[Array, Array, Array]]]:
        """Each column with the arguments of its error, from what the predictor returns."""
        for k, column in enumerate(self.samples.columns):
            own = (predicted[:, self.occasions[k], j, column.place] for j in (2 * k, 2 * k + 1))
            yield column, column.arguments(*own)

    def terms(self, trials: Array) -> tuple[Array, Array, Array]:
        """Residuals (trial, sample), normalizers (trial, column), and log likelihoods (trial,)."""
        residuals, normalizers = [], []
        for column, (y, mean, spread) in self.by_column(self.predictor(trials)):
            residuals.append(column.error.residual(y, mean, spread))
            normalizers.append(column.normalizers(spread))
        each, sums = np.concatenate(residuals, axis=1), np.array(normalizers).T
        total = -np.vecdot(each, each) / 2 - sums.sum(axis=1)
        impossible = ~np.isfinite(total)
        self.trials += len(trials)
        self.rejected += int(impossible.sum())
        total[impossible] = -np.inf
        return each, sums, total

    def log(self, trials: Array) -> Array:
        return self.terms(trials)[2]

    def why_impossible(self, values: Array) -> str:
        self.predictor.failure = ""
        for column, (y, mean, spread) in self.by_column(self.predictor(values[None])):
            error = column.error
            wrong = ~np.isfinite(error.residual(y, mean, spread) + error.normalizer(y, spread))[0]
            if wrong.any() and not self.predictor.failure:
                k = int(np.argmax(wrong))
                what = f"{column.spec.spread_key} is {spread[0, k]:g}"
                what = f"prediction is {mean[0, k]:g}" if spread[0, k] > 0 else what
                line = self.samples.surveys.table.lines[column.rows[k] + 1]
                return f"the {what} for the {column.name} of {column.values[k]:g} in row {line}"
        return self.predictor.failure


class LikelihoodSurface:
    """The likelihood as a `ResidualSurface`, on the working scale."""

    def __init__(self, likelihood: Likelihood, unknowns: Unknowns) -> None:
        self.likelihood, self.unknowns = likelihood, unknowns
        self.low, self.high = unknowns.to_working(unknowns.low), unknowns.to_working(unknowns.high)
        self._roots = np.sqrt([len(column.values) for column in likelihood.samples.columns])
        self.offset = _OFFSET * (likelihood.samples.count + len(unknowns.names))

    def _parts(self, points: Array) -> tuple[Array, Array, Array | float]:
        """Residuals, the columns' normalizers, and whatever else adds to the cost."""
        return *self.likelihood.terms(self.unknowns.from_working(points))[:2], 0.0

    def residuals(self, points: Array) -> Array:
        return self.residuals_about(points)[:, : -len(self._roots)]

    def residuals_about(self, points: Array) -> Array:
        residuals, normalizers, rest = self._parts(points)
        constant = np.sqrt(2 * (normalizers.sum(axis=1) + rest + self.offset))
        # Residuals show only half of the information about a log sd, which is 2 for each sample.
        return np.column_stack([residuals, constant, (normalizers - normalizers[0]) / self._roots])


class PosteriorSurface(LikelihoodSurface):
    """The posterior density as a `ResidualSurface`, on the unbounded scale."""

    def __init__(self, likelihood: Likelihood, unknowns: Unknowns) -> None:
        super().__init__(likelihood, unknowns)
        self.high = np.full(len(unknowns.names), np.inf)
        self.low = -self.high

    def log_density(self, points: Array) -> Array:
        values, log_slope = self.unknowns.from_unbounded(points)
        found = self.likelihood.log(values) + self.unknowns.log_prior(values) + log_slope
        return np.where(np.isfinite(found), found, -np.inf)

    def _parts(self, points: Array) -> tuple[Array, Array, Array]:
        values, log_slope = self.unknowns.from_unbounded(points)
        residuals, normalizers, _ = self.likelihood.terms(values)
        priors = self.unknowns.prior_residuals(values)
        rest = -self.unknowns.log_prior(values) - np.vecdot(priors, priors) / 2 - log_slope
        return np.column_stack([residuals, priors]), normalizers, rest

    def residuals(self, points: Array) -> Array:
        return super().residuals_about(points)[:, : -len(self._roots)]

    def residuals_about(self, points: Array) -> Array:
        # The change of scale gives a bounded unknown about this curvature, whatever the data say.
        bounded = np.isfinite(self.unknowns.low) | np.isfinite(self.unknowns.high)
        steps = 0.6 * (points - points[0])[:, bounded]
        return np.column_stack([super().residuals_about(points), steps])


def find_peaks(
    surface: LikelihoodSurface, scaled: Callable[[Array], Array], starts: int, seed: int
) -> list[Peak]:
    """The end of a climb from each start, highest first. `scaled` puts values on the surface.

    The starts are the study's own values, the best of a Latin hypercube, and some of the rest of
    it. If only one climb reaches the highest peak, there may be a higher, so more are made.
    """
    unknowns, rng = surface.unknowns, np.random.default_rng(seed)
    count, peaks = _CANDIDATES_PER_START * starts, list[Peak]()
    for attempt in range(_MOST_ROUNDS):
        shares = [(rng.permutation(count) + 0.5) / count for _ in unknowns.each]
        values = [own.starts(at) for own, at in zip(unknowns.each, shares, strict=True)]
        points = scaled(np.vstack([unknowns.guess, np.transpose(values)]))[bool(attempt) :]
        chosen = _promising(surface, points, starts, with_first=not attempt)
        peaks += [climb(surface, point, tolerance=1e-4) for point in points[chosen]]
        peaks.sort(key=lambda peak: peak.cost)
        if peaks and (starts == 1 or reaching_top(peaks) > 1):
            break
    if not peaks or not np.isfinite(peaks[0].cost):
        raise UnsolvedError(
            f"none of {surface.likelihood.trials:,} starting values can give these data; at the "
            f"study's own, {surface.likelihood.why_impossible(unknowns.guess)}"
        )
    return peaks


def _promising(
    surface: ResidualSurface, points: Array, count: int, *, with_first: bool
) -> list[int]:
    found = costs(surface, points)
    best = np.argsort(found, kind="stable")[: (2 * count + 2) // 3].tolist()
    ordered = dict.fromkeys([*[0] * with_first, *best, *range(len(points))])
    return [k for k in ordered if np.isfinite(found[k])][:count]


def reaching_top(peaks: list[Peak]) -> int:
    return sum(peak.cost < peaks[0].cost + SAME_PEAK for peak in peaks)
