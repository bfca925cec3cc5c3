"""A study's answer in its author's words, with the numbers filled in from its results."""

import re
from typing import Any

import numpy as np
import xarray as xr
from pydantic import model_validator

from notake.errors import InputError, located
from notake.findings.claims import Statement
from notake.findings.phrases import amount, case_words, how_often, joined, span
from notake.findings.query import Scope
from notake.findings.words import words_for

# A doubled brace, a query with an optional `:%`, or a brace that lacks its partner.
_BRACES = re.compile(r"\{\{|\}\}|\{([^{}]*?)(:\s*%\s*)?\}|[{}]")
_MOST_LISTED, _MOST_SITES = 6, 12


class OwnAnswer(Statement):
    """A study's answer in your own words. Bare text stands for `{says: text}`."""

    shorthands = ({"type": "string"},)

    says: str
    """The answer, with a query in braces wherever a value belongs: `Close {threshold}.` A query
    that ends in `:%` is shown as a percentage."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, data: Any) -> Any:
        return {"says": data} if isinstance(data, str) else data

    def queries(self) -> list[tuple[str, str]]:
        found = []
        for match in _BRACES.finditer(self.says):
            if match[0] in ("{", "}"):
                message = f"has a {match[0]} without its partner; double it to show a brace"
                raise InputError(message, key="says")
            if match[1] is not None:
                found.append(("says", match[1].strip()))
        return [*super().queries(), *found]

    def write(self, scope: Scope) -> str:
        """The text, with each query replaced by its value in words."""
        scope = self.with_numbers(scope)

        def filled(match: re.Match[str]) -> str:
            if match[1] is None:
                return match[0][0]
            return _in_words(scope.evaluate(match[1].strip()), scope.dataset, bool(match[2]))

        with located(key="says"):
            return _BRACES.sub(filled, self.says)


def _in_words(values: xr.DataArray, result: xr.Dataset, as_percent: bool) -> str:
    """One value, a few with their labels, or the range of many. A test says where it is true."""
    values = values.squeeze(drop=True)
    is_text = values.dtype.kind in "UO"
    if values.dtype == bool and values.dims == ("site",):
        return joined(values["site"].values[values.values], _MOST_SITES) or "no site"
    if values.dtype == bool:
        return how_often(values) if values.ndim else "yes" if values else "no"
    if as_percent and not is_text:
        values = values.drop_attrs(deep=False).assign_attrs(units="1", long_name="share")

    def one(value: xr.DataArray) -> str:
        return _label(value, result) if is_text else amount(value)

    if not values.ndim:
        return one(values)
    if values.size <= _MOST_LISTED:
        items = (values[place] for place in np.ndindex(values.shape))
        return joined(f"{one(item)} ({case_words(item, values.dims)})" for item in items)
    if is_text:
        return joined(dict.fromkeys(one(values[place]) for place in np.ndindex(values.shape)))
    gaps = values.isnull()
    return span(values) + f" (unknown {how_often(gaps)})" * bool(gaps.any() and not gaps.all())


def _label(value: xr.DataArray, result: xr.Dataset) -> str:
    """The words for a label, such as the one that `argmax` finds, or for a species' states."""
    if value.isnull():
        return "unknown"
    text = str(value.item())
    if value.name in result.coords:
        return words_for(result[value.name], text)
    if value.name and "state" in result.coords and {*text.split("+")} <= {*result["state"].values}:
        return joined(words_for(result["state"], state) for state in text.split("+"))
    return text
