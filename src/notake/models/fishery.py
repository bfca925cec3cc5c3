"""A model's fleets as parts of its equations: the mortality that they cause, and their results."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import sympy
from sympy import Add, Expr

from notake.errors import InputError, located
from notake.models import fleet_catch
from notake.models.fleet_effort import Earnings, Effort
from notake.models.fleets import fleet_key
from notake.models.forms import FleetForm
from notake.models.stable_functions import shared
from notake.models.symbolic import ClassMap, exp, fishing_symbol, parameter_symbol, state_symbol

if TYPE_CHECKING:
    from notake.models.symbolic_equations import SymbolicEquations

_ZERO = sympy.S.Zero


class Fishery:
    """Adds fleets to a model's expressions, which `written` holds by their keys in the file.

    Attributes:
        parts: those expressions, with each fishing(n) still a symbol.
        caught: the states that any fleet catches.
        unwritten: the caught states whose equations do not mention fishing(n). The loss to fishing
            is added to them here.
        in_harvest: the states whose `harvest` already counts what fleets catch.
    """

    def __init__(self, equations: "SymbolicEquations", written: Mapping[str, Expr]) -> None:
        self._equations, self.parts = equations, dict(written)
        self._states, self._yearly = list(equations.file.states), equations.yearly
        self._symbols_as_written = {s: written[self._key(s)].free_symbols for s in self._states}
        self._fleets = [self._effort(form) for form in equations.form.fleets]
        self._mortality = {
            fishing_symbol(state): shared(
                Add(*(f.local * f.amounts.get(f"catchability.{state}", 0) for f in self._fleets))
            )
            for state in self._states
        }
        self.caught = [s for s in self._states if any(s in own.form.caught for own in self._fleets)]
        self.unwritten = [state for state in self.caught if not self._is_written(state)]
        self._add_fishing()
        self._per_unit: dict[str, Expr] = {}  # the catch per unit of mortality
        self.in_harvest: set[str] = set()
        self._beside: dict[str, Expr] = {}  # mortality from `fished` that shares that catch
        for state in self._states:
            if state in self.caught or self._is_written(state):
                self._read_catch(state)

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

    def _key(self, state: str) -> str:
        return f"states.{state}.{'next' if self._yearly else 'rate'}"

    def _is_written(self, state: str) -> bool:
        """In a yearly model a state's survivors may all pass to another, as juveniles do."""
        places = self._states if self._yearly else [state]
        return any(fishing_symbol(state) in self._symbols_as_written[own] for own in places)

    def _add_fishing(self) -> None:
        """A rate loses fishing(n) * n. In a yearly model the fleets fish before the year's step."""
        symbols = {state: (state_symbol(state), fishing_symbol(state)) for state in self.unwritten}
        if not self._yearly:
            for state, (n, fishing) in symbols.items():
                self.parts[self._key(state)] -= fishing * n
            return
        escaping = {n: n * exp(-fishing) for n, fishing in symbols.values()}
        for key in self.parts:
            if key.startswith("states.") and key.endswith((".next", ".harvest")):
                self.parts[key] = self.parts[key].xreplace(escaping)

    def _read_catch(self, state: str) -> None:
        n, fishing, over = state_symbol(state), fishing_symbol(state), self._over(state)
        harvest, own = self.parts.get(f"states.{state}.harvest"), self.parts[self._key(state)]
        if state in self.unwritten:
            per_unit = n * fleet_catch.mean_survival(fishing) if self._yearly else n
        elif (
            harvest is not None
            and (per_unit := fleet_catch.in_harvest(harvest, fishing, over)) != 0
        ):
            self.in_harvest.add(state)
            # As in `flows.catches`, a total over classes counts once.
            for axis in set(over).difference(self._equations.signature.axes(per_unit)):
                per_unit *= 1 - ClassMap.of(sympy.S.One, "previous", axis)
        elif self._yearly:
            others = [self.parts[self._key(other)] for other in self._states if other != state]
            per_unit, beside = fleet_catch.in_year(own, others, n, fishing)
            if harvest is None and beside != 0:
                self._beside[state] = beside
        else:
            per_unit = fleet_catch.in_rate(own, n, fishing)
        self._per_unit[state] = shared(self.put_in(per_unit))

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
        per_unit, fishing = self._per_unit[state], self._mortality[fishing_symbol(state)]
        if state in self._beside:
            return per_unit * (fishing + self.put_in(self._beside[state]))
        return without_fleets + per_unit * fishing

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
