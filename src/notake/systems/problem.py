"""One point of a study: a model with its values, on a seascape with its reserves."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from notake.errors import InputError, located, suggest
from notake.models.model import Model
from notake.models.parameters import Value
from notake.seascapes.catalog import read_seascape
from notake.seascapes.seascape import Reserves, Seascape, SeascapeSpec

if TYPE_CHECKING:
    from notake.systems.system import System

SECTIONS = ("parameters", "initial", "seascape", "reserves")


def split_key(key: str) -> tuple[str, str]:
    """`reserves.fraction` is ("reserves", "fraction"); a bare name is a parameter."""
    section, dot, name = key.partition(".")
    return (section, name) if dot else ("parameters", key)


def full_key(key: str) -> str:
    section, name = split_key(key)
    if section not in (known := (*SECTIONS, "analysis")):
        raise InputError(f"unknown section '{section}'; {suggest(section, known)}")
    return f"{section}.{name}"


def with_value(mapping: Mapping[str, Any], path: str, value: object) -> dict[str, Any]:
    """A copy with the value at a dotted path set."""
    key, dot, rest = path.partition(".")
    if dot:
        inner = mapping.get(key)
        value = with_value(inner if isinstance(inner, Mapping) else {}, rest, value)
    return {**mapping, key: value}


@dataclass(frozen=True)
class Problem:
    model: Model
    parameters: dict[str, Value]
    initial: dict[str, float | str]  # only where the study departs from the model
    seascape_spec: SeascapeSpec
    reserves: Reserves
    written: tuple[Mapping[str, Any], Mapping[str, Any]]  # the study's seascape and reserves
    folder: Path

    @classmethod
    def read(
        cls, model: Model, sections: Mapping[str, Mapping[str, Any]], folder: Path
    ) -> "Problem":
        parameters, initial, seascape, reserves = (sections.get(name, {}) for name in SECTIONS)
        with located(key="parameters"):
            values = model.values(parameters)
        with located(key="initial"):
            start = model.checked_initial(initial)
        place = read_seascape(seascape, reserves, (model.seascape, model.reserves), folder)
        return cls(model, values, start, *place, (seascape, reserves), folder)

    def changed(self, values: Mapping[str, object]) -> "Problem":
        """A copy with new, checked values under keys such as `H1` or `reserves.fraction`."""
        changes: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
        for key, value in values.items():
            section, name = split_key(key)
            if section not in changes:
                raise InputError(
                    f"unknown section '{section}'; {suggest(section, SECTIONS)}", key=key
                )
            changes[section][name] = value
        with located(key="parameters"):
            parameters = self.parameters | self.model.checked(changes["parameters"])
        with located(key="initial"):
            initial = self.initial | self.model.checked_initial(changes["initial"])
        if not changes["seascape"] and not changes["reserves"]:
            other = replace(self, parameters=parameters, initial=initial)
            vars(other)["seascape"] = self.seascape
            return other
        seascape, reserves = self.written
        for name, value in changes["seascape"].items():
            seascape = with_value(seascape, name, value)
        reserves = {**reserves, **changes["reserves"]}
        defaults = self.model.seascape, self.model.reserves
        place = read_seascape(seascape, reserves, defaults, self.folder)
        return Problem(self.model, parameters, initial, *place, (seascape, reserves), self.folder)

    def sections(self) -> dict[str, dict[str, Any]]:
        """The problem as a study file would state it, with every default filled in."""
        return {
            "parameters": dict(self.parameters),
            "initial": dict(self.initial),
            "seascape": self.seascape_spec.model_dump(),
            "reserves": self.reserves.model_dump(),
        }

    def describe(self, key: str) -> tuple[str, str]:
        """The long name and units of a key that can be varied."""
        section, name = split_key(key)
        if section == "parameters":
            return name, self.model.parameters[name].units
        length = getattr(self.seascape_spec, "units", "")
        known = {
            "reserves.fraction": ("share in reserves", "1"),
            "reserves.count": ("number of reserves", "1"),
            "seascape.length": ("length of coast", length),
            "seascape.drift": ("alongshore drift", length),
        }
        return known.get(key, (f"{section} {name}", ""))

    def number(self, name: str) -> float:
        value = self.parameters[name]
        if not isinstance(value, float):
            raise InputError(
                "is required for this analysis; give a number", key=f"parameters.{name}"
            )
        return value

    @cached_property
    def seascape(self) -> Seascape:
        with located(key="seascape"):
            return self.seascape_spec.build(self.reserves)

    @cached_property
    def system(self) -> "System":
        """Only for a model in the model language."""
        from notake.systems.system import System

        # A cycle of references would keep each point's buffers until the next garbage collection.
        seascape = self.seascape
        return System(copy(self), seascape)
