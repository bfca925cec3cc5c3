"""The catch per unit of fishing mortality, from a harvest, a rate or a yearly survival.

All fleets that take a state share one total mortality. The catch is therefore some amount per unit
of fishing mortality, the same for all, times each fleet's own mortality. In a yearly model that
amount is n (1 - exp(-Z)) / Z, as in Baranov's (1918) catch equation.
"""

from collections.abc import Collection
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, Mul, Symbol

from notake.models.signs import operation, sign, vanishes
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


class UnreadableError(Exception):
    """The equations do not show what fishing removes from a state. The text says why."""


@dataclass(frozen=True)
class Removal:
    """A step has `pool * effect`, which is less with fishing than without."""

    pool: Expr
    effect: Expr

    def total(self, driver: Symbol) -> Expr:
        """What `driver` removes. Deaths within one exponent go on together."""
        if (mortality := mortality_in(self.effect)) is not None:
            return self.pool * _due_to(driver, mortality) * mean_survival(mortality)
        return -self.pool * _due_to(driver, self.effect)

    def after_any_growth(self, driver: Symbol, state: Symbol) -> "Removal":
        """An exponent that holds births, as Ricker's does, is no mortality: fishing comes last."""
        if (mortality := mortality_in(self.effect)) is None:
            return self
        rest = without(mortality, driver)
        if sign(rest) > 0 or (sign(rest) == 0 and not rest.has(state)):
            return self
        return Removal(self.pool * exp(-rest), exp(-_due_to(driver, mortality)))

    def sign(self, driver: Symbol) -> int:
        """That of the total, as `signs.sign` gives it."""
        mortality = mortality_in(self.effect)
        return sign(self.pool * _due_to(driver, -self.effect if mortality is None else mortality))

    def per_unit(self, fishing: Symbol) -> Expr:
        return _divided(self.total(fishing), fishing)


def _due_to(driver: Symbol, expression: Expr) -> Expr:
    """Where the expression is linear in the driver, this spares a difference its rounding."""
    slope = coefficient(expression, driver)
    return expression - without(expression, driver) if slope is None else slope * driver


def _divided(catch: Expr, fishing: Symbol) -> Expr:
    if fishing in Mul.make_args(catch):
        return catch / fishing
    return (catch / fishing).xreplace({fishing: maximum(fishing, number(_LEAST_MORTALITY))})


def without(expression: Expr, driver: Symbol) -> Expr:
    """The expression with no fishing."""
    unfished = expression.xreplace({driver: _ZERO}).xreplace({exp(_ZERO): 1, expm1(_ZERO): 0})
    return sympy.sympify(unfished)


def mortality_in(survival: Expr) -> Expr | None:
    """Z, if the survival is exp(-Z), or a product or a power of such."""
    if isinstance(survival, exp):
        return -survival.args[0]
    if survival.is_Mul:
        parts = [mortality_in(factor) for factor in survival.args]
        return None if None in parts else Add(*parts)
    if survival.is_Pow or operation(survival) in ("power", "sqrt"):
        base, times = (*survival.args, sympy.S.Half)[:2]
        mortality = mortality_in(base)
        return None if mortality is None else times * mortality
    return None


def in_harvest(harvest: Expr, fishing: Symbol, over: Collection[str]) -> Expr:
    """The catch per unit of the mortality `fishing`, from a state's `harvest`.

    It is 0 if the harvest is only that of the model's own `fished`. `over` are the state's classes.
    """
    if not harvest.has(fishing) or harvest.xreplace({_FISHED: _ZERO}) == 0:
        return _ZERO
    holders = [factor for factor in Mul.make_args(harvest) if factor.has(fishing)]
    for factor in holders:
        if (slope := coefficient(factor, fishing)) is not None:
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
    shared = harvest / (fishing + _own_fishing(harvest, fishing))
    return shared.xreplace({fishing: maximum(fishing, number(_LEAST_MORTALITY))})


def in_rate(rate: Expr, state: Symbol, fishing: Symbol, over: Collection[str]) -> Expr:
    """The catch per unit of mortality in a rate. It is 0 if the rate has no loss to fishing.

    Harm to growth or habitat is no catch, nor are the larvae that fished parents would have had.
    """
    hide, show = stand_ins([rate], (Coupling, ClassMap))
    from_elsewhere = {
        part: symbol
        for part, symbol in hide.items()
        if isinstance(part, Coupling) or (part.kind == "sum" and part.axis in over)
    }
    local = rate.xreplace(from_elsewhere)
    terms = [-_divided(term, fishing) for term in _takes(local, fishing)]
    if state in terms:  # beside the plain loss, a term that depends on density is harm to growth
        terms = [term for term in terms if not (term / state).has(state)]
    lost = Add(*terms).xreplace(show)
    if sign(lost) < 0:
        return _ZERO
    if lost == 0 and local.has(fishing):
        raise UnreadableError("its rate has no term that takes fish away")
    return lost


def _takes(node: Expr, fishing: Symbol) -> list[Expr]:
    """The terms of the multiplied-out expression that only fishing brings about."""
    if not node.has(fishing):
        return []
    if node.is_Add:
        terms = [term for part in node.args for term in _takes(part, fishing)]
        return terms or [node] * (without(node, fishing) == 0)  # as 1 - exp(-F) is
    if isinstance(node, where) and not node.args[0].has(fishing):
        test, chosen, other = node.args
        found = [where(test, _divided(term, fishing), 0) for term in _takes(chosen, fishing)]
        found += [where(test, 0, _divided(term, fishing)) for term in _takes(other, fishing)]
        return [fishing * term for term in found]
    rest, driven = node.as_independent(fishing, as_Add=False)
    if rest != 1 and not driven.is_Mul:
        return [rest * term for term in _takes(driven, fishing)]
    if isinstance(node, ClassMap):
        return []
    return [node] if vanishes(node, [fishing]) or without(node, fishing) == 0 else []


def mean_survival(total: Expr) -> Expr:
    """(1 - exp(-Z)) / Z: the share of fish that are alive, averaged over the year."""
    series = 1 - total / 2  # its error is below 2e-11 where it is used
    return where(less(total * total, number(1e-10)), series, -expm1(-total) / total)


def _own_fishing(expression: Expr, fishing: Symbol) -> Expr:
    """The terms with `fished` that are added to `fishing`, as in M + F * fished + fishing(n)."""
    for total in parts_in([expression], Add):
        if (slope := coefficient(total, fishing)) is not None:
            return Add(*(t for t in total.args if t.has(_FISHED) and not t.has(fishing))) / slope
    return _ZERO


def coefficient(expression: Expr, symbol: Symbol) -> Expr | None:
    """The factor of `symbol`, if the expression is linear in it within a class and a place."""
    hide, show = stand_ins([expression], (Coupling, ClassMap))
    if any(part.has(symbol) for part in hide):
        return None
    slope = expression.xreplace(hide).diff(symbol)
    return None if slope == 0 or slope.has(symbol) else slope.xreplace(show)
