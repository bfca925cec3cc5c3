"""Programs for the core's evaluator. An operation that feeds just one other is fused with it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from notake.core import _core
from notake.models.operations import Graph, Node, Varies
from notake.models.signature import Instance, Signature
from notake.models.symbolic import TIME


@dataclass(frozen=True)
class Program:
    """Expressions compiled for the core, and the inputs that an evaluator must bind to run them."""

    core: _core.Program
    fields: list[str]  # the evaluator takes a row of cells for each
    couplings: list[Instance]  # and an operator for each of these
    forced: list[tuple[int, str]]  # the place and name of each parameter that follows a series


def compile_program(signature: Signature, outputs: Sequence[Instance]) -> Program:
    """A program that gives a row of cells for each of `outputs`."""
    graph = Graph(signature, reuse=True)
    return compile_nodes(graph, [graph.instance(output) for output in outputs])


def compile_nodes(graph: Graph, outputs: list[Node]) -> Program:
    """As `compile_program`. It uses up the graph, whose nodes it rearranges."""
    results = _own_results(outputs)
    _fuse_sums(results)
    _fuse_triples(results)
    _fuse_products(results)
    _postpone(results)
    order = _in_order(results)
    fields = [field for field in graph.fields if field in order]
    timed = {n.payload: k for k, n in enumerate(graph.parameters) if n.timed and n in order}
    layout = _Layout(order, graph.parameters, fields, graph.states, results)
    core = layout.program(time=timed.pop(TIME, -1))
    forced = [(index, str(symbol)) for symbol, index in timed.items()]
    return Program(core, [str(field.payload) for field in fields], layout.couplings, forced)


def _own_results(nodes: list[Node]) -> list[Node]:
    """Give each output an instruction of its own, which runs at every evaluation."""
    results: dict[Node, None] = {}
    for node in nodes:
        per_state = node.varies == Varies.WITH_STATE
        if not per_state or node.op in ("input", "couple") or node in results:
            node = Node("copy", (node,), Varies.WITH_STATE, node.stage if per_state else 0)
        results[node] = None
    return list(results)


def _in_order(results: list[Node], least: Varies = Varies.WITH_PARAMETERS) -> dict[Node, None]:
    """Every node needed that varies at `least` so much, after its operands. Couplings get a source
    that is a row of cells."""
    order: dict[Node, None] = {}
    pending = [(node, False) for node in reversed(results)]
    while pending:
        node, ready = pending.pop()
        if ready:
            order[node] = None
        elif node.varies >= least and node not in order:
            if node.op == "couple" and node.operands[0].varies == Varies.WITH_PARAMETERS:
                node.operands = (Node("copy", node.operands[:1], node.varies), node.operands[1])
            pending += [(node, True), *((operand, False) for operand in reversed(node.operands))]
    return order


def _fusible(results: list[Node], ops: tuple[str, ...]) -> tuple[list[Node], set[Node]]:
    """The operations of these kinds on states, and all those on states that are used just once."""
    order = _in_order(results, Varies.WITH_STATE)
    uses = Counter([*results, *(operand for node in order for operand in node.operands)])
    return [n for n in order if n.op in ops], {n for n in order if uses[n] == 1}


def _fuse_sums(results: list[Node]) -> None:
    sums, private = _fusible(results, ("add", "subtract"))
    for node in sums:
        left, right = node.operands
        products = [
            sorted(side.operands, key=lambda factor: factor.varies)
            if side.op == "multiply" and side in private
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
        elif left.op == node.op and left in private:
            node.op = "add_three" if adds else "subtract_two"
            node.operands = (*left.operands, right)


def _fuse_products(results: list[Node]) -> None:
    products, private = _fusible(results, ("multiply", "divide"))
    for node in products:
        inner, other = node.operands
        if node.op == "multiply" and not (inner.op == "multiply" and inner in private):
            inner, other = other, inner
        if inner.op == "multiply" and inner in private:
            node.op = "multiply_three" if node.op == "multiply" else "multiply_divide"
            node.operands = (*inner.operands, other)


def _fuse_triples(results: list[Node]) -> None:
    sums, private = _fusible(results, ("multiply_add",))
    for node in sums:
        factor, product, total = node.operands
        if product.op == "multiply" and product in private:
            operands = factor, *product.operands, total
            if [own for own in operands if own.varies == Varies.WITH_PARAMETERS] == [factor]:
                node.op, node.operands = "add_triple", operands


def _postpone(results: list[Node]) -> None:
    """Work that no coupling waits for joins the last stage, where it stays in the cache."""
    last = max((node.stage for node in results), default=0)
    needed_by = dict.fromkeys(results, last)
    for node in reversed(_in_order(results, Varies.WITH_STATE)):
        if node.op != "input":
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
        order: dict[Node, None],
        parameters: list[Node],
        fields: list[Node],
        states: list[Node],
        results: list[Node],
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
        self.couplings: list[Instance] = []

    def program(self, time: int) -> _core.Program:
        parameters, fields, states, outputs = self.sizes
        scalars = [n for n in self.order if n.varies == Varies.WITH_PARAMETERS]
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
            scalar_code=self._code(scalars),
            fixed_stages=fixed_stages,
            stages=stages,
            time=time,
            timed_code=self._code([n for n in scalars if n.timed]),
        )

    def _stages(self, varies: Varies) -> list[tuple[_Code, list[list[int]]]]:
        nodes = [node for node in self.order if node.varies == varies]
        stages = []
        for stage in range(max((node.stage + 1 for node in nodes), default=0)):
            code = self._code([n for n in nodes if n.stage == stage and n.op != "couple"])
            after = [n for n in nodes if n.stage == stage + 1 and n.op == "couple"]
            stages.append((code, [self._coupling(node) for node in after]))
        return stages

    def _coupling(self, node: Node) -> list[int]:
        assert isinstance(node.payload, Instance)
        self.couplings.append(node.payload)
        source, factor = (self.slots[operand] for operand in node.operands)
        return [len(self.couplings) - 1, source, self.slots[node], factor]

    def _code(self, nodes: list[Node]) -> _Code:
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
