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


def by_age(stock: Stock, shocks: Shocks, replicates: int, years: int, block: int) -> Array:
    """Mean density and yield, shape (time, 2, replicate). Small blocks stay in the cache."""
    records, sites = np.empty((years + 1, 2, replicates)), len(stock.survival)
    for first in range(0, replicates, block):
        count = min(block, replicates - first)
        recruits = _recruitment(stock, shocks, (sites, count))
        n = np.tile(stock.start[:, None], (sites, 1, count))
        other = np.empty_like(n)
        for year in range(years + 1):
            sums = stock.sums @ n
            np.mean(sums[:, 1:], axis=0, out=records[year, :, first : first + count])
            np.multiply(n[:, :-1], stock.survival[:, :-1, None], out=other[:, 1:])
            other[:, 0] = recruits(sums[:, 0])
            n, other = other, n
    return records


def by_cohort(stock: Stock, shocks: Shocks, replicates: int, years: int, block: int) -> Array:
    """As `by_age`."""
    records, (sites, ages) = np.empty((years + 1, 2, replicates)), stock.survival.shape
    left = np.cumprod(np.column_stack([np.ones(sites), stock.survival[:, :-1]]), axis=1)
    weights = (stock.sums * left[:, None])[..., ::-1].copy()
    for first in range(0, replicates, block):
        count = min(block, replicates - first)
        recruits = _recruitment(stock, shocks, (sites, count))
        cohorts = np.empty((sites, ages + years + 1, count))
        cohorts[:, :ages] = (stock.start / left)[:, ::-1, None]
        for year in range(years + 1):
            sums = weights @ cohorts[:, year : year + ages]
            np.mean(sums[:, 1:], axis=0, out=records[year, :, first : first + count])
            cohorts[:, year + ages] = recruits(sums[:, 0])
    return records
