"""The mean density, extremes and period of the cycles at the end of a trajectory."""

import numpy as np

from notake.results import Array, Variable

STILL_CHANGING = "the averages are still changing; raise `years` or `average_years`"

_SETTLED = 0.02  # relative difference allowed between the averages of the two halves
_LEAST_SWING = 1e-3  # of the peak; anything less is not called a cycle
_UNEVEN_PACE = (
    0.05  # spread of the cycles' lengths, over their mean, above which there is no period
)


def average(samples: Array) -> Array:
    """The mean over the first axis, which is time.

    The weights, a squared Hann window, taper at both ends so that a partial cycle leaves no bias.
    """
    weights = np.sin(np.linspace(0, np.pi, len(samples) + 2)[1:-1]) ** 4
    return np.asarray(np.average(samples, axis=0, weights=weights))


def settled(totals: Array) -> bool:
    """Whether the two halves of `totals`, shape (time, quantity), have the same averages."""
    earlier, later = map(average, np.array_split(totals, 2))
    return bool(np.allclose(earlier, later, rtol=_SETTLED, atol=0))


def cycle_variables(
    mean: Array, samples: Array, period: float, units: str, time_units: str
) -> dict[str, Variable]:
    """The results `cycle_mean`, `cycle_min`, `cycle_max` and `period`.

    Args:
        mean: the average of the mean densities, in `units`, shape (zone, state).
        samples: those densities at times that include their extremes, shape (time, zone, state).
        period: in `time_units`.
    """
    dims = ("zone", "state")
    return {
        "cycle_mean": Variable(dims, mean, "mean density over a cycle", units),
        "cycle_min": Variable(dims, samples.min(axis=0), "least mean density in a cycle", units),
        "cycle_max": Variable(dims, samples.max(axis=0), "greatest mean density in a cycle", units),
        "period": Variable.of((), period, "period", time_units),
    }


def period_in_steps(series: Array) -> float:
    """NaN unless the series rises through the middle of its range at a steady pace."""
    excess = series - (series.min() + series.max()) / 2
    before = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    gaps = np.diff(before + excess[before] / (excess[before] - excess[before + 1]))
    swings = np.ptp(series) > _LEAST_SWING * series.max()
    regular = swings and len(gaps) > 1 and gaps.std() < _UNEVEN_PACE * gaps.mean()
    return float(gaps.mean()) if regular else np.nan
