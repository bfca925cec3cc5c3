"""Expressions as a graph in which each distinct operation occurs once, and as early as its inputs
allow: per parameter set, per seascape, or per state.

An expression over classes is written out for each class. What the class alone decides, such as
`age == 1`, is decided here, so that it costs nothing and leaves no entry in the Jacobian.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache, reduce

from sympy import Expr

from notake.models.signature import At, Input, Instance, Signature, class_symbol
from notake.models.stable_functions import StableFunction
from notake.models.symbolic import ClassMap, Coupling, power, where

_ON_CONSTANTS: dict[str, Callable[[float, float], float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "min": min,
    "max": max,
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": operator.eq,
}


class Varies(IntEnum):
    """What a value depends on, and so how often the core must compute it again."""

    WITH_PARAMETERS = 0
    WITH_PLACE = 1
    WITH_STATE = 2  # or with both time and place


@dataclass(eq=False, slots=True)
class Node:
    """One operation of the core with its operands, or an input or a constant."""

    op: str  # of the core, or: input, constant, couple
    operands: tuple["Node", ...]
    varies: Varies
    stage: int = 0  # how many couplings must come first
    payload: object = None
    timed: bool = False  # whether it changes with time


class Graph:
    """Turns SymPy expressions into nodes, sharing repeated operations and folding constants.

    `parameters`, `fields` and `states` hold the input nodes, one for each class.

    Compiling rearranges only the nodes that vary with the state. With `reuse`, the others, such as
    the weight at each age, are built once for all the programs of a signature.
    """

    def __init__(self, signature: Signature, *, reuse: bool = False) -> None:
        self.signature, common = signature, signature.common if reuse else {}
        self._lasting_nodes: dict[object, Node] = common.setdefault("nodes", {})
        self._lasting_known: dict[tuple[object, ...], Node] = common.setdefault("known", {})
        self.nodes: dict[object, Node] = dict(self._lasting_nodes)
        self._known: dict[tuple[object, ...], Node] = dict(self._lasting_known)
        self.zero, self.one = self.constant(0.0), self.constant(1.0)
        for name, values in signature.classes.items():
            symbol = class_symbol(name)
            self._known |= {(symbol, k): self.constant(value) for k, value in enumerate(values)}
        self.parameters = self._inputs(signature.parameters, Varies.WITH_PARAMETERS)
        self.fields = self._inputs(signature.fields, Varies.WITH_PLACE)
        self.states = self._inputs(signature.states, Varies.WITH_STATE)
        for symbol, factor in signature.factors.items():
            for at in signature.places(signature.axes(symbol)):
                if own := self._known.get(key := (symbol, *at.values())):
                    self._known[key] = self.apply("multiply", own, self._known[factor,])

    def _inputs(self, inputs: Sequence[Input], varies: Varies) -> list[Node]:
        nodes = []
        for own in inputs:
            for at in self.signature.places(own.axes):
                key = own.symbol, *at.values()
                node = Node("input", (), _given(varies, own.timed), 0, own.symbol, own.timed)
                nodes.append(self._lasting_nodes.setdefault(key, node))
                self._known[key] = nodes[-1]
        return nodes

    def constant(self, value: float) -> Node:
        if value not in self.nodes:
            node = Node("constant", (), Varies.WITH_PARAMETERS, payload=value)
            self.nodes[value] = self._lasting_nodes[value] = node
        return self.nodes[value]

    def apply(self, op: str, *operands: Node, payload: object = None) -> Node:
        """The node for an operation of the core on these operands."""
        if len(operands) == 2 and (simpler := self._folded(op, *operands)) is not None:
            return simpler
        key = (op, frozenset(operands) if op in ("add", "multiply") else operands, payload)
        if (node := self.nodes.get(key)) is None:
            coupled, timed = op == "couple", any(operand.timed for operand in operands)
            least = Varies.WITH_PLACE if coupled else Varies.WITH_PARAMETERS
            varies = _given(max(least, *(operand.varies for operand in operands)), timed)
            stage = max((o.stage for o in operands if o.varies == varies), default=0) + coupled
            node = self.nodes[key] = Node(op, operands, varies, stage, payload, timed)
            if varies != Varies.WITH_STATE:
                self._lasting_nodes[key] = node
        return node

    def _folded(self, op: str, a: Node, b: Node) -> Node | None:
        if isinstance(a.payload, float) and isinstance(b.payload, float) and op in _ON_CONSTANTS:
            return self.constant(float(_ON_CONSTANTS[op](a.payload, b.payload)))
        if op in ("multiply", "couple") and self.zero in (a, b):
            return self.zero
        if op == "multiply":
            return b if a is self.one else a if b is self.one else None
        if op == "divide":
            return a if a is self.zero or b is self.one else None
        if op == "subtract" and a is b:
            return self.zero
        if op in ("add", "subtract") and b is self.zero:
            return a
        return b if op == "add" and a is self.zero else None

    def instance(self, instance: Instance) -> Node:
        return self.of(instance.expression, instance.at)

    def of(self, expression: Expr, at: At) -> Node:
        """The node for an expression in the classes `at`."""
        key = self._key(expression, at)
        if (node := self._known.get(key)) is None:
            node = self._known[key] = self._build(expression, at)
            if node.varies != Varies.WITH_STATE:
                self._lasting_known[key] = node
        return node

    def _key(self, expression: Expr, at: At) -> tuple[object, ...]:
        return (expression, *[at[axis] for axis in self.signature.axes(expression)])

    def _build(self, expression: Expr, at: At) -> Node:
        if expression.is_Number:
            return self.constant(float(expression))
        if expression.is_Add:
            return self._sum(expression, at)
        if expression.is_Mul or expression.is_Pow:
            return self._product(expression.args if expression.is_Mul else [expression], at)
        if isinstance(expression, StableFunction):
            return self.of(expression.written_out(), at)
        if isinstance(expression, ClassMap):
            return self._over_classes(expression, at)
        if isinstance(expression, Coupling):
            # The operator multiplies by a scalar at no cost.
            source = expression.args[0]
            factors = source.args if source.is_Mul else [source]
            scalar = [f for f in factors if self.of(f, at).varies == Varies.WITH_PARAMETERS]
            rest = [f for f in factors if f not in scalar]
            if (factor := self.signature.factors.get(expression.args[1])) is not None:
                scalar.append(factor)
            operands = self._product(rest, at), self._product(scalar, at)
            return self.apply("couple", *operands, payload=self.signature.instance(expression, at))
        if isinstance(expression, where):
            if (test := self.of(expression.args[0], at)).op == "constant":
                return self.of(expression.args[2 if test is self.zero else 1], at)
            yes, no = (self.of(branch, at) for branch in expression.args[1:])
            return yes if yes is no else self.apply("where", test, yes, no)
        if isinstance(expression, power) and expression.args[1].is_Number:
            exponent = float(expression.args[1])
            if exponent.is_integer() and 1 <= exponent <= 16:
                return self._integer_power(self.of(expression.args[0], at), int(exponent))
        return self.apply(expression.op, *(self.of(part, at) for part in expression.args))

    def _over_classes(self, expression: ClassMap, at: At) -> Node:
        total, term, is_sum = self.zero, expression.args[0], expression.kind == "sum"
        if expression.kind == "cumsum":
            earlier = {**at, expression.axis: at[expression.axis] - 1}
            if (so_far := self._known.get(self._key(expression, earlier))) is not None:
                return self.apply("add", so_far, self.of(term, at))
        # A map that multiplies every class alike multiplies their sum once.
        common = [
            factor
            for factor in (term.args if term.is_Mul and is_sum else ())
            if expression.axis not in self.signature.axes(factor)
            and self.of(factor, at).varies == Varies.WITH_PLACE
        ]
        own = [factor for factor in term.args if factor not in common]
        for place in expression.reads(at, len(self.signature.classes[expression.axis])):
            node = self._term(own, place) if term.is_Mul and is_sum else self.of(term, place)
            total = self.apply("add", total, node)
        return self._chain("multiply", [total, *(self.of(factor, at) for factor in common)])

    def _term(self, factors: Sequence[Expr], at: At) -> Node:
        """The product in one class of a sum. Numbers, such as the weight at an age, stay out of
        maps, such as the share caught, so that classes with equal maps can share them."""
        kinds = [self.of(factor, at).varies for factor in factors]
        if len(set(kinds)) < len(Varies):
            return self._product(factors, at)
        numbers = [f for f, k in zip(factors, kinds, strict=True) if k == Varies.WITH_PARAMETERS]
        rest = [factor for factor in factors if factor not in numbers]
        return self.apply("multiply", self._product(numbers, at), self._product(rest, at))

    def _integer_power(self, base: Node, exponent: int) -> Node:
        if exponent == 1:
            return base
        half = self._integer_power(base, exponent // 2)
        square = self.apply("multiply", half, half)
        return self.apply("multiply", square, base) if exponent % 2 else square

    def _product(self, factors: Sequence[Expr], at: At) -> Node:
        above, below = [], []
        for factor in factors:
            base, exponent = factor.args if factor.is_Pow else (factor, 1)
            node = self._integer_power(self.of(base, at), abs(int(exponent)))
            if int(exponent) > 0:
                above.append(node)
            elif node.varies == Varies.WITH_STATE:
                below.append(node)
            else:
                above.append(self.apply("divide", self.one, node))
        product = self._chain("multiply", above) if above else self.one
        return self.apply("divide", product, self._chain("multiply", below)) if below else product

    def _chain(self, op: str, nodes: list[Node]) -> Node:
        ordered = sorted(nodes, key=lambda node: (node.varies, node.timed, node.stage))
        return reduce(lambda a, b: self.apply(op, a, b), ordered)

    def _sum(self, expression: Expr, at: At) -> Node:
        signed = [(self.of(term, at), negative) for term, negative in _signed_terms(expression)]
        signed.sort(key=lambda item: (item[0].varies, item[1]))
        total, total_negative = signed[0]
        for node, negative in signed[1:]:
            if negative == total_negative:
                total = self.apply("add", total, node)
            else:
                total = self.apply("subtract", *((total, node) if negative else (node, total)))
                total_negative = False
        return self.apply("multiply", self.constant(-1.0), total) if total_negative else total


def _given(varies: Varies, timed: bool) -> Varies:
    """What changes with both time and place is computed anew at each evaluation."""
    return Varies.WITH_STATE if timed and varies == Varies.WITH_PLACE else varies


@lru_cache(maxsize=1024)
def _signed_terms(expression: Expr) -> list[tuple[Expr, bool]]:
    """The terms of a sum without a leading minus, and whether each had one."""
    negative = [not t.is_Number and t.as_coeff_Mul()[0] == -1 for t in expression.args]
    return [(-t if minus else t, minus) for t, minus in zip(expression.args, negative, strict=True)]
