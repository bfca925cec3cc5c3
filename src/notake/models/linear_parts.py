"""Splits a yearly step into its linear part and the rest.

Most of the work of a model with ages is linear, with coefficients that never change: survivors move
to the next age, and eggs, biomass and catch are weighted sums. The core makes the sums in one
pass and moves no numbers at all (see core/ensemble.hpp). Its evaluator does only the rest.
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
    sums: list[int]
    coefficients: slice


@dataclass(frozen=True)
class SplitStep:
    """The arguments of `_core.YearlyEnsemble`, before any number is put in.

    The first of `coefficients` are the shares of `moves`, which rise by their second row.
    `rest` computes the measures other than those numbered in `pooled`, which `pool_passes` make.
    """

    moves: list[tuple[int, int]]
    passes: list[Pass]
    coefficients: Program
    rest: Program
    read: list[int]
    written: list[int]
    pooled: list[int]
    pool_passes: list[Pass]


class StepGraph(Graph):
    """A graph without the `idle` couplings, which leave every cell as it is."""

    def __init__(self, signature: Signature, idle: Collection[Instance]) -> None:
        self._idle = idle
        super().__init__(signature)

    def apply(self, op: str, *operands: Node, payload: object = None) -> Node:
        if op == "couple" and payload in self._idle:
            return super().apply("multiply", *operands)
        return super().apply(op, *operands, payload=payload)


def split_step(
    graph: Graph,
    next_values: Sequence[Node],
    measures: Sequence[Node],
    *,
    moving: bool,
    pooling: bool,
) -> SplitStep:
    """Split a yearly step into moves between rows, weighted sums, and a program for the rest.

    The graph is changed, and cannot be used again.

    Args:
        next_values: the node of each row's value a year later.
        measures: further nodes to compute with them.
        moving: whether a row that is a fixed share of an earlier one, as survivors are, is treated
            as a move. Otherwise the program computes every row.
        pooling: whether a measure that is a long weighted sum is taken of pools of cells.
    """
    linear, moves, coefficients = _linear_nodes(graph), dict[int, int](), list[Node]()
    for target, node in enumerate(next_values):
        if moving and len(terms := linear.get(node, {})) == 1:
            ((source, share),) = terms.items()
            if source < target and moves.setdefault(source, target) == target:
                coefficients.append(share)
    ages = [0] * len(next_values)  # how many moves lead to each row
    for source, target in moves.items():
        ages[target] = ages[source] + 1
    written = sorted({*range(len(next_values))} - {*moves.values()})
    long_sums = [len(linear.get(node, ())) >= _LEAST_TERMS for node in measures]
    pooled = [k for k, is_long in enumerate(long_sums) if is_long and pooling]
    outputs = [next_values[row] for row in written]
    outputs += [node for k, node in enumerate(measures) if k not in pooled]
    inputs = _inputs_of(outputs, linear)
    read = [row for row in written if graph.states[row] in inputs]
    # A row that others move into is stored scaled, so even reading it takes a coefficient.
    plain = {graph.states[row] for row in read}
    sums = [node for node in inputs if node not in plain]

    def passes_for(nodes: Sequence[Node], first_place: int) -> Iterator[Pass]:
        for numbers in _sums_by_pass([linear[node] for node in nodes], len(next_values)):
            own, first = [linear[nodes[k]] for k in numbers], len(coefficients)
            sources = sorted(set().union(*own), key=lambda row: (-ages[row], row))
            coefficients.extend(terms.get(row, graph.zero) for row in sources for terms in own)
            yield Pass(sources, [first_place + k for k in numbers], slice(first, len(coefficients)))

    passes = [*passes_for(sums, len(read))]
    pool_passes = [*passes_for([measures[k] for k in pooled], 0)]
    fixed = compile_nodes(graph, coefficients)

    for node in sums:
        node.op, node.operands = "input", ()
    graph.states = [*(graph.states[row] for row in read), *sums]
    rest = compile_nodes(graph, outputs)
    return SplitStep(list(moves.items()), passes, fixed, rest, read, written, pooled, pool_passes)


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


def _sums_by_pass(sums: Sequence[_Terms], rows: int) -> Iterator[list[int]]:
    """The numbers of the sums in each pass. Those that share rows are taken together."""
    links = [pair for terms in sums for pair in pairwise(terms)]
    for group in map(set, _core.linked_groups(rows, links + [pair[::-1] for pair in links])):
        numbers = [k for k, terms in enumerate(sums) if next(iter(terms)) in group]
        for first in range(0, len(numbers), _MOST_SUMS):
            yield numbers[first : first + _MOST_SUMS]
