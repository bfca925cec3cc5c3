"""The keys of a model file."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import Field, model_validator

from notake import limits
from notake.models.parameters import Parameter
from notake.spec import Spec


class Cases(Spec):
    """An expression that depends on a parameter with `choices`."""

    by: str
    """The parameter."""
    cases: dict[str, "Expression"]
    """An expression for each of its choices."""


Expression = str | Cases


class State(Spec):
    rate: Expression
    """The rate of change, less diffusion."""
    initial: Expression
    """The density at the start. It may vary over space."""
    diffusion: Expression | None = None
    """The diffusion coefficient, from parameters alone."""
    harvest: Expression | None = None
    """The catch per unit area and time. By default, what `fished` takes from the rate."""
    units: str = ""
    about: str = ""


class Output(Spec):
    """A bare expression stands for `{value: expression}`."""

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
    name: str = ""
    """For messages and results. By default, the name of the file."""
    about: str = ""
    source: str = ""
    """Where the equations come from."""
    time_units: str = "yr"
    """The unit of time in the rates, which labels results."""
    parameters: dict[str, Parameter] = {}
    define: dict[str, Expression] = {}
    """Named parts of the equations, in any order."""
    states: dict[str, State] = Field({}, max_length=limits.STATES)
    """The densities that change over time."""
    outputs: dict[str, Output] = {}
    """Quantities to report. They may use one another."""
    seascape: dict[str, Any] = {}
    """Defaults for a study's `seascape`."""
    reserves: dict[str, Any] = {}
    """Defaults for a study's `reserves`."""

    def expressions(self) -> Iterator[tuple[str, Expression]]:
        """Every expression, with its key."""
        yield from ((f"define.{name}", value) for name, value in self.define.items())
        for name, state in self.states.items():
            for part in ("rate", "initial", "diffusion", "harvest"):
                if (value := getattr(state, part)) is not None:
                    yield f"states.{name}.{part}", value
        yield from ((f"outputs.{name}", output.value) for name, output in self.outputs.items())
