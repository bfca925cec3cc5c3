"""The inputs of a model's compiled programs, and the classes over which an expression varies."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr, Symbol

from notake.errors import InputError
from notake.models.symbolic import ClassMap

At = Mapping[str, int]  # a place, counted from 0, along each of some axes
DISPERSAL = Symbol("disperse")  # the kind of a coupling that carries larvae


def columns_of(name: str) -> str:
    """The second axis of a square matrix over the class `name`."""
    return f"{name}'"


def class_symbol(name: str) -> Symbol:
    return Symbol(f"class {name}")


@dataclass(frozen=True)
class Input:
    """A parameter, map or state that a program reads, with the classes (`axes`) that it is over."""

    symbol: Symbol
    axes: tuple[str, ...] = ()
    timed: bool = False  # whether it changes with time


@dataclass(frozen=True)
class Instance:
    """An expression for one particular class, such as the survival of age 3."""

    expression: Expr
    places: tuple[tuple[str, int], ...] = ()

    @property
    def at(self) -> At:
        return dict(self.places)

    @property
    def kind(self) -> str:
        """The kind of coupling that it is: `disperse`, `diffuse`, `sum`, or the zone of a mean."""
        return str(self.expression.kind)


@dataclass(frozen=True)
class Signature:
    """All the inputs of a model's programs, and the axes along which they vary.

    An axis is a class, or the columns of a square matrix over one. A parameter is one number; a
    field or a state has one for each cell. `factors` names, for some inputs and for DISPERSAL,
    another input that multiplies every use of it, as noise does.
    """

    classes: dict[str, list[float]]  # the values along each axis
    parameters: Sequence[Input]
    fields: Sequence[Input]
    states: Sequence[Input]
    factors: Mapping[Symbol, Symbol] = field(default_factory=dict)
    _axes: dict[Expr, tuple[str, ...]] = field(default_factory=dict, compare=False)
    # What its programs have in common, which `operations.Graph` keeps here.
    common: dict[str, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        self._axes.update({class_symbol(name): (name,) for name in self.classes})
        self._axes.update({i.symbol: i.axes for i in (*self.parameters, *self.states)})

    def axes(self, expression: Expr) -> tuple[str, ...]:
        """The axes over which the expression varies."""
        if (known := self._axes.get(expression)) is None:
            if isinstance(expression, ClassMap):
                found = expression.axes(self.axes(expression.args[0]))
            else:
                found = {axis for part in expression.args for axis in self.axes(part)}
            known = self._axes[expression] = tuple(axis for axis in self.classes if axis in found)
        return known

    def places(self, axes: Sequence[str]) -> Iterator[dict[str, int]]:
        """Every combination of classes, with the last axis running fastest."""
        for indices in itertools.product(*(range(len(self.classes[axis])) for axis in axes)):
            yield dict(zip(axes, indices, strict=True))

    def instance(self, expression: Expr, at: At) -> Instance:
        return Instance(expression, tuple((axis, at[axis]) for axis in self.axes(expression)))

    def instances(self, expression: Expr, axes: Sequence[str] | None = None) -> list[Instance]:
        """One for each combination of classes along `axes`, by default the expression's own."""
        axes = self.axes(expression) if axes is None else axes
        return [self.instance(expression, at) for at in self.places(axes)]

    def matrix_product(self, left: Expr, right: Expr) -> Expr:
        """left @ right: the sum of products over the class that the two share."""
        ours, theirs = self.axes(left), self.axes(right)
        square = [name for name in self.classes if columns_of(name) in (*ours, *theirs)]
        if len(square) == 1 and (columns := columns_of(square[0])) not in theirs:
            return ClassMap.of(
                left * ClassMap.of(right, "rename", square[0], columns), "sum", columns
            )
        if len(square) == 1 and columns not in ours:
            return ClassMap.of(
                ClassMap.of(left * right, "sum", square[0]), "rename", columns, square[0]
            )
        if square or len(shared := [axis for axis in ours if axis in theirs]) != 1:
            raise InputError(
                "@ needs a matrix on one side, and a value for each of its classes on the other; "
                "or else write sum(a * b, CLASS)"
            )
        return ClassMap.of(left * right, "sum", shared[0])

    def check_axes(self, expression: Expr, allowed: Sequence[str]) -> None:
        """Raise InputError if the expression varies over a class that is not `allowed`."""
        for axis in self.axes(expression):
            if axis not in allowed:
                name = axis.removesuffix("'")
                raise InputError(
                    f"has a value for each {name}, but its state has not; add them up with "
                    f"sum(..., {name}), or give the state `over: {name}`"
                    if name == axis
                    else f"is a matrix over {name}; apply it with @, as in A @ n"
                )
