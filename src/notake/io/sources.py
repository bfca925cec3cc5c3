"""How a study names a data file, and a memory of what has been read from it."""

import functools
import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

from pydantic import BaseModel, model_validator

from notake.input_files import change_stamp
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
    """Its name in a NetCDF, MATLAB or R file with several. Dots lead into structs and lists."""


class TableOptions(Spec):
    """How to read a table. Most are needed only where a message asks for them."""

    sheet: str | None = None
    """Its sheet, in a workbook that has several."""
    variable: str | None = None
    """Its name in a NetCDF, MATLAB or R file with several. Dots lead into structs and lists."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode, such as `cp1252`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other mark then separates thousands."""
    headings: list[str] | None = None
    """A name for each column, if the file has no row of headings."""
    row_names: bool | None = None
    """With one heading too few: whether it is the first column that has none, as R writes it."""
    comments: bool | None = None
    """Whether lines that start with # and look like rows are comments."""
    totals: bool | None = None
    """Whether a row or column that looks like a total is one, and is left out."""


class TableSource(TableOptions, Source):
    """A table in a file."""


@contextmanager
def _without_collection() -> Iterator[None]:
    """A long table is many small lists, which set off the garbage collector again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def remembered(read: Callable[P, T]) -> Callable[P, T]:
    """Reuses a result, which callers must not change, until a file among the arguments changes.

    The notes made while reading are reported again each time.
    """
    results: dict[str, tuple[T, Notes]] = {}

    @functools.wraps(read)
    def recall(*args: P.args, **kwargs: P.kwargs) -> T:
        key = repr((args, kwargs, [change_stamp(path) for path in _files([args, kwargs])]))
        if key in results:
            result, notes = results.pop(key)
            report(notes)
        else:
            with taking_notes() as notes, _without_collection():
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
    pending = [value]
    for own in pending:
        if own is None or type(own) in (str, float, int, bool):
            continue  # most are, and the tests below are slow
        if isinstance(own, list | tuple):
            pending += own
        elif isinstance(own, Path):
            yield own
        elif isinstance(own, Mapping):
            pending += own.values()
        elif isinstance(own, BaseModel):
            pending += vars(own).values()
