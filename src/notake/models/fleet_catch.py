"""What fleets catch, read from the way in which a model's equations use `fishing(n)`.

All fleets that take a state share one total mortality. The catch is therefore some amount per unit
of fishing mortality, the same for all, times each fleet's own mortality. In a yearly model that
amount is n (1 - exp(-Z)) / Z, as in Baranov's (1918) catch equation.
"""

from collections.abc import Collection

import sympy
from sympy import Add, Expr, Mul, Symbol

from notake.models.signs import vanishes
from notake.models.symbolic import (
    ClassMap,
    Coupling,
    exp,
    expm1,
    less,
    maximum,
    number,
    parts_in,
    stand_ins,
    where,
)

_FISHED, _ZERO = Symbol("fished"), sympy.S.Zero
# A catch over a mortality of 0 is taken at this one instead. Being the square root of the rounding
# error, it balances that error against the change in the ratio.
_LEAST_MORTALITY = 1e-8


def in_harvest(harvest: Expr, fishing: Symbol, over: Collection[str]) -> Expr:
    """The catch per unit of the mortality `fishing`, from a state's `harvest`.

    It is 0 if the harvest is only that of the model's own `fished`. `over` are the state's classes.
    """
    if not harvest.has(fishing) or harvest.xreplace({_FISHED: _ZERO}) == 0:
        return _ZERO
    holders = [factor for factor in Mul.make_args(harvest) if factor.has(fishing)]
    for factor in holders:
        if (slope := _coefficient(factor, fishing)) is not None:
            return harvest / factor * slope
    if len(holders) == 1:
        part, rest = holders[0], harvest / holders[0]
        if isinstance(part, ClassMap) and part.kind == "sum" and part.axis in over:
            return rest * in_harvest(part.args[0], fishing, over)
        if isinstance(part, where):
            test, *branches = part.args
            return rest * where(test, *(in_harvest(own, fishing, over) for own in branches))
        if part.is_Add and all(vanishes(term, [fishing, _FISHED]) for term in part.args):
            return rest * Add(*(in_harvest(term, fishing, over) for term in part.args))
    shared = harvest / (fishing + own_fishing(harvest, fishing))
    return shared.xreplace({fishing: maximum(fishing, number(_LEAST_MORTALITY))})


def in_rate(rate: Expr, state: Symbol, fishing: Symbol) -> Expr:
    """The catch per unit of mortality, for a state with no `harvest`: what `fishing` multiplies."""
    slope = _coefficient(rate, fishing)
    return state if slope is None else -slope


def in_year(own: Expr, others: list[Expr], state: Symbol, fishing: Symbol) -> tuple[Expr, Expr]:
    """The catch per unit of mortality in a yearly model, for a state with no `harvest`.

    It is read from the state's next value, `own`, and from those of the `others`.

    Returns:
        That catch, and the mortality from `fished` that acts beside `fishing`.
    """
    survivals = [
        part
        for part in parts_in([own, *others], exp)
        if _coefficient(part.args[0], fishing) is not None
    ]
    alone = not any(other.has(fishing) for other in others)
    if not survivals:
        return in_rate(own, state, fishing) if alone else state, _ZERO
    survival, mark = survivals[0], Symbol("survival")
    # Where survivors breed, age or go to other states, the fish at risk are those at the start.
    at_risk = _coefficient(own.xreplace({survival: mark}), mark) if alone else None
    if at_risk is None or len(survivals) > 1:
        at_risk = state
    total = -survival.args[0]
    per_unit = at_risk * total.diff(fishing) * mean_survival(total)
    return per_unit, own_fishing(total, fishing)


def mean_survival(total: Expr) -> Expr:
    """(1 - exp(-Z)) / Z: the share of fish that are alive, averaged over the year."""
    series = 1 - total / 2  # its error is below 2e-11 where it is used
    return where(less(total * total, number(1e-10)), series, -expm1(-total) / total)


def own_fishing(expression: Expr, fishing: Symbol) -> Expr:
    """The terms with `fished` that are added to `fishing`, as in M + F * fished + fishing(n)."""
    for total in parts_in([expression], Add):
        if (slope := _coefficient(total, fishing)) is not None:
            return Add(*(t for t in total.args if t.has(_FISHED) and not t.has(fishing))) / slope
    return _ZERO


def _coefficient(expression: Expr, symbol: Symbol) -> Expr | None:
    """The factor of `symbol`, if the expression is linear in it within a class and a place."""
    hide, show = stand_ins([expression], (Coupling, ClassMap))
    if any(part.has(symbol) for part in hide):
        return None
    slope = expression.xreplace(hide).diff(symbol)
    return None if slope == 0 or slope.has(symbol) else slope.xreplace(show)
