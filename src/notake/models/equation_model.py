"""A model written in the model language."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from notake.errors import InputError, located, suggest
from notake.models import syntax
from notake.models.checks import Checker
from notake.models.class_values import defaults_in_class_order, in_class_order
from notake.models.classes import Labels, class_labels
from notake.models.fleets import PREFIX, Fleet, fleet_parameters, read_fleets
from notake.models.forms import FleetForm, Form
from notake.models.model import Model
from notake.models.model_file import Cases, Expression, ModelFile
from notake.models.parameters import Value
from notake.models.varying import ByClass, FromFile, read_varying
from notake.spec import validate

if TYPE_CHECKING:
    from notake.models.equations import Equations


@dataclass(kw_only=True, eq=False)
class EquationModel(Model):
    """A model file that has passed its checks. It compiles and keeps its `Equations` on demand."""

    file: ModelFile
    origin: str  # for messages
    built_in: bool
    # A model with fleets is a copy of the `plain` one, with their numbers as further parameters.
    fleets: tuple[FleetForm, ...] = ()
    plain: "EquationModel | None" = None
    _with_fleets: dict[tuple[FleetForm, ...], "EquationModel"] = field(default_factory=dict)
    _compiled: dict[Form, "Equations"]

    @classmethod
    def read(
        cls, data: object, name: str, origin: str, *, built_in: bool = False
    ) -> "EquationModel":
        """Check the content of a model file. `origin` names the file in messages."""
        with located(file=origin):
            file = validate(ModelFile, defaults_in_class_order(data))
            Checker(file).check_file()
        model = cls(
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
            _compiled=_compiled_from(repr(file)),
        )
        with located(file=origin, key="parameters"):
            model.classes(model._defaults)
        if not _names_a_file(file.fleets):  # those are found from the study's folder
            with located(file=origin, key="fleets"):
                model.with_fleets(read_fleets(file.fleets, {}, Path()))
        return model

    def with_fleets(self, fleets: Mapping[str, Fleet | None]) -> "EquationModel":
        """The model with these fleets in place of any that it has, checked against its names."""
        plain = self.plain or self
        forms = tuple(fleet.form(name) for name, fleet in fleets.items() if fleet)
        if forms and forms not in plain._with_fleets:
            for form in forms:
                with located(key=form.name):
                    Checker(plain.file).check_fleet(form)
            parameters = {**plain.parameters, **fleet_parameters(forms, plain.file.time_units)}
            plain._with_fleets[forms] = replace(
                plain,
                parameters=parameters,
                file=plain.file.model_copy(update={"parameters": parameters}),
                fleets=forms,
                plain=plain,
            )
        return plain._with_fleets[forms] if forms else plain

    @cached_property
    def _choice_names(self) -> list[str]:
        return [name for name, spec in self.parameters.items() if spec.choices]

    @cached_property
    def _defaults(self) -> dict[str, Value]:
        return {
            name: spec.default if spec.over else spec.checked(spec.value)
            for name, spec in self.parameters.items()
        }

    def values(self, overrides: Mapping[str, object]) -> dict[str, Value]:
        return self._defaults | self.checked(overrides)

    def checked(self, overrides: Mapping[str, object], folder: Path = Path()) -> dict[str, Value]:
        """As `Model.checked`, but a parameter may also vary by class, time or place.

        Paths are relative to `folder`.
        """
        values: dict[str, Value] = {}
        for name, value in overrides.items():
            with located(key=name):
                parameter = self.parameter(name)
                if isinstance(value, float) or not isinstance(value, Mapping) or parameter.choices:
                    values[name] = parameter.checked(value)
                    continue
                keys = in_class_order(value, self.file.classes)
                values[name] = varying = read_varying(keys, folder)
                if not isinstance(varying, FromFile):
                    parameter.check_listed(varying)
        return values

    def classes(self, values: Mapping[str, Value]) -> dict[str, Labels]:
        """The classes that these values give. Raises InputError if a value does not fit them."""
        classes = {name: class_labels(spec, values) for name, spec in self.file.classes.items()}
        for name, value in values.items():
            if type(value) is ByClass:  # isinstance() is slow on pydantic's classes
                with located(key=f"{name}.over"):
                    for over in value.over:
                        Checker(self.file).check_class(over)
                given, needed = np.shape(value.values), [len(classes[own]) for own in value.over]
                if list(given) != needed:
                    raise InputError(
                        f"lists {' by '.join(map(str, given))} values, but there are "
                        f"{' by '.join(map(str, needed))} classes of {' and '.join(value.over)}; "
                        "give one for each",
                        key=f"{name}.values",
                    )
        return classes

    def equations(
        self,
        values: Mapping[str, Value],
        by_place: Sequence[str] = (),
        by_time: Sequence[str] = (),
        time_is_fixed: bool = False,
        trends_at: float | None = None,
    ) -> "Equations":
        """The equations for the choices and classes that `values` give, compiled once for each.

        The other arguments are those of `Form`.
        """
        form = Form(
            tuple((name, str(values[name])) for name in self._choice_names),
            tuple(self.classes(values).items()) if self.file.classes else (),
            tuple((n, tuple(v.over)) for n, v in values.items() if type(v) is ByClass),
            tuple(by_place),
            tuple(by_time),
            time_is_fixed,
            self.fleets,
            trends_at,
            tuple(n for n, v in values.items() if type(v) not in (float, str, ByClass)),
        )
        if form not in self._compiled:
            # SymPy is slow to import, and jobs that only read results do not need it.
            from notake.models.equations import Equations

            try:
                self._compiled[form] = Equations(self.file, form)
            except InputError as error:
                if not error.key.startswith(PREFIX):  # fleets may be the study's
                    error.file = error.file or self.origin
                raise
        return self._compiled[form]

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
        if self.plain:
            return self.plain.definition()
        if self.built_in:
            return self.name
        return {"name": self.name, **self.file.model_dump(exclude_defaults=True)}

    def modules(self) -> list[str]:
        return [__name__]

    def fingerprint(self) -> object:
        file = self.file
        return {
            "expressions": [(key, _canonical(value)) for key, value in file.expressions()],
            "classes": file.model_dump(include={"classes", "species"}),
            "states": [(state.over, state.scope) for state in file.states.values()],
            "units": [file.time_units, *(state.units for state in file.states.values())],
            "outputs": [(output.units, output.about) for output in file.outputs.values()],
            "parameters": {name: (p.units, p.min, p.max) for name, p in file.parameters.items()},
        }


@lru_cache(maxsize=8)
def _compiled_from(content: str) -> dict[Form, "Equations"]:
    """Where a model file's equations are kept, so that its next study need not compile them."""
    return {}


def _names_a_file(keys: object) -> bool:
    return isinstance(keys, Mapping) and ("file" in keys or any(map(_names_a_file, keys.values())))


def _canonical(expression: Expression) -> object:
    if isinstance(expression, Cases):
        return expression.by, {name: _canonical(case) for name, case in expression.cases.items()}
    return ast.unparse(syntax.parse(expression))
