"""Checked syntax trees as SymPy expressions.

The functions are opaque to SymPy but for their derivatives. It then never evaluates a tower of
powers to arbitrary precision, nor rewrites a real expression as a complex one.
"""

import ast
import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from sympy import Expr, Function

from notake.errors import InputError


def _function(name: str, *derivatives: Callable[..., Expr]) -> type[Function]:
    def fdiff(self: Function, argindex: int = 1) -> Expr:
        return derivatives[argindex - 1](*self.args)

    return type(f"Op_{name}", (Function,), {"fdiff": fdiff, "op": name})


step: Any = _function("step", lambda a: sympy.S.Zero)
power: Any = _function(
    "power", lambda a, b: b * raised(a, b - 1), lambda a, b: power(a, b) * log(a)
)
exp: Any = _function("exp", lambda a: exp(a))
log: Any = _function("log", lambda a: 1 / a)
sqrt: Any = _function("sqrt", lambda a: 0.5 / sqrt(a))
sin: Any = _function("sin", lambda a: cos(a))
cos: Any = _function("cos", lambda a: -sin(a))
expm1: Any = _function("expm1", lambda a: exp(a))
log1p: Any = _function("log1p", lambda a: 1 / (1 + a))
logistic: Any = _function("logistic", lambda a: logistic(a) * logistic(-a))
mod: Any = _function("mod", lambda a, b: sympy.S.One, lambda a, b: (mod(a, b) - a) / b)
_FUNCTIONS = {
    "expm1": expm1,
    "log1p": log1p,
    "log10": lambda a: log(a) / math.log(10),
    "logistic": logistic,
    # Unlike 1 - tanh(a)^2, this derivative keeps its digits far from 0.
    "tanh": _function("tanh", lambda a: 4 * logistic(2 * a) * logistic(-2 * a)),
    "mod": mod,
    "exp": exp,
    "log": log,
    "sqrt": sqrt,
    "sin": sin,
    "cos": cos,
    "erf": _function("erf", lambda a: 2 / math.sqrt(math.pi) * exp(-a * a)),
    "abs": _function("abs", lambda a: 2 * step(a) - 1),
    "min": _function("min", lambda a, b: step(b - a), lambda a, b: step(a - b)),
    "max": _function("max", lambda a, b: step(a - b), lambda a, b: step(b - a)),
}


class Coupling(Function):  # type: ignore[misc]
    """Coupling(source, Symbol(kind), distance): a linear map over cells.

    The kind is `disperse`, `mean`, or the zone to take a mean over. The distance is NO_DISTANCE
    where there is none.
    """

    @classmethod
    def eval(cls, source: Expr, kind: Expr, distance: Expr) -> Expr | None:
        return sympy.S.Zero if source == 0 else None

    @property
    def kind(self) -> str:
        return str(self.args[1])


NO_DISTANCE = sympy.Symbol("no distance")


def number(value: float) -> Expr:
    return sympy.Integer(int(value)) if value in (0, 1, -1) else sympy.Float(value)


def raised(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Number and float(exponent) in (0, 1):
        return base if float(exponent) else sympy.S.One
    return power(base, exponent)


def translate(node: ast.expr, name: Callable[[str], Expr]) -> Expr:
    match node:
        case ast.Constant(value=int() | float() as value):
            return number(value)
        case ast.Name():
            return name(node.id)
        case ast.UnaryOp():
            operand = translate(node.operand, name)
            return -operand if isinstance(node.op, ast.USub) else operand
        case ast.BinOp():
            return _arithmetic(node.op, translate(node.left, name), translate(node.right, name))
        case ast.Call(func=ast.Name(id="mean"), args=[source, *zone]):
            kind = ast.unparse(zone[0]) if zone else "mean"
            return Coupling(translate(source, name), sympy.Symbol(kind), NO_DISTANCE)
        case ast.Call(func=ast.Name(id="disperse"), args=[source, *distance]):
            mean_distance = translate(distance[0], name) if distance else NO_DISTANCE
            return Coupling(translate(source, name), sympy.Symbol("disperse"), mean_distance)
    assert isinstance(node, ast.Call)
    function = _FUNCTIONS[ast.unparse(node.func)]
    arguments = [translate(argument, name) for argument in node.args]
    return function(*arguments) if len(arguments) == 1 else reduce(function, arguments)


def _arithmetic(operator: ast.operator, left: Expr, right: Expr) -> Expr:
    match operator:
        case ast.Add():
            return left + right
        case ast.Sub():
            return left - right
        case ast.Mult():
            return left * right
        case ast.Div():
            if right.is_Number and float(right) == 0:
                raise InputError("divides by zero; correct the equation")
            return left / right
    return raised(left, right)


def couplings_in(expressions: list[Expr]) -> list[Coupling]:
    """Each coupling once, inner ones first."""
    found = (node for e in expressions for node in sympy.postorder_traversal(e))
    return list(dict.fromkeys(node for node in found if isinstance(node, Coupling)))
