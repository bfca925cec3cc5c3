"""Splits a yearly step into its linear part and the rest.

Most of the work of a model with ages is linear, with coefficients that never change: survivors move
to the next age, and eggs, biomass and catch are weighted sums. The core does all of that in one
pass over the ages (see core/linear_pass.hpp), and evaluates only the rest operation by operation.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from notake.core import _core
from notake.models.bytecode import Program, compile_nodes
from notake.models.operations import Graph, Node, Varies
from notake.models.signature import Instance, Signature

_LEAST_TERMS = 3  # a shorter sum is a single operation of the evaluator
_MOST_SUMS = 4  # in one pass, as in core/linear_pass.hpp

_Terms = dict[int, Node]  # for each row in a sum, its coefficient


@dataclass(frozen=True)
class Pass:
    """The arguments of `_core.LinearPass`. `coefficients` are rows of `SplitStep.coefficients`."""

    sources: list[int]
    targets: list[int]
    sums: list[int]
    coefficients: slice


@dataclass(frozen=True)
class SplitStep:
    """The arguments of `_core.YearlyEnsemble`, before any number is put in."""

    passes: list[Pass]
    coefficients: Program
    rest: Program
    read: list[int]
    written: list[int]


class StepGraph(Graph):
    """A graph without the `idle` couplings, which leave every cell as it is."""

    def __init__(self, signature: Signature, idle: Collection[Instance]) -> None:
        self._idle = idle
        super().__init__(signature)

    def apply(self, op: str, *operands: Node, payload: object = None) -> Node:
        if op == "couple" and payload in self._idle:
            return super().apply("multiply", *operands)
        return super().apply(op, *operands, payload=payload)


def split_step(graph: Graph, next_values: Sequence[Node], measures: Sequence[Node]) -> SplitStep:
    """`next_values` has a node for each row. The graph is used up."""
    linear = _linear_nodes(graph)
    moves: dict[int, tuple[int, Node]] = {}  # by source: the target, and the share that moves
    for target, node in enumerate(next_values):
        if len(terms := linear.get(node, {})) == 1:
            ((source, share),) = terms.items()
            if source < target:
                moves.setdefault(source, (target, share))
    written = sorted({*range(len(next_values))} - {target for target, _ in moves.values()})
    outputs = [*(next_values[row] for row in written), *measures]
    inputs = _inputs_of(outputs, linear)
    read = [row for row, node in enumerate(graph.states) if node in inputs]
    sums = [node for node in inputs if node.op != "input"]

    passes, coefficients = [], list[Node]()
    for sources, numbers, moving in _passes(
        [linear[node] for node in sums], moves, len(next_values)
    ):
        first = len(coefficients)
        own = [moves.get(row if moving else -1, (-1, graph.zero)) for row in sources]
        for row, (_, share) in zip(sources, own, strict=True):
            coefficients += [*(linear[sums[k]].get(row, graph.zero) for k in numbers), share]
        targets, places = [target for target, _ in own], [len(read) + k for k in numbers]
        passes.append(Pass(sources, targets, places, slice(first, len(coefficients))))
    fixed = compile_nodes(graph, coefficients)

    for node in sums:
        node.op, node.operands = "input", ()
    graph.states = [*(graph.states[row] for row in read), *sums]
    return SplitStep(passes, fixed, compile_nodes(graph, outputs), read, written)


def _linear_nodes(graph: Graph) -> dict[Node, _Terms]:
    """The nodes that are sums of rows, with coefficients that never change."""
    linear: dict[Node, _Terms] = {node: {row: graph.one} for row, node in enumerate(graph.states)}
    linear[graph.zero] = {}

    def is_fixed(node: Node) -> bool:
        return node.varies < Varies.WITH_STATE and not node.timed

    def merged(op: str, a: Node, b: Node, *test: Node) -> _Terms:
        left, right, zero = linear[a], linear[b], graph.zero
        rows = left | right if test else right
        return left | {
            r: graph.apply(op, *test, left.get(r, zero), right.get(r, zero)) for r in rows
        }

    # Nodes are listed after their operands.
    for node in [node for node in graph.nodes.values() if node.varies == Varies.WITH_STATE]:
        match node.op, node.operands:
            case "add" | "subtract", (a, b) if a in linear and b in linear:
                linear[node] = merged(node.op, a, b)
            case "where", (test, a, b) if is_fixed(test) and a in linear and b in linear:
                linear[node] = merged("where", a, b, test)
            case "multiply", (a, b) if is_fixed(a) or is_fixed(b):
                factor, other = (a, b) if is_fixed(a) else (b, a)
                # A long sum is taken once, however many multiples of it are used.
                if other in linear and len(linear[other]) < _LEAST_TERMS:
                    terms = linear[other].items()
                    linear[node] = {row: graph.apply("multiply", factor, own) for row, own in terms}
    return linear


def _inputs_of(outputs: Sequence[Node], linear: dict[Node, _Terms]) -> dict[Node, None]:
    """The rows and the long sums that the outputs are made from."""
    inputs: dict[Node, None] = {}
    seen, pending = set(), list(outputs)
    while pending:
        if (node := pending.pop()) in seen:
            continue
        seen.add(node)
        if node in linear and (node.op == "input" or len(linear[node]) >= _LEAST_TERMS):
            inputs[node] = None
        else:
            pending += node.operands
    return inputs


def _passes(
    sums: Sequence[_Terms], moves: dict[int, tuple[int, Node]], rows: int
) -> Iterator[tuple[list[int], list[int], bool]]:
    """For each pass: the rows that it reads, the numbers of its sums, and whether it moves them.

    Rows that share a sum or a move are taken together, and move only once all their sums are made.
    """
    links = [pair for terms in sums for pair in pairwise(terms)]
    links += [(source, target) for source, (target, _) in moves.items()]
    for group in map(set, _core.linked_groups(rows, links + [pair[::-1] for pair in links])):
        numbers = [k for k, terms in enumerate(sums) if next(iter(terms)) in group]
        for first in range(0, len(numbers) or 1, _MOST_SUMS):
            own, last = numbers[first : first + _MOST_SUMS], first + _MOST_SUMS >= len(numbers)
            sources = set().union(*(sums[k] for k in own), group & moves.keys() if last else ())
            if sources:
                yield sorted(sources, reverse=True), own, last
