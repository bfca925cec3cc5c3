"""Whether one state helps or harms another. The form of the equations leaves that open, so it is
found from the rates: in many communities, and in every span between the known jumps in time.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from notake.analyses.dynamics._supply import Rows
from notake.errors import UnsolvedError
from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.jacobian import TRACE, Jacobian
from notake.solvers.near_zero import jacobian_when_rare, seasons
from notake.solvers.stability import NEUTRAL, pace
from notake.systems.system import System

RARE = 1e-6  # the density of a rare species, as a share of its usual one
_VERY_RARE = 1e-80  # as RARE, where products of two densities must vanish beside one
_ROUNDING = 1e-9  # of a rate: a smaller change is no effect
# A term such as max(0, 1 - n / K) hides an effect at some densities, so several are tried.
_SCALES = (1e-6, 1e-2, 1.0, 1e2, 1e6)
_MIXES = 24  # in some of which each row is rare beside any other, so that its gains show
_DECADES = 4  # by which a row may be above or below its scale in a mix


class Effects:
    """The rates of an unfished system with some rows rare or absent.

    Densities are even over the seascape, so that diffusion does not pass for growth.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self._with_all: dict[tuple[tuple[int, ...], ...], Array] = {}

    def acts_when_rare(self, source: Rows, target: Rows, rare: Collection[int]) -> bool:
        """Whether `source` changes the growth per head of `target` however rare they both are.

        A sex ratio does, and crowding does not. `rare` holds these and any other rare rows.
        """
        densities = self._mixes * np.where(self._among(rare), _VERY_RARE, 1)
        pairs = zip(self._rates(densities), self._rates(densities, source), strict=True)
        for full, without in pairs:
            noise = _ROUNDING * (np.abs(full) + densities[..., None])
            if (np.abs(full - without) > noise)[:, target].any():
                return True
        return False

    def lost_without(self, absent: Iterable[int], groups: Sequence[Rows]) -> set[int]:
        """The rows `absent`, and those of the `groups` that have only losses once they are gone.

        A group is also judged by its total, in which moves between its rows cancel.
        """
        lost = set(absent)
        singles = [row for group in groups for row in group]
        totals = [group for group in groups if len(group) > 1]
        judged = [[row] for row in singles] + totals
        key = tuple(map(tuple, groups))
        if key not in self._with_all:
            self._with_all[key] = self._greatest((), singles, totals)
        while not lost.issuperset(singles):
            rates = self._greatest(lost, singles, totals)
            declines = (rates <= 0).all(axis=0) & (rates < self._with_all[key]).any(axis=0)
            more = {row for k in np.flatnonzero(declines) for row in judged[k]} - lost
            if not more:
                break
            lost |= more
        return lost

    def fading(self, rows: Rows) -> set[int]:
        """Those of the rows that dwindle in an otherwise empty sea, as free space does not."""
        fading: set[int] = set()
        for jacobian in self._jacobians(rows, np.zeros(self._system.shape)):
            if _trend(jacobian) < 0:
                return set(rows)
            for group in jacobian.feedback_groups():
                if _trend(jacobian.restricted(group)) < 0:
                    fading.update(rows[place] for place in group)
        return fading

    def multiplies(self, rows: Rows, absent: Collection[int]) -> bool:
        """Whether the rows can increase from a trace while the rows `absent` are."""
        communities = self._spread(self._usual * ~self._among(absent))
        return any(_trend(j) > 0 for others in communities for j in self._jacobians(rows, others))

    def can_grow(self, species: Rows, others: Sequence[Rows]) -> bool:
        """Whether a rare species ever gains, among only those of the `others` that help it."""
        helpers = self.helpers(species, others)
        enemies = [row for group in others if group not in helpers for row in group]
        return any((rates[:, species] > 0).any() for rates in self._when_rare(species, enemies))

    def helpers(self, species: Rows, others: Sequence[Rows]) -> list[Rows]:
        """Those of the `others` that raise the species' growth when rare.

        One that only diverts an enemy does not count, since it is of no help once the enemy is
        gone.
        """

        def growth(absent: Rows) -> Array:
            return np.asarray(sum(rates[:, species] for rates in self._when_rare(species, absent)))

        helpers = list(others)
        while True:
            enemies = [row for group in others if group not in helpers for row in group]
            full = growth(enemies)
            least = full - _ROUNDING * np.abs(full)
            needed = [group for group in helpers if (growth(enemies + group) < least).any()]
            if needed == helpers:
                return helpers
            helpers = needed

    def _when_rare(self, species: Rows, absent: Rows) -> Iterator[Array]:
        return self._rates(self._usual * np.where(self._among(species), RARE, 1), absent)

    def _greatest(self, absent: Collection[int], singles: Rows, totals: list[Rows]) -> Array:
        """In each mix, the greatest rate at any time and place: of some rows, then of some sums."""
        greatest = np.array(-np.inf)
        for rates in self._rates(self._mixes, absent):
            sums = [rates[:, rows].sum(axis=1).max(axis=1) for rows in totals]
            greatest = np.maximum(greatest, np.column_stack([rates.max(axis=2)[:, singles], *sums]))
        return greatest

    def _rates(self, densities: Array, absent: Collection[int] = ()) -> Iterator[Array]:
        """For each season, the rates at `densities` (community, row), with a last axis of cells."""
        states = self._spread(densities * ~self._among(absent))
        for time in self._seasons:
            rates = self._unfished.core.rates_each(states, [time] * len(states))
            yield rates if np.isfinite(rates).all() else np.nan_to_num(rates)

    def _jacobians(self, rows: Rows, others: Array) -> Iterator[Jacobian]:
        for time in self._seasons:
            yield jacobian_when_rare(self._unfished, others, rows, np.array(_VERY_RARE), time)

    def _spread(self, densities: Array) -> Array:
        return densities[..., None].repeat(self._system.shape[1], axis=-1)

    def _among(self, rows: Iterable[int]) -> NDArray[np.bool_]:
        chosen = np.zeros(self._system.shape[0], bool)
        chosen[list(rows)] = True
        return chosen

    @cached_property
    def _usual(self) -> Array:
        """Communities at each of the scales, shape (community, row)."""
        peaks = self._system.initial.max(axis=1)
        uneven = np.random.default_rng(0).uniform(0.5, 1, len(peaks))
        return np.outer(_SCALES, np.where(peaks > 0, peaks, 1) * uneven)

    @cached_property
    def _mixes(self) -> Array:
        """Uneven communities at up to the usual scale, shape (community, row)."""
        shape = _MIXES, self._system.shape[0]
        spread = 10 ** np.random.default_rng(0).uniform(-_DECADES, _DECADES, shape)
        return np.asarray(self._usual[np.arange(_MIXES) % 3] * spread)

    @cached_property
    def _unfished(self) -> Dynamics:
        return self._system.unfished().dynamics

    @cached_property
    def _seasons(self) -> list[float]:
        return seasons(self._unfished)


def _trend(jacobian: Jacobian) -> int:
    """The sign of the leading eigenvalue; 0 if it is lost in rounding, or cannot be found."""
    with suppress(UnsolvedError):
        rate = leading_eigenvalue(jacobian).real
        if abs(rate) > NEUTRAL * pace(jacobian) + TRACE:
            return 1 if rate > 0 else -1
    return 0
