"""SymPy expressions as programs for the core's evaluator.

Each distinct operation is done once, and as early as its inputs allow: per parameter set, per
seascape, or per state. A product that only feeds a sum is fused with it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce

from sympy import Expr, Symbol

from notake.core import _core
from notake.models.symbolic import Coupling, power


class Varies(IntEnum):
    WITH_PARAMETERS = 0
    WITH_PLACE = 1
    WITH_STATE = 2


@dataclass(frozen=True)
class Program:
    core: _core.Program
    fields: list[str]
    couplings: list[Coupling]  # the evaluator takes an operator for each


@dataclass(eq=False)
class _Node:
    op: str  # of the core, or: input, constant, couple
    operands: tuple["_Node", ...]
    varies: Varies
    stage: int = 0  # how many couplings must come first
    payload: object = None


class _Graph:
    def __init__(self, inputs: dict[Symbol, Varies]) -> None:
        self.nodes: dict[object, _Node] = {}
        self.known: dict[Expr, _Node] = {
            symbol: _Node("input", (), varies, payload=symbol) for symbol, varies in inputs.items()
        }

    def constant(self, value: float) -> _Node:
        node = _Node("constant", (), Varies.WITH_PARAMETERS, payload=value)
        return self.nodes.setdefault(value, node)

    def apply(self, op: str, *operands: _Node, payload: object = None) -> _Node:
        varies = max(operand.varies for operand in operands)
        if op == "couple":
            varies = max(varies, Varies.WITH_PLACE)
        stage = max((o.stage for o in operands if o.varies == varies), default=0) + (op == "couple")
        key = (op, frozenset(operands) if op in ("add", "multiply") else operands, payload)
        return self.nodes.setdefault(key, _Node(op, operands, varies, stage, payload))

    def of(self, expression: Expr) -> _Node:
        if expression not in self.known:
            self.known[expression] = self._build(expression)
        return self.known[expression]

    def _build(self, expression: Expr) -> _Node:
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

    def _integer_power(self, base: _Node, exponent: int) -> _Node:
        if exponent == 1:
            return base
        half = self._integer_power(base, exponent // 2)
        square = self.apply("multiply", half, half)
        return self.apply("multiply", square, base) if exponent % 2 else square

    def _product(self, factors: Sequence[Expr]) -> _Node:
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

    def _chain(self, op: str, nodes: list[_Node]) -> _Node:
        ordered = sorted(nodes, key=lambda node: (node.varies, node.stage))
        return reduce(lambda a, b: self.apply(op, a, b), ordered)

    def _sum(self, terms: Sequence[Expr]) -> _Node:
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


def compile_program(
    outputs: Sequence[Expr],
    parameters: Sequence[Symbol],
    fields: Sequence[Symbol],
    states: Sequence[Symbol],
) -> Program:
    graph = _Graph(
        dict.fromkeys(parameters, Varies.WITH_PARAMETERS)
        | dict.fromkeys(fields, Varies.WITH_PLACE)
        | dict.fromkeys(states, Varies.WITH_STATE)
    )
    results = _own_results([graph.of(output) for output in outputs])
    _fuse(_in_order(results), results)
    _postpone(results)
    order = _in_order(results)
    used_fields = [graph.known[field] for field in fields if graph.known[field] in order]
    layout = _Layout(
        order,
        [graph.known[parameter] for parameter in parameters],
        used_fields,
        [graph.known[state] for state in states],
        results,
    )
    return Program(layout.program(), [str(node.payload) for node in used_fields], layout.couplings)


def _own_results(nodes: list[_Node]) -> list[_Node]:
    """Give each output an instruction of its own, which runs at every evaluation."""
    results: list[_Node] = []
    for node in nodes:
        per_state = node.varies == Varies.WITH_STATE
        if not per_state or node.op in ("input", "couple") or node in results:
            node = _Node("copy", (node,), Varies.WITH_STATE, node.stage if per_state else 0)
        results.append(node)
    return results


def _in_order(results: list[_Node]) -> dict[_Node, None]:
    """Every node needed, after its operands. Couplings get a source that is a row of cells."""
    order: dict[_Node, None] = {}
    pending = [(node, False) for node in reversed(results)]
    while pending:
        node, ready = pending.pop()
        if ready:
            order[node] = None
        elif node not in order:
            if node.op == "couple" and node.operands[0].varies == Varies.WITH_PARAMETERS:
                node.operands = (_Node("copy", node.operands[:1], node.varies), node.operands[1])
            pending += [(node, True), *((operand, False) for operand in reversed(node.operands))]
    return order


def _fuse(order: dict[_Node, None], results: list[_Node]) -> None:
    uses = Counter([*results, *(operand for node in order for operand in node.operands)])
    for node in order:
        if node.op not in ("add", "subtract") or node.varies != Varies.WITH_STATE:
            continue
        left, right = node.operands
        products = [
            sorted(side.operands, key=lambda factor: factor.varies)
            if side.op == "multiply" and side.varies == node.varies and uses[side] == 1
            else []
            for side in (left, right)
        ]
        adds = node.op == "add"
        if all(products):
            node.op, node.operands = f"{node.op}_products", (*products[0], *products[1])
        elif products[1]:
            node.op = "multiply_add" if adds else "subtract_product"
            node.operands = (*products[1], left)
        elif products[0]:
            node.op = "multiply_add" if adds else "multiply_subtract"
            node.operands = (*products[0], right)
        elif left.op == node.op and left.varies == node.varies and uses[left] == 1:
            node.op = "add_three" if adds else "subtract_two"
            node.operands = (*left.operands, right)


def _postpone(results: list[_Node]) -> None:
    """Work that no coupling waits for joins the last stage, where it stays in the cache."""
    last = max((node.stage for node in results), default=0)
    needed_by = dict.fromkeys(results, last)
    for node in reversed(_in_order(results)):
        if node.varies == Varies.WITH_STATE and node.op != "input":
            if node.op != "couple":
                node.stage = needed_by[node]
            for operand in node.operands:
                stage = node.stage - (node.op == "couple")
                needed_by[operand] = min(needed_by.get(operand, stage), stage)


_Code = list[tuple[_core.Op, int, int, int, int, int]]


class _Layout:
    """Assigns each node a slot of the evaluator, and writes out the code."""

    def __init__(
        self,
        order: dict[_Node, None],
        parameters: list[_Node],
        fields: list[_Node],
        states: list[_Node],
        results: list[_Node],
    ) -> None:
        self.order = [node for node in order if node.operands]
        self.sizes = len(parameters), len(fields), len(states), len(results)
        self.last_use = {operand: node for node in self.order for operand in node.operands}
        # A value read outside its own stage must outlive the block that it was computed in.
        kept = [
            operand
            for node in self.order
            for operand in (*node.operands, node)
            if "couple" in (node.op, operand.op)
            or (operand.varies, operand.stage) != (node.varies, node.stage)
        ]
        uniform = [node for node in order if node.varies == Varies.WITH_PARAMETERS]
        self.scalars = list(dict.fromkeys([*parameters, *uniform]))
        named = dict.fromkeys([*self.scalars, *states, *results, *fields, *kept])
        self.slots = {node: slot for slot, node in enumerate(named)}
        self.first_temporary = len(self.slots)
        self.temporaries = 0
        self.couplings: list[Coupling] = []

    def program(self) -> _core.Program:
        parameters, fields, states, outputs = self.sizes
        scalar_code = self._code([n for n in self.order if n.varies == Varies.WITH_PARAMETERS])
        fixed_stages, stages = self._stages(Varies.WITH_PLACE), self._stages(Varies.WITH_STATE)
        return _core.Program(
            scalars=[n.payload if isinstance(n.payload, float) else 0.0 for n in self.scalars],
            parameters=parameters,
            fields=fields,
            operators=len(self.couplings),
            states=states,
            outputs=outputs,
            rows=self.first_temporary - len(self.scalars) - states - outputs,
            temporaries=self.temporaries,
            scalar_code=scalar_code,
            fixed_stages=fixed_stages,
            stages=stages,
        )

    def _stages(self, varies: Varies) -> list[tuple[_Code, list[list[int]]]]:
        nodes = [node for node in self.order if node.varies == varies]
        stages = []
        for stage in range(max((node.stage + 1 for node in nodes), default=0)):
            code = self._code([n for n in nodes if n.stage == stage and n.op != "couple"])
            after = [n for n in nodes if n.stage == stage + 1 and n.op == "couple"]
            stages.append((code, [self._coupling(node) for node in after]))
        return stages

    def _coupling(self, node: _Node) -> list[int]:
        assert isinstance(node.payload, Coupling)
        self.couplings.append(node.payload)
        source, factor = (self.slots[operand] for operand in node.operands)
        return [len(self.couplings) - 1, source, self.slots[node], factor]

    def _code(self, nodes: list[_Node]) -> _Code:
        code: _Code = []
        free: list[int] = []
        used = 0
        for node in nodes:
            operands = [self.slots[operand] for operand in node.operands]
            for operand in dict.fromkeys(node.operands):
                if self.slots[operand] >= self.first_temporary and self.last_use[operand] is node:
                    free.append(self.slots[operand])
            if node not in self.slots:
                self.slots[node] = free.pop() if free else self.first_temporary + used
                used = max(used, self.slots[node] - self.first_temporary + 1)
            a, b, c, d = (operands * 4)[:4]
            code.append((_core.Op[node.op], self.slots[node], a, b, c, d))
        self.temporaries = max(self.temporaries, used)
        return code
