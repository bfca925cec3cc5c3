"""What a study over draws from a fit adds: an interval on each result."""

import itertools
import json
import math
from collections.abc import Iterator
from typing import Any

import xarray as xr

from notake.findings.phrases import (
    AnswerTable,
    amount,
    asked_about,
    at_end,
    case_words,
    name_of,
    of_state,
    percent,
)

_MOST_ROWS = 24
_MOST_OF_ONE = 12
_DIAGNOSTICS = ("leading_eigenvalue", "sign_above")
_PARTS = ("median", "lower", "upper")


def _sample(result: xr.Dataset) -> dict[str, Any]:
    return dict(json.loads(result.attrs["study"])["sample"])


def _rows(result: xr.Dataset) -> Iterator[list[str]]:
    """The words for each number that differs between draws, its median, and its interval."""
    names = [n for n in result.attrs["interval_results"].split() if n not in _DIAGNOSTICS]
    shown = set()
    for name in sorted(names, key=lambda name: name not in asked_about(result)):
        if (
            name not in result
            or not (result[name].max("sample") > result[name].min("sample")).any()
        ):
            continue
        parts = [
            at_end(result[f"{name}_{part}"]).assign_attrs(result[name].attrs) for part in _PARTS
        ]
        dims, when = parts[0].dims, " at the end" * ("time" in result[name].dims)
        if parts[0].size > _MOST_OF_ONE or not all(dim in result.coords for dim in dims):
            continue
        for place in itertools.product(*map(range, parts[0].shape)):
            own = [part[place] for part in parts]
            where = case_words(own[0], [dim for dim in dims if result.sizes[dim] > 1])
            if "state" in dims:
                own = [of_state(part.expand_dims("state"), part["state"].item()) for part in own]
            median, lower, upper = map(_amount, own)
            # With one species, several results repeat the first.
            if lower != upper and (same := (where, *(part.item() for part in own))) not in shown:
                shown.add(same)
                what = name_of(own[0]) + when + f" ({where})" * bool(where)
                yield [what, median, f"{lower} to {upper}"]


def _amount(value: xr.DataArray) -> str:
    return "more than the range searched" if float(value) == math.inf else amount(value)


def lead(result: xr.Dataset) -> list[str]:
    """The interval of the first result, if there is one number to give it for."""
    level, count = percent(_sample(result)["level"]), result.sizes["sample"]
    if result["status"].size > count:
        return []
    return [
        f"Over {count:,} draws from the fit, the {what} has a median of {median}, with a {level} "
        f"interval of {interval}."
        for what, median, interval in itertools.islice(_rows(result), 1)
    ]


def tables(result: xr.Dataset) -> list[AnswerTable]:
    rows = list(itertools.islice(_rows(result), _MOST_ROWS))
    header = ["result", "median", f"{percent(_sample(result)['level'])} interval"]
    return [AnswerTable("Over the draws", header, rows)] if rows else []


def caveats(result: xr.Dataset) -> list[str]:
    found = [f"In the fit, {line}." for line in _sample(result)["caveats"]]
    found.append("The intervals allow for the estimated values only, and take the model as true.")
    if (result["status"] > 1).any():
        found.append(
            "Draws without a value widen an interval, or leave its ends unknown; sample.censor can "
            "say what stands in for them."
        )
    return found
