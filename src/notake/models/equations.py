"""A model file with its choices made: compiled rates, exact derivatives and outputs."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property

import sympy
from sympy import Expr, Symbol

from notake.errors import located
from notake.models import syntax
from notake.models.bytecode import Program, compile_program
from notake.models.model_file import Cases, Expression, ModelFile
from notake.models.symbolic import NO_DISTANCE, Coupling, couplings_in, number, translate


class Equations:
    def __init__(self, file: ModelFile, choices: Mapping[str, str]) -> None:
        self.file, self._choices = file, choices
        self.parameters = [name for name in file.parameters if name not in choices]
        self.states = list(file.states)
        self._parameters = [Symbol(f"parameter {name}") for name in self.parameters]
        self._states = [Symbol(f"state {name}") for name in self.states]
        self._fields = [Symbol(name) for name in syntax.FIELDS]
        self._names: dict[str, Expr] = {
            **{name: number(value) for name, value in syntax.CONSTANTS.items()},
            **dict(zip(syntax.FIELDS, self._fields, strict=True)),
            **dict(zip(self.parameters, self._parameters, strict=True)),
            **dict(zip(self.states, self._states, strict=True)),
        }
        for name in file.define:
            self._names.pop(name, None)
        self.program = cache(self._program)
        self.states_in = cache(self._states_in)
        self._parts = {}
        for key, expression in file.expressions():
            with located(key=key):
                self._parts[key] = self._translate(expression)
        self._rates = [self._parts[f"states.{name}.rate"] for name in self.states]

    def _translate(self, expression: Expression) -> Expr:
        while isinstance(expression, Cases):
            expression = expression.cases[self._choices[expression.by]]
        return translate(syntax.parse(expression), self._name)

    def _name(self, name: str) -> Expr:
        if name not in self._names:
            defined = self.file.define
            expression = defined[name] if name in defined else self.file.outputs[name].value
            self._names[name] = self._translate(expression)
        return self._names[name]

    def _compile(self, outputs: Sequence[Expr]) -> Program:
        return compile_program(outputs, self._parameters, self._fields, self._states)

    def _program(self, *expressions: Expression) -> Program:
        """Compile further expressions in the model's names."""
        return self._compile([self._translate(expression) for expression in expressions])

    @cached_property
    def rates(self) -> Program:
        return self._compile(self._rates)

    @cached_property
    def couplings(self) -> list[Coupling]:
        """The couplings through which states act on the rates, inner ones first."""
        return [coupling for coupling in couplings_in(self._rates) if self.states_in(coupling)]

    @cached_property
    def sources(self) -> Program:
        """What goes into each of `couplings`."""
        return self._compile([coupling.args[0] for coupling in self.couplings])

    def _states_in(self, expression: Expr) -> tuple[str, ...]:
        symbols = expression.free_symbols
        return tuple(n for n, s in zip(self.states, self._states, strict=True) if s in symbols)

    @cached_property
    def derivatives(self) -> tuple[list[tuple[int, int]], Program]:
        """The non-zero derivatives of the rates and then the couplings' sources, by the states and
        then the couplings: their (row, column), and a program for their values."""
        hide, show = self._stand_ins
        variables = [*self._states, *(hide[coupling] for coupling in self.couplings)]
        entries = {}
        for row, function in enumerate([*self._rates, *(c.args[0] for c in self.couplings)]):
            local = function.xreplace(hide)
            present = local.free_symbols
            for column, variable in enumerate(variables):
                if variable in present and (derivative := local.diff(variable)) != 0:
                    entries[row, column] = derivative.xreplace(show)
        return list(entries), self._compile(list(entries.values()))

    @cached_property
    def _stand_ins(self) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
        hide = {c: Symbol(f"coupling {i}") for i, c in enumerate(couplings_in(self._rates))}
        return hide, {symbol: coupling for coupling, symbol in hide.items()}

    @cached_property
    def self_seeding(self) -> list[bool]:
        """For each state, whether it plainly has no inflow when it is absent."""
        zero = sympy.S.Zero
        return [r.xreplace({s: zero}) == 0 for r, s in zip(self._rates, self._states, strict=True)]

    @cached_property
    def harvests(self) -> Program | None:
        """Each state's catch per unit area, or None if nothing is fished."""
        catches = [
            self._parts.get(f"states.{name}.harvest", self._taken_by_fishing(rate))
            for name, rate in zip(self.states, self._rates, strict=True)
        ]
        return self._compile(catches) if any(catch != 0 for catch in catches) else None

    def _taken_by_fishing(self, rate: Expr) -> Expr:
        hide, show = self._stand_ins
        local, fished = rate.xreplace(hide), Symbol("fished")
        slope = local.diff(fished)
        # Where the rate is linear in `fished`, this form spares a difference its rounding.
        if not slope.has(fished):
            return -fished * slope.xreplace(show)
        taken = (local.xreplace({fished: sympy.S.Zero}) - local).xreplace(show)
        return sympy.S.Zero if taken.has(sympy.zoo, sympy.nan) else taken

    @cached_property
    def larval_exports(self) -> Program | None:
        """For each state, the recruits in a cell that came from reserves, less all the recruits of
        the cell's protected part. None if no state is recruited through disperse()."""
        hide, show = self._stand_ins
        zero, protected = sympy.S.Zero, Symbol("protected")
        exports = [zero] * len(self.states)
        for larvae in (coupling for coupling in self.couplings if coupling.kind == "disperse"):
            source, *how = larvae.args
            from_reserves = Coupling(protected * source, *how) / (larvae + number(1e-300))
            for row, (rate, state) in enumerate(zip(self._rates, self._states, strict=True)):
                local = rate.xreplace(hide)
                # Larvae that only displace or feed a state do nothing for it when it is absent.
                if local.diff(hide[larvae]).xreplace({state: zero}) != 0:
                    recruits = (local - local.xreplace({hide[larvae]: zero})).xreplace(show)
                    exports[row] += recruits * (from_reserves - protected)
        exports = [zero if export.has(sympy.zoo, sympy.nan) else export for export in exports]
        return self._compile(exports) if any(export != 0 for export in exports) else None

    @cached_property
    def outputs(self) -> Program:
        return self._compile([self._parts[f"outputs.{name}"] for name in self.file.outputs])

    @cached_property
    def spatial_outputs(self) -> set[str]:
        """The outputs that have a value for each place."""

        def spatial(expression: Expr) -> bool:
            if isinstance(expression, Coupling):
                return expression.kind == "disperse"
            if expression.is_Symbol:
                return expression not in self._parameters
            return any(map(spatial, expression.args))

        return {name for name in self.file.outputs if spatial(self._parts[f"outputs.{name}"])}

    @cached_property
    def distances(self) -> list[Expr]:
        found = (coupling.args[2] for coupling in couplings_in(list(self._parts.values())))
        return [distance for distance in dict.fromkeys(found) if distance != NO_DISTANCE]

    @cached_property
    def movement(self) -> Program:
        """Each state's diffusion coefficient, then each of `distances`."""
        diffusion = [self._parts.get(f"states.{n}.diffusion", sympy.S.Zero) for n in self.states]
        return self._compile([*diffusion, *self.distances])

    @cached_property
    def movement_parameters(self) -> set[str]:
        """The parameters that dispersal and diffusion operators are built from."""
        diffusion = [self._parts.get(f"states.{n}.diffusion", sympy.S.Zero) for n in self.states]
        used = set().union(*(e.free_symbols for e in [*diffusion, *self.distances]))
        return {n for n, s in zip(self.parameters, self._parameters, strict=True) if s in used}
