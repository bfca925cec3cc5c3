"""The base of everything that users write in YAML, and the wording of its errors."""

import importlib
import pkgutil
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from notake.errors import InputError, suggest
from notake.input_files import note_use
from notake.input_parts import is_input


class Spec(BaseModel):
    """A mapping of keys in a YAML file. It is immutable, and refuses unknown keys.

    The docstring under each attribute is that key's text in the reference.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        validate_default=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    # JSON Schemas of the shorter forms that a validator expands into this one.
    shorthands: ClassVar[tuple[dict[str, Any], ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in (known := _keys(cls)):
                    raise InputError(f"unknown key; {suggest(key, known)}", key=str(key))
        return data


@cache
def _keys(spec: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in spec.model_fields.items()]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _existing_file(path: Path, info: ValidationInfo) -> Path:
    found = Path((info.context or {}).get("folder", "."), path.expanduser())
    if not is_input(found):
        raise ValueError(
            f"there is no file {found.resolve()}; paths are relative to the study file"
        )
    note_use(found)
    return found.resolve()


def listed(value: Any) -> Any:
    """The value as a list, if it is not one already."""
    return value if isinstance(value, list | tuple) else [value]


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("should rise, as in [0.01, 0.99]")
    return ends


OneOrMore = BeforeValidator(listed)
_Numeric = BeforeValidator(_not_boolean)
Number = Annotated[float, _Numeric]
Unbounded = Annotated[float, Field(allow_inf_nan=True), _Numeric]
Positive = Annotated[float, Field(gt=0), _Numeric]
NonNegative = Annotated[float, Field(ge=0), _Numeric]
Fraction = Annotated[float, Field(ge=0, le=1), _Numeric]
Count = Annotated[int, Field(ge=1), _Numeric]
Seed = Annotated[int, Field(ge=0), _Numeric]
Interval = Annotated[tuple[Number, Number], AfterValidator(_rising)]
# The cache watches the content of every file named through this type.
InputFile = Annotated[Path, AfterValidator(_existing_file)]

S = TypeVar("S", bound=BaseModel)


def validate(spec: type[S], data: object, folder: Path = Path()) -> S:
    """Build `spec` from parsed YAML, or raise one InputError. Paths are relative to `folder`."""
    try:
        return spec.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise _reword(error.errors(), data) from None


def _reword(problems: list[ErrorDetails], data: object) -> InputError:
    """The most telling of pydantic's errors about `data`, with the key as the user wrote it."""

    # Of a union's alternatives, the one that the input came closest to says the most.
    def closeness(problem: ErrorDetails) -> tuple[bool, int]:
        mistyped = (
            problem["type"].endswith(("_type", "_parsing")) or problem["type"] == "literal_error"
        )
        return not mistyped, len(list(_written_keys(problem, data)))

    first_key = problems[0]["loc"][:1]
    problem = max((p for p in problems if p["loc"][:1] == first_key), key=closeness)
    keys = list(_written_keys(problem, data))
    cause = problem.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        if cause.file:
            return cause
        return InputError(cause.message, key=".".join(filter(None, [*keys, cause.key])))
    if cause is not None:
        message = str(cause)
    elif problem["type"] == "missing":
        message = "is required; add it"
    else:
        expected = problem["msg"].removeprefix("Input ").split(", unable to")[0]
        if problem["type"] in ("model_type", "dict_type"):
            expected = "should be a mapping such as {key: value}"
        message = f"{expected[0].lower()}{expected[1:]}; got {problem['input']!r:.80}"
    return InputError(message, key=".".join(keys))


def _written_keys(problem: ErrorDetails, data: Any) -> Iterator[str]:
    """The error's location, less the names that pydantic gives to a union's alternatives."""
    for part in problem["loc"]:
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, Mapping) and part in data):
            data = data[part]
            yield str(part)
        elif problem["type"] == "missing" and part == problem["loc"][-1]:
            yield str(part)


@cache
def module_names(package: str) -> list[str]:
    """The public modules of a package in which each module is one value of a `type` key."""
    modules = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return sorted(m.name for m in modules if not m.ispkg and not m.name.startswith("_"))


@cache
def spec_in(module: str, base: type[S]) -> type[S]:
    """The one subclass of `base` that a module defines."""
    (found,) = (
        value
        for value in vars(importlib.import_module(module)).values()
        if isinstance(value, type) and issubclass(value, base) and value.__module__ == module
    )
    return found
