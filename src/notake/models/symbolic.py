"""Checked syntax trees as SymPy expressions.

The functions are opaque to SymPy but for their derivatives. It then never evaluates a tower of
powers to arbitrary precision, nor rewrites a real expression as a complex one.
"""

import ast
import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any, Protocol

import sympy
from sympy import Expr, Function

from notake.errors import InputError
from notake.models.syntax import CLASS_FUNCTIONS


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
maximum: Any = _function("max", lambda a, b: step(a - b), lambda a, b: step(b - a))
mod: Any = _function("mod", lambda a, b: sympy.S.One, lambda a, b: (mod(a, b) - a) / b)
less: Any = _function("less", lambda a, b: sympy.S.Zero, lambda a, b: sympy.S.Zero)
less_equal: Any = _function("less_equal", lambda a, b: sympy.S.Zero, lambda a, b: sympy.S.Zero)
equal: Any = _function("equal", lambda a, b: sympy.S.Zero, lambda a, b: sympy.S.Zero)
TESTS = (less, less_equal, equal)  # each is 1 if it holds, and else 0
_COMPARISONS: dict[type, Callable[[Expr, Expr], Expr]] = {
    ast.Lt: less,
    ast.LtE: less_equal,
    ast.Gt: lambda a, b: less(b, a),
    ast.GtE: lambda a, b: less_equal(b, a),
    ast.Eq: equal,
    ast.NotEq: lambda a, b: 1 - equal(a, b),
}


class where(Function):  # type: ignore[misc]
    """where(test, a, b) is a if the test is not 0, and else b, even if the other is NaN."""

    op = "where"

    @classmethod
    def eval(cls, test: Expr, a: Expr, b: Expr) -> Expr | None:
        if test.is_Number:
            return a if float(test) else b
        return a if a == b else None

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return where(self.args[0], self.args[1].diff(symbol), self.args[2].diff(symbol))


_FUNCTIONS = {
    "where": where,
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
    "max": maximum,
}


class Coupling(Function):  # type: ignore[misc]
    """Coupling(source, Symbol(kind), distance): a linear map over cells.

    The kind is `disperse`, `mean`, the zone to take a mean over, or `diffuse` for a year of
    diffusion, whose coefficient stands for the distance. That is NO_DISTANCE where there is none.
    """

    @classmethod
    def eval(cls, source: Expr, kind: Expr, distance: Expr) -> Expr | None:
        return sympy.S.Zero if source == 0 else None

    @property
    def kind(self) -> str:
        return str(self.args[1].name)


class ClassMap(Function):  # type: ignore[misc]
    """A linear map over the classes of one axis.

    The kind is `sum`, `cumsum` or `previous`; or `rename`, which moves them to another axis.
    """

    @classmethod
    def of(cls, source: Expr, kind: str, axis: str, new_axis: str = "") -> Expr:
        return cls(source, sympy.Symbol(f"{kind} {axis} {new_axis or axis}"))

    @classmethod
    def eval(cls, source: Expr, how: Expr) -> Expr | None:
        return sympy.S.Zero if source == 0 else None

    def _eval_derivative(self, symbol: Expr) -> Expr:
        """Right only by a symbol that is the same in every class."""
        return ClassMap(self.args[0].diff(symbol), self.args[1])

    @property
    def kind(self) -> str:
        return str(self.args[1].name.split()[0])

    @property
    def axis(self) -> str:
        return str(self.args[1].name.split()[1])

    def axes(self, of_source: Iterable[str]) -> set[str]:
        """The axes over which the result varies."""
        kind, axis, new_axis = self.args[1].name.split()
        return {*of_source} - {axis} | (set() if kind == "sum" else {new_axis})

    def reads(self, at: Mapping[str, int], count: int) -> list[dict[str, int]]:
        """The classes of the source that add up to the result `at`. The axis has `count`."""
        kind, axis, new_axis = self.args[1].name.split()
        last = count - 1 if kind == "sum" else at[new_axis] - (kind == "previous")
        first = 0 if kind in ("sum", "cumsum") else max(last, 0)
        return [{**at, axis: k} for k in range(first, last + 1)]


class Namespace(Protocol):
    """Works out the parts of an expression that only its model knows."""

    def name(self, name: str) -> Expr: ...

    def baseline(self, expression: Expr) -> Expr: ...

    def mean(self, expression: Expr) -> Expr: ...

    def matrix_product(self, left: Expr, right: Expr) -> Expr: ...


NO_DISTANCE = sympy.Symbol("no distance")
TIME = sympy.Symbol("time")


def number(value: float) -> Expr:
    return sympy.Integer(int(value)) if value in (0, 1, -1) else sympy.Float(value)


def raised(base: Expr, exponent: Expr) -> Expr:
    """base ** exponent, in the core's `power` unless the exponent is 0 or 1."""
    if exponent.is_Number and float(exponent) in (0, 1):
        return base if float(exponent) else sympy.S.One
    return power(base, exponent)


def translate(node: ast.expr, scope: Namespace) -> Expr:
    """The SymPy expression for a syntax tree that has passed the model's checks."""
    match node:
        case ast.Constant(value=int() | float() as value):
            return number(value)
        case ast.Name():
            return scope.name(node.id)
        case ast.UnaryOp(op=ast.Not()):
            return 1 - _test(node.operand, scope)
        case ast.UnaryOp():
            operand = translate(node.operand, scope)
            return -operand if isinstance(node.op, ast.USub) else operand
        case ast.BinOp(op=ast.MatMult()):
            return scope.matrix_product(translate(node.left, scope), translate(node.right, scope))
        case ast.BinOp():
            return _arithmetic(node.op, translate(node.left, scope), translate(node.right, scope))
        case ast.Compare():
            sides = pairwise(translate(side, scope) for side in (node.left, *node.comparators))
            tests = zip(node.ops, sides, strict=True)
            return sympy.Mul(*(_COMPARISONS[type(op)](*pair) for op, pair in tests))
        case ast.BoolOp(op=ast.And()):
            return sympy.Mul(*(_test(value, scope) for value in node.values))
        case ast.BoolOp():
            return 1 - sympy.Mul(*(1 - _test(value, scope) for value in node.values))
        case ast.Call(func=ast.Name(id="mean"), args=[source]):
            return scope.mean(translate(source, scope))
        case ast.Call(func=ast.Name(id="mean"), args=[source, zone]):
            return mean_of(translate(source, scope), ast.unparse(zone))
        case ast.Call(func=ast.Name(id="baseline"), args=[source]):
            return scope.baseline(translate(source, scope))
        case ast.Call(func=ast.Name(id="disperse"), args=[source, *distance]):
            mean_distance = translate(distance[0], scope) if distance else NO_DISTANCE
            return Coupling(translate(source, scope), sympy.Symbol("disperse"), mean_distance)
        case ast.Call(func=ast.Name(id="connectivity_radius"), args=[ast.Name(id=state)]):
            return radius_symbol(state)
        case ast.Call(func=ast.Name(id="fishing"), args=[ast.Name(id=state)]):
            return fishing_symbol(state)
        case ast.Call(func=ast.Name(id=kind), args=[source, axis]) if kind in CLASS_FUNCTIONS:
            return ClassMap.of(translate(source, scope), kind, ast.unparse(axis))
    assert isinstance(node, ast.Call)
    name = ast.unparse(node.func)
    function, arguments = _FUNCTIONS[name], [translate(part, scope) for part in node.args]
    return reduce(function, arguments) if name in ("min", "max") else function(*arguments)


def parameter_symbol(name: str) -> Expr:
    return sympy.Symbol(f"parameter {name}")


def baseline_symbol(name: str) -> Expr:
    """The field that holds the first value of a parameter that is read from a series or a file."""
    return sympy.Symbol(f"baseline {name}")


def state_symbol(name: str) -> Expr:
    return sympy.Symbol(f"state {name}")


def fishing_symbol(state: str) -> Expr:
    """What `fishing(state)` stands for, until the fleets' mortality is put in its place."""
    return sympy.Symbol(f"fishing {state}")


def radius_symbol(state: str) -> Expr:
    """The field that `connectivity_radius(state)` stands for, which the seascape supplies."""
    return sympy.Symbol(f"connectivity_radius {state}")


def mean_of(source: Expr, zone: str = "mean") -> Expr:
    """The mean of `source` by area, over the whole seascape or the zone `reserve` or `fished`."""
    return Coupling(source, sympy.Symbol(zone), NO_DISTANCE)


def _test(node: ast.expr, scope: Namespace) -> Expr:
    """1 or 0. Any number but 0 counts as true."""
    value = translate(node, scope)
    return value if isinstance(node, ast.Compare | ast.BoolOp) else 1 - equal(value, 0)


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


def parts_in(expressions: Iterable[Expr], kinds: type | tuple[type, ...]) -> list[Expr]:
    """The distinct subexpressions of the given types, inner ones first."""
    found: dict[Expr, None] = {}

    def visit(node: Expr) -> None:
        if node not in found:  # a named part may recur many times
            for part in node.args:
                visit(part)
            found[node] = None

    for expression in expressions:
        visit(expression)
    return [node for node in found if isinstance(node, kinds)]


def stand_ins(
    expressions: Iterable[Expr], kinds: type | tuple[type, ...]
) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
    """Two substitutions: one replaces each part of these types by a symbol, and one undoes that.

    They let SymPy treat what comes from other cells or classes as a constant.
    """
    hide = {part: sympy.Symbol(f"part {k}") for k, part in enumerate(parts_in(expressions, kinds))}
    return hide, {symbol: part for part, symbol in hide.items()}
