"""A model file's equations in SymPy, and what their form shows about space and time.

A system has a row for each class of each state. Expressions here are kept general over the classes.
`equations` writes them out for each class as it compiles them.
"""

import ast
from collections.abc import Iterable
from functools import cache, cached_property

import sympy
from sympy import Expr, Symbol

from notake import limits
from notake.errors import InputError, listing, located
from notake.models import syntax
from notake.models.classes import StateRows, class_values
from notake.models.fishery import Fishery
from notake.models.forms import Form
from notake.models.model_file import Cases, Expression, ModelFile
from notake.models.signature import Input, Signature, class_symbol, columns_of
from notake.models.symbolic import (
    NO_DISTANCE,
    TIME,
    ClassMap,
    Coupling,
    baseline_symbol,
    cos,
    fishing_symbol,
    mean_of,
    mod,
    number,
    parameter_symbol,
    parts_in,
    radius_symbol,
    sin,
    stand_ins,
    state_symbol,
    translate,
)
from notake.models.trends import with_trends_held

# The rate at which a state that is one number for the seascape would even out, were it uneven.
EVENING_RATE = Symbol("evening rate")


class SymbolicEquations:
    """The expressions of a model file, with the choices, classes and fleets of one `Form` put in.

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
        self._names = self._declared_names()
        self.baseline_parameters: set[str] = set()  # those that are inside a baseline()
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
        fields += [Input(baseline_symbol(name)) for name in form.from_data]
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
        """A checked expression in the model's names, as SymPy, with the fleets' mortality
        put in.
        """
        return self.fishery.put_in(self.as_written(expression))

    def as_written(self, expression: Expression) -> Expr:
        """As `translate`, but each fishing(n) stays a symbol."""
        found, time = self._parsed(expression), self.form.trends_at
        return found if time is None else with_trends_held(found, time)

    def _parsed(self, expression: Expression) -> Expr:
        return translate(self.tree(expression), self)

    def tree(self, expression: Expression) -> ast.expr:
        """The syntax tree of an expression, or of the case of it that the study has chosen."""
        while isinstance(expression, Cases):
            expression = expression.cases[self._choices[expression.by]]
        return self.file.parse(expression)

    def name(self, name: str) -> Expr:
        """What a name in an expression stands for. A defined name is written out in full."""
        if name not in self._names:
            defined = self.file.define
            expression = defined[name] if name in defined else self.file.outputs[name].value
            self._names[name] = self._parsed(expression)
        return self._names[name]

    def baseline(self, expression: Expr) -> Expr:
        """The expression with each series at its first value, and `t` at 0."""
        first = {parameter_symbol(name): baseline_symbol(name) for name in self.form.from_data}
        used = expression.free_symbols
        self.baseline_parameters |= {n for n in self.file.parameters if parameter_symbol(n) in used}
        return expression.xreplace({**first, TIME: sympy.S.Zero})

    def mean(self, expression: Expr) -> Expr:
        """The mean over the seascape. That of a plain number is the number, and costs nothing."""
        caught = expression.has(*map(fishing_symbol, self.file.states))
        return mean_of(expression) if caught or self.varies_by_place(expression) else expression

    def matrix_product(self, left: Expr, right: Expr) -> Expr:
        return self.signature.matrix_product(left, right)

    def _check_part(self, key: str) -> None:
        section, name, *_ = key.split(".")
        if section != "define":
            allowed = self.rows.over[name] if section == "states" else list(self.file.classes)
            self.signature.check_axes(self.parts[key], allowed)

    def _completed(self, name: str, equation: Expr) -> Expr:
        """A state's equation, averaged if the state is seascape-wide, or else diffused if
        yearly.
        """
        symbol = self.symbols[name]
        if name in self._seascape_wide:
            evening = 0 if self.yearly else EVENING_RATE * (mean_of(symbol) - symbol)
            return mean_of(equation) + evening
        return self.diffused(name, equation) if self.yearly else equation

    def diffused(self, name: str, densities: Expr) -> Expr:
        """The `densities` after a year of the diffusion of the state `name`."""
        if (coefficient := self._diffusion[name]) == 0:
            return densities
        return Coupling(densities, Symbol("diffuse"), coefficient)

    def _states_in(self, expression: Expr) -> tuple[str, ...]:
        symbols = expression.free_symbols
        return tuple(name for name, symbol in self.symbols.items() if symbol in symbols)

    @cached_property
    def self_seeding(self) -> list[bool]:
        """For each row, whether the equations plainly give it no inflow when it is absent."""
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
    def _outputs(self) -> dict[str, Expr]:
        return {name: self.parts[f"outputs.{name}"] for name in self.file.outputs}

    def varies_by_place(self, expression: Expr) -> bool:
        """Whether the expression can differ between cells, as a state can and a mean cannot."""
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
    def movement_parameters(self) -> set[str]:
        """The parameters that dispersal and diffusion operators are built from."""
        used = _symbols([*self._diffusion.values(), *self._distances])
        return {name for name in self.file.parameters if parameter_symbol(name) in used}

    @cached_property
    def distance_parameters(self) -> set[str]:
        """The parameters that set a dispersal distance."""
        used = _symbols(self._distances)
        return {name for name in self.file.parameters if parameter_symbol(name) in used}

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
    def has_cycles(self) -> bool:
        """Whether `t` is in a sin, cos or mod, as it is where equations have seasons."""
        cycles = parts_in(self._followed, (sin, cos, mod))
        return "t" in self.timed and any(part.has(TIME) for part in cycles)

    @cached_property
    def movement_is_timed(self) -> bool:
        """Whether diffusion or a dispersal distance changes with time."""
        return bool(self._timed_in([*self._diffusion.values(), *self._distances]))

    @cached_property
    def clocks(self) -> dict[str, Expr]:
        """The states that act as clocks, since their rate is a constant; each with that rate."""
        constant = {i.symbol for i in self.signature.parameters if not (i.timed or i.axes)}
        return {
            name: rate
            for name, rate in self._rates.items()
            if not (self.yearly or self.rows.over[name] or rate == 0 or rate.has(Coupling))
            and rate.free_symbols <= constant
        }

    def describe_timed(self) -> str:
        """What changes with time, in words for a message."""
        named = ("reserves.phases" if n.endswith(".allowed") else n for n in self.timed if n != "t")
        others = list(dict.fromkeys(named))
        parts = ["the model uses `t`"] if "t" in self.timed else []
        verb = "varies" if len(others) == 1 else "vary"
        return " and ".join([*parts, *([f"{listing(others)} {verb} in time"] if others else [])])


def _symbols(expressions: Iterable[Expr]) -> set[Symbol]:
    return set().union(*(expression.free_symbols for expression in expressions))
