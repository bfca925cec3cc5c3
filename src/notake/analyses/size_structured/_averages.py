"""Averages over generation cycles. `records` have the axes step, record and cell."""

import numpy as np

from notake.analyses.size_structured._measures import zone_means
from notake.results import Array, Variable
from notake.seascapes.seascape import Seascape

_SETTLED = 0.02
_LEAST_SWING = 1e-3


def average(records: Array) -> Array:
    """Weights that taper at both ends leave no bias from a partial cycle."""
    weights = np.sin(np.linspace(0, np.pi, len(records) + 2)[1:-1]) ** 4
    return np.asarray(np.average(records, axis=0, weights=weights))


def settled(records: Array) -> bool:
    """Whether the two halves have the same averages."""
    earlier, later = (average(half).sum(axis=-1) for half in np.array_split(records, 2))
    return bool(np.allclose(earlier, later, rtol=_SETTLED, atol=0))


def cycle(seascape: Seascape, records: Array, step_years: float) -> dict[str, Variable]:
    means, dims = zone_means(seascape, records), ("zone", "state")
    period = _period(records[:, 0] @ seascape.weights["mean"]) * step_years
    return {
        "cycle_mean": Variable(dims, average(means), "mean density over a cycle", "g/L"),
        "cycle_min": Variable(dims, means.min(axis=0), "least mean density in a cycle", "g/L"),
        "cycle_max": Variable(dims, means.max(axis=0), "greatest mean density in a cycle", "g/L"),
        "period": Variable.of((), period, "period", "yr"),
    }


def _period(series: Array) -> float:
    """In steps. NaN unless the series rises through the middle of its range at a steady pace."""
    excess = series - (series.min() + series.max()) / 2
    before = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    gaps = np.diff(before + excess[before] / (excess[before] - excess[before + 1]))
    swings = np.ptp(series) > _LEAST_SWING * series.max()
    return (
        float(gaps.mean())
        if swings and len(gaps) > 1 and gaps.std() < 0.05 * gaps.mean()
        else np.nan
    )
