"""A model's fleets as parts of its equations: the mortality that they cause, and their results."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, cached_property
from typing import TYPE_CHECKING

import sympy
from sympy import Add, Expr, Symbol

from notake.errors import InputError, located
from notake.models.catch import per_unit as catch
from notake.models.catch.grouping import Grouping
from notake.models.catch.per_unit import Removal, UnreadableError
from notake.models.catch.yearly import YearlyCatch
from notake.models.fleet_effort import Earnings, Effort
from notake.models.fleets import fleet_key
from notake.models.forms import FleetForm
from notake.models.stable_functions import shared
from notake.models.symbolic import ClassMap, exp, fishing_symbol, parameter_symbol, state_symbol

if TYPE_CHECKING:
    from notake.models.symbolic_equations import SymbolicEquations

_FISHED, _ZERO = Symbol("fished"), sympy.S.Zero


class Fishery:
    """Adds fleets to a model's expressions, which `written` holds by their keys in the file.

    Attributes:
        parts: those expressions, with each fishing(n) still a symbol.
        caught: the states that any fleet catches.
        unwritten: the caught states whose equations do not remove the fleets' catch. That loss is
            added to them here.
        in_harvest: the states whose `harvest` already counts what fleets catch.
        removals: in a yearly model, what fleets take from each other state, as its step has it.
        unreadable: the states for which `through_fished` could not tell the catch, each with why.
    """

    def __init__(self, equations: "SymbolicEquations", written: Mapping[str, Expr]) -> None:
        self._equations, self.parts = equations, dict(written)
        self._states, self._yearly = list(equations.file.states), equations.yearly
        self._written = written
        self._fleets = [self._effort(form) for form in equations.form.fleets]
        self._mortality = {
            fishing_symbol(state): shared(
                Add(*(f.local * f.amounts.get(f"catchability.{state}", 0) for f in self._fleets))
            )
            for state in self._states
        }
        self.caught = [s for s in self._states if any(s in own.form.caught for own in self._fleets)]
        self.in_harvest: set[str] = set()
        self.removals: dict[str, list[Removal]] = {}
        self.unreadable: dict[str, str] = {}
        self.through_fished = cache(self._through_fished)
        self._in_years: dict[str, YearlyCatch] = {}
        self.unwritten = [state for state in self.caught if not self._is_written(state)]
        self._add_fishing()
        # The catch per unit of mortality.
        self._per_unit = {s: shared(self.put_in(self._read_catch(s))) for s in self.caught}

    def _effort(self, form: FleetForm) -> Effort:
        equations, amounts = self._equations, {}
        for key, text in form.amounts:
            name = fleet_key(form.name, key)
            own = parameter_symbol(name) if text is None else equations.as_written(text)
            amounts[key] = self.parts[name] = own
            with located(key=name):
                self._check(key, own)
        return Effort(form, amounts)

    def _check(self, key: str, amount: Expr) -> None:
        equations, state = self._equations, key.partition(".")[2]
        for axis in equations.signature.axes(amount):
            if axis not in equations.rows.over.get(state, ()):
                owner = f"state {state}" if state else f"a fleet's {key}"
                raise InputError(
                    f"has a value for each {axis}, but {owner} has not; give one value"
                )
        if key == "effort" and equations.varies_by_place(amount):
            raise InputError(
                "is one number for the seascape, so it cannot vary by place; say where the fleet "
                "fishes with `grounds`"
            )

    def key(self, state: str) -> str:
        return f"states.{state}.{'next' if self._yearly else 'rate'}"

    @cached_property
    def _steps(self) -> dict[str, Expr]:
        """Each state's next value, with its brackets kept."""
        symbols = [*map(state_symbol, self._states), *map(fishing_symbol, self._states), _FISHED]
        grouping, states = Grouping(self._equations, {*symbols}), self._equations.file.states
        return {name: grouping.of(state.next or "0") for name, state in states.items()}

    def _in_year(self, state: str) -> YearlyCatch:
        if state not in self._in_years:
            driver, signature = fishing_symbol(state), self._equations.signature
            self._in_years[state] = YearlyCatch(state, driver, self._steps, signature)
        return self._in_years[state]

    def in_rate(self, state: str) -> Expr:
        rate = self._written[self.key(state)]
        return catch.in_rate(rate, state_symbol(state), fishing_symbol(state), self._over(state))

    def _in_harvest(self, state: str) -> Expr:
        """The catch per unit of mortality that the state's `harvest` gives, or else 0."""
        harvest = self._written.get(f"states.{state}.harvest", _ZERO)
        return catch.in_harvest(harvest, fishing_symbol(state), self._over(state))

    @contextmanager
    def _asking_for_harvest(self, state: str) -> Iterator[None]:
        try:
            yield
        except UnreadableError as error:
            raise InputError(
                f"does not show what the fleets catch of {state}, as {error}; give that catch as "
                f"the state's `harvest`, written with fishing({state})",
                key=self.key(state),
            ) from None

    def _is_written(self, state: str) -> bool:
        with self._asking_for_harvest(state):
            try:
                if self._yearly:
                    return self._in_year(state).is_written()
                return bool(self.in_rate(state) != 0)
            except UnreadableError:
                if self._in_harvest(state) == 0:
                    raise
                return True

    def _add_fishing(self) -> None:
        """A rate loses fishing(n) * n. In a yearly model the fleets fish before the year's step."""
        if not self._yearly:
            for state in self.unwritten:
                self.parts[self.key(state)] -= fishing_symbol(state) * state_symbol(state)
            return
        for state in self._states:
            for key in filter(
                self.parts.__contains__, (self.key(state), f"states.{state}.harvest")
            ):
                self.parts[key] = self.parts[key].xreplace(self._escaping(state, key))

    def _escaping(self, state: str, key: str) -> dict[Expr, Expr]:
        """The fish that escape the fleets, for one of a state's expressions, unless it works
        that out for itself."""

        def fishes(caught: str) -> bool:
            if key.endswith(".harvest"):
                return bool(self._written[key].has(fishing_symbol(caught)))
            return self._in_year(caught).reads_unfished(state)

        return {
            state_symbol(caught): state_symbol(caught) * exp(-fishing_symbol(caught))
            for caught in self.unwritten
            if not fishes(caught)
        }

    def _read_catch(self, state: str) -> Expr:
        n, fishing = state_symbol(state), fishing_symbol(state)
        if (per_unit := self._in_harvest(state)) != 0:
            self.in_harvest.add(state)
            # As in `flows.catches`, a total over classes counts once.
            for axis in set(self._over(state)) - {*self._equations.signature.axes(per_unit)}:
                per_unit *= 1 - ClassMap.of(sympy.S.One, "previous", axis)
            return per_unit
        if not self._yearly:
            return n if state in self.unwritten else self.in_rate(state)
        removals = [Removal(n, exp(-fishing))]
        if state not in self.unwritten:
            with self._asking_for_harvest(state):
                removals = self._in_year(state).removals() or []
                if not removals:
                    raise UnreadableError("its step has no survival or catch that acts on it")
        self.removals[state] = removals
        return self._after_others(state, Add(*(each.per_unit(fishing) for each in removals)))

    def _after_others(self, state: str, taken: Expr) -> Expr:
        """A catch within a step is of the fish that have escaped any fleets that fish before it."""
        if state in self.unwritten:
            return taken
        return taken.xreplace(self._escaping(state, self.key(state)))

    def _through_fished(self, state: str) -> list[Removal] | None:
        """What a yearly step loses through `fished`, or None if no survival or take shows it."""
        if not (self._yearly and self._written[self.key(state)].has(_FISHED)):
            return None
        try:
            found = YearlyCatch(state, _FISHED, self._steps, self._equations.signature).removals()
        except UnreadableError as error:
            self.unreadable[state] = str(error)
            return None
        escaping = self._escaping(state, self.key(state))
        if found and state not in self.caught:
            found = [each.after_any_growth(_FISHED, state_symbol(state)) for each in found]
        return found and [
            Removal(each.pool.xreplace(escaping), each.effect.xreplace(escaping)) for each in found
        ]

    def _over(self, state: str) -> tuple[str, ...]:
        return self._equations.rows.over[state]

    def put_in(self, expression: Expr) -> Expr:
        """Replace each fishing(n) by the mortality rate that all fleets together cause."""
        return expression.xreplace(self._mortality)

    def at_start(self, expression: Expr) -> Expr:
        """Replace the fleets' effort and spread by their initial values."""
        return expression.xreplace({state_symbol(n): own for n, own in self.initial.items()})

    @property
    def initial(self) -> dict[str, Expr]:
        """The initial value of each state that the fleets add."""
        return {name: start for own in self._fleets for name, start in own.initial.items()}

    def whole_catch(self, state: str, without_fleets: Expr) -> Expr:
        """A state's total catch: that of the fleets, and that which `harvest` or `fished` gives."""
        if state not in self._per_unit or state in self.in_harvest:
            return without_fleets
        return without_fleets + self._per_unit[state] * self._mortality[fishing_symbol(state)]

    def _per_effort(self, fleet: Effort, state: str, factor: Expr = sympy.S.One) -> Expr:
        """The catch of a unit of effort times `factor`, added over the state's classes."""
        total = factor * fleet.amounts[f"catchability.{state}"] * self._per_unit[state]
        for axis in self._over(state):
            total = ClassMap.of(total, "sum", axis)
        return total

    def _earnings(self, fleet: Effort) -> Earnings:
        revenue = depletion = _ZERO
        for state in fleet.form.caught:
            price, fishing = fleet.amounts[f"price.{state}"], self._mortality[fishing_symbol(state)]
            revenue += self._per_effort(fleet, state, price)
            depletion += self._per_effort(fleet, state, price * fishing)
        return Earnings(revenue, depletion)

    def changes(self, rates: Mapping[str, Expr]) -> dict[str, Expr]:
        """The rate or next value of each of the fleets' states, given those of the model's own."""
        following = {state_symbol(name): shared(rate) for name, rate in rates.items()}
        found: dict[str, Expr] = {}
        for fleet in (own for own in self._fleets if own.form.states):
            now = self._earnings(fleet)
            found |= fleet.changes(now, now.revenue.xreplace(following) if self._yearly else None)
        return found

    def accounts(self) -> list[Expr]:
        """For each fleet in turn, per unit of area: its effort, its profit, and its catch of each
        of the model's states."""
        found = []
        for fleet in self._fleets:
            catches = [
                self._per_effort(fleet, state) if state in fleet.form.caught else _ZERO
                for state in self._states
            ]
            profit = self._earnings(fleet).revenue - fleet.cost
            found += [fleet.local * own for own in (sympy.S.One, profit, *catches)]
        return found
