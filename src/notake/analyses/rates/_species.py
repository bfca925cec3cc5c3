"""Which states make up a species, read from the equations.

A species is a least set of states that feed one another, and that stay absent once they all are.
"""

from collections.abc import Iterable

import numpy as np

from notake.results import Array
from notake.systems.system import System

# A term such as max(0, 1 - n / K) hides a link at some densities, so several are tried.
_PROBE_SCALES = (1e-6, 1e-2, 1.0, 1e2)


class Community:
    def __init__(self, system: System) -> None:
        self._dynamics, self._count = system.dynamics, len(system.states)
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
