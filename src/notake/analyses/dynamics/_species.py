"""Which states make up a species, read from the equations.

A species is a least set of states that feed one another, and that stay absent once they all are.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from notake.results import Array
from notake.solvers.dynamics import Dynamics
from notake.systems.system import System

# A term such as max(0, 1 - n / K) hides a link at some densities, so several are tried.
_PROBE_SCALES = (1e-6, 1e-2, 1.0, 1e2, 1e6)
_RARE = 1e-6


class Community:
    def __init__(self, system: System) -> None:
        self._system, self._dynamics = system, system.dynamics
        self._count = len(system.states)
        peaks = system.initial.max(axis=1, keepdims=True)
        uneven = np.random.default_rng(0).uniform(0.5, 1, system.shape)
        self._probes = [scale * np.where(peaks > 0, peaks, 1) * uneven for scale in _PROBE_SCALES]
        reach = np.array([self._feeders(state) for state in range(self._count)])
        reach |= np.eye(self._count, dtype=bool)
        for _ in range(self._count.bit_length()):
            reach = reach @ reach
        self._feed_each_other = reach & reach.T

    def _inflow(self, absent: Iterable[int]) -> Array:
        """For each probe and state, the greatest rate of change while some states are absent."""
        kept = ~np.isin(np.arange(self._count), list(absent))[:, None]
        rates = np.array([self._dynamics.rates(y * kept) for y in self._probes])
        return np.asarray(np.nan_to_num(rates).max(axis=2))

    def _feeders(self, state: int) -> list[bool]:
        full = self._inflow([state])[:, state]
        return [
            bool((self._inflow([state, other])[:, state] < full).any())
            for other in range(self._count)
        ]

    def closed_part(self, states: Iterable[int]) -> list[int]:
        """The most of these states that stay absent once they all are."""
        closed = sorted(states)
        while True:
            fed = np.asarray(self._inflow(closed).max(axis=0) > 0)
            if not fed[closed].any():
                return closed
            closed = [state for state in closed if not fed[state]]

    def species_of(self, state: int) -> list[int]:
        """Empty if the state is supplied from outside, or by states that it does not feed."""
        group = self.closed_part(np.flatnonzero(self._feed_each_other[state]).tolist())
        if state not in group:
            return []
        for other in list(group):
            if state in (smaller := self.closed_part(set(group) - {other})):
                group = smaller
        return group

    def species(self) -> list[list[int]]:
        groups = dict.fromkeys(tuple(self.species_of(state)) for state in range(self._count))
        return [list(g) for g in groups if g and not any(h and {*h} < {*g} for h in groups)]

    def _rates_when_rare(self, species: list[int], absent: Iterable[int]) -> Array:
        """Without fishing, for each probe and each of the species' states and cells."""
        scale = np.ones((self._count, 1))
        scale[species], scale[list(absent)] = _RARE, 0
        probes = np.array(self._probes) * scale
        # Even densities, so that diffusion does not pass for growth.
        probes[:] = probes[..., :1]
        return np.nan_to_num([self._unfished.rates(y)[species] for y in probes])

    @cached_property
    def _unfished(self) -> Dynamics:
        return protected_throughout(self._system, 1).dynamics

    def can_grow(self, species: list[int]) -> bool:
        """False for a species that only ever declines, as one that a model leaves out does."""
        enemies = set(range(self._count)) - set(species) - self._helpers(species)
        return bool((self._rates_when_rare(species, enemies) > 0).any())

    def _helpers(self, species: list[int]) -> set[int]:
        """Those that only divert an enemy drop out once the enemy has."""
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
        found, waiting = set(species), [species]
        while waiting:
            for helper in sorted(self._helpers(waiting.pop()) - found):
                waiting.append(self.species_of(helper) or [helper])
                found.update(waiting[-1])
        return found - set(species)


def protected_throughout(system: System, share: float) -> System:
    return system.on(system.seascape.with_protection(np.full(system.shape[1], float(share))))


def species_name(system: System, states: Sequence[int]) -> str:
    return "+".join(system.states[state] for state in states)


def introduced(start: Array, states: Iterable[int]) -> Array:
    """With a trace of each of the states that is absent."""
    peaks = start.max(axis=1)
    seeded = start.copy()
    seeded[[s for s in states if not peaks[s]]] = _RARE * min(peaks[peaks > 0], default=1.0)
    return seeded
