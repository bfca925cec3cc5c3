"""The keys of a model file."""

import ast
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from notake import limits
from notake.errors import InputError
from notake.models import syntax
from notake.models.classes import ClassList, ClassRange
from notake.models.parameters import Parameter
from notake.spec import OneOrMore, Spec


class Cases(Spec):
    """An expression that depends on a parameter with `choices`."""

    by: str
    """The parameter."""
    cases: dict[str, "Expression"]
    """An expression for each of its choices."""


Expression = str | Cases


class State(Spec):
    """One population, or another quantity that changes over time, with its equation."""

    rate: Expression | None = None
    """The rate of change, less diffusion."""
    next: Expression | None = None
    """Instead of `rate`, in a yearly model: the value a year later, before diffusion."""
    over: Annotated[list[str], OneOrMore] = []
    """A class, or a list of them. The state then has a density in each class."""
    scope: Literal["place", "seascape"] = "place"
    """With `seascape`, the state is one number for the whole seascape, as a fleet's effort is. Its
    rate, or its next value, is then the mean over the seascape of what is written."""
    initial: Expression
    """The density at the start. It may vary over space."""
    diffusion: Expression | None = None
    """The diffusion coefficient. It may vary by place, time and class, but not with a state."""
    harvest: Expression | None = None
    """The catch per unit area and time. By default, what `fished` takes from the rate or from the
    next value."""
    units: str = ""
    about: str = ""

    @model_validator(mode="after")
    def _one_equation(self) -> Self:
        if self.rate is None and self.next is None:
            raise InputError("is required, or else `next` for yearly steps; add it", key="rate")
        if self.rate is not None and self.next is not None:
            raise InputError("replaces `rate`; keep one of the two", key="next")
        if self.scope == "seascape" and self.diffusion is not None:
            raise InputError("is idle for one number for the seascape; remove it", key="diffusion")
        return self


class Output(Spec):
    """A quantity to report. A bare expression stands for `{value: expression}`."""

    shorthands = ({"type": ["string", "number"]}, {"type": "object", "required": ["by", "cases"]})

    value: Expression
    """One number if it is built from means and parameters; otherwise a value for each place."""
    units: str = ""
    about: str = ""

    @model_validator(mode="before")
    @classmethod
    def _bare_value(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping) and "by" not in data else {"value": data}


class ModelFile(Spec):
    """A model in the model language: its parameters, states, equations and outputs."""

    name: str = ""
    """For messages and results. By default, the name of the file."""
    about: str = ""
    source: str = ""
    """Where the equations come from."""
    time_units: str = "yr"
    """The unit of time in the rates, which labels results."""
    parameters: dict[str, Parameter] = {}
    classes: dict[str, ClassRange | ClassList] = {}
    """Ages, stages, size bins or species: a range, or a list of numbers or of labels."""
    define: dict[str, Expression] = {}
    """Named parts of the equations, in any order."""
    states: dict[str, State] = Field({}, max_length=limits.STATES)
    """The densities that change over time."""
    species: dict[str, Annotated[list[str], Field(min_length=1), OneOrMore]] = {}
    """Species by name, each with its states or classes, as in `{grouper: [f, m]}`. The species of
    any other states are read from the equations."""
    outputs: dict[str, Output] = {}
    """Quantities to report. They may use one another."""
    fleets: dict[str, Any] = {}
    """Fishing fleets by name. A study can change their keys, and add others."""
    requires: dict[str, str] = {}
    """Tests that the parameters must pass, each with the remedy for values that fail it."""
    seascape: dict[str, Any] = {}
    """Defaults for a study's `seascape`."""
    reserves: dict[str, Any] = {}
    """Defaults for a study's `reserves`."""

    @cached_property
    def yearly(self) -> bool:
        """Whether the states step from year to year, instead of having rates."""
        return any(state.next is not None for state in self.states.values())

    @cached_property
    def own_names(self) -> set[str]:
        """The names that the model declares, which take the place of any built-in ones."""
        outputs = set(syntax.YIELDING_NAMES).intersection(self.outputs)
        return {*self.parameters, *self.classes, *self.define, *self.states, *outputs}

    def parse(self, text: str) -> ast.expr:
        """The syntax tree of one of the model's expressions."""
        labels = {
            name: list(map(str, spec))
            for name, spec in self.classes.items()
            if isinstance(spec, list) and isinstance(spec[0], str)
        }
        return syntax.with_labels_numbered(syntax.parse(text), labels, self.own_names)

    def expressions(self) -> Iterator[tuple[str, Expression]]:
        """Every expression, with its key."""
        yield from ((f"define.{name}", value) for name, value in self.define.items())
        for name, state in self.states.items():
            for part in ("rate", "next", "initial", "diffusion", "harvest"):
                if (value := getattr(state, part)) is not None:
                    yield f"states.{name}.{part}", value
        yield from ((f"outputs.{name}", output.value) for name, output in self.outputs.items())
        yield from ((f"requires.{test}", test) for test in self.requires)
