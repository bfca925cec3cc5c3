"""What an R user means by a study.

R writes 1, c(1) and matrix(1) alike, leaves names on vectors, and has one empty list. So where a
value is refused, and another reading of it is not, that reading is taken.
"""

import copy
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from notake.errors import InputError
from notake.studies.in_memory import decimal_year, without_folder
from notake.studies.study import Study

_VECTOR = "named vector"  # the one key under which the R package sends such a vector
_TABLE_SUFFIXES = (".csv", ".dat", ".txt", ".xlsx", ".rds")


class _NamedVector(dict[str, Any]):
    """Its names may be keys, or only what quantile() or coef() left on it."""


def as_meant(study: dict[str, Any]) -> dict[str, Any]:
    """The study, with each refused value read in another way if there is one."""
    study = _with_lone_sites(_with_vectors(study))
    error, mended = _refusal(study), set[str]()
    while error and error.key and _place(error) not in mended:
        parts = _place(error).split(".")
        mended.add(_place(error))
        # A message may name a part of the value that R wrote in its own way.
        better = _accepted(study, parts) or _accepted(study, parts[:-1])
        if better is None:
            break
        study, error = better
    return study


def _with_vectors(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_vectors(inner) for inner in value]
    if not isinstance(value, dict):
        return value
    if list(value) == [_VECTOR]:
        return _NamedVector(value[_VECTOR])
    return {name: _with_vectors(inner) for name, inner in value.items()}


def _with_lone_sites(study: dict[str, Any]) -> dict[str, Any]:
    """A plan that is one word is one site, unless it has the look of a file."""
    analysis = study.get("analysis")
    if not isinstance(analysis, dict) or not isinstance(analysis.get("plans"), dict):
        return study
    plans = {
        name: [plan] if isinstance(plan, str | int) and not _is_file_name(str(plan)) else plan
        for name, plan in analysis["plans"].items()
    }
    return study | {"analysis": analysis | {"plans": plans}}


def _is_file_name(text: str) -> bool:
    return Path(text).suffix.lower() in _TABLE_SUFFIXES or Path(text).is_file()


def _refusal(study: dict[str, Any]) -> InputError | None:
    try:
        Study(study).groups[0]
    except InputError as error:
        return error
    return None


def _place(error: InputError) -> str:
    """The fault of a plan or a scenario names it first, and then the key that it sets."""
    return error.key.partition(": ")[0]


def _accepted(study: dict[str, Any], parts: list[str]) -> tuple[Any, InputError | None] | None:
    """The study with a reading at a key that is not refused, and its next fault if it has one."""
    for changed in _changed_at(study, parts) if parts else ():
        error = _refusal(changed)
        if not error or not f"{_place(error)}.".startswith(".".join([*parts, ""])):
            return changed, error
    return None


def _changed_at(value: Any, parts: Sequence[str]) -> Iterator[Any]:
    """Copies of `value` with another reading at a dotted key, whose parts may be joined."""
    if not parts:
        yield from _other_readings(value)
        return
    names = range(len(value)) if isinstance(value, list) else value
    for name in names if isinstance(value, list | dict) else ():
        written = str(name).split(".")
        if list(parts[: len(written)]) == written:
            for reading in _changed_at(value[name], parts[len(written) :]):
                changed = copy.copy(value)
                changed[name] = reading
                yield changed


def _other_readings(value: Any) -> Iterator[Any]:
    if isinstance(value, str):
        with suppress(ValueError):
            yield decimal_year(datetime.fromisoformat(value))
    if isinstance(value, dict) and (isinstance(value, _NamedVector) or _all_files(value)):
        unnamed = list(value.values())
        yield from unnamed if len(unnamed) == 1 else ()
        yield unnamed
    if isinstance(value, list):
        if not value:
            yield {}
        elif len(value) == 1 and isinstance(value[0], list) and len(value[0]) == 1:
            yield value[0][0]
        yield [inner if isinstance(inner, list) else [inner] for inner in value]
    yield [value]


def _all_files(named: dict[str, Any]) -> bool:
    """As split() or a list of matrices by year gives them."""
    return all(isinstance(path, str) and without_folder(path) != path for path in named.values())
