"""A model's parameters and the values that they may take."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from notake.errors import InputError, located, suggest
from notake.models.varying import ByClass, ListedSeries, Varying
from notake.spec import Number, OneOrMore, Spec, Unbounded, validate

Value = float | str | Varying | None
_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_TIME = r"(y|yr|years?|months?|weeks?|d|days?|h|hr|hours?|s)"
_PER_TIME = re.compile(rf"(/|\bper )\s*{_TIME}\b|\b{_TIME}\^?-1")


class Parameter(Spec):
    """A parameter's default, units and limits. A bare number stands for `{value: number}`."""

    shorthands = ({"type": "number"},)

    value: Unbounded | str | None
    """The default: a number, one of `choices`, or null if the parameter is optional."""
    over: Annotated[list[str], OneOrMore] = []
    """With `values`: a class, or for a matrix the class of its rows and that of its columns."""
    values: list[Any] | None = None
    """Instead of `value`: a number for each class, or for a matrix a list of them for each row."""
    units: str = ""
    """A parameter with units per time is a rate, and cannot be negative unless `min` says so."""
    about: str = ""
    range: tuple[Number, Number] | None = None
    """The plausible range, which sensitivity analysis samples by default."""
    min: Unbounded | None = None
    """The least value allowed."""
    max: Unbounded | None = None
    """The greatest value allowed. `.inf` allows an infinite one."""
    choices: list[str] | None = None
    """Names of alternatives, which an expression tells apart with `by` and `cases`."""
    choice_labels: dict[str, str] = {}
    """For figures: words for each of `choices`."""
    illustrative: bool = False
    """The default is not a published value. Figures and the report say so."""

    @model_validator(mode="before")
    @classmethod
    def _bare_value(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return {"value": data}
        return {"value": None, **data} if "values" in data else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(default := self.default, ByClass):
            if self.value is not None:
                raise InputError("replaces `value`; keep one of the two", key="values")
            self.check_listed(default)
        else:
            with located(key="value"):
                self.checked(self.value)
        for choice in self.choice_labels:
            if choice not in (self.choices or []):
                message = f"unknown choice '{choice}'; {suggest(choice, self.choices or [])}"
                raise InputError(message, key="choice_labels")
        if self.range is not None:
            with located(key="range"):
                if not self.checked(self.range[0]) < self.checked(self.range[1]):  # type: ignore[operator]
                    raise InputError("should rise, as in [0.1, 0.5]")
        return self

    @cached_property
    def default(self) -> Value:
        """The default as a study would give it: `value`, or else the `values` by class."""
        if self.values is None and not self.over:
            return self.value
        given = {"over": self.over, "values": self.values}
        return validate(ByClass, {key: value for key, value in given.items() if value})

    def check_listed(self, listed: ByClass | ListedSeries) -> None:
        with located(key="values"):
            self.check_all(np.array(listed.values, dtype=float))

    def check_all(self, numbers: np.ndarray) -> None:
        """Raise InputError unless this parameter may take each of the numbers."""
        self.checked(float(numbers.min()))
        self.checked(float(numbers.max()))

    @cached_property
    def is_rate(self) -> bool:
        """Whether its units are per time, and neither `min` nor `range` says how low it may go."""
        signed = self.min is not None or (self.range is not None and self.range[0] < 0)
        return not signed and bool(_PER_TIME.search(self.units))

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value allowed, which may be infinite."""
        least = 0.0 if self.is_rate else -math.inf if self.min is None else self.min
        return least, math.inf if self.max is None else self.max

    def checked(self, value: object) -> Value:
        """The value as a float or a choice, if this parameter may take it."""
        if self.choices is not None:
            name = f"{value:g}" if isinstance(value, float) else str(value)
            if name not in self.choices:
                raise InputError(f"unknown choice '{name}'; {suggest(name, self.choices)}")
            return name
        least, most = self.bounds
        if type(value) is float and least < value < most:  # as at each point of a sweep
            return value
        if value is None and self.default is None:
            return None
        if isinstance(value, str) and _NUMERAL.fullmatch(value):
            value = float(value)  # as YAML 1.1 loaders leave 1e-8
        if isinstance(value, Mapping):
            raise InputError("can vary by time, place or class only in a model file; give a number")
        if isinstance(value, bool) or not isinstance(value, float | Real):
            raise InputError(f"should be a number such as 0.5 or 1e-8; got {value!r:.80}")
        number = float(value)
        if not math.isfinite(number) and number != self.max:
            raise InputError(f"should be a finite number; got {number}")
        if number < 0 and self.is_rate:
            raise InputError(
                f"a rate cannot be negative; got {number:g}. Use 0 or more, or set this "
                "parameter's `min` in the model file"
            )
        if number < least:
            negative = "cannot be negative, so it " if least == 0 else ""
            raise InputError(f"{negative}should be at least {least:g}; got {number:g}")
        if number > most:
            raise InputError(f"should be at most {most:g}; got {number:g}")
        return number
