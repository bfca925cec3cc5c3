"""A noisy age-structured stock in NumPy, vectorized over replicates in the two fastest ways found.

`by_age` keeps the numbers at each age, as any model would have to. `by_cohort` keeps only the
recruits of each year, which is possible since nothing but recruitment varies: a sum over ages is
then one matrix product with the recent recruits, and no fish is ever moved.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Array = np.ndarray
Shocks = Callable[[tuple[int, ...]], Array]


@dataclass(frozen=True)
class Stock:
    survival: Array  # (site, age)
    sums: Array  # (site, 3, age): the eggs, the number and the catch of one fish
    start: Array  # (age,)
    connectivity: Array | None  # (site, site)
    spatial_root: Array | None  # of the noise's correlation
    sd: float
    autocorrelation: float
    zones: Array | None = None  # (zone, site): weights of further means of the density


def _recruitment(stock: Stock, shocks: Shocks, shape: tuple[int, int]) -> Callable[[Array], Array]:
    """Gives the recruits of one year after another, from that year's eggs."""
    state: list[Array] = []

    def recruits(eggs: Array) -> Array:
        z = shocks(shape)
        if stock.spatial_root is not None:
            z = stock.spatial_root @ z
        if state:
            z *= np.sqrt(1 - stock.autocorrelation**2)
            z += stock.autocorrelation * state.pop()
        state.append(z)
        settlers = eggs if stock.connectivity is None else stock.connectivity @ eggs
        return np.exp(stock.sd * z - stock.sd**2 / 2) * settlers / (1 + settlers)

    return recruits


def _empty_records(stock: Stock, replicates: int, years: int) -> Array:
    return np.empty((years + 1, 2 + (0 if stock.zones is None else len(stock.zones)), replicates))


def _record(stock: Stock, sums: Array, out: Array) -> None:
    np.mean(sums[:, 1:], axis=0, out=out[:2])
    if stock.zones is not None:
        out[2:] = stock.zones @ sums[:, 1]


def by_age(stock: Stock, shocks: Shocks, replicates: int, years: int, block: int) -> Array:
    """Mean density, yield and any zones' densities, shape (time, record, replicate).

    Small blocks stay in the cache.
    """
    records, sites = _empty_records(stock, replicates, years), len(stock.survival)
    for first in range(0, replicates, block):
        count = min(block, replicates - first)
        recruits = _recruitment(stock, shocks, (sites, count))
        n = np.tile(stock.start[:, None], (sites, 1, count))
        other = np.empty_like(n)
        for year in range(years + 1):
            sums = stock.sums @ n
            _record(stock, sums, records[year, :, first : first + count])
            np.multiply(n[:, :-1], stock.survival[:, :-1, None], out=other[:, 1:])
            other[:, 0] = recruits(sums[:, 0])
            n, other = other, n
    return records


def by_cohort(stock: Stock, shocks: Shocks, replicates: int, years: int, block: int) -> Array:
    """As `by_age`."""
    records, (sites, ages) = _empty_records(stock, replicates, years), stock.survival.shape
    left = np.cumprod(np.column_stack([np.ones(sites), stock.survival[:, :-1]]), axis=1)
    weights = (stock.sums * left[:, None])[..., ::-1].copy()
    for first in range(0, replicates, block):
        count = min(block, replicates - first)
        recruits = _recruitment(stock, shocks, (sites, count))
        cohorts = np.empty((sites, ages + years + 1, count))
        cohorts[:, :ages] = (stock.start / left)[:, ::-1, None]
        for year in range(years + 1):
            sums = weights @ cohorts[:, year : year + ages]
            _record(stock, sums, records[year, :, first : first + count])
            cohorts[:, year + ages] = recruits(sums[:, 0])
    return records


def estimates(records: Array, level: float) -> dict[str, Array]:
    """What `risk` reports of the records, with standard errors. One sort gives every quantile."""
    count, shares = records.shape[-1], np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    risk = np.count_nonzero(np.logical_or.accumulate(records[:, 0] < level), axis=1) / count
    spread = 1.959964 * np.sqrt(count * shares * (1 - shares))
    places = np.clip(shares * (count - 1) + np.outer([0, -1, 1], spread), 0, count - 1)
    ordered, low = np.sort(records), places.astype(int)
    below, above = ordered[..., low], ordered[..., np.minimum(low + 1, count - 1)]
    bands = below + (places - low) * (above - below)
    catch = records[:-1, 1]  # the last record is of the year after the end
    mean = catch.mean(axis=0)
    change = np.abs(np.diff(catch, axis=0)).mean(axis=0)
    over_time = np.stack([mean, catch.std(axis=0, ddof=1) / mean, change / mean])
    return {
        "risk": risk,
        "risk_se": np.sqrt(risk * (1 - risk) / count),
        "expected": records.mean(axis=-1),
        "expected_se": records.std(axis=-1, ddof=1) / np.sqrt(count),
        "quantile": bands[..., 0, :],
        "quantile_se": (bands[..., 2, :] - bands[..., 1, :]) / (2 * 1.959964),
        "catch": over_time.mean(axis=-1),
        "catch_se": over_time.std(axis=-1, ddof=1) / np.sqrt(count),
    }
