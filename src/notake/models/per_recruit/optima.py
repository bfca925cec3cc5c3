"""The fishing rates at which a stock collapses or yields most, with or without a best reserve.

Every array has a value for each stock of a batch. Roots are found by Chandrupatla's (1997) method,
as SciPy applies it to arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from notake.models.per_recruit.life_history import PerRecruit
from notake.models.per_recruit.stock import Stock
from notake.results import Array, Indices

# At this rate per year, yield is at its limit for an infinite one to about nine digits.
ENDLESS_RATE = 1e9
_SCANNED_RATES = 36  # on a log scale, to bracket each peak of yield
_RESOLVED = 1e-8  # smaller relative differences in yield are ties

# Yield, or a multiple of it, and a smooth quantity with the sign of its derivative.
Objective = Callable[[Stock, Array, PerRecruit], tuple[Array, Array]]


@dataclass(frozen=True)
class Optimum:
    """The stocks, with the reserves that were chosen, at their best rates."""

    stock: Stock
    rate: Array
    life: PerRecruit

    @property
    def catch(self) -> Array:
        return self.stock.catch(self.life)


def rate_at_persistence(stock: Stock, target: Array, limit: Array) -> Array:
    """The greatest rate that leaves this persistence: inf if `limit` does, 0 if none does."""

    def surplus(rate: Array, rows: Indices) -> Array:
        part = stock.take(rows)
        return part.persistence(part.per_recruit(rate)) - target[rows]

    found = np.where(stock.compensation > target, np.inf, 0)
    rows = np.flatnonzero(found)
    rows = rows[surplus(limit[rows], rows) < 0]
    found[rows] = _falling_root(surplus, np.zeros(len(rows)), limit[rows], rows)
    return found


def maximum_yield(stock: Stock, limit: Array) -> Optimum:
    """The best rate with the stock's own reserves, up to a `limit` at which it still persists."""
    rate = _best_rate(stock, _yield_of_open_area, np.zeros_like(limit), limit)
    return Optimum(stock, rate, stock.per_recruit(rate))


def joint_optimum(unprotected: Optimum, least: Array, limit: Array) -> Optimum:
    """The best rate and share in reserves, given the best rate without any. A tie has no reserve.

    From the rate `least` on, a reserve pays, and the best one always gives the same recruitment.
    Yield then goes as y0(F)/(b0(0) - b0(F)), whose logarithmic derivative is Kaplan's criterion.
    """
    stock, rate = unprotected.stock, unprotected.rate.copy()
    rows = np.flatnonzero((least > 0) & (least < limit))
    rate[rows] = _best_rate(stock.take(rows), _yield_with_best_reserve, least[rows], limit[rows])
    life = stock.per_recruit(rate)
    protected = stock.with_best_fraction(life)
    better = protected.catch(life) > unprotected.catch * (1 + _RESOLVED)
    rate = np.where(better, rate, unprotected.rate)
    best = stock.with_fraction(np.where(better, protected.fraction, 0))
    return Optimum(best, rate, stock.per_recruit(rate))


def _yield_of_open_area(stock: Stock, rate: Array, life: PerRecruit) -> tuple[Array, Array]:
    persistence = stock.persistence(life)
    rising = 1 + rate * life.cpue_criterion
    if not stock.is_hockey_stick:
        loss = stock.compensation * (1 - stock.fraction) * life.relative_lep_slope
        rising = rising * (persistence - 1) + rate * loss / persistence
    return life.ypr * stock.recruits(persistence), rising


def _yield_with_best_reserve(stock: Stock, rate: Array, life: PerRecruit) -> tuple[Array, Array]:
    # The offset keeps rounding errors on a flat curve from passing for peaks.
    return life.ypr / (1 - life.relative_lep), rate * life.criterion - 1e-10


def _best_rate(stock: Stock, objective: Objective, low: Array, high: Array) -> Array:
    """Yield may have several peaks. A scan brackets each, and the ends compete with them."""

    def evaluate(rate: Array, rows: Indices) -> tuple[Array, Array]:
        part = stock.take(rows)
        return objective(part, rate, part.per_recruit(rate))

    every = np.arange(len(low))
    lifetime_rate = -1 / stock.per_recruit(np.zeros_like(low)).cpue_criterion
    first = np.maximum(low, 0.03 * np.minimum(high, lifetime_rate))
    span = np.log(np.where(first > 0, high / first, 1))
    between = first * np.exp(span * (np.arange(_SCANNED_RATES) / _SCANNED_RATES)[:, None])
    rates = np.vstack([low, between, high])
    heights, rising = (
        found.reshape(rates.shape) for found in evaluate(rates.ravel(), np.tile(every, len(rates)))
    )
    step, rows = np.nonzero((rising[:-1] > 0) & (rising[1:] <= 0))
    peaks = _falling_root(
        lambda rate, rows: evaluate(rate, rows)[1], rates[step, rows], rates[step + 1, rows], rows
    )
    # Each peak takes the place of the scanned rate below it, and the other scanned rates drop out.
    heights[1:-1] = -np.inf
    rates[step, rows], heights[step, rows] = peaks, evaluate(peaks, rows)[0]
    # Towards an endless rate the curve is flat, and its peaks are rounding errors.
    heights[-1] *= np.where(high >= ENDLESS_RATE, 1 + _RESOLVED, 1)
    return np.where(np.isnan(heights).any(axis=0), np.nan, rates[heights.argmax(axis=0), every])


def _falling_root(
    function: Callable[[Array, Indices], Array], low: Array, high: Array, rows: Indices
) -> Array:
    """The rate at which a function turns negative, from the side where it is not."""
    from scipy.optimize.elementwise import find_root

    if not len(rows):
        return low

    # Rates span many orders of magnitude, so the search is over log(1 + rate).
    def rate_at(position: Array, low: Array, high: Array) -> Array:
        inner = np.expm1(np.log1p(low) * (1 - position) + np.log1p(high) * position)
        return np.where(position == 0, low, np.where(position == 1, high, inner))

    found = find_root(
        lambda position, low, high, rows: function(rate_at(position, low, high), rows),
        (0.0, 1.0),
        args=(low, high, rows),
        tolerances={"xrtol": 1e-12},
    )
    position = np.where(found.f_x >= 0, found.x, np.minimum(*found.bracket))
    return np.where(found.success, rate_at(position, low, high), np.nan)
