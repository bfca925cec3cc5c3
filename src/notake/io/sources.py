"""How a study names a data file, and a memory of what has been read from it."""

import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pydantic import BaseModel, model_validator

from notake.io.notes import Notes, report, taking_notes
from notake.spec import InputFile, Spec

P = ParamSpec("P")
T = TypeVar("T")

_REMEMBERED = 24


class Source(Spec):
    """A file, given by its path alone or by these keys."""

    shorthands = ({"type": "string"},)

    file: InputFile
    """The path, relative to the study file."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str | Path) else data


class ArraySource(Source):
    """An array in a file."""

    variable: str | None = None
    """Its name in a NetCDF or MATLAB file that holds several. Dots lead into structs and groups."""


class TableSource(Source):
    """A table in a file."""

    sheet: str | None = None
    """Its sheet, in a workbook that has several."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode, such as `cp1252`."""


def remembered(read: Callable[P, T]) -> Callable[P, T]:
    """Reuses a result, which callers must not change, until a file among the arguments changes.

    The notes made while reading are reported again each time.
    """
    results: dict[str, tuple[T, Notes]] = {}

    @functools.wraps(read)
    def recall(*args: P.args, **kwargs: P.kwargs) -> T:
        stats = [path.stat() for path in _files([args, kwargs])]
        key = repr((args, kwargs, [(stat.st_ctime_ns, stat.st_size) for stat in stats]))
        if key in results:
            result, notes = results.pop(key)
            report(notes)
        else:
            with taking_notes() as notes:
                result = read(*args, **kwargs)
        results[key] = result, notes
        if len(results) > _REMEMBERED:
            del results[next(iter(results))]
        return result

    return recall


def names_files(value: object) -> bool:
    """Whether any key, however deeply nested, is the path of a file."""
    return any(True for _ in _files(value))


def _files(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        if value.suffix.lower() == ".shp":
            yield from sorted(p for p in value.parent.iterdir() if p.stem == value.stem)
        else:
            yield value
    elif isinstance(value, BaseModel):
        yield from _files(vars(value))
    elif isinstance(value, Mapping):
        yield from _files(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _files(item)
