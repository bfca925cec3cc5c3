"""Which states make up a species, read from the equations.

A species is a least set of states that feed one another, and that stay absent once they all are.
Such sets that cannot do without one another, as females and males cannot, are one species.
Classes that individuals move through, or that feed one another, count as one state here.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from notake.results import Array, Indices
from notake.solvers.dynamics import Dynamics
from notake.solvers.near_zero import seasons
from notake.solvers.scales import state_scales
from notake.systems.system import System

# A term such as max(0, 1 - n / K) hides a link at some densities, so several are tried.
_PROBE_SCALES = (1e-6, 1e-2, 1.0, 1e2, 1e6)
_RARE = 1e-6  # the density of a rare species, as a share of its usual one
_MIXES = 24  # random communities in which the rates are tried


class Community:
    """The species of a system, found by evaluating its rates with some states left out.

    Its methods take and return rows of the system. Inside, it works on "parts": sets of rows, such
    as the ages of one stock, that count as one state.
    """

    def __init__(self, system: System) -> None:
        self._system, self._dynamics = system, system.dynamics
        peaks = system.initial.max(axis=1, keepdims=True)
        uneven = np.random.default_rng(0).uniform(0.5, 1, system.shape)
        scales = np.array(_PROBE_SCALES)[:, None, None]
        self._probes = scales * np.where(peaks > 0, peaks, 1) * uneven
        self._part_of = _chains(system)
        self._species: dict[int, list[int]] = {}
        self._lost: dict[tuple[int, ...], set[int]] = {}
        self._inflows: dict[bytes, Array] = {}
        feeds = self._feeders()
        owners = np.array(system.rows.owners)[np.unique(self._part_of, return_index=True)[1]]
        if (kin := feeds & (owners[:, None] == owners)).any():
            joined = _closure(kin | kin.T).argmax(axis=1)
            self._part_of = np.unique(joined, return_inverse=True)[1][self._part_of]
            self._inflows.clear()
            feeds = self._feeders()
        reach = _closure(feeds)
        self._feed_each_other = reach & reach.T

    @property
    def parts(self) -> Indices:
        """A number for each row, shared by the classes that count as one state."""
        return self._part_of

    @property
    def _count(self) -> int:
        return int(self._part_of.max()) + 1

    def _among(self, parts: Iterable[int]) -> NDArray[np.bool_]:
        """For each row, whether it belongs to one of these parts."""
        chosen = np.zeros(len(self._part_of), bool)
        chosen[list(parts)] = True
        return chosen[self._part_of]

    def _rows(self, parts: Iterable[int]) -> list[int]:
        return self._among(parts).nonzero()[0].tolist()

    def _parts(self, rows: Iterable[int]) -> list[int]:
        return sorted({int(self._part_of[row]) for row in rows})

    def _inflow(self, absent: Iterable[int]) -> Array:
        """For each probe and part, the greatest rate of change while some parts are absent."""
        kept = ~self._among(absent)[:, None]
        if (key := kept.tobytes()) not in self._inflows:
            self._inflows[key] = self._greatest(_mean_rates(self._dynamics, self._probes * kept))
        return self._inflows[key]

    def _greatest(self, rates: Array) -> Array:
        """From (probe, row, cell) to (probe, part)."""
        by_row = rates.max(axis=2)
        if not np.isfinite(by_row).all():
            by_row = np.nan_to_num(rates).max(axis=2)
        greatest = np.full((self._count, len(rates)), -np.inf)
        np.maximum.at(greatest, self._part_of, by_row.T)
        return greatest.T

    def _feeders(self) -> NDArray[np.bool_]:
        """Entry [i, j]: whether part j adds to part i while that is absent."""
        feeds = np.zeros((self._count, self._count), bool)
        for part in range(self._count):
            if (full := self._inflow([part])[:, part]).any():
                for other in range(self._count):
                    feeds[part, other] = (self._inflow([part, other])[:, part] < full).any()
        return feeds

    def _closed(self, parts: Iterable[int]) -> list[int]:
        closed = sorted(parts)
        while True:
            fed = np.asarray(self._inflow(closed).max(axis=0) > 0)
            if not fed[closed].any():
                return closed
            closed = [part for part in closed if not fed[part]]

    def labels(self) -> list[str]:
        """For each row, the name of its state; or of its class, where classes are species apart."""
        names = [self._system.rows.name_of(self._rows([part])) for part in range(self._count)]
        return [names[part] for part in self._part_of]

    def closed_part(self, states: Iterable[int]) -> list[int]:
        """The largest subset of these rows that nothing else feeds once they are all absent."""
        return self._rows(self._closed(self._parts(states)))

    def species_of(self, state: int) -> list[int]:
        """The rows of the species to which this row belongs.

        It is empty if the row is supplied from outside, or by states that it does not feed.
        """
        return self._rows(self._species_of(int(self._part_of[state])))

    def _species_of(self, part: int) -> list[int]:
        group = self._stages_of(part)
        lost = self._lost_without(group) if group else set()
        mates = [
            other
            for other in lost - {*group}
            if self._stages_of(other) and part in self._lost_without([other])
        ]
        return sorted({*group, *mates})

    def _lost_without(self, parts: list[int]) -> set[int]:
        """These parts, and those that are left with losses alone once they are gone."""
        if (key := tuple(parts)) not in self._lost:
            lost = set(parts)
            while len(lost) < self._count:
                rates = self._unfished_rates(lost)
                declines = (rates <= 0).all(axis=0) & (rates < self._all_present).any(axis=0)
                if not (more := {*np.flatnonzero(declines).tolist()} - lost):
                    break
                lost |= more
            self._lost[key] = lost
        return self._lost[key]

    @cached_property
    def _all_present(self) -> Array:
        return self._unfished_rates(())

    def _unfished_rates(self, absent: Iterable[int]) -> Array:
        """For each of many even states, and each part, its greatest rate of change."""
        kept = ~self._among(absent)[:, None]
        even = (self._mixes * kept).repeat(self._system.shape[1], axis=2)
        return self._greatest(_mean_rates(self._unfished, even))

    @cached_property
    def _mixes(self) -> Array:
        """States in some of which each part is rare beside any other, so that its gains show."""
        spread = 10 ** np.random.default_rng(0).uniform(-4, 4, (_MIXES, self._count))
        return self._probes[np.arange(_MIXES) % 3, :, :1] * spread[:, self._part_of, None]

    def _stages_of(self, part: int) -> list[int]:
        if part not in self._species:
            group = self._closed(np.flatnonzero(self._feed_each_other[part]).tolist())
            for other in list(group) if part in group else ():
                if part in (smaller := self._closed(set(group) - {other})):
                    group = smaller
            self._species[part] = group if part in group else []
        return self._species[part]

    def species(self) -> list[list[int]]:
        """The rows of each species."""
        groups = dict.fromkeys(tuple(self._species_of(part)) for part in range(self._count))
        return [self._rows(g) for g in groups if g and not any(h and {*h} < {*g} for h in groups)]

    def living(self) -> list[list[int]]:
        """The species, leaving out fleets, which look like predators in the equations."""
        return [own for own in self.species() if own[0] not in self._system.rows.fleet_rows]

    def _rates_when_rare(self, species: list[int], absent: Iterable[int]) -> Array:
        """Without fishing, for each probe and each of the species' rows and cells."""
        scale = np.ones((self._count, 1))
        scale[species], scale[list(absent)] = _RARE, 0
        probes = self._probes * scale[self._part_of]
        # Even densities, so that diffusion does not pass for growth.
        probes[:] = probes[..., :1]
        rows = self._rows(species)
        return np.nan_to_num(_mean_rates(self._unfished, probes)[:, rows])

    @cached_property
    def _unfished(self) -> Dynamics:
        return protected_throughout(self._system, 1).dynamics

    def can_grow(self, species: list[int]) -> bool:
        """False for a species that only ever declines, as one that a model leaves out does."""
        parts = self._parts(species)
        enemies = set(range(self._count)) - set(parts) - self._helpers(parts)
        return bool((self._rates_when_rare(parts, enemies) > 0).any())

    def _helpers(self, species: list[int]) -> set[int]:
        """The parts that raise the species' growth when rare.

        One that only diverts an enemy does not count, since it is of no help once the enemy is
        gone.
        """
        others = set(range(self._count)) - set(species)
        helpers = others
        while True:
            full = self._rates_when_rare(species, others - helpers)
            least = full - 1e-9 * np.abs(full)
            needed = {
                one
                for one in helpers
                if (self._rates_when_rare(species, {one, *(others - helpers)}) < least).any()
            }
            if needed == helpers:
                return helpers
            helpers = needed

    def supporters(self, species: list[int]) -> set[int]:
        """The states that add to the species' growth, as food does, or to a supporter's."""
        found, waiting = set(self._parts(species)), [self._parts(species)]
        while waiting:
            for helper in sorted(self._helpers(waiting.pop()) - found):
                waiting.append(self._species_of(helper) or [helper])
                found.update(waiting[-1])
        return set(self._rows(found)) - set(species)


def _mean_rates(dynamics: Dynamics, probes: Array) -> Array:
    """Over the seasons, at each of the states `probes`, shaped (probe, row, cell)."""
    times = seasons(dynamics)
    if len(times) == 1:
        return dynamics.core.rates_each(probes, times * len(probes))
    total = sum(dynamics.core.rates_each(probes, [time] * len(probes)) for time in times)
    return np.asarray(total / len(times))


def _chains(system: System) -> Indices:
    """A number for each row, shared by the classes that individuals pass through in turn."""
    numbers: list[int] = []
    for state, over in system.rows.over.items():
        shape, chained = system.rows.shape(state), system.equations.chained[state]
        apart = [1 if name in chained else size for name, size in zip(over, shape, strict=True)]
        own = np.arange(math.prod(apart)).reshape(apart) + max(numbers, default=-1) + 1
        numbers += np.broadcast_to(own, shape).ravel().tolist()
    return np.array(numbers)


def _closure(links: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Entry [i, j]: whether any path of links, or none at all, joins the two."""
    reach = links | np.eye(len(links), dtype=bool)
    for _ in range(len(links).bit_length()):
        reach = reach @ reach
    return reach


def protected_throughout(system: System, share: float) -> System:
    """The system with the same protected `share` of every cell.

    With a share of 1 nothing is fished, even by fleets that the reserves allow.
    """
    if share == 1:
        return system.unfished()
    return system.on(system.seascape.with_protection(np.full(system.shape[1], float(share))))


def species_name(system: System, states: Sequence[int]) -> str:
    return system.rows.name_of(states)


def introduced(system: System, start: Array, states: Iterable[int]) -> Array:
    """The densities `start`, with a trace added of each of these states that is absent."""
    seeded = start.copy()
    if absent := [state for state in states if not start[state].any()]:
        seeded[absent] = _RARE * state_scales(system.dynamics, start)[absent, None]
    return seeded
