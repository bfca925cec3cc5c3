"""Histories of a rare species, which is scaled back to a trace every year, and its growth in them.

A "part" of the species is one of its rows in one cell. Parts are numbered row by row.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from notake.analyses._chance import GrowthKeys
from notake.analyses._monte_carlo import MonteCarloEstimate, mean_of
from notake.errors import UnsolvedError
from notake.models.measures import Total
from notake.results import Array
from notake.solvers.stepping import Integration
from notake.systems.chance.ensemble import Ensemble
from notake.systems.chance.keys import Chance
from notake.systems.chance.legs import TRACE, Leg
from notake.systems.system import System

_VALUES_AT_ONCE = 1_000_000
# The mean is tapered over this share of the years at each end. A plain mean would be off by a part
# of a cycle, where residents or connectivity cycle.
_TAPER = 0.15
_LONGEST_SPAN = 2000  # years between two looks at the shares; over more, unlucky parts underflow
_SHORT_CYCLES = 60  # years, which hold whole cycles of two to six
_YEARS_UNSCALED = 10  # of a run without chance


@dataclass(frozen=True)
class Growth:
    """What some histories show. Rates are per year.

    Attributes:
        drift: the rate in the second half of the years, less that in the first.
        gains: for each part, how much faster it grew than the total; NaN if it was ever empty.
    """

    rate: MonteCarloEstimate
    drift: MonteCarloEstimate
    gains: MonteCarloEstimate


class RareRuns:
    """Follows the rows `invader` from `start`, shape (row, cell), where they are a trace."""

    def __init__(
        self, system: System, chance: Chance, keys: GrowthKeys, invader: list[int], start: Array
    ) -> None:
        self._system, self._chance, self._keys = system, chance, keys
        self._invader, self._start = invader, start

    def growth(self, burn_in: int, replicates: range, part: int | None = None) -> Growth:
        """The growth of the total, or else of one `part`. It is -inf if that is ever wiped out."""
        ensemble, years = self._ensemble(part), self._keys.years
        looks = self._looks(burn_in) if part is None else []
        per_replicate = max(burn_in + years, self._start.size)
        block = ensemble.batch * max(1, _VALUES_AT_ONCE // (ensemble.batch * per_replicate))
        windows, means = _windows(years), []
        gain_sums = np.zeros((2, len(self._invader) * self._system.shape[1]))
        for first in range(0, len(replicates), block):
            some = replicates[first : first + block]
            records, shares = self._follow(ensemble, some, burn_in + years, looks, part)
            logs = np.log(records[burn_in + 1 :, 0] / TRACE)
            if part is not None:
                logs += np.diff(np.log(records[burn_in:, 1] / records[burn_in:, 0]), axis=0)
            means.append(np.where(np.isneginf(logs).any(axis=0), -np.inf, windows @ logs))
            if looks:
                gains = _twin_means(np.log(shares[1] / shares[0]).T / (looks[1] - looks[0]))
                gain_sums += gains.sum(axis=1), np.vecdot(gains, gains)
        rates = np.concatenate(means, axis=1)
        if failed := np.count_nonzero(~(rates[0] < np.inf)):
            raise UnsolvedError(
                f"{failed} of {len(replicates)} replicates failed, growing without bound or "
                "meeting a rate that is not finite; look at a trajectory"
            )
        rate, drift = map(mean_of, _twin_means(rates))
        return Growth(rate, drift, _mean_from_sums(gain_sums, len(replicates) // 2))

    def without_chance(self, burn_in: int) -> float:
        """The growth of the total that a run of the same length would show in mean conditions."""
        system, end = self._system, burn_in + self._keys.years
        state, logs = self._start.copy(), []
        weights = system.seascape.weights["mean"]
        for first in range(0, end, _YEARS_UNSCALED):
            times = np.arange(first, min(first + _YEARS_UNSCALED, end) + 1.0)
            run = Integration(system.dynamics, state, self._keys.rtol, time=first, logging=False)
            states = run.advance(times)
            totals = states[:, self._invader].sum(axis=1) @ weights
            logs.append(np.diff(np.log(totals)))
            state = states[-1]
            state[self._invader] *= TRACE / totals[-1]
        return float(_tukey(self._keys.years) @ np.concatenate(logs)[burn_in:])

    def _ensemble(self, part: int | None) -> Ensemble:
        """Its first channel is the total, and any second is the part."""
        system, keys = self._system, self._keys
        measures = [Total("density", tuple(self._invader))]
        channels = [(0, system.seascape.weights["mean"])]
        if part is not None:
            row, cell = divmod(part, system.shape[1])
            measures.append(Total("density", (self._invader[row],)))
            channels.append((1, np.eye(1, system.shape[1], cell)[0]))
        return Ensemble(
            system, self._chance, keys.seed, measures, channels, rtol=keys.rtol, mirrored=True
        )

    def _looks(self, burn_in: int) -> list[int]:
        """The two years in which the shares of the parts are taken, unless there is only one.

        They are whole generations apart, so that a year class that never mixes is in one row.
        """
        rows, years = len(self._invader), self._keys.years
        if rows * self._system.shape[1] == 1:
            return []
        most = min(years, _LONGEST_SPAN)
        units = math.lcm(rows, _SHORT_CYCLES), math.lcm(rows, 2), 2
        unit = next(unit for unit in units if unit <= most)
        first = burn_in + most % unit
        return [first, burn_in + most]

    def _follow(
        self, ensemble: Ensemble, replicates: range, end: int, looks: list[int], part: int | None
    ) -> tuple[Array, list[Array]]:
        """The records (year, channel, replicate), and at each look the parts (replicate, part).

        A record is what has come of the trace of the year before.
        """
        records = np.empty((end + 1, 1 + (part is not None), len(replicates)))
        states, shares = self._start, []
        edges = [0, *looks] if end in looks else [0, *looks, end]
        for number, (first, last) in enumerate(pairwise(edges)):
            is_first = number == 0
            times = np.arange(first + (not is_first), last + 1.0)
            leg = Leg(float(first), float(last), times, is_first, self._invader)
            ends = np.empty((len(replicates), *self._start.shape))
            ensemble.run(leg, replicates, states, records[int(times[0]) : last + 1], ends)
            states = ends
            shares.append(ends[:, self._invader].reshape(len(replicates), -1))
        return records, shares


def _twin_means(samples: Array) -> Array:
    """Twins, which lie side by side on the last axis, are not independent, but pairs are."""
    return np.asarray((samples[..., ::2] + samples[..., 1::2]) / 2)


def _mean_from_sums(sums: Array, count: int) -> MonteCarloEstimate:
    """From the sums of the samples and of their squares. What is not finite becomes NaN."""
    mean, square = np.where(np.isfinite(sums), sums, np.nan) / count
    return MonteCarloEstimate(mean, np.sqrt(np.maximum(square - mean**2, 0) / (count - 1)))


def _windows(years: int) -> Array:
    """Weights for the mean over all years, and for the second half's mean less the first's."""
    half, windows = years // 2, np.zeros((2, years))
    windows[0], windows[1, :half], windows[1, -half:] = _tukey(years), -_tukey(half), _tukey(half)
    return windows


def _tukey(count: int) -> Array:
    middles = (np.arange(count) + 0.5) / count
    weights = np.sin(np.pi / 2 * np.minimum(np.minimum(middles, 1 - middles) / _TAPER, 1)) ** 2
    return np.asarray(weights / weights.sum())
