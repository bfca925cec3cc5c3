"""Reads the sign of an expression from its form alone, given that no name in it is negative."""

from collections.abc import Collection

from sympy import Expr

from notake.models.stable_functions import hill, quotient, shared
from notake.models.symbolic import ClassMap, Coupling, where

# Functions that have the sign of their argument, and those that are never negative.
_KEEP_SIGN = {"expm1", "log1p", "tanh", "erf"}
_POSITIVE = {"exp", "logistic", "sqrt", "abs", "power", "step", "less", "less_equal", "equal"}
_ZERO_AT_ZERO = {*_KEEP_SIGN, "sin", "sqrt", "abs", "power"}
# To their first argument, at least near 0.
_PROPORTIONAL = (Coupling, ClassMap, quotient, hill, shared)


def operation(expression: Expr) -> str:
    """The core's name for the function that the expression calls, or ''."""
    return str(getattr(expression, "op", ""))


def vanishes(expression: Expr, absent: Collection[Expr]) -> bool:
    """Whether the expression is plainly 0 when all the symbols `absent` are."""
    parts, op = expression.args, operation(expression)
    if not parts:
        return expression == 0 or expression in absent
    if expression.is_Mul or op == "min":
        return any(vanishes(part, absent) for part in parts)
    if expression.is_Add or op == "max" or isinstance(expression, where):
        return all(vanishes(part, absent) for part in parts[isinstance(expression, where) :])
    if (expression.is_Pow or op == "power") and sign(parts[1]) < 0:
        return False
    follows_first = expression.is_Pow or op in _ZERO_AT_ZERO
    return (follows_first or isinstance(expression, _PROPORTIONAL)) and vanishes(parts[0], absent)


def sign(expression: Expr) -> int:
    """1 if the expression is plainly 0 or more, -1 if 0 or less, and 0 if that is not plain."""
    parts, op = expression.args, operation(expression)
    if not parts:
        return -1 if expression.is_negative else 1
    if op in _POSITIVE or isinstance(expression, hill):
        return 1
    if expression.is_Mul or isinstance(expression, quotient):
        signs = [sign(part) for part in parts]
        return 0 if 0 in signs else (-1) ** signs.count(-1)
    if expression.is_Add or op in ("min", "max") or isinstance(expression, where):
        found = {sign(part) for part in parts[isinstance(expression, where) :] if part != 0}
        return found.pop() if len(found) == 1 else 0
    if expression.is_Pow or op in _KEEP_SIGN or isinstance(expression, _PROPORTIONAL):
        return 1 if expression.is_Pow and parts[1].is_even else sign(parts[0])
    return 0
