"""Each state's catch in words, so that users can see how their equations were read."""

from typing import TYPE_CHECKING

from sympy import Expr, Function, Symbol
from sympy.printing.str import StrPrinter

from notake.models.catch.per_unit import Removal, mortality_in
from notake.models.flows import catches
from notake.models.signs import operation
from notake.models.stable_functions import shared
from notake.models.symbolic import ClassMap, Coupling, fishing_symbol, state_symbol

if TYPE_CHECKING:
    from notake.models.equations import Equations

_FISHED = Symbol("fished")
_LONGEST = 90  # characters of a formula; names are written out in full, so some are very long
_SIGNS = {"less": "<", "less_equal": "<=", "equal": "==", "power": "**"}


def describe_catches(equations: "Equations") -> list[str]:
    """A line for each state that is caught."""
    lines = []
    for name, catch in zip(equations.local, catches(equations), strict=True):
        if catch != 0:
            lines.append(f"catch of {name}: {'; and '.join(_parts(equations, name))}")
    return lines


def _parts(equations: "Equations", name: str) -> list[str]:
    fishery, fishing = equations.fishery, fishing_symbol(name)
    if name in fishery.in_harvest:
        added = f", and fleets remove {_by_fleets(equations, name)}" * (name in fishery.unwritten)
        return [f"its `harvest`{added}"]
    parts = []
    if equations.file.states[name].harvest is not None:
        parts.append("its `harvest`")
    elif name in fishery.unreadable:
        parts.append(f"unknown, as {fishery.unreadable[name]}")
    elif removals := fishery.through_fished(name):
        parts += [_removed(each, _FISHED) for each in removals]
    elif removals is None and fishery.parts[fishery.key(name)].has(_FISHED):
        what = "next value" if equations.yearly else "rate"
        parts.append(f"the amount by which `fished` lowers its {what}")
    if name in fishery.unwritten:
        parts.append(f"by fleets, {_by_fleets(equations, name)}")
    elif name in fishery.removals:
        parts += [f"by fleets, {_removed(each, fishing)}" for each in fishery.removals[name]]
    elif name in fishery.caught:
        parts.append(f"by fleets, {_text(fishing * fishery.in_rate(name))}")
    return parts


def _by_fleets(equations: "Equations", name: str) -> str:
    if equations.yearly:
        return f"{name}*(1 - exp(-fishing({name}))), before the year's step"
    return f"{_text(fishing_symbol(name) * state_symbol(name))}, which is subtracted from its rate"


def _removed(removal: Removal, driver: Symbol) -> str:
    if (mortality := mortality_in(removal.effect)) is None:
        return _text(removal.total(driver))
    return f"Baranov's equation on {_text(removal.pool)}, with Z = {_text(mortality)}"


def _text(expression: Expr) -> str:
    text = _Printer().doprint(expression)
    return str(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}...")


class _Printer(StrPrinter):  # type: ignore[misc]
    """Prints in the model language. SymPy finds these methods by their names."""

    def _print_Symbol(self, symbol: Symbol) -> str:
        kind, _, name = symbol.name.partition(" ")
        if kind in ("fishing", "baseline", "connectivity_radius"):
            return f"{kind}({name})"
        return str(name or {"time": "t"}.get(kind, kind))

    def _print_Float(self, value: Expr) -> str:
        return f"{float(value):.6g}"

    def _print_Function(self, call: Function) -> str:
        first = self._print(call.args[0])
        if isinstance(call, shared):
            return f"({first})"
        if isinstance(call, ClassMap):
            return f"{call.kind}({first}, {call.axis})"
        if isinstance(call, Coupling):
            return f"{'disperse' if call.kind == 'disperse' else 'mean'}({first})"
        parts = [self._print(part) for part in call.args]
        if sign := _SIGNS.get(operation(call)):
            left, right = (self.parenthesize(part, 1000, strict=True) for part in call.args)
            return f"({left} {sign} {right})"
        return f"{operation(call)}({', '.join(parts)})"
