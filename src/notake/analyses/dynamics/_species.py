"""Which states make up a species. Every analysis asks here.

A model may declare its species. Otherwise:

1. A species starts as a least set of states that stay absent once they all are.
2. It takes in the states that only it supplies and that fade without it, if it needs them in order
   to grow or they bear on its growth when rare. Males and lags do; detritus does not.
3. Two that cannot do without each other are one, if they are born together as two sexes are.
4. Other classes of the same state belong to it, unless they are a pool such as free space.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
import sympy

from notake.analyses.dynamics._effects import RARE, Effects
from notake.analyses.dynamics._supply import Rows, Supply
from notake.errors import InputError, located, suggest
from notake.models.symbolic import parts_in
from notake.results import Array, Indices
from notake.solvers.scales import state_scales
from notake.systems.system import System


class Community:
    """The species of a system. Its methods take and return rows of the system."""

    def __init__(self, system: System) -> None:
        self._system, self._rows = system, system.rows
        self._supply, self._effects = Supply(system), Effects(system)
        self._declared = declared_species(system)

    def species(self) -> list[Rows]:
        """The rows of each species: those declared, and those inferred among the other states."""
        taken = _union(self._declared.values())
        rests = [sorted({*group} - {*taken}) for group in self.inferred]
        others = [rows for rows in rests if rows and self.can_vanish(rows)]
        living = [rows for rows in others if rows[0] not in self._rows.fleet_rows]
        return sorted([*self._declared.values(), *living])

    def species_of(self, row: int) -> Rows:
        """The species that holds this row. There is none for free space, or an open population."""
        return _holder(self.species(), row)

    def named(self, names: Iterable[str]) -> Rows:
        """The rows of the species that these states, classes or declared species belong to.

        A class that can be absent by itself, as the infected can, stands for itself.
        """
        rows = _union(self._declared.get(name) or self._rows_of(name) for name in names)
        kinds = [*self._declared.values(), *self._undeclared(self._populations), *self.species()]
        return _union([rows, *(_holder(kinds, row) for row in rows)])

    def rare_with(self, rows: Rows) -> Rows:
        """These rows, and any that a declaration left out though they are rare along with them."""
        needed = _union(group for group in self._populations if {*group} & {*rows})
        apart = [group for group in self.species() if not {*group} & {*rows}]
        return _union([rows, {*needed}.difference(*filter(self.can_vanish, apart))])

    def closed_part(self, rows: Iterable[int]) -> Rows:
        """The largest subset of these rows that nothing else feeds once they are all absent."""
        return self._supply.closed_part(rows)

    def can_vanish(self, rows: Rows) -> bool:
        """Whether the rows stay absent once they all are."""
        return self.closed_part(rows) == rows

    def can_grow(self, species: Rows) -> bool:
        """False for a species that only ever declines, as one that a model leaves out does."""
        return self._effects.can_grow(species, self._parts_beside(species))

    def supporters(self, species: Rows) -> set[int]:
        """The states that add to the species' growth, as food does, or to a supporter's."""
        found, waiting = set(species), [species]
        while waiting:
            helped = waiting.pop()
            for helper in self._effects.helpers(helped, self._parts_beside(helped)):
                if helper[0] not in found:
                    waiting.append(_holder(self.inferred, helper[0]) or helper)
                    found.update(waiting[-1])
        return found - set(species)

    def labels(self) -> list[str]:
        """For each row, the name of its state; or of its class, where classes are species apart."""
        labels = list(self._rows.names)
        for part in self._by_state([*self._parts, *self._declared.values()]):
            name = self._rows.name_of(part)
            for row in part:
                labels[row] = name
        return labels

    @property
    def parts(self) -> Indices:
        """A number for each row, shared by the classes of a state that rise and fall together."""
        numbers = np.empty(self._system.shape[0], int)
        for number, part in enumerate(self._parts):
            numbers[part] = number
        return numbers

    @cached_property
    def inferred(self) -> list[Rows]:
        """The species that the equations show, whatever is declared. An open-access fleet is one
        of them, since it acts as a predator."""
        groups = list(self._populations)
        for kin in self._supply.kin(self._beside(groups)):
            state = self._rows.owners[kin[0]]
            same = [g for g in groups if any(self._rows.owners[row] == state for row in g)]
            # A class that breeds, and is born to others too: the healthy, beside the infected.
            whole = _union([kin, *same])
            if same and self.can_vanish(whole) and self._effects.multiplies(kin, whole):
                fed_by = [g for g in same if not self.can_vanish(sorted({*whole} - {*g}))]
                groups = _merged(groups, _union([kin, *fed_by]))
        return groups

    @cached_property
    def _populations(self) -> list[Rows]:
        """The groups of rows that are rare together: steps 1 to 3, with the classes that fade."""
        groups = self._with_followers(self._supply.least_closed_sets())
        living = [group for group in groups if group[0] not in self._rows.fleet_rows]
        if len(living) < 2:
            return groups
        lost = [self._effects.lost_without(group, living) for group in living]
        joined = groups
        pairs = combinations(zip(living, lost, strict=True), 2)
        for (one, lost_with_one), (other, lost_with_other) in pairs:
            mutual = {*other} <= lost_with_one and {*one} <= lost_with_other
            if mutual and self._are_mates(one, other):
                joined = _merged(joined, one + other)
        return groups if joined is groups else self._with_followers(joined)

    def _with_followers(self, groups: list[Rows]) -> list[Rows]:
        groups = list(groups)
        for number, group in enumerate(groups):
            others = self._beside(groups)
            if not others or group[0] in self._rows.fleet_rows:
                continue
            if supplied := sorted({*self.closed_part(group + others)} - {*group}):
                fading = self._effects.fading(supplied)
                followers = {*self.closed_part([*group, *fading])} - {*group}
                groups[number] = self._with_those_that_matter(group, self._supply.kin(followers))
        return sorted(groups)

    def _with_those_that_matter(self, group: Rows, followers: list[Rows]) -> Rows:
        effects, rare = self._effects, _union([group, *followers])

        def is_needed(*parts: Rows) -> bool:
            return {*group} <= effects.lost_without(_union(parts), [group, *followers])

        states = {self._rows.owners[row] for row in group}
        needed = [part for part in followers if is_needed(part)]
        if not needed and len(followers) > 1 and is_needed(*followers):
            needed = effects.helpers(group, followers)  # such as two kinds of male
        classes = [part for part in followers if self._rows.owners[part[0]] in states]
        species = _union([group, *needed, *classes])
        while True:
            left = [part for part in followers if part[0] not in species]
            acting = [part for part in left if effects.acts_when_rare(part, species, rare)]
            if not acting:
                return species if self.can_vanish(species) else rare
            species = _union([species, *acting])

    def _are_mates(self, one: Rows, other: Rows) -> bool:
        """Of two groups that need each other: whether they are sexes, and not mutualists."""
        if self._effects.acts_when_rare(one, other, one + other):
            return True
        equations = self._system.equations
        states = [{self._rows.states[self._rows.owners[row]] for row in g} for g in (one, other)]
        symbols = [{equations.symbols[state] for state in names} for names in states]
        products = [parts_in(map(equations.local.get, names), sympy.Mul) for names in states]
        return any(_same_births(a, b, *symbols) for a in products[0] for b in products[1])

    @cached_property
    def _parts(self) -> list[Rows]:
        return sorted(self._by_state(self.inferred) + self._supply.kin(self._beside(self.inferred)))

    def _parts_beside(self, rows: Rows) -> list[Rows]:
        return [part for part in self._parts if not {*part} & {*rows}]

    def _by_state(self, groups: Iterable[Rows]) -> list[Rows]:
        owners = self._rows.owners
        return [
            [row for row in group if owners[row] == state]
            for group in groups
            for state in dict.fromkeys(owners[row] for row in group)
        ]

    def _beside(self, groups: Iterable[Rows]) -> Rows:
        return sorted({*range(self._system.shape[0])}.difference(*groups))

    def _undeclared(self, groups: Iterable[Rows]) -> list[Rows]:
        taken = {*_union(self._declared.values())}
        return [group for group in groups if taken.isdisjoint(group)]

    def _rows_of(self, name: str) -> Rows:
        if self._declared and name.partition("[")[0] not in self._rows.over:
            remedy = suggest(name, [*self._declared, *self._rows.states])
            raise InputError(f"unknown species or state '{name}'; {remedy}")
        return self._rows.of(name)


def _union(groups: Iterable[Iterable[int]]) -> Rows:
    return sorted({row for group in groups for row in group})


def _holder(groups: Iterable[Rows], row: int) -> Rows:
    return next((group for group in groups if row in group), [])


def _merged(groups: list[Rows], rows: Rows) -> list[Rows]:
    """The groups, with these rows and every group that holds any of them made into one."""
    touched = [group for group in groups if {*group} & {*rows}]
    return sorted([_union([rows, *touched]), *(group for group in groups if group not in touched)])


def _same_births(
    a: sympy.Expr, b: sympy.Expr, ours: set[sympy.Expr], theirs: set[sympy.Expr]
) -> bool:
    """Whether two products are one term in the states of both groups, but for a sex ratio."""
    states = ours | theirs
    varying = [{f for f in product.args if f.free_symbols & states} for product in (a, b)]
    if varying[0] != varying[1] or not (a.free_symbols & ours and a.free_symbols & theirs):
        return False
    if a.could_extract_minus_sign() or b.could_extract_minus_sign():
        return False
    # Mutualists too gain by a bare product of two densities, but each at a rate of its own.
    return not varying[0] <= states or a == b or bool(a.free_symbols & b.free_symbols - states)


def declared_species(system: System) -> dict[str, Rows]:
    """The rows of each species under the model's `species`."""
    declared: dict[str, Rows] = {}
    for name, members in system.model.file.species.items():
        with located(file=system.model.origin, key=f"species.{name}"):
            rows = _union(map(system.rows.of, members))
            for other, taken in declared.items():
                if shared := sorted({*rows} & {*taken}):
                    both = system.rows.name_of(shared)
                    raise InputError(f"{both} is already in species {other}; list it only once")
        declared[name] = rows
    return declared


def species_name(system: System, rows: Sequence[int]) -> str:
    """The declared name of the one species among these rows, or else their states joined by +."""
    names = [name for name, held in declared_species(system).items() if {*held} <= {*rows}]
    return names[0] if len(names) == 1 else system.rows.name_of(rows)


def protected_throughout(system: System, share: float) -> System:
    """The system with the same protected `share` of every cell.

    With a share of 1 nothing is fished, even by fleets that the reserves allow.
    """
    if share == 1:
        return system.unfished()
    return system.on(system.seascape.with_protection(np.full(system.shape[1], float(share))))


def introduced(system: System, start: Array, states: Iterable[int]) -> Array:
    """The densities `start`, with a trace added of each of these states that is absent."""
    seeded = start.copy()
    if absent := [state for state in states if not start[state].any()]:
        seeded[absent] = RARE * state_scales(system.dynamics, start)[absent, None]
    return seeded
