"""A study's answer in plain sentences, written from its numbers."""

import importlib
import json
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from notake.findings import answers
from notake.findings.answers import _draws, _samples
from notake.findings.phrases import (
    SOLVED,
    AnswerTable,
    asked_about,
    case_words,
    has_status,
    how_often,
    joined,
    point_dims,
    sentence,
    statements,
)
from notake.results import Status
from notake.spec import module_names
from notake.studies.concerns import all_warnings

CASES = "Case by case"
_MOST_CASES = 12


@dataclass(frozen=True)
class Answer:
    """What a study found: sentences, any tables, and the caveats and warnings on them."""

    sentences: list[str]  # the first stands on its own
    caveats: list[str] = field(default_factory=list)
    tables: list[AnswerTable] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, data: Mapping[str, Any]) -> "Answer":
        """From the JSON data of a study's findings."""
        tables = [AnswerTable(**table) for table in data["tables"]]
        return cls(data["sentences"], data["caveats"], tables, data["warnings"])

    def __str__(self) -> str:
        """For a terminal."""
        lines = [*self.sentences, *(f"Warning: {warning}." for warning in self.warnings)]
        for table in self.tables:
            lines.append(f"{table.title}:")
            lines += [f"  {_row(table.header, row)}" for row in table.rows]
        return "\n".join([*lines, *(f"Note: {caveat}" for caveat in self.caveats)])


def _row(header: list[str], row: list[str]) -> str:
    if len(row) <= 2:
        return ": ".join(row)
    return f"{row[0]}: " + "; ".join(map(" ".join, zip(header[1:], row[1:], strict=True)))


def write_answer(result: xr.Dataset) -> Answer:
    """The answer that a result gives, in sentences, tables and caveats, with all its warnings.

    `result` has its units in the model's words, and may be a selection from a study's.
    """
    failed = has_status(result, Status.failed)
    if failed.all():
        return Answer([_failure(result)], warnings=all_warnings(result))
    result = _with_own_analysis(result).assign_coords({SOLVED: (~failed).variable})
    module = _module(result.attrs["analysis"])
    # Means and extremes over nothing but failed points are expected, and come out as unknown.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        with xr.set_options(keep_attrs=True):
            sentences = list(_sentences(result))
            caveats: list[str] = getattr(module, "caveats", lambda _: [])(result)
            tables: list[AnswerTable] = getattr(module, "tables", lambda _: [])(result)
            cases = _cases(result)
            if rows := [[case, next(_sentences(_with_own_analysis(own)))] for case, own in cases]:
                tables = [AnswerTable(CASES, ["case", "answer"], rows), *tables]
        if "sample" in result.dims and "sensitivity_method" in result.attrs:
            causes = _samples.causes(result)
            sentences = [" ".join(sentences[:1] + causes[:1]), *sentences[1:], *causes[1:]]
            caveats += _samples.caveats(result)
        if "sample" in result.dims and "interval_results" in result.attrs:
            # The analysis's own first sentence gives a threshold's spread without the missing ones.
            lead = _draws.lead(result)
            sentences = lead + sentences[bool(lead) and "threshold" in result :]
            tables, caveats = _draws.tables(result) + tables, caveats + _draws.caveats(result)
    if (cycling := has_status(result, Status.cycling)).any() and cycling.size > 1:
        sentences[0] += f" The community oscillates {how_often(cycling)}."
    if failed.any():
        sentences[0] += f" The solver failed {how_often(failed)}."
    if names := result.attrs["illustrative_parameters"].split():
        caveats.append(f"Illustrative, not published, values: {joined(names, 30)}.")
    return Answer(sentences, caveats, tables, all_warnings(result))


def _module(kind: str) -> ModuleType | None:
    known = kind in module_names(answers.__name__)
    return importlib.import_module(f"{answers.__name__}.{kind}") if known else None


def _failure(result: xr.Dataset) -> str:
    reason = result["reason"].values.ravel()[0]
    every = "every point failed, the first because" if result["status"].size > 1 else ""
    return sentence(f"no answer: {every} {reason}" if every else f"no answer: {reason}")


def _with_own_analysis(result: xr.Dataset) -> xr.Dataset:
    """With attributes that say what its scenario did to the analysis. Mixed types have no name."""
    study = json.loads(result.attrs["study"])
    if "scenario" not in result.coords or not study["scenarios"]:
        return result
    own = {str(name): study["scenarios"][name] for name in np.atleast_1d(result["scenario"].values)}
    analyses = [
        study["analysis"]
        | keys.get("analysis", {})
        | {k.removeprefix("analysis."): v for k, v in keys.items() if k.startswith("analysis.")}
        for keys in own.values()
    ]
    if all(analysis == analyses[0] for analysis in analyses):
        study |= {"analysis": analyses[0], "scenarios": {}}
    kinds = {analysis["type"] for analysis in analyses}
    return result.assign_attrs(study=json.dumps(study), analysis=kinds.pop() * (not kinds))


def _sentences(result: xr.Dataset) -> Iterator[str]:
    """At least one. Each is written when it is asked for, since a case needs only the first."""
    module = _module(result.attrs["analysis"])
    if has_status(result, Status.failed).all():
        found: Iterable[str] = [_failure(result)]
    elif module is None:
        found = statements(result, dict.fromkeys([*asked_about(result), *map(str, result)]), 8)
    elif result["status"].size == 1:
        found = module.describe(result.isel(dict.fromkeys(point_dims(result), 0)))
    else:
        found = module.summarize(result)
    rest = iter(found)
    yield next(rest, "The results vary from place to place; see the figures.")
    yield from rest


def _cases(result: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """The points if they are few. Or else the scenarios, or the values of a short sweep."""
    dims = [dim for dim in point_dims(result) if dim != "sample" and result.sizes[dim] > 1]
    named = [dim for dim in dims if result[dim].dtype.kind in "UO"]
    shortest = sorted(dims, key=result.sizes.__getitem__)[:1]
    for chosen in (dims, named, named[:1], shortest):
        shape = [result.sizes[dim] for dim in chosen]
        if chosen and math.prod(shape) <= _MOST_CASES:
            for place in np.ndindex(*shape):
                part = result.isel(dict(zip(chosen, place, strict=True)))
                yield case_words(part, chosen), part
            return
