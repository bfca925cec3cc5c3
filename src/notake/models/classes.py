"""Classes, such as ages, stages, size bins or species, and the rows that they give a state."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, StrictFloat, StrictInt

from notake import limits
from notake.errors import InputError, suggest
from notake.results import Array
from notake.spec import Number, Spec

Labels = tuple[float | str, ...]


class ClassRange(Spec):
    """Evenly spaced classes. Each key is a number, or the name of a parameter."""

    first: Number | str = Field(alias="from")
    """The first class."""
    to: Number | str
    """The last class."""
    by: Number | str = 1
    """The step from one class to the next."""

    def parameters(self) -> list[str]:
        return [key for key in (self.first, self.to, self.by) if isinstance(key, str)]

    def labels(self, values: Mapping[str, object]) -> Labels:
        """The classes for these parameter values."""
        numbers = []
        for key in (self.first, self.to, self.by):
            number = values[key] if isinstance(key, str) else key
            if not isinstance(number, float):
                raise InputError("sets the classes, so it should be one number", key=str(key))
            numbers.append(number)
        first, last, by = numbers
        steps = (last - first) / by if by > 0 else math.nan
        if not (0 <= steps < limits.CLASSES and abs(steps - round(steps)) < 1e-9):
            raise InputError(
                f"classes from {first:g} to {last:g} by {by:g} should rise in a whole number of "
                f"steps, fewer than {limits.CLASSES:,}; correct the ends",
                key=next(reversed(self.parameters()), ""),
            )
        return _rising(first, by, round(steps) + 1)


@lru_cache(maxsize=64)  # every point of a study asks several times
def _rising(first: float, by: float, count: int) -> Labels:
    return tuple(round(first + k * by, 12) for k in range(count))


def _distinct(labels: list[Any]) -> list[Any]:
    if any(isinstance(label, str) for label in labels):
        labels = [label if isinstance(label, str) else f"{label:g}" for label in labels]
    if len(set(labels)) < len(labels):
        raise ValueError("lists a class twice; keep one")
    return labels


ClassList = Annotated[
    list[StrictInt | StrictFloat | str],
    Field(min_length=1, max_length=limits.CLASSES),
    AfterValidator(_distinct),
]


def class_labels(spec: ClassRange | Sequence[Any], values: Mapping[str, object]) -> Labels:
    """The classes that a range or a list stands for, given the parameters' `values`."""
    if isinstance(spec, ClassRange):
        return spec.labels(values)
    return tuple(spec) if isinstance(spec[0], str) else tuple(map(float, spec))


def class_values(labels: Labels) -> list[float]:
    """What a class's name stands for in equations: its number, or a label's place from 1."""
    return [k + 1.0 if isinstance(label, str) else label for k, label in enumerate(labels)]


@dataclass(frozen=True)
class StateRows:
    """Where the states lie in a system's array, which has a row for each class of each state.

    The rows of a state over several classes run through the last of them fastest. The last rows
    are those of fleets whose effort changes. Results leave them out of the model's `states`.
    """

    over: dict[str, tuple[str, ...]]  # for each state, its classes
    classes: dict[str, Labels]
    of_fleets: int = 0  # how many of the states are the fleets', each with one row

    @cached_property
    def states(self) -> list[str]:
        """The names of the model's own states, without those that fleets add."""
        return list(self.over)[: len(self.over) - self.of_fleets]

    @property
    def has_classes(self) -> bool:
        """Whether any state has more than one row."""
        return len(self.over) < self.starts[-1]

    @property
    def fleet_rows(self) -> range:
        return range(self.starts[-1] - self.of_fleets, self.starts[-1])

    def shape(self, state: str) -> tuple[int, ...]:
        return tuple(len(self.classes[name]) for name in self.over[state])

    @cached_property
    def starts(self) -> list[int]:
        """The first row of each state, and then the number of rows."""
        return [0, *itertools.accumulate(math.prod(self.shape(state)) for state in self.over)]

    @cached_property
    def owners(self) -> list[int]:
        """For each row, the number of its state."""
        return [k for k, count in enumerate(np.diff(self.starts)) for _ in range(count)]

    @cached_property
    def names(self) -> list[str]:
        """A name for each row, such as `kelp`, `n[3]` or `n[cod,3]`."""
        return [
            f"{state}[{','.join(map(_text, labels))}]" if over else state
            for state, over in self.over.items()
            for labels in itertools.product(*(self.classes[name] for name in over))
        ]

    def of(self, name: str) -> list[int]:
        """The rows of a state, `n`; or of some of its classes, as in `n[cod]` or `n[cod,3]`."""
        state, bracket, rest = name.partition("[")
        if state not in self.over:
            raise InputError(f"unknown state '{state}'; {suggest(state, self.states)}")
        number = list(self.over).index(state)
        rows = list(range(self.starts[number], self.starts[number + 1]))
        if not bracket:
            return rows
        labels = {row: self.names[row][len(state) + 1 : -1].split(",") for row in rows}
        wanted = {label.strip() for label in rest.removesuffix("]").split(",")}
        if not (chosen := [row for row in rows if wanted <= set(labels[row])]):
            remedy = suggest(name, (self.names[row] for row in rows))
            raise InputError(f"state {state} has no class '{rest.removesuffix(']')}'; {remedy}")
        return chosen

    def name_of(self, rows: Sequence[int]) -> str:
        """The shortest name that `of` reads as these rows, with + between states."""
        parts = []
        for owner, group in itertools.groupby(sorted(rows), self.owners.__getitem__):
            own, state = list(group), list(self.over)[owner]
            labels = self.names[own[0]][len(state) + 1 : -1].split(",")
            tried = [state, *(f"{state}[{label}]" for label in labels if label)]
            short = next((name for name in tried if self.of(name) == own), None)
            parts += [short] if short else [self.names[row] for row in own]
        return "+".join(parts)

    def totals(self, values: Array, axis: int = -2) -> Array:
        """Add up each state's classes. Along `axis`, rows become the model's own states."""
        if len(self.states) == self.starts[-1]:
            return values
        parts = np.split(values, self.starts[1:-1], axis=axis)[: len(self.states)]
        return np.stack([part.sum(axis=axis) for part in parts], axis=axis)


def _text(label: float | str) -> str:
    return label if isinstance(label, str) else f"{label:.12g}"
