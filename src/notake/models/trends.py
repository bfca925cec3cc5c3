"""Tells the seasons in an equation from its trends, so that a long run can keep only the first."""

from sympy import Expr

from notake.models.symbolic import TIME, cos, mod, number, sin


def with_trends_held(expression: Expr, time: float) -> Expr:
    """The expression with `t` held at `time`, except in sin, cos and mod of an even pace."""
    if isinstance(expression, sin | cos | mod) and _repeats(expression):
        return expression
    if expression == TIME:
        return number(time)
    if not expression.has(TIME):
        return expression
    return expression.func(*(with_trends_held(part, time) for part in expression.args))


def _repeats(function: Expr) -> bool:
    phase, *divisor = function.args
    if any(part.has(TIME) for part in divisor):
        return False
    return bool(phase.has(TIME) and not phase.diff(TIME).has(TIME))
