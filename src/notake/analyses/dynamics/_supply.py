"""Which rows of a system supply which, read from the form of its equations."""

import math
from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from notake.core import _core
from notake.models import gains
from notake.models.gains import as_bits
from notake.models.intervals import Interval
from notake.models.signs import vanishes
from notake.results import Array
from notake.systems.system import System

Rows = list[int]  # in rising order


class Supply:
    """Finds sets of rows that are closed: they stay absent once all of them are.

    It works on chains. A chain is one row, or the classes that individuals pass through in turn.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self._chains = _chains(system)
        self._bits = [as_bits(chain) for chain in self._chains]
        self._plainly_closed = [self._is_plainly_closed(chain) for chain in self._chains]

    def closed_part(self, rows: Iterable[int]) -> Rows:
        """The largest closed set among the chains that hold these rows."""
        return self._rows(self._closed(self._holding(rows)))

    def least_closed_sets(self) -> list[Rows]:
        """Closed sets that hold no smaller one, and that do not overlap."""
        every = range(len(self._chains))
        found = [[chain] for chain in every if self._closed([chain])]
        left = {*every}.difference(*found)
        while closed := self._closed(left):
            found.append(self._least_within(closed))
            left = {*closed} - {*found[-1]}
        return sorted(map(self._rows, found))

    def kin(self, rows: Collection[int]) -> list[Rows]:
        """These rows in groups: classes of one state are together if one supplies the other."""
        chains, owners = self._holding(rows), self._system.rows.owners
        links = []
        for place, chain in enumerate(chains):
            owner = owners[self._chains[chain][0]]
            for other_place, other in enumerate(chains):
                alike = other != chain and owners[self._chains[other][0]] == owner
                if alike and self._suppliers[chain] & self._bits[other]:
                    links += [(place, other_place), (other_place, place)]
        groups = _core.linked_groups(len(chains), links)
        return sorted(self._rows(chains[place] for place in group) for group in groups)

    def _holding(self, rows: Iterable[int]) -> list[int]:
        bits = as_bits(rows)
        return [chain for chain, held in enumerate(self._bits) if held & bits]

    def _rows(self, chains: Iterable[int]) -> Rows:
        return sorted(row for chain in chains for row in self._chains[chain])

    def _closed(self, chains: Iterable[int], essential: Collection[int] = ()) -> list[int]:
        """The largest closed subset; or nothing, as soon as an `essential` chain proves fed."""
        closed = sorted(chains)
        absent = sum(self._bits[chain] for chain in closed)
        while True:
            unfed = []
            for chain in closed:
                if not self._is_fed(chain, absent):
                    unfed.append(chain)
                elif chain in essential:
                    return []
                else:
                    absent -= self._bits[chain]
            if len(unfed) == len(closed):
                return closed
            closed = unfed

    def _least_within(self, closed: list[int]) -> list[int]:
        essential: set[int] = set()  # in every closed subset of `closed`
        for chain in list(closed):
            if chain in closed:
                if smaller := self._closed({*closed} - {chain}, essential):
                    closed = smaller
                else:
                    essential.add(chain)
        return closed

    def _is_fed(self, chain: int, absent: int) -> bool:
        if self._plainly_closed[chain]:
            return False
        return any(gains.is_met(self._gains[row], ~absent) for row in self._chains[chain])

    def _is_plainly_closed(self, chain: Rows) -> bool:
        """Whether the equation vanishes with the state, which spares reading it class by class."""
        equations, rows = self._system.equations, self._system.rows
        if equations.self_seeding[chain[0]]:
            return True
        state = list(rows.over)[rows.owners[chain[0]]]
        if state not in equations.local or chain != rows.of(state):
            return False
        return vanishes(equations.local[state], [equations.symbols[state]])

    @cached_property
    def _suppliers(self) -> list[int]:
        """For each chain, the rows that have a part in feeding it while it is absent."""
        found = [0] * len(self._chains)
        for number, chain in enumerate(self._chains):
            for row in chain:
                found[number] |= gains.suppliers(self._gains[row], self._bits[number])
        return found

    @cached_property
    def _gains(self) -> list[gains.Condition]:
        system = self._system
        maps = {name: system.field(name) for name in system.equations.before_diffusion.fields}
        varying = maps | {name: series.values for name, series in system.series.items()}
        ranges = tuple((name, _range(values)) for name, values in varying.items())
        return gains.read_gains(system.equations, tuple(system.parameters.tolist()), ranges)


def _range(values: Array) -> Interval:
    return Interval(float(values.min()), float(values.max()))


def _chains(system: System) -> list[Rows]:
    rows, equations = system.rows, system.equations
    chains = []
    for first, (state, over) in zip(rows.starts, rows.over.items(), strict=False):
        shape = rows.shape(state)
        # Where each class grows from its own kind, previous() stands for prey and not for ageing.
        chained = () if equations.self_seeding[first] else equations.chained[state]
        along = [axis for axis, name in enumerate(over) if name in chained]
        numbers = first + np.arange(math.prod(shape)).reshape(shape)
        length = math.prod(shape[axis] for axis in along)
        chains += np.moveaxis(numbers, along, range(-len(along), 0)).reshape(-1, length).tolist()
    return chains
