"""The expressions with which figures and claims pick numbers out of results.

    mean_density(zone="reserve", state="p3", count=1)     a selection
    other_study.threshold / threshold                     another study in the same folder
    max(diff(spillover, "count"), "count") > 0            reductions name their dimensions

Like equations, they are interpreted from a whitelist and never executed.
"""

import ast
import json
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from notake.errors import InputError, suggest
from notake.findings.functions import FUNCTIONS, dimension, select
from notake.findings.words import value_label
from notake.models.syntax import parse_python

_NOT_STUDIES = (
    "parameters",
    "initial",
    "seascape",
    "reserves",
    "analysis",
    "noise",
    "events",
    "fleets",
    "time",
)
_FLEET_KEY = re.compile(r"fleets\.\w+([ -]\w+)*(\.\w+)+")  # a fleet's name may have spaces
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}
_NODES = (
    *(ast.Constant, ast.Name, ast.Attribute, ast.List, ast.Call, ast.keyword, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, *_OPERATORS),
)


def parse(text: str) -> ast.expr:
    """The syntax tree of a query, or InputError if it uses anything outside the whitelist."""
    if _FLEET_KEY.fullmatch(text):
        return ast.Name(text)
    # `yield` is a result's name, and one of Python's keywords.
    tree = parse_python(
        re.sub(r"""("[^"]*"|'[^']*')|\byield\b""", lambda m: m[1] or "yield_", text)
    )
    for node in ast.walk(tree):
        if not isinstance(node, _NODES) or (isinstance(node, ast.Call) and not _dotted(node.func)):
            raise InputError(
                f"{text!r:.80} is not allowed; use results, selections such as "
                f"density(state='p'), arithmetic, comparisons and {', '.join(FUNCTIONS)}"
            )
    return tree


def _dotted(node: ast.expr) -> str:
    """A name such as `other_study.threshold`, or '' if the node is not a name."""
    if isinstance(node, ast.Attribute):
        return (start := _dotted(node.value)) and f"{start}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ""


def studies_in(text: str) -> set[str]:
    """The other studies that an expression reads."""
    roots = (node.value for node in ast.walk(parse(text)) if isinstance(node, ast.Attribute))
    return {root.id for root in roots if isinstance(root, ast.Name)} - set(_NOT_STUDIES)


@dataclass(frozen=True)
class Scope:
    """What the names in a query refer to: the results of studies, and the numbers of a claim."""

    datasets: Mapping[str, xr.Dataset]  # by study
    study: str  # the one that bare names belong to
    selection: Mapping[str, Any] = field(default_factory=dict)  # made wherever it applies
    named: Mapping[str, xr.DataArray] = field(default_factory=dict)

    @property
    def dataset(self) -> xr.Dataset:
        return self.datasets[self.study]

    def narrowed(self, study: str | None, selection: Mapping[str, Any]) -> "Scope":
        """This scope with further labels selected, and with bare names meaning those of `study`."""
        known = {str(dim): 0 for dataset in self.datasets.values() for dim in dataset.dims}
        for key in selection:
            dimension(known, key)
        return replace(self, study=study or self.study, selection={**self.selection, **selection})

    def evaluate(self, text: str) -> xr.DataArray:
        """The value of a query, over whichever dimensions it leaves unselected.

        A bare result keeps its name and attributes; arithmetic drops them.
        """
        try:
            with np.errstate(all="ignore"), xr.set_options(keep_attrs=False):
                return self._described(xr.DataArray(self._value(parse(text))))
        except InputError:
            raise
        except (
            TypeError,
            ValueError,
            KeyError,
            IndexError,
            AttributeError,
            OverflowError,
        ) as error:
            raise InputError(
                f"cannot evaluate {text!r:.80} ({error}); check its arguments"
            ) from None

    def _described(self, values: xr.DataArray) -> xr.DataArray:
        """Give back to coordinates the words and units that arithmetic took from them."""
        for name in [name for name, coord in values.coords.variables.items() if not coord.attrs]:
            for dataset in (self.dataset, *self.datasets.values()):
                if name in dataset.coords:
                    values = values.copy(deep=False)
                    values.coords.variables[name].attrs = dict(dataset.variables[name].attrs)
                    break
        return values

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.float64(number)
            case ast.Constant(value=str() as text):
                return text
            case ast.List():
                return [self._value(item) for item in node.elts]
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](self._value(node.operand))
            case ast.BinOp():
                left, right = (xr.DataArray(self._value(side)) for side in (node.left, node.right))
                return _OPERATORS[type(node.op)](left.astype(float), right.astype(float)).rename(
                    None
                )
            case ast.BoolOp():
                return reduce(_OPERATORS[type(node.op)], map(self._value, node.values))
            case ast.Compare():
                sides = [self._value(side) for side in (node.left, *node.comparators)]
                tests = (_OPERATORS[type(op)](*sides[i : i + 2]) for i, op in enumerate(node.ops))
                return reduce(np.logical_and, tests)
            case ast.Call():
                return self._call(node)
        return self._named(_dotted(node), {})

    def _call(self, node: ast.Call) -> Any:
        name = _dotted(node.func)
        keywords = {str(keyword.arg): self._value(keyword.value) for keyword in node.keywords}
        if not node.args:
            return self._named(name, keywords)
        if name not in FUNCTIONS:
            raise InputError(f"unknown function '{name}'; {suggest(name, FUNCTIONS)}")
        first, *rest = map(self._value, node.args)
        return FUNCTIONS[name](xr.DataArray(first), *rest, **keywords)

    def _named(self, name: str, chosen: Mapping[str, Any]) -> xr.DataArray:
        """A result at the `chosen` labels, and at those of the scope's selection that it has."""
        values = self._lookup(name)
        explicit = {dimension(values.sizes, key): value for key, value in chosen.items()}
        implied = {
            dimension(values.sizes, key, required=False): v for key, v in self.selection.items()
        }
        implied.pop("", None)
        found = select(values, implied | explicit)
        single = [dim for dim in explicit if dim not in found.dims]
        words = [value_label(select(values[dim], {dim: explicit[dim]})) for dim in single]
        return found.assign_attrs(chosen=", ".join(words)) if words else found

    def _lookup(self, name: str) -> xr.DataArray:
        """A claim's number, a result, a dimension, a parameter or a constant, in that order."""
        if name in self.named:
            return self.named[name]
        dataset = self.dataset
        start, dot, rest = name.partition(".")
        if dot and start in self.datasets and start not in _NOT_STUDIES:
            dataset, name = self.datasets[start], rest
        name = "yield" if name == "yield_" else name
        if name in dataset.variables or name in dataset.dims:
            return dataset[name]
        if dim := dimension(dataset.sizes, name.removeprefix("parameters."), required=False):
            return dataset[dim]
        if name.startswith("parameters."):
            return _parameter(dataset, name.removeprefix("parameters."))
        if name in ("pi", "inf", "nan"):
            return xr.DataArray(getattr(np, name))
        raise InputError(
            f"no result is called '{name}'; {suggest(name, [*self.named, *dataset.variables])}"
        )


def _parameter(dataset: xr.Dataset, name: str) -> xr.DataArray:
    """A parameter's value in a stored study: by point or by scenario if it varies."""
    if name in dataset.coords:
        return dataset[name]
    study = json.loads(dataset.attrs["study"])
    if name not in study["parameters"]:
        raise InputError(f"unknown parameter '{name}'; {suggest(name, study['parameters'])}")
    values = [
        {**keys, **keys.get("parameters", {})}.get(
            name, keys.get(f"parameters.{name}", study["parameters"][name])
        )
        for keys in study["scenarios"].values()
    ]
    if len(set(values)) > 1:
        return xr.DataArray(values, {"scenario": dataset["scenario"]})
    return xr.DataArray(values[0] if values else study["parameters"][name])
