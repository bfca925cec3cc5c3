"""What every model has, whether it is rate equations or Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from notake.errors import InputError, located, suggest
from notake.models.parameters import Parameter, Value


@dataclass(kw_only=True, eq=False)
class Model:
    """A named set of parameters, with a default seascape and reserves.

    A model file is an `EquationModel`. The few models that are written in Python list their
    abilities in `offers`.
    """

    name: str
    family: str  # recorded in results, where it tells figures what to expect
    parameters: Mapping[str, Parameter]
    about: str = ""
    source: str = ""
    offers: tuple[str, ...] = ()  # abilities, if written in Python; see notake.models.abilities
    seascapes: tuple[str, ...] = ()  # the types of seascape that it runs on, if not all
    whole_parameters: tuple[str, ...] = ()  # those that searches must keep to whole numbers
    seascape: Mapping[str, Any] = field(default_factory=dict)
    reserves: Mapping[str, Any] = field(default_factory=dict)

    def values(self, overrides: Mapping[str, object]) -> dict[str, Value]:
        """The defaults, with `overrides` checked and put in."""
        defaults = {name: spec.checked(spec.value) for name, spec in self.parameters.items()}
        return defaults | self.checked(overrides)

    def parameter(self, name: str) -> Parameter:
        if name not in self.parameters:
            remedy = suggest(name, self.parameters)
            raise InputError(f"unknown parameter '{name}' of model {self.name}; {remedy}")
        return self.parameters[name]

    def checked(self, overrides: Mapping[str, object]) -> dict[str, Value]:
        """The overrides as numbers or choices. Raises InputError for a bad name or value."""
        values = {}
        for name, value in overrides.items():
            with located(key=name):
                values[name] = self.parameter(name).checked(value)
        return values

    def checked_initial(self, initial: Mapping[str, object]) -> dict[str, float | str]:
        """A study's `initial` section: a density or an expression for some of the states."""
        if initial:
            raise InputError(f"model {self.name} takes no initial state; remove it")
        return {}

    def definition(self) -> object:
        """What to write under a study's `model` key to get this model back."""
        return self.name

    def fingerprint(self) -> object:
        """Everything but parameter values and code that the results depend on, as JSON data."""
        return self.name

    def modules(self) -> list[str]:
        """The code that defines the model."""
        return [f"notake.models.builtin.{self.name}"]
