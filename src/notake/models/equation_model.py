"""A model written in the model language."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from notake.errors import InputError, located, suggest
from notake.models import syntax
from notake.models.checks import Checker
from notake.models.model import Model
from notake.models.model_file import Cases, Expression, ModelFile
from notake.models.parameters import Value
from notake.spec import validate

if TYPE_CHECKING:
    from notake.models.equations import Equations


@dataclass(kw_only=True, eq=False)
class EquationModel(Model):
    file: ModelFile
    origin: str  # for messages
    built_in: bool
    _compiled: dict[tuple[Value, ...], "Equations"] = field(default_factory=dict)

    @classmethod
    def read(
        cls, data: object, name: str, origin: str, *, built_in: bool = False
    ) -> "EquationModel":
        with located(file=origin):
            file = validate(ModelFile, data)
            Checker(file).check_file()
        return cls(
            name=file.name or name,
            family="rates",
            parameters=file.parameters,
            about=file.about,
            source=file.source,
            seascape=file.seascape,
            reserves=file.reserves,
            file=file,
            origin=origin,
            built_in=built_in,
        )

    @cached_property
    def _choice_names(self) -> list[str]:
        return [name for name, spec in self.parameters.items() if spec.choices]

    def equations(self, values: Mapping[str, Value]) -> "Equations":
        """The equations for the choices among `values`, compiled once."""
        key = tuple(values[name] for name in self._choice_names)
        if key not in self._compiled:
            # SymPy is slow to import, and jobs that only read results do not need it.
            from notake.models.equations import Equations

            choices = {name: str(values[name]) for name in self._choice_names}
            with located(file=self.origin):
                self._compiled[key] = Equations(self.file, choices)
        return self._compiled[key]

    def check_state(self, name: str) -> None:
        if name not in self.file.states:
            remedy = suggest(name, self.file.states)
            raise InputError(f"unknown state '{name}' of model {self.name}; {remedy}")

    def checked_initial(self, initial: Mapping[str, object]) -> dict[str, float | str]:
        checked: dict[str, float | str] = {}
        for name, value in initial.items():
            with located(key=name):
                self.check_state(name)
                if isinstance(value, str):
                    Checker(self.file).check_initial(value)
                    checked[name] = value
                elif isinstance(value, int | float) and 0 <= value < float("inf"):
                    checked[name] = float(value)
                else:
                    raise InputError(f"a density should be a number, 0 or more; got {value!r:.80}")
        return checked

    def definition(self) -> object:
        if self.built_in:
            return self.name
        return {"name": self.name, **self.file.model_dump(exclude_defaults=True)}

    def modules(self) -> list[str]:
        return [__name__]

    def fingerprint(self) -> object:
        file = self.file
        return {
            "expressions": [(key, _canonical(value)) for key, value in file.expressions()],
            "units": [file.time_units, *(state.units for state in file.states.values())],
            "outputs": [(output.units, output.about) for output in file.outputs.values()],
            "parameters": {name: (p.units, p.min, p.max) for name, p in file.parameters.items()},
        }


def _canonical(expression: Expression) -> object:
    if isinstance(expression, Cases):
        return expression.by, {name: _canonical(case) for name, case in expression.cases.items()}
    return ast.unparse(syntax.parse(expression))
