"""A model file in one form, as compiled programs: rates, exact derivatives, movement and outputs.

A system has a row for each class of each state. Expressions are kept general over the classes, and
are written out for each only as they are compiled.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property

import sympy
from sympy import Expr, Symbol

from notake import limits
from notake.errors import InputError, listing, located
from notake.models import flows, syntax
from notake.models.bytecode import Program, compile_program
from notake.models.classes import StateRows, class_values
from notake.models.derivatives import Derivatives, differentiate
from notake.models.fishery import Fishery
from notake.models.forms import Form
from notake.models.model_file import Cases, Expression, ModelFile
from notake.models.signature import Input, Instance, Signature, class_symbol, columns_of
from notake.models.signs import vanishes
from notake.models.stable_forms import StableForms
from notake.models.symbolic import (
    NO_DISTANCE,
    TIME,
    ClassMap,
    Coupling,
    mean_of,
    number,
    parameter_symbol,
    parts_in,
    radius_symbol,
    stand_ins,
    state_symbol,
    translate,
)
from notake.models.time_dependence import Switches, find_switches, frequencies_of

# The rate at which a state that is one number for the seascape would even out, were it uneven.
EVENING_RATE = Symbol("evening rate")


class Equations:
    """
    Attributes:
        rows: where each state lies among the rows. `states` names every row.
        parameters: a name for each number that an evaluator takes; one for each class of a
            parameter over classes. The evening rate and the time follow them.
        local: for each of the model's own states, its rate or next value as written.
        parts: every expression of the file and of the fleets, by its key.
    """

    def __init__(self, file: ModelFile, form: Form) -> None:
        self.file, self.form, self.yearly = file, form, file.yearly
        self._choices = dict(form.choices)
        of_fleets = {name: () for fleet in form.fleets for name in fleet.states}
        over = {name: tuple(state.over) for name, state in file.states.items()}
        self.rows = StateRows(over | of_fleets, dict(form.classes), len(of_fleets))
        self._seascape_wide = {n for n, state in file.states.items() if state.scope == "seascape"}
        self._seascape_wide |= {fleet.effort_state for fleet in form.fleets}
        if self.rows.starts[-1] > limits.ROWS:
            message = f"give the states over {limits.ROWS:,} classes in all; use fewer"
            raise InputError(message, key="classes")
        self.states = self.rows.names
        self.symbols = {name: state_symbol(name) for name in self.rows.over}
        self.signature = self._signature()
        self.parameters = [
            str(own.symbol).removeprefix("parameter ") + (str([*at.values()]) if at else "")
            for own in self.signature.parameters[:-2]
            for at in self.signature.places(own.axes)
        ]
        self._stable_rate = StableForms(self.symbols.values(), empty_shares=True)
        self._stable_output = StableForms(self.symbols.values(), empty_shares=False)
        self._names = self._declared_names()
        self.program = cache(self._program)
        self.initial = cache(self._initial)
        self.exports = cache(self._exports)
        self.states_in = cache(self._states_in)
        written = {}
        for key, expression in file.expressions():
            with located(key=key):
                written[key] = self.as_written(expression)
        self.fishery = Fishery(self, written)
        self.parts = {key: self.fishery.put_in(part) for key, part in self.fishery.parts.items()}
        for key in written:
            with located(key=key):
                self._check_part(key)
        kind = "next" if self.yearly else "rate"
        self.local = {name: self.parts[f"states.{name}.{kind}"] for name in file.states}
        self._rates = {name: self._completed(name, own) for name, own in self.local.items()}
        changes = self.fishery.changes(self._rates)
        self._rates |= {name: self._completed(name, own) for name, own in changes.items()}

    def _signature(self) -> Signature:
        form, by_class = self.form, dict(self.form.by_class)
        classes = {name: class_values(labels) for name, labels in form.classes}
        parameters: list[Input] = []
        fields: list[Input] = []
        for name in self.file.parameters:
            axes = by_class.get(name, ())
            if len(set(axes)) < len(axes):
                axes = axes[0], columns_of(axes[0])
                classes[axes[1]] = classes[axes[0]]
            own = Input(parameter_symbol(name), axes, name in form.by_time)
            if name not in self._choices:
                (fields if name in form.by_place else parameters).append(own)
        parameters += [Input(EVENING_RATE), Input(TIME, timed=not form.time_is_fixed)]
        phased = ("fished", "protected") if "reserves.phases" in form.by_time else ()
        fields += [Input(Symbol(name), timed=name in phased) for name in syntax.FIELDS]
        fields += [Input(radius_symbol(name)) for name in self.file.states]
        states = [Input(self.symbols[name], over) for name, over in self.rows.over.items()]
        return Signature(classes, parameters, fields, states)

    def _declared_names(self) -> dict[str, Expr]:
        file = self.file
        built_in = {
            **{name: number(value) for name, value in syntax.CONSTANTS.items()},
            **{name: Symbol(name) for name in syntax.FIELDS},
            "t": TIME,
        }
        return {
            **{name: value for name, value in built_in.items() if name not in file.own_names},
            **{name: parameter_symbol(name) for name in file.parameters},
            **{name: class_symbol(name) for name in file.classes},
            **{
                name: mean_of(symbol) if name in self._seascape_wide else symbol
                for name, symbol in self.symbols.items()
            },
        }

    def translate(self, expression: Expression) -> Expr:
        """A checked expression in the model's names, for SymPy."""
        return self.fishery.put_in(self.as_written(expression))

    def as_written(self, expression: Expression) -> Expr:
        """As `translate`, with a symbol for each fishing(n)."""
        while isinstance(expression, Cases):
            expression = expression.cases[self._choices[expression.by]]
        return translate(self.file.parse(expression), self)

    def name(self, name: str) -> Expr:
        if name not in self._names:
            defined = self.file.define
            expression = defined[name] if name in defined else self.file.outputs[name].value
            self._names[name] = self.as_written(expression)
        return self._names[name]

    def matrix_product(self, left: Expr, right: Expr) -> Expr:
        return self.signature.matrix_product(left, right)

    def _check_part(self, key: str) -> None:
        section, name, *_ = key.split(".")
        if section != "define":
            allowed = self.rows.over[name] if section == "states" else list(self.file.classes)
            self.signature.check_axes(self.parts[key], allowed)

    def _completed(self, name: str, equation: Expr) -> Expr:
        """With what the state's other keys add to its equation."""
        symbol = self.symbols[name]
        if name in self._seascape_wide:
            evening = 0 if self.yearly else EVENING_RATE * (mean_of(symbol) - symbol)
            return mean_of(equation) + evening
        return self.diffused(name, equation) if self.yearly else equation

    def diffused(self, name: str, densities: Expr) -> Expr:
        """After a year of the state's diffusion."""
        if (coefficient := self._diffusion[name]) == 0:
            return densities
        return Coupling(densities, Symbol("diffuse"), coefficient)

    def compile(self, expressions: Iterable[Expr]) -> Program:
        """A program with an output for each expression, in each class that it varies over."""
        stable = map(self._stable_output, expressions)
        instances = [own for e in stable for own in self.signature.instances(e)]
        return compile_program(self.signature, instances)

    def _program(self, *expressions: str) -> Program:
        """As `compile`, for further expressions in the model's names."""
        return self.compile(map(self.translate, expressions))

    def by_row(self, expressions: Iterable[Expr]) -> list[Instance]:
        """From an expression for each state, one for each row."""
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
        """As `by_row`, in forms that hold at zero and keep their digits."""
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
    def rates(self) -> Program:
        """Each row's rate less its diffusion; or in a yearly model, its next value."""
        return compile_program(self.signature, self._stable_rows(self._rates.values()))

    @cached_property
    def before_diffusion(self) -> Program:
        """As `rates`, but even a yearly model leaves out diffusion. A system adds that itself, to
        all the classes of a state at once."""
        if not self.yearly or all(own == 0 for own in self._diffusion.values()):
            return self.rates
        moving = {name: own for name, own in self.local.items() if self._diffusion[name] != 0}
        return compile_program(self.signature, self._stable_rows((self._rates | moving).values()))

    @cached_property
    def derivatives(self) -> Derivatives:
        rows = self._stable_rows(self._rates.values())
        return differentiate(self.signature, rows, yearly=self.yearly)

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

    def _states_in(self, expression: Expr) -> tuple[str, ...]:
        symbols = expression.free_symbols
        return tuple(name for name, symbol in self.symbols.items() if symbol in symbols)

    @cached_property
    def self_seeding(self) -> list[bool]:
        """For each row, whether it plainly has no inflow when it is absent."""
        hide, _ = stand_ins(self._rates.values(), ClassMap)
        alone = [
            rate.xreplace(hide).xreplace({self.symbols[name]: sympy.S.Zero}) == 0
            for name, rate in self._rates.items()
        ]
        return [alone[owner] for owner in self.rows.owners]

    @cached_property
    def chained(self) -> dict[str, set[str]]:
        """For each state, the classes along which individuals move, as they do through ages."""
        return {
            name: {
                part.axis
                for part in parts_in([rate], ClassMap)
                if part.kind == "previous" and part.has(self.symbols[name])
            }
            for name, rate in (self._rates | self.local).items()
        }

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
        """A row for each of `Fishery.accounts`."""
        rows = [Instance(self._stable_rate(own)) for own in self.fishery.accounts()]
        return compile_program(self.signature, rows)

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
    def _outputs(self) -> dict[str, Expr]:
        return {name: self.parts[f"outputs.{name}"] for name in self.file.outputs}

    @cached_property
    def outputs(self) -> Program:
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

    def varies_by_place(self, expression: Expr) -> bool:
        if isinstance(expression, Coupling):
            return expression.kind in ("disperse", "diffuse")
        if expression.is_Symbol:
            signature = self.signature
            return any(own.symbol == expression for own in (*signature.fields, *signature.states))
        return any(map(self.varies_by_place, expression.args))

    @cached_property
    def spatial_outputs(self) -> set[str]:
        """The outputs that have a value for each place."""
        return {name for name, output in self._outputs.items() if self.varies_by_place(output)}

    @cached_property
    def _diffusion(self) -> dict[str, Expr]:
        return {n: self.parts.get(f"states.{n}.diffusion", sympy.S.Zero) for n in self.symbols}

    @cached_property
    def _distances(self) -> list[Expr]:
        found = (coupling.args[2] for coupling in parts_in(self.parts.values(), Coupling))
        return [distance for distance in dict.fromkeys(found) if distance != NO_DISTANCE]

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
        """`diffusion`, and then `distances`. It has fields only if diffusion varies by place."""
        return compile_program(self.signature, [*self.diffusion, *self.distances])

    @cached_property
    def movement_parameters(self) -> set[str]:
        """The parameters that dispersal and diffusion operators are built from."""
        used = _symbols([*self._diffusion.values(), *self._distances])
        return {name for name in self.file.parameters if parameter_symbol(name) in used}

    @cached_property
    def distance_parameters(self) -> set[str]:
        used = _symbols(self._distances)
        return {name for name in self.file.parameters if parameter_symbol(name) in used}

    @cached_property
    def diffusion_rows(self) -> dict[Instance, int]:
        """For each diffusion coefficient, a row that has it."""
        return {coefficient: row for row, coefficient in enumerate(self.diffusion)}

    @cached_property
    def evens_out(self) -> bool:
        """Whether the rates use EVENING_RATE."""
        return EVENING_RATE in _symbols(self._rates.values())

    def _timed_in(self, expressions: Iterable[Expr]) -> list[str]:
        used, signature = _symbols(expressions), self.signature
        timed = [i.symbol for i in (*signature.parameters, *signature.fields) if i.timed]
        names = {parameter_symbol(name): name for name in self.file.parameters} | {TIME: "t"}
        return list(dict.fromkeys(names.get(s, "reserves.phases") for s in timed if s in used))

    @cached_property
    def _followed(self) -> list[Expr]:
        """The expressions that apply throughout a run."""
        kept = ("rate", "next", "diffusion", "harvest")
        keys = (k for k in self.parts if k.startswith("states.") and k.split(".")[2] in kept)
        of_fleets = (part for key, part in self.parts.items() if key.startswith("fleets."))
        return [*(self.parts[key] for key in keys), *of_fleets, *self._outputs.values()]

    @cached_property
    def timed(self) -> list[str]:
        """What makes the equations change with time: `t`, parameters, or `reserves.phases`."""
        return self._timed_in(self._followed)

    @cached_property
    def movement_is_timed(self) -> bool:
        return bool(self._timed_in([*self._diffusion.values(), *self._distances]))

    @cached_property
    def clocks(self) -> dict[str, Expr]:
        """The states that keep time, since their rate is a constant; each with that rate."""
        constant = {i.symbol for i in self.signature.parameters if not (i.timed or i.axes)}
        return {
            name: rate
            for name, rate in self._rates.items()
            if not (self.yearly or self.rows.over[name] or rate == 0 or rate.has(Coupling))
            and rate.free_symbols <= constant
        }

    @cached_property
    def clock_rates(self) -> Program:
        return self.compile(self.clocks.values())

    @cached_property
    def switches(self) -> Switches | None:
        """Where rates jump or turn as time passes. None if there is no such place to look for."""
        if self.yearly or not (self.timed or self.clocks):
            return None
        clocks = {self.symbols[name]: rate for name, rate in self.clocks.items()}
        equations = [*self._rates.values(), *self._diffusion.values(), *self._distances]
        return find_switches(self.signature, equations, clocks)

    @cached_property
    def frequencies(self) -> Program | None:
        """Those of the cycles in `t`, in cycles per unit of time. None if `t` does not repeat."""
        found = frequencies_of(self.signature, self._followed)
        return None if found is None else self.compile(found)

    def describe_timed(self) -> str:
        named = ("reserves.phases" if n.endswith(".allowed") else n for n in self.timed if n != "t")
        others = list(dict.fromkeys(named))
        parts = ["the model uses `t`"] if "t" in self.timed else []
        verb = "varies" if len(others) == 1 else "vary"
        return " and ".join([*parts, *([f"{listing(others)} {verb} in time"] if others else [])])


def _symbols(expressions: Iterable[Expr]) -> set[Symbol]:
    return set().union(*(expression.free_symbols for expression in expressions))
