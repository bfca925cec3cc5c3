"""Flows that a model's equations imply without stating them: catch, and spillover from reserves.

Each function gives an expression for each state, per unit of area and time.
"""

from typing import TYPE_CHECKING

import sympy
from sympy import Expr, Symbol

from notake.models.effort import is_effort, without_subsidies
from notake.models.signs import sign
from notake.models.symbolic import ClassMap, Coupling, log, maximum, number, parts_in, stand_ins

if TYPE_CHECKING:
    from notake.models.symbolic_equations import SymbolicEquations

_FISHED, _PROTECTED, _ZERO = Symbol("fished"), Symbol("protected"), sympy.S.Zero


def catches(equations: "SymbolicEquations") -> list[Expr]:
    """A state's `harvest`, or else what fleets and `fished` take from its equation."""
    found, effects = [], {}
    for name in equations.local:
        local, show = _local(equations, name)
        effects[equations.symbols[name]] = local.diff(_FISHED).xreplace(show)
    for name, state in equations.file.states.items():
        if (harvest := equations.parts.get(f"states.{name}.harvest")) is None:
            found.append(_taken_by_fishing(equations, name, effects))
            continue
        # A harvest that is already a total over classes is counted once, in the first of them.
        for axis in set(state.over).difference(equations.signature.axes(harvest)):
            harvest *= 1 - ClassMap.of(sympy.S.One, "previous", axis)
        found.append(harvest)
    return list(map(equations.fishery.whole_catch, equations.local, found))


def _taken_by_fishing(equations: "SymbolicEquations", name: str, effects: dict[Expr, Expr]) -> Expr:
    """Never negative, and nothing for a state that is fishing effort."""
    symbol, (local, show) = equations.symbols[name], _local(equations, name)
    if equations.file.states[name].scope == "seascape":
        return _ZERO
    fishery, slope = equations.fishery, local.diff(_FISHED)
    removals = fishery.through_fished(name)
    # A stock less a share of its lag also seems to gain from the catch of another state.
    only_dies = removals and all(each.sign(_FISHED) > 0 for each in removals)
    if not only_dies and is_effort(symbol, effects):
        fishery.unreadable.pop(name, None)
        return _ZERO
    if name in fishery.unreadable:
        return _unknown() * symbol
    if removals is not None:
        taken = fishery.put_in(sympy.Add(*(each.total(_FISHED) for each in removals)))
        signs = {each.sign(_FISHED) for each in removals}
        return taken if signs <= {1} else _ZERO if signs == {-1} else maximum(taken, 0)
    if slope.has(_FISHED):
        taken = _finite((local.xreplace({_FISHED: _ZERO}) - local).xreplace(show))
    else:
        # Where the rate is linear in `fished`, this form spares a difference its rounding.
        taken = -_FISHED * without_subsidies(slope.xreplace(show), {*effects} - {symbol})
    return taken if sign(taken) > 0 else _ZERO if sign(taken) < 0 else maximum(taken, 0)


def _local(equations: "SymbolicEquations", name: str) -> tuple[Expr, dict[Expr, Expr]]:
    """The state's equation with what comes from elsewhere hidden, and how to show that again."""
    rate, over = equations.local[name], equations.rows.over[name]
    hide, show = stand_ins([rate], (Coupling, ClassMap))
    # Larvae that fished parents would have had are no catch.
    hide = {
        part: symbol
        for part, symbol in hide.items()
        if isinstance(part, Coupling) or (part.kind == "sum" and part.axis in over)
    }
    return rate.xreplace(hide), show


def larval_exports(equations: "SymbolicEquations") -> list[Expr]:
    """The recruits in a cell that came from reserves, less all those of its protected part."""
    hide, show = stand_ins(equations.local.values(), Coupling)
    exports = dict.fromkeys(equations.local, _ZERO)
    for larvae in parts_in(equations.local.values(), Coupling):
        if larvae.kind != "disperse" or not equations.states_in(larvae):
            continue
        source, *how = larvae.args
        from_reserves = Coupling(_PROTECTED * source, *how) / (larvae + number(1e-300))
        for name, rate in equations.local.items():
            local = rate.xreplace(hide)
            # Larvae that only displace or feed a state do nothing for it when it is absent.
            if local.diff(hide[larvae]).xreplace({equations.symbols[name]: _ZERO}) != 0:
                recruits = (local - local.xreplace({hide[larvae]: _ZERO})).xreplace(show)
                # Where larvae of several classes are pooled, none can be traced to its source.
                traceable = set(equations.signature.axes(larvae)) <= {*equations.rows.over[name]}
                exports[name] += recruits * (
                    from_reserves - _PROTECTED if traceable else _unknown()
                )
    return [_finite(export) for export in exports.values()]


def adult_exports(equations: "SymbolicEquations") -> list[Expr]:
    """In a yearly model, the adults in a cell that diffused from reserves, less all the adults
    that end the year in its protected part; or rather, something with the same mean.

    With H a year of diffusion and p the protected share, that is H(p n) - p H(n). Diffusion between
    two cells is symmetric, so n (p H(1) - H(p)) has the same mean, and there H acts on no state.
    """
    return [
        adults
        * (
            _PROTECTED * equations.diffused(name, sympy.S.One)
            - equations.diffused(name, _PROTECTED)
        )
        for name, adults in equations.local.items()
    ]


def _unknown() -> Expr:
    """NaN, in a form that SymPy leaves alone."""
    return log(number(-1))


def _finite(expression: Expr) -> Expr:
    return _ZERO if expression.has(sympy.zoo, sympy.nan) else expression
