"""Expressions as a graph in which each distinct operation occurs once, and as early as its inputs
allow: per parameter set, per seascape, or per state."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce

from sympy import Expr, Symbol

from notake.models.symbolic import Coupling, power


class Varies(IntEnum):
    WITH_PARAMETERS = 0
    WITH_PLACE = 1
    WITH_STATE = 2


@dataclass(eq=False)
class Node:
    op: str  # of the core, or: input, constant, couple
    operands: tuple["Node", ...]
    varies: Varies
    stage: int = 0  # how many couplings must come first
    payload: object = None


class Graph:
    def __init__(self, inputs: dict[Symbol, Varies]) -> None:
        self.nodes: dict[object, Node] = {}
        self.known: dict[Expr, Node] = {
            symbol: Node("input", (), varies, payload=symbol) for symbol, varies in inputs.items()
        }

    def constant(self, value: float) -> Node:
        node = Node("constant", (), Varies.WITH_PARAMETERS, payload=value)
        return self.nodes.setdefault(value, node)

    def apply(self, op: str, *operands: Node, payload: object = None) -> Node:
        varies = max(operand.varies for operand in operands)
        if op == "couple":
            varies = max(varies, Varies.WITH_PLACE)
        stage = max((o.stage for o in operands if o.varies == varies), default=0) + (op == "couple")
        key = (op, frozenset(operands) if op in ("add", "multiply") else operands, payload)
        return self.nodes.setdefault(key, Node(op, operands, varies, stage, payload))

    def of(self, expression: Expr) -> Node:
        if expression not in self.known:
            self.known[expression] = self._build(expression)
        return self.known[expression]

    def _build(self, expression: Expr) -> Node:
        if expression.is_Number:
            return self.constant(float(expression))
        if expression.is_Add:
            return self._sum(expression.args)
        if expression.is_Mul or expression.is_Pow:
            return self._product(expression.args if expression.is_Mul else [expression])
        if isinstance(expression, Coupling):
            # The operator multiplies by a scalar at no cost.
            source = expression.args[0]
            factors = source.args if source.is_Mul else [source]
            scalar = [f for f in factors if self._varies(f) == Varies.WITH_PARAMETERS]
            rest = [f for f in factors if f not in scalar]
            return self.apply(
                "couple", self._product(rest), self._product(scalar), payload=expression
            )
        if isinstance(expression, power) and expression.args[1].is_Number:
            exponent = float(expression.args[1])
            if exponent.is_integer() and 1 <= exponent <= 16:
                return self._integer_power(self.of(expression.args[0]), int(exponent))
        return self.apply(expression.op, *map(self.of, expression.args))

    def _varies(self, expression: Expr) -> Varies:
        return self.of(expression).varies

    def _integer_power(self, base: Node, exponent: int) -> Node:
        if exponent == 1:
            return base
        half = self._integer_power(base, exponent // 2)
        square = self.apply("multiply", half, half)
        return self.apply("multiply", square, base) if exponent % 2 else square

    def _product(self, factors: Sequence[Expr]) -> Node:
        above, below = [], []
        for factor in factors:
            base, exponent = factor.args if factor.is_Pow else (factor, 1)
            node = self._integer_power(self.of(base), abs(int(exponent)))
            if exponent > 0:
                above.append(node)
            elif node.varies == Varies.WITH_STATE:
                below.append(node)
            else:
                above.append(self.apply("divide", self.constant(1.0), node))
        product = self._chain("multiply", above) if above else self.constant(1.0)
        return self.apply("divide", product, self._chain("multiply", below)) if below else product

    def _chain(self, op: str, nodes: list[Node]) -> Node:
        ordered = sorted(nodes, key=lambda node: (node.varies, node.stage))
        return reduce(lambda a, b: self.apply(op, a, b), ordered)

    def _sum(self, terms: Sequence[Expr]) -> Node:
        signed = []
        for term in terms:
            negative = not term.is_Number and term.as_coeff_Mul()[0] == -1
            signed.append((self.of(-term if negative else term), negative))
        signed.sort(key=lambda item: (item[0].varies, item[1]))
        total, total_negative = signed[0]
        for node, negative in signed[1:]:
            if negative == total_negative:
                total = self.apply("add", total, node)
            else:
                total = self.apply("subtract", *((total, node) if negative else (node, total)))
                total_negative = False
        return self.apply("multiply", self.constant(-1.0), total) if total_negative else total
