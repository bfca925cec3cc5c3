"""The exact Jacobian of a model's equations, in the factors of core/jacobian.hpp.

SymPy differentiates each equation once, whatever the number of classes. The chain rule then runs
over the classes. A sum over classes that many equations read becomes a variable of its own, as
dispersal is, which keeps the number of entries linear in the classes.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr

from notake.models.bytecode import Program, compile_nodes
from notake.models.operations import Graph, Node
from notake.models.signature import At, Instance, Signature
from notake.models.stable_functions import shared
from notake.models.symbolic import ClassMap, Coupling, stand_ins

# A row of the system, or a coupling or a sum in one class.
_Variable = int | Instance
_Gradient = dict[_Variable, Node]
# A sum that no more equations than this read is written out in each of them.
_MOST_READERS = 2


@dataclass(frozen=True)
class Derivatives:
    """The non-zero entries of the Jacobian within a cell, and a program that computes them."""

    couplings: list[Instance]  # through which states act on the rates, inner ones first
    entries: list[tuple[int, int]]  # (row, column), among the rows and then the couplings
    program: Program  # the value of each entry


def differentiate(signature: Signature, rows: Sequence[Instance], *, yearly: bool) -> Derivatives:
    """Differentiate each row's rate with respect to the rows and the couplings.

    If `yearly`, `rows` holds next values, and the Jacobian is that of the change in a year.
    """
    chain = _ChainRule(signature)
    graph = chain.graph
    gradients = [chain.gradient(row.expression, row.at) for row in rows]
    readers = Counter(v for gradient in (*gradients, *chain.sources.values()) for v in gradient)
    numbers: dict[_Variable, int] = {row: row for row in range(len(rows))}
    couplings: list[Instance] = []
    inner: dict[Instance, _Gradient] = {}

    def written_out(gradient: _Gradient) -> _Gradient:
        found: _Gradient = {}
        for variable, factor in gradient.items():
            through: _Gradient = {variable: graph.one}
            if isinstance(variable, Instance) and variable not in numbers:
                through = inner[variable]
            chain.accumulate(found, factor, through)
        return found

    for variable, source in chain.sources.items():
        inner[variable] = written_out(source)
        if source and (variable.kind != "sum" or readers[variable] > _MOST_READERS):
            numbers[variable] = len(numbers)
            couplings.append(variable)
    functions = [*map(written_out, gradients), *(inner[coupling] for coupling in couplings)]
    for row in range(len(rows)) if yearly else ():
        functions[row][row] = graph.apply(
            "subtract", functions[row].get(row, graph.zero), graph.one
        )
    entries = {
        (row, numbers[variable]): function[variable]
        for row, function in enumerate(functions)
        for variable in sorted(function, key=numbers.__getitem__)
    }
    return Derivatives(couplings, list(entries), compile_nodes(graph, list(entries.values())))


class _ChainRule:
    def __init__(self, signature: Signature) -> None:
        self.signature, self.graph = signature, Graph(signature, reuse=True)
        self._rows = {node: row for row, node in enumerate(self.graph.states)}
        self._states = [state.symbol for state in signature.states]
        self._partials: dict[Expr, list[tuple[Expr, Expr]]] = {}
        self._shared: dict[Instance, _Gradient] = {}
        # The gradient of what goes into each coupling and sum, inner ones first.
        self.sources: dict[Instance, _Gradient] = {}

    def gradient(self, expression: Expr, at: At) -> _Gradient:
        found: _Gradient = {}
        for part, partial in self._partials_of(expression):
            if (factor := self.graph.of(partial, at)) is not self.graph.zero:
                self.accumulate(found, factor, self._through(part, at))
        return found

    def accumulate(self, total: _Gradient, factor: Node, gradient: _Gradient) -> None:
        graph = self.graph
        for variable, node in gradient.items():
            term = graph.apply("multiply", factor, node)
            total[variable] = graph.apply("add", total.get(variable, graph.zero), term)

    def _partials_of(self, expression: Expr) -> list[tuple[Expr, Expr]]:
        """The derivative by each state, coupling and map over classes that it holds directly."""
        if expression not in self._partials:
            hide, show = stand_ins([expression], (Coupling, ClassMap, shared))
            local = expression.xreplace(hide)
            present, states = local.free_symbols, set(self._states)
            hidden = [symbol for part, symbol in hide.items() if part.free_symbols & states]
            self._partials[expression] = [
                (show.get(variable, variable), partial.xreplace(show))
                for variable in (*self._states, *hidden)
                if variable in present and (partial := local.diff(variable)) != 0
            ]
        return self._partials[expression]

    def _through(self, part: Expr, at: At) -> _Gradient:
        if part.is_Symbol:
            return {self._rows[self.graph.of(part, at)]: self.graph.one}
        if isinstance(part, shared):
            if (own := self.signature.instance(part, at)) not in self._shared:
                self._shared[own] = self.gradient(part.args[0], at)
            return self._shared[own]
        if isinstance(part, ClassMap) and part.kind != "sum":
            return self._source(part, at)
        if (variable := self.signature.instance(part, at)) not in self.sources:
            self.sources[variable] = self._source(part, at)
        return {variable: self.graph.one} if self.sources[variable] else {}

    def _source(self, part: Expr, at: At) -> _Gradient:
        if isinstance(part, Coupling):
            return self.gradient(part.args[0], at)
        total: _Gradient = {}
        for place in part.reads(at, len(self.signature.classes[part.axis])):
            self.accumulate(total, self.graph.one, self.gradient(part.args[0], place))
        return total
