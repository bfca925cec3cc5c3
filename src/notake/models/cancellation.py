"""Rewrites differences of nearly equal terms, such as 1 - exp(-x), so that no digits cancel."""

import math
from collections.abc import Collection

import sympy
from sympy import Add, Expr, Mul

from notake.models.signs import operation
from notake.models.stable_functions import exp_difference, power_minus_one, split_exponential
from notake.models.symbolic import exp, expm1, logistic

_Factors = frozenset[Expr]


def without_cancellation(total: Expr, states: Collection[Expr]) -> Expr:
    """The sum, with each set of terms that cancel as a density goes to 0 made into one term."""
    terms = {}
    for term in total.args:
        coefficient, rest = term.as_coeff_Mul()
        terms[frozenset(Mul.make_args(rest)) - {sympy.S.One}] = coefficient
    merged = []
    for base in sorted(terms, key=len):
        if base in terms:
            merged += _with_near_ones(base, terms, states) or _with_exponential(base, terms)
    return Add(*merged, *(c * Mul(*factors) for factors, c in terms.items())) if merged else total


def _with_near_ones(
    base: _Factors, terms: dict[_Factors, Expr], states: Collection[Expr]
) -> list[Expr]:
    """Takes c * base and the terms -c * base * f out of `terms`, where each f may be near 1."""
    found = {
        other: excess
        for other, c in terms.items()
        if base < other
        and (c > 0) != (terms[base] > 0)
        and (excess := _minus_one(other - base, states)) is not None
    }
    for chosen in (list(found), *([other] for other in found)):
        if math.isclose(sum(terms[other] for other in chosen), -terms[base], rel_tol=1e-15):
            del terms[base]
            return [terms.pop(other) * Mul(*base) * found[other] for other in chosen]
    return []


def _with_exponential(own: _Factors, terms: dict[_Factors, Expr]) -> list[Expr]:
    """Takes c * exp(a) and -c * exp(b) out of `terms`."""
    rest, a = split_exponential(Mul(*own))
    for other, c in terms.items() if a != 0 else ():
        if float(c) == -float(terms[own]) and (parts := split_exponential(Mul(*other)))[0] == rest:
            del terms[other]
            return [terms.pop(own) * rest * exp_difference(a, parts[1])]
    return []


def _minus_one(factors: _Factors, states: Collection[Expr]) -> Expr | None:
    """Their product less 1, if it is of a kind that can be near 1."""
    product = Mul(*factors)
    for factor in product.args if product.is_Mul else [product]:
        below, times = factor.as_base_exp()
        if times == -1 and below.is_Add and (above := product * below) in below.args:
            return (above - below) / below  # K / (K + x)
    total = sympy.S.Zero
    for factor in Mul.make_args(product):
        if (excess := _factor_minus_one(factor, states)) is None:
            return None
        total = total * factor + excess
    return total


def _factor_minus_one(factor: Expr, states: Collection[Expr]) -> Expr | None:
    base, exponent = factor.as_base_exp()
    op = operation(factor)
    if isinstance(base, exp):
        return expm1(exponent * base.args[0])
    if op == "logistic":
        return -logistic(-factor.args[0])
    if op in ("power", "sqrt"):
        base, exponent = (*factor.args, sympy.Float(0.5))[:2]
    if base.is_Add and base.as_coeff_Add()[0] == 1:
        if exponent in (1, -1):
            return base - 1 if exponent == 1 else (1 - base) / base
        return power_minus_one(base, exponent)
    return power_minus_one(base, exponent) if exponent.has(*states) else None
