"""Replicates of a small model with rates, side by side in vector lanes.

Within one year, replicates under noise are just copies of the system with other parameter values.
"""

import math
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from notake.models.measures import Measure, noise_name
from notake.results import Array
from notake.systems.chance.draws import Draws
from notake.systems.chance.keys import Chance
from notake.systems.chance.legs import TRACE, Channel, Leg
from notake.systems.copies import Copies, fits_in_lanes, lane_keys
from notake.systems.system import System

BATCH = 1024  # replicates at once: enough to hide the cost of a year's calls to the core


def rates_fit_in_lanes(system: System, chance: Chance) -> bool:
    """Copies share their seascape and their times, so there can be no events or local noise."""
    if (
        system.yearly
        or chance.hazards
        or system.seascape.changes_by_year
        or not fits_in_lanes(system)
    ):
        return False
    local = system.shape[1] > 1 and any(chance.noise[name].distance for name in chance.noisy)
    return not local and {f"parameters.{name}" for name in chance.noisy} <= lane_keys(system)


class RatesInLanes:
    """The arguments are those of `Ensemble`."""

    def __init__(
        self,
        system: System,
        chance: Chance,
        seed: int,
        measures: Sequence[Measure],
        channels: Sequence[Channel],
        accuracy: tuple[float, float],
        mirrored: bool,
    ) -> None:
        self._system, self._chance, self._seed, self._mirrored = system, chance, seed, mirrored
        self._channels, self._accuracy = channels, accuracy
        self._program = Draws(system, Chance(), seed).equations.measures(tuple(measures))
        self._values = {name: system.values[name] for name in chance.noisy}
        self._copies = Copies(system, self._varied({name: np.ones(1) for name in chance.noisy}))

    def _varied(self, factors: dict[str, Array]) -> dict[str, Array]:
        return {f"parameters.{n}": np.multiply(self._values[n], f) for n, f in factors.items()}  # type: ignore[arg-type]

    def run(
        self, leg: Leg, replicates: range, starts: Array, values: Array, ends: Array | None
    ) -> NDArray[np.intp]:
        """As `Ensemble.run`, but it returns the places of the replicates that it left unfinished,
        since they turned stiff, went below zero or failed."""
        starts, finished = np.broadcast_to(starts, (len(replicates), *self._system.shape)), []
        for first in range(replicates.start // BATCH * BATCH, replicates.stop, BATCH):
            numbers = np.arange(max(first, replicates.start), min(first + BATCH, replicates.stop))
            lanes = 8 * math.ceil((numbers[-1] + 1 - first) / 8) if not first else BATCH
            draws = Draws(
                self._system, self._chance, self._seed, first, lanes, mirrored=self._mirrored
            )
            places, y = self._follow(
                leg, draws, first - replicates.start, numbers - replicates.start, starts, values
            )
            finished.append(places)
            if ends is not None:
                ends[places] = y
        return np.setdiff1d(np.arange(len(replicates)), np.concatenate(finished))

    def _follow(
        self,
        leg: Leg,
        draws: Draws,
        first: int,
        places: NDArray[np.intp],
        starts: Array,
        values: Array,
    ) -> tuple[NDArray[np.intp], Array]:
        """The places and densities of those that reach the end. Lane 0 has the place `first`."""
        new_years = range(math.floor(leg.start) + 1, math.ceil(leg.end))
        edges = chain([leg.start], new_years, [leg.end] * (leg.end > leg.start), [np.inf])
        y = starts[places]
        for start, end in pairwise(edges):
            if not (going := ~np.isnan(y[:, 0, 0])).all():
                places, y = places[going], y[going]
            if not len(places):
                break
            year = np.array([start], float)
            factors = {
                n: draws.noise[noise_name(n)].at(year)[0, places - first] for n in self._values
            }
            copies = self._copies.with_values(self._varied(factors), len(places))
            records = slice(*np.searchsorted(leg.times, [start, end]))
            times, states = leg.times[records], y[:, None]
            if end < np.inf:
                states = copies.advance(y, start, np.append(times, end), *self._accuracy)
                y = states[:, -1].copy()
            if not len(times):
                continue
            measured = copies.evaluate(self._program, states[:, : len(times)].copy(), times)
            for k, (measure, weights) in enumerate(self._channels):
                terms = (w * measured[:, :, measure, cell].T for cell, w in enumerate(weights) if w)
                values[records, k, places] = total = sum(terms)
                if leg.rare_rows and k == 0:
                    y[:, leg.rare_rows] *= np.where(total[0] > 0, TRACE / total[0], 1)[
                        :, None, None
                    ]
        return places, y
