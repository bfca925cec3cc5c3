"""How the fitted model compares with the samples: curves with their bands, and residuals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from notake.analyses.fitting._covariates import Occasions
from notake.analyses.fitting._fitted import Fitted
from notake.analyses.fitting._likelihood import Likelihood
from notake.analyses.fitting._predictions import Predictor
from notake.analyses.fitting._samples import Column, Samples
from notake.results import Array, Indices, Result, Variable

_CURVE_POINTS = 101
_SIMULATED = 2000  # samples at each time, for their band
_NUDGE = 1e-3  # of a standard error, for the slopes of the curves
_STRONG_AUTOCORRELATION = 0.5
_STRONG_DISPERSION = 2.0
_TOO_NARROW = "so the intervals are too narrow"


@dataclass(frozen=True)
class SampleSeries:
    """The samples of one column at one place, in order of time."""

    label: str
    number: int  # of the column
    column: Column
    place: int
    samples: Indices


def each_series(samples: Samples) -> Iterator[SampleSeries]:
    for number, column in enumerate(samples.columns):
        order = np.argsort(column.time, kind="stable")
        for place, name in enumerate(samples.places):
            if len(own := order[column.place[order] == place]):
                yield SampleSeries(
                    column.name + f", {name}" * bool(name), number, column, place, own
                )


def add_goodness(result: Result, likelihood: Likelihood, found: Fitted, level: float) -> None:
    """Add the results that show how well the model fits the samples. Without a fit they are NaN."""
    samples, predictor = likelihood.samples, likelihood.predictor
    series, times = list(each_series(samples)), _curve_times(predictor)
    records = np.full((5, len(series), max(len(own.samples) for own in series)), np.nan)
    curves, lagged = np.full((5, len(series), len(times)), np.nan), np.full(len(series), np.nan)
    for own, record in zip(series, records.swapaxes(0, 1), strict=True):
        column, at = own.column, own.samples
        record[:3, : len(at)] = samples.times[column.time[at]], column.values[at], column.effort[at]
    if np.isfinite(found.best).all():
        for column, (y, mean, spread) in likelihood.by_column(predictor(found.best[None])):
            residuals, by_time = column.error.standardized(y, mean, spread)[0], []
            for k, own in enumerate(series):
                if own.column is column:
                    at = own.samples
                    records[3:, k, : len(at)] = mean[0, at] - column.spec.add, residuals[at]
                    by_time.append(_by_time(residuals[at], column.time[at]))
                    lagged[k] = _autocorrelation(by_time[-1:])
            result.warnings += _misfits(column, by_time)
        _fill_curves(curves, series, likelihood, times, found, level)
    units, band = predictor.problem.system.model.file.time_units, f"the {100 * level:g}% band"
    result.coords["series"] = Variable.of(["series"], [own.label for own in series], "series")
    result.coords["time"] = Variable.of(["time"], times, "time since establishment", units)
    each, along = ("series", "record"), ("series", "time")
    result.variables |= {
        "observed_time": Variable(each, records[0], "time since establishment", units),
        "observed": Variable(each, records[1], "sample"),
        "effort": Variable(each, records[2], "effort of the sample"),
        "predicted": Variable(each, records[3], "prediction for the sample"),
        "standardized_residual": Variable(each, records[4], "standardized residual", "1"),
        "autocorrelation": Variable(("series",), lagged, "autocorrelation of residuals", "1"),
        "fitted": Variable(along, curves[0], "fitted value"),
        "fitted_lower": Variable(along, curves[1], f"lower edge of {band} of the fitted value"),
        "fitted_upper": Variable(along, curves[2], f"upper edge of {band} of the fitted value"),
        "sample_lower": Variable(along, curves[3], f"lower edge of {band} of samples"),
        "sample_upper": Variable(along, curves[4], f"upper edge of {band} of samples"),
    }


def _curve_times(predictor: Predictor) -> Array:
    first, last = predictor.times[[0, -1]]
    if predictor.problem.system.yearly:
        return np.arange(math.floor(first), math.floor(last) + 1.0)
    return np.unique(np.linspace(first, last, _CURVE_POINTS).round(12))


def _covariates_along(series: SampleSeries, likelihood: Likelihood, times: Array) -> Array:
    """Shape (time, covariate): their means at each survey of the series, joined by lines."""
    taken = likelihood.occasions[series.number][series.samples]
    surveys, which = np.unique(series.column.time[series.samples], return_inverse=True)
    along = [
        np.interp(
            times,
            likelihood.samples.times[surveys],
            np.bincount(which, values) / np.bincount(which),
        )
        for values in likelihood.predictor.occasions.values[taken].T
    ]
    return np.reshape(along, (-1, len(times))).T


def _fill_curves(
    curves: Array,
    series: list[SampleSeries],
    likelihood: Likelihood,
    times: Array,
    found: Fitted,
    level: float,
) -> None:
    """Each series' fitted values, their band and that of samples, for one unit of effort."""
    rng, ends = np.random.default_rng(0), [(1 - level) / 2, (1 + level) / 2]
    trials = found.best + _NUDGE * found.spread if found.linear else found.spread
    occasions, taken = Occasions.among(
        likelihood.predictor.occasions.names,
        [np.arange(len(times))] * len(series),
        [_covariates_along(each, likelihood, times) for each in series],
    )
    predicted = likelihood.predictor.at(times, occasions)(np.vstack([found.best, trials]))
    for k, own in enumerate(series):
        means, spreads = (predicted[:, taken[k], 2 * own.number + j, own.place] for j in (0, 1))
        if found.linear:
            curves[0, k], means, spreads = means[0], _linearized(means, rng), spreads[:1]
        else:
            curves[0, k] = np.median(means[1:], axis=0)
            repeated = 1 + np.arange(_SIMULATED) % (len(means) - 1)
            means, spreads = means[repeated], spreads[repeated]
        effort, add = np.median(own.column.effort[own.samples]), own.column.spec.add
        # The same random numbers at every time keep the band smooth.
        simulated = np.transpose(
            [
                own.column.error.simulate(np.random.default_rng(1), mean * effort + add, spread)
                for mean, spread in zip(means.T, spreads.T, strict=True)
            ]
        )
        simulated = np.maximum(simulated - add, 0) if add else simulated
        curves[1:3, k] = np.quantile(means, ends, axis=0)
        curves[3:, k] = np.quantile(simulated / effort, ends, axis=0)


def _linearized(nudged: Array, rng: np.random.Generator) -> Array:
    """Draws of a curve by the delta method, on a log scale where it is positive.

    `nudged` has the curve at the peak, and then a small step along each direction of the error.
    """
    slopes = np.nan_to_num(nudged[1:] - nudged[0]) / _NUDGE
    changes = rng.standard_normal((_SIMULATED, len(slopes))) @ slopes
    curve: Array = nudged[0]
    return np.asarray(np.where(curve > 0, curve * np.exp(changes / curve), curve + changes))


def _by_time(residuals: Array, times: Indices) -> Array:
    """One residual for each time, which has a variance of 1 if its samples are independent."""
    counts = np.bincount(times)
    return np.asarray(np.bincount(times, residuals)[counts > 0] / np.sqrt(counts[counts > 0]))


def _autocorrelation(series: list[Array]) -> float:
    """From one survey to the next. It is taken about zero, so that a lasting misfit counts."""
    if all(len(own) < 3 for own in series):
        return np.nan
    return float(sum(own[1:] @ own[:-1] for own in series) / sum(own @ own for own in series))


def _misfits(column: Column, series: list[Array]) -> list[str]:
    """Warnings about departures from independent errors that are both large and beyond chance."""
    from scipy.special import ndtri

    # All places together, and each by itself. Chance alone passes either bar one time in twenty.
    tests = [(series, ndtri(0.95)), *(([own], ndtri(1 - 0.05 / len(series))) for own in series)]
    strong = [
        lagged
        for own, bar in tests
        if (lagged := _autocorrelation(own)) > _STRONG_AUTOCORRELATION
        and lagged * math.sqrt(sum(map(len, own))) > bar
    ]
    pooled, found = np.concatenate(series), []
    # Residuals that together are smaller than one sample's error cannot move the estimates.
    if strong and pooled @ pooled > 1:
        lagged = strong[0]
        found.append(
            f"the residuals of {column.name} are strongly autocorrelated ({lagged:.2f}): the model "
            f"misses a lasting change, and the fit allows for observation error only, {_TOO_NARROW}"
        )
    dispersion = np.mean(pooled**2)
    if dispersion > max(_STRONG_DISPERSION, 1 + 3 * math.sqrt(2 / len(pooled))):
        remedy = "use `error: negative_binomial`, or " * (column.spec.error == "poisson")
        found.append(
            f"the surveys of {column.name} depart from the fit with {dispersion:.1f} times the "
            f"variance that independent samples with this error would have, {_TOO_NARROW}; "
            f"{remedy}fit one mean for each time and place, with its sd estimated"
        )
    return found
