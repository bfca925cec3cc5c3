"""Which rows must be present for a row to gain anything, read from the form of its equation.

The reading holds at every time, place and density, so a term that is on for only a week, in one
cell or above some density is not missed. Sets of rows are the bits of an integer.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from operator import or_
from typing import TYPE_CHECKING, NamedTuple

from notake.models import intervals
from notake.models.intervals import ANYTHING, NON_NEGATIVE, ZERO, Interval
from notake.models.operations import Graph, Node
from notake.models.signature import Instance

if TYPE_CHECKING:
    from notake.models.equations import Equations

# A way to be met lists sets of rows, and needs a row of each to be present. Births from females
# and males of any age are one way with two sets. A condition is met in any one of its ways.
_Way = frozenset[int]
Condition = frozenset[_Way]
_NEVER: Condition = frozenset()
_ALWAYS: Condition = frozenset([frozenset()])
_MOST_WAYS = 32  # beyond this they are merged into one, which is easier to meet
_KEEP_SIGN = ("expm1", "log1p", "tanh", "erf", "sqrt")


def as_bits(rows: Iterable[int]) -> int:
    return sum(1 << row for row in set(rows))


def is_met(condition: Condition, present: int) -> bool:
    return any(all(rows & present for rows in way) for way in condition)


def suppliers(condition: Condition, absent: int) -> int:
    """The rows that have a part in meeting the condition while others are `absent`."""
    open_ways = (way for way in condition if all(rows & ~absent for rows in way))
    return reduce(or_, (rows for way in open_ways for rows in way), 0) & ~absent


@lru_cache(maxsize=8)  # each point of a study asks several times
def read_gains(
    equations: "Equations", numbers: tuple[float, ...], ranges: tuple[tuple[str, Interval], ...]
) -> list[Condition]:
    """For each row, when its rate, or in a yearly model its next value, can be above zero.

    Args:
        numbers: the value of each parameter, in the order that an evaluator takes them.
        ranges: the values that each map and series can take, by the name of its symbol.
    """
    graph = Graph(equations.signature, reuse=True)
    outputs = [graph.instance(row) for row in equations.rate_rows]
    constant = dict(zip(graph.parameters, numbers, strict=True))
    known: dict[Node, _Reading] = {}
    for row, node in enumerate(graph.states):
        known[node] = _Reading(NON_NEGATIVE, ZERO, 1 << row, _any_of(1 << row))
    for node in _operands_first(outputs):
        if node.operands:
            op = "multiply" if _is_mean(node) else node.op
            known[node] = _of_operation(op, [known[operand] for operand in node.operands])
        elif isinstance(node.payload, float):
            known[node] = _without_states(Interval(node.payload, node.payload))
        elif node in constant and not node.timed:
            known[node] = _without_states(Interval(constant[node], constant[node]))
        elif node not in known:
            known[node] = _without_states(dict(ranges).get(str(node.payload), ANYTHING))
    return [known[node].positive for node in outputs]


class _Reading(NamedTuple):
    """What is known of the value of one operation."""

    anywhere: Interval  # at any densities
    when_empty: Interval  # when every density is zero
    rows: int = 0  # those that it depends on
    positive: Condition = _NEVER
    negative: Condition = _NEVER

    @property
    def nonzero(self) -> Condition:
        return _either(self.positive, self.negative)


def _operands_first(outputs: list[Node]) -> Iterator[Node]:
    """Without recursion, since a sum over classes is as deep as it is long."""
    done: set[Node] = set()
    waiting = list(outputs)
    while waiting:
        node = waiting[-1]
        if needed := [operand for operand in node.operands if operand not in done]:
            waiting += needed
        elif waiting.pop() not in done:
            done.add(node)
            yield node


def _is_mean(node: Node) -> bool:
    """A mean stays within the bounds of its source, as dispersal need not."""
    return isinstance(node.payload, Instance) and node.payload.kind not in ("disperse", "diffuse")


def _without_states(values: Interval) -> _Reading:
    positive, negative = (_ALWAYS if can else _NEVER for can in (values.high > 0, values.low < 0))
    return _Reading(values, values, 0, positive, negative)


def _of_operation(op: str, operands: list[_Reading]) -> _Reading:
    anywhere = intervals.apply(op, *(operand.anywhere for operand in operands))
    rows = reduce(or_, (operand.rows for operand in operands))
    if not rows or anywhere.is_point:
        return _without_states(anywhere)
    when_empty = intervals.apply(op, *(operand.when_empty for operand in operands))

    def narrowed(condition: Condition, ever: bool, in_an_empty_sea: bool) -> Condition:
        if not ever:
            return _NEVER
        if in_an_empty_sea:
            return _ALWAYS
        return _any_of(rows) if condition == _ALWAYS else condition

    positive, negative = _signs(op, *operands)
    positive = narrowed(positive, anywhere.high > 0, when_empty.high > 0)
    negative = narrowed(negative, anywhere.low < 0, when_empty.low < 0)
    return _Reading(anywhere, when_empty, rows, positive, negative)


def _signs(op: str, a: _Reading, *others: _Reading) -> tuple[Condition, Condition]:
    """When the result can be positive, and when negative, going by the signs of its operands."""
    if op in _KEEP_SIGN:
        return a.positive, a.negative
    if not others:
        return (a.nonzero, a.nonzero) if op in ("abs", "sin") else (_ALWAYS, _ALWAYS)
    b = others[0]
    if op == "divide":  # a denominator of zero does not make the result zero
        b = b._replace(positive=_ALWAYS if b.anywhere.high >= 0 else _NEVER)
    match op:
        case "add":
            return _either(a.positive, b.positive), _either(a.negative, b.negative)
        case "subtract":
            return _either(a.positive, b.negative), _either(a.negative, b.positive)
        case "multiply" | "divide" | "couple":
            alike = _either(_both(a.positive, b.positive), _both(a.negative, b.negative))
            unlike = _either(_both(a.positive, b.negative), _both(a.negative, b.positive))
            return alike, unlike
        case "min":
            return _both(a.positive, b.positive), _either(a.negative, b.negative)
        case "max":
            return _either(a.positive, b.positive), _both(a.negative, b.negative)
        case "less":
            return _either(b.positive, a.negative), _NEVER
        case "power" if b.anywhere.low > 0:
            return a.nonzero, a.negative
        case "where":
            otherwise = others[1] if a.anywhere.holds_zero else _without_states(ZERO)
            positive = _either(_both(a.nonzero, b.positive), otherwise.positive)
            return positive, _either(_both(a.nonzero, b.negative), otherwise.negative)
    return _ALWAYS, _ALWAYS


def _any_of(rows: int) -> Condition:
    return frozenset([frozenset([rows])])


def _either(a: Condition, b: Condition) -> Condition:
    if not a or not b:
        return a or b
    if _ALWAYS in (a, b):
        return _ALWAYS
    ways = {way for way in a | b if len(way) > 1}
    if alone := reduce(or_, (rows for way in a | b if len(way) == 1 for rows in way), 0):
        ways.add(frozenset([alone]))
    return _few(frozenset(ways))


def _both(a: Condition, b: Condition) -> Condition:
    return _few(frozenset(one | other for one in a for other in b))


def _few(condition: Condition) -> Condition:
    """If there are too many ways, one that needs what they all need, and any of the rest."""
    if len(condition) <= _MOST_WAYS:
        return condition
    common = frozenset.intersection(*condition)
    if common in condition:
        return frozenset([common])
    rest = reduce(or_, (rows for way in condition for rows in way - common))
    return frozenset([common | {rest}])
