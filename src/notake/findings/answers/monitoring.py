"""How long a survey takes to show the effect of reserves, and with how many samples."""

import json
from typing import Any

import numpy as np
import xarray as xr

from notake.findings.phrases import (
    AnswerTable,
    amount,
    at_end,
    clauses,
    counted,
    extremes,
    how_often,
    percent,
    point_dims,
)
from notake.findings.words import words_for


def _keys(result: xr.Dataset) -> dict[str, Any]:
    return dict(json.loads(result.attrs["study"])["analysis"])


def _tests(result: xr.Dataset) -> list[tuple[str, str]]:
    return [(test, words_for(result["test"], test)) for test in result["test"].values.tolist()]


def describe(point: xr.Dataset) -> list[str]:
    if point["power"].isnull().all():
        return ["There is no reserve to survey."]
    keys, each = _keys(point), []
    for test, words in _tests(point):
        years, last = point["years_to_detect"].sel(test=test), at_end(point["power"].sel(test=test))
        if years.notnull():
            each.append(f"{words} after {amount(years)}")
        elif last.notnull():
            each.append(f"{words} not in time, with {float(last):.0%} at the end")
    return [
        f"With {counted(point['survey_samples'], 'sample')} per zone and survey, the chance of "
        f"showing the {keys['change']} reaches {percent(keys['wanted_power'])}: {clauses(each)}."
    ]


def summarize(result: xr.Dataset) -> list[str]:
    found = []
    for test, words in _tests(result):
        years = result["years_to_detect"].sel(test=test, drop=True)
        late = years.isnull() & (result["status"] == 0)
        told = f"the time to detection {extremes(years)}" if years.notnull().any() else ""
        never = f"the power is not reached {how_often(late)}" * bool(late.any())
        found.append(f"For {words}, {', and '.join(filter(None, [told, never]))}.")
    return found


def tables(result: xr.Dataset) -> list[AnswerTable]:
    if result["status"].size > 1 or result["power"].isnull().all():
        return []
    years = result["years_to_detect_by_samples"].isel(dict.fromkeys(point_dims(result), 0))
    rows = [
        [
            counted(count, "sample"),
            *("not in time" if np.isnan(v) else amount(years, v) for v in row),
        ]
        for count, row in zip(years["samples"].values, years.values, strict=True)
    ]
    header = ["per zone and survey", *(words for _, words in _tests(result))]
    return [AnswerTable("Time to detection", header, rows)]


def caveats(result: xr.Dataset) -> list[str]:
    return [
        f"Each survey is tested by itself, one-sided at alpha = {_keys(result)['alpha']:g}, "
        "against what the same model gives without reserves. A real test must estimate that, and "
        "so has less power."
    ]
