"""A model file's equations, compiled for the core: rates, derivatives, catch and outputs."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property

import sympy
from sympy import Expr

from notake.errors import InputError, located
from notake.models import flows
from notake.models.bytecode import Program, compile_program
from notake.models.derivatives import Derivatives, differentiate
from notake.models.forms import Form
from notake.models.model_file import ModelFile
from notake.models.shares import shares_left
from notake.models.signature import Instance
from notake.models.signs import vanishes
from notake.models.stable_forms import StableForms
from notake.models.symbolic import (
    TESTS,
    TIME,
    ClassMap,
    cos,
    mean_of,
    mod,
    parameter_symbol,
    parts_in,
    sin,
    state_symbol,
)
from notake.models.symbolic_equations import SymbolicEquations
from notake.models.time_dependence import Switches, find_switches, frequencies_of


class Equations(SymbolicEquations):
    """The programs that a `System` runs. Each is compiled when it is first asked for.

    A program gives a row of cells for each of its expressions. It holds no parameter values, so it
    serves every point of a study that has the same `Form`.
    """

    def __init__(self, file: ModelFile, form: Form) -> None:
        super().__init__(file, form)
        self._stable_rate = StableForms(self.symbols.values(), empty_shares=True)
        self._stable_output = StableForms(self.symbols.values(), empty_shares=False)
        self.program = cache(self._program)
        self.initial = cache(self._initial)
        self.exports = cache(self._exports)

    def compile(self, expressions: Iterable[Expr]) -> Program:
        """A program with an output for each expression, in each class that it varies over."""
        stable = map(self._stable_output, expressions)
        instances = [own for e in stable for own in self.signature.instances(e)]
        return compile_program(self.signature, instances)

    def _program(self, *expressions: str) -> Program:
        """As `compile`, for further expressions in the model's names."""
        return self.compile(map(self.translate, expressions))

    def by_row(self, expressions: Iterable[Expr]) -> list[Instance]:
        """Turn an expression for each state into one for each row, by writing out its classes."""
        pairs = zip(expressions, self.rows.over.values(), strict=True)
        return [own for e, over in pairs for own in self.signature.instances(e, over)]

    def _totals(self, expressions: Sequence[Expr]) -> list[Instance]:
        """From an expression for each of the model's own states, its sum over their classes."""
        totals = []
        for name, expression in zip(self.local, expressions, strict=True):
            total = self._stable_rate(expression)
            for axis in self.rows.over[name]:
                total = ClassMap.of(total, "sum", axis)
            totals.append(Instance(total))
        return totals

    def _stable_rows(self, expressions: Iterable[Expr]) -> list[Instance]:
        """As `by_row`, in forms that stay accurate at very low and very high densities."""
        return self.by_row(map(self._stable_rate, expressions))

    def _initial(self, *written: str | None) -> Program:
        """The density in each row, from an expression for each state, or None for the model's."""
        expressions = []
        for (name, state), text in zip(self.file.states.items(), written, strict=True):
            with located(key=f"initial.{name}"):
                self.signature.check_axes(own := self.translate(text or state.initial), state.over)
                if self.states_in(own := self.fishery.at_start(own)):
                    raise InputError("cannot use fishing() while a fleet's keys depend on a state")
            expressions.append(mean_of(own) if state.scope == "seascape" else own)
        expressions += self.fishery.initial.values()
        return compile_program(self.signature, self._stable_rows(expressions))

    @cached_property
    def rate_rows(self) -> list[Instance]:
        """Each row's rate less its diffusion; or in a yearly model, its next value."""
        return self._stable_rows(self._rates.values())

    @cached_property
    def rates(self) -> Program:
        return compile_program(self.signature, self.rate_rows)

    @cached_property
    def before_diffusion(self) -> Program:
        """As `rates`, but without diffusion even in a yearly model.

        A system then adds diffusion itself, to all the classes of a state at once.
        """
        if not self.yearly or all(own == 0 for own in self._diffusion.values()):
            return self.rates
        moving = {name: own for name, own in self.local.items() if self._diffusion[name] != 0}
        return compile_program(self.signature, self._stable_rows((self._rates | moving).values()))

    @cached_property
    def derivatives(self) -> Derivatives:
        """The exact Jacobian of `rates`."""
        return differentiate(self.signature, self.rate_rows, yearly=self.yearly)

    @property
    def couplings(self) -> list[Instance]:
        """The couplings through which states act on the rates, inner ones first."""
        return self.derivatives.couplings

    @cached_property
    def sources(self) -> Program:
        """What goes into each of `couplings`."""
        sources = [
            own if own.kind == "sum" else self.signature.instance(own.expression.args[0], own.at)
            for own in self.couplings
        ]
        return compile_program(self.signature, sources)

    @cached_property
    def harvests(self) -> Program | None:
        """Each row's catch per unit area, or None if nothing is fished."""
        if not self.is_fished:
            return None
        of_fleets = [sympy.S.Zero] * self.rows.of_fleets
        return compile_program(self.signature, self._stable_rows([*self._catches, *of_fleets]))

    @cached_property
    def total_harvests(self) -> Program:
        """Each state's catch per unit area, added up over its classes."""
        return compile_program(self.signature, self._totals(self._catches))

    @property
    def is_fished(self) -> bool:
        return any(catch != 0 for catch in self._catches)

    @cached_property
    def _catches(self) -> list[Expr]:
        return flows.catches(self)

    @cached_property
    def accounts(self) -> Program:
        """Each fleet's effort, profit and catches, in the order of `Fishery.accounts`."""
        rows = [Instance(self._stable_rate(own)) for own in self.fishery.accounts()]
        return compile_program(self.signature, rows)

    @cached_property
    def shares_left(self) -> Program | None:
        """The shares of a stock that a harvest may leave, such as 1 - h * fished; if any."""
        found = shares_left(self.local.values(), self.symbols.values(), yearly=self.yearly)
        return self.compile(found) if found else None

    @cached_property
    def timing_parameters(self) -> set[str]:
        """The parameters that only say when fishing goes on, such as the first day of a season."""
        parts = [p for p in parts_in(self._catches, (*TESTS, sin, cos, mod)) if p.has(TIME)]
        hidden = {part: sympy.Dummy() for part in parts}
        elsewhere = {s for catch in self._catches for s in catch.xreplace(hidden).free_symbols}
        used = {symbol for part in parts for symbol in part.free_symbols} - elsewhere
        return {name for name in self.file.parameters if parameter_symbol(name) in used}

    @cached_property
    def has_quota(self) -> bool:
        """Whether some catch may go on when nothing is left to take, as a fixed quota does."""
        pairs = zip(self._catches, map(state_symbol, self.local), strict=True)
        return not all(vanishes(catch, [symbol]) for catch, symbol in pairs)

    def _exports(self, adults: bool) -> tuple[list[str], Program]:
        """The kinds of spillover, and a program whose means are each kind for each state.

        The kinds are `adult`, if asked for in a yearly model, and `larval`, if some state is
        recruited through disperse(). One program lets them share their dispersal.
        """
        kinds = {"adult": flows.adult_exports(self)} if adults else {}
        larval = flows.larval_exports(self)
        if any(own != 0 for own in larval):
            kinds["larval"] = larval
        totals = [total for own in kinds.values() for total in self._totals(own)]
        return list(kinds), compile_program(self.signature, totals)

    @cached_property
    def outputs(self) -> Program:
        """The model's `outputs`. `output_rows` says which rows belong to each."""
        return self.compile(self._outputs.values())

    @cached_property
    def output_rows(self) -> dict[str, tuple[slice, tuple[str, ...]]]:
        """For each output, its rows among those of `outputs`, and its classes."""
        found, first = {}, 0
        for name, expression in self._outputs.items():
            over = self.signature.axes(expression)
            count = math.prod(len(self.signature.classes[axis]) for axis in over)
            found[name], first = (slice(first, first + count), over), first + count
        return found

    @cached_property
    def diffusion(self) -> list[Instance]:
        """Each row's diffusion coefficient."""
        return self.by_row(self._diffusion.values())

    @cached_property
    def distances(self) -> list[Instance]:
        """Every mean distance of dispersal."""
        return [own for e in self._distances for own in self.signature.instances(e)]

    @cached_property
    def movement(self) -> Program:
        """Each row's diffusion coefficient, and then each mean distance of dispersal.

        It reads maps only if diffusion varies by place.
        """
        return compile_program(self.signature, [*self.diffusion, *self.distances])

    @cached_property
    def diffusion_rows(self) -> dict[Instance, int]:
        """For each diffusion coefficient, a row that has it."""
        return {coefficient: row for row, coefficient in enumerate(self.diffusion)}

    @cached_property
    def clock_rates(self) -> Program:
        return self.compile(self.clocks.values())

    @cached_property
    def switches(self) -> Switches | None:
        """Where rates or results jump or turn as time passes. None if they never can."""
        if self.yearly or not (self.timed or self.clocks):
            return None
        clocks = {self.symbols[name]: rate for name, rate in self.clocks.items()}
        equations = [*self._rates.values(), *self._diffusion.values(), *self._distances]
        # A price or a harvest may jump where no rate does, and averages must know of that.
        equations += self._followed
        return find_switches(self.signature, equations, clocks)

    @cached_property
    def frequencies(self) -> Program | None:
        """The frequency of each cycle in `t`, per unit of time. None if `t` does not repeat."""
        found = frequencies_of(self.signature, self._followed)
        return None if found is None else self.compile(found)
