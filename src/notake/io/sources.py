"""How a study names a data file, and a memory of what has been read from it."""

import functools
import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, ParamSpec, TypeVar

from pydantic import BaseModel, BeforeValidator, model_validator

from notake.input_files import change_stamp
from notake.io.notes import Notes, doubt, report, taking_notes
from notake.spec import InputFile, Spec

P = ParamSpec("P")
T = TypeVar("T")

_REMEMBERED = 24


def _truth_as_text(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


# What a cell holds. YAML reads an unquoted TRUE as a truth value, which becomes `true`.
Cell = Annotated[str, BeforeValidator(_truth_as_text)]
Where = dict[str, Cell | list[Cell]]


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
    where: Where = {}
    """Keep only these levels of these axes, as in `{depth: 10}`."""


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
    where: Where = {}
    """Keep only the rows that have these values in these columns."""


# The options that mean nothing to a file without rows of text.
TEXT_OPTIONS = ("sheet", "encoding", "decimal", "headings", "row_names", "comments")


class TableSource(TableOptions, Source):
    """A table in a file."""


def doubt_unused(source: Spec, what: str, *keys: str, file: Path | None = None) -> None:
    """Warn of each of the `keys` that a source sets, though it does not apply to `what` is read."""
    fields = type(source).model_fields
    for key in keys:
        if key in fields and getattr(source, key) != fields[key].default:
            named = file or getattr(source, "file", None) or Path()
            doubt(named, f"`{key}` does not apply to {what}, and is ignored; remove it")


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
