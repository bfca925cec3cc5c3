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
    extremes,
    name_of,
    of_state,
    percent,
    point_dims,
)
from notake.studies.intervals import WAITS

_MOST_ROWS = 24
_MOST_OF_ONE = 12
_DIAGNOSTICS = ("leading_eigenvalue", "sign_above")
_PARTS = ("median", "lower", "upper")


def _sample(result: xr.Dataset) -> dict[str, Any]:
    return dict(json.loads(result.attrs["study"])["sample"])


def level(result: xr.Dataset) -> str:
    """The probability of the intervals."""
    return percent(_sample(result)["level"])


def _parts(result: xr.Dataset, name: str) -> list[xr.DataArray]:
    """The median of a result and the ends of its interval, at its last time."""
    return [at_end(result[f"{name}_{part}"]).assign_attrs(result[name].attrs) for part in _PARTS]


def _varies(values: xr.DataArray) -> bool:
    some_lack_it = values.isnull().any("sample") & values.notnull().any("sample")
    return bool(((values.max("sample") > values.min("sample")) | some_lack_it).any())


def _rows(result: xr.Dataset) -> Iterator[list[str]]:
    """The words for each number that differs between draws, its median, and its interval."""
    names = [
        name
        for name in result.attrs["interval_results"].split()
        if name in result and name not in _DIAGNOSTICS and not name.endswith(("_se", "_quantile"))
    ]
    shown, cases = set(), [dim for dim in point_dims(result) if dim != "sample"]
    for name in sorted(names, key=lambda name: name not in asked_about(result)):
        if not _varies(result[name]):
            continue
        parts = _parts(result, name)
        dims, when = parts[0].dims, " at the end" * ("time" in result[name].dims)
        if parts[0].size > _MOST_OF_ONE or not all(dim in result.coords for dim in dims):
            continue
        # Every case gets a row, if any has an interval.
        has_value = at_end(result[name]).notnull().any("sample")
        is_shown = has_value & ((parts[1] != parts[2]) & has_value).any(cases)
        for place in itertools.product(*map(range, parts[0].shape)):
            own = [part[place] for part in parts]
            where = case_words(own[0], [dim for dim in dims if result.sizes[dim] > 1])
            if "state" in dims:
                own = [of_state(part.expand_dims("state"), part["state"].item()) for part in own]
            median, lower, upper = (_amount(part, name) for part in own)
            # With one species, several results repeat the first.
            numbers = (where, *(repr(part.item()) for part in own))
            only_rounding = not cases and lower == upper != "unknown"
            if is_shown.transpose(*dims)[place] and not only_rounding and numbers not in shown:
                shown.add(numbers)
                what = name_of(own[0]) + when + f" ({where})" * bool(where)
                yield [what, median, f"{lower} to {upper}"]


def _amount(value: xr.DataArray, name: str) -> str:
    if float(value) != math.inf or not ("threshold" in name or name in WAITS):
        return amount(value)
    return "more than the range searched" if "threshold" in name else "beyond the run"


def _told(result: xr.Dataset, median: str, interval: str) -> str:
    if median == "unknown":
        return "has no median, since too many draws lack a value"
    return f"has a median of {median}, with a {level(result)} interval of {interval}"


def spread(result: xr.Dataset, name: str) -> str:
    """What follows the name of a scalar result. Over draws, those without a value count too."""
    if "sample" not in result.dims or f"{name}_median" not in result:
        return extremes(result[name])
    if result[f"{name}_median"].size > 1:
        medians = _parts(result, name)[0]
        low, high = (_amount(end, name) for end in (medians.min(), medians.max()))
        if low == "unknown":
            return _told(result, low, "")
        return f"has a median over the draws of {low}" + f" to {high}, by case" * (low != high)
    median, lower, upper = (_amount(part.squeeze(), name) for part in _parts(result, name))
    return _told(result, median, f"{lower} to {upper}")


def lead(result: xr.Dataset) -> list[str]:
    """The interval of the first result, if there is one number to give it for."""
    count = result.sizes["sample"]
    # The chance of a collapse is the mean over the draws, with which its own answer begins.
    gives_risk = "joint_risk" in result and bool(result["joint_risk"].notnull().any())
    if result["status"].size > count or gives_risk:
        return []
    return [
        f"Over {count:,} draws from the fit, the {what} {_told(result, median, interval)}."
        for what, median, interval in itertools.islice(_rows(result), 1)
    ]


def tables(result: xr.Dataset) -> list[AnswerTable]:
    rows = list(itertools.islice(_rows(result), _MOST_ROWS))
    header = ["result", "median", f"{level(result)} interval"]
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
