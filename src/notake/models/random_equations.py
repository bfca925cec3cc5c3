"""A model's equations with noise on some parameters, and what an ensemble measures of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache

import sympy
from sympy import Expr, Symbol

from notake.models.bytecode import Program, compile_nodes
from notake.models.equations import Equations
from notake.models.linear_parts import SplitStep, StepGraph, split_step
from notake.models.measures import DISPERSAL_YEAR, Account, Measure, Total, noise_name
from notake.models.operations import Graph, Node
from notake.models.signature import DISPERSAL, Input, Instance, Signature
from notake.models.symbolic import TIME, Coupling, parameter_symbol, parts_in


class RandomEquations(Equations):
    """Each noise is a further input, which multiplies its parameter wherever that is used.

    Args:
        calm: the same equations without chance.
        everywhere, by_place: the parameters whose noise is the same in every cell, and is not.
        in_lanes: whether replicates lie side by side as further cells, making all noise a field.
        yearly_dispersal: whether connectivity changes from year to year.
    """

    def __init__(
        self,
        calm: Equations,
        everywhere: Sequence[str],
        by_place: Sequence[str],
        yearly_dispersal: bool,
        in_lanes: bool,
    ) -> None:
        self._noisy = {parameter_symbol(name): name for name in (*everywhere, *by_place)}
        self._by_place = {parameter_symbol(name) for name in by_place}
        self._fields = set(self._noisy) if in_lanes else self._by_place
        self._yearly_dispersal = yearly_dispersal
        super().__init__(calm.file, calm.form)
        self.measures, self.split_step = cache(self._measures), cache(self._split_step)

    def _signature(self) -> Signature:
        calm = super()._signature()
        factors = {symbol: Symbol(noise_name(name)) for symbol, name in self._noisy.items()}
        if self._yearly_dispersal:
            factors[DISPERSAL] = Symbol(DISPERSAL_YEAR)
        numbers = [Input(f, timed=True) for s, f in factors.items() if s not in self._fields]
        fields = [Input(f, timed=True) for s, f in factors.items() if s in self._fields]
        return replace(
            calm,
            parameters=[*calm.parameters[:-2], *numbers, *calm.parameters[-2:]],
            fields=[*calm.fields, *fields],
            factors=factors,
        )

    def baseline(self, expression: Expr) -> Expr:
        """As without chance. Noise multiplies every use of a parameter, so it is divided out."""
        factors = {symbol: self.signature.factors[symbol] for symbol in self._noisy}
        undivided = expression.xreplace(dict.fromkeys(factors.values(), sympy.S.One))  # if nested
        return super().baseline(undivided).xreplace({s: s / noise for s, noise in factors.items()})

    def varies_by_place(self, expression: Expr) -> bool:
        return expression in self._by_place or super().varies_by_place(expression)

    def _timed_in(self, expressions: Iterable[Expr]) -> list[str]:
        expressions = list(expressions)
        used = set().union(*(expression.free_symbols for expression in expressions))
        noises = [noise_name(name) for symbol, name in self._noisy.items() if symbol in used]
        larvae = self._yearly_dispersal and DISPERSAL in used
        return [*super()._timed_in(expressions), *noises, *[DISPERSAL_YEAR] * larvae]

    @cached_property
    def noise_moves_switches(self) -> bool:
        """Whether noise changes the times at which rates jump or turn, as it may a season's end."""
        times = {TIME, *(self.symbols[name] for name in self.clocks)}
        times |= {parameter_symbol(name) for name in self.form.by_time}
        states = set(self.symbols.values()) - times
        return not self.yearly and any(
            symbols & times and symbols & self._noisy.keys() and not symbols & states
            for part in parts_in(self._rates.values(), (sympy.Function, sympy.Pow))
            if not isinstance(part, Coupling) and (symbols := part.free_symbols)
        )

    def _measures(self, measures: tuple[Measure, ...]) -> Program:
        """A program with an output for each measure."""
        graph = Graph(self.signature)
        return compile_nodes(graph, [self._measured(graph, measure) for measure in measures])

    def _split_step(
        self, measures: tuple[Measure, ...], idle: frozenset[Instance], moving: bool, pooling: bool
    ) -> SplitStep:
        """The next values of a yearly model, and the measures. See `StepGraph` and `split_step`."""
        graph = StepGraph(self.signature, idle)
        next_values = [graph.instance(own) for own in self._equation_rows]
        measured = [self._measured(graph, own) for own in measures]
        return split_step(graph, next_values, measured, moving=moving, pooling=pooling)

    @cached_property
    def _equation_rows(self) -> list[Instance]:
        return self._stable_rows(self._rates.values())

    @cached_property
    def _catch_rows(self) -> list[Instance]:
        nothing = [sympy.S.Zero] * (len(self.symbols) - len(self._catches))
        return self._stable_rows([*self._catches, *nothing])

    def _measured(self, graph: Graph, measure: Measure) -> Node:
        if isinstance(measure, str):
            expression = self._stable_output(self.translate(measure))
            terms = [graph.instance(own) for own in self.signature.instances(expression)]
        elif isinstance(measure, Account):
            accounts = self.fishery.accounts()
            first = measure.fleet * len(accounts) // len(self.form.fleets)
            terms = [graph.of(self._stable_rate(accounts[first + (measure.of == "profit")]), {})]
        elif measure.of == "density":
            terms = [graph.states[row] for row in measure.rows]
        else:
            terms = [self._caught(graph, row, measure) for row in measure.rows]
        total = graph.zero
        for term in terms:
            total = graph.apply("add", total, term)
        return total

    def _caught(self, graph: Graph, row: int, measure: Total) -> Node:
        """A row's catch, less the part of a quota that was not there to be taken."""
        wanted, zero = graph.instance(self._catch_rows[row]), graph.zero
        if not self.has_quota:
            return wanted
        missing = graph.apply("subtract", zero, graph.instance(self._equation_rows[row]))
        if not self.yearly:
            empty = graph.apply("less_equal", graph.states[row], graph.constant(measure.empty))
            missing = graph.apply("where", empty, missing, zero)
        lost = graph.apply("max", graph.apply("min", missing, wanted), zero)
        return graph.apply("subtract", wanted, lost)


random_equations = lru_cache(maxsize=32)(RandomEquations)
