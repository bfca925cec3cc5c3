"""Connectivity that differs from year to year: from several files, or from one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from notake.errors import InputError, listing, suggest
from notake.io.arrays import Stored, read_array
from notake.io.connectivity.direction import Rows, ends_in, words_in
from notake.io.connectivity.links import MatrixSource, holds_table
from notake.io.connectivity.reader import (
    Connectivity,
    checked_links,
    links_of_array,
    read_connectivity,
    rearranged,
)
from notake.io.labels import as_label, positions
from notake.io.notes import note
from notake.io.rasters import is_time
from notake.io.tables import read_cells
from notake.spec import OneOrMore, Spec, listed, validate

_YEAR_WORDS = {"year", "yr", "time"}


class YearlySource(Spec):
    """A matrix for each year. Keys of a single matrix, such as `released`, may stand beside
    `years`, and then hold for every file."""

    shorthands = ({"type": "object", "required": ["years"]},)

    years: Annotated[list[MatrixSource], OneOrMore, Field(min_length=1)]
    """A file for each year; or one file, with an array or an edge list that runs over years."""
    along: str | None = None
    """The dimension or column of years in such a file, unless it is called `year` or `time`."""
    order: Literal["cycle", "random", "mean"] = "cycle"
    """`cycle`: the years in turn, with the first at establishment. `random`: one is drawn for each
    year, with replacement. `mean`: their mean in every year, which any analysis can use."""

    @property
    def file(self) -> Path:
        """The first, which stands for all in messages."""
        return self.years[0].file

    @model_validator(mode="before")
    @classmethod
    def _shared_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or "years" not in data:
            return data
        shared = {key: v for key, v in data.items() if key in MatrixSource.model_fields}
        if "file" in shared:
            raise InputError("does not go with `years`; list every file there", key="file")
        files = [
            own if isinstance(own, Mapping) else {"file": own} for own in listed(data["years"])
        ]
        rest = {key: value for key, value in data.items() if key not in shared}
        return rest | {"years": [shared | dict(own) for own in files]}


def matrix_or_years(data: Any, info: ValidationInfo) -> Any:
    if isinstance(data, Spec):
        return data
    yearly = isinstance(data, Mapping) and data.keys() & YearlySource.model_fields.keys()
    folder = (info.context or {}).get("folder", ".")
    return validate(YearlySource if yearly else MatrixSource, data, folder)


ConnectivitySource = Annotated[MatrixSource | YearlySource, BeforeValidator(matrix_or_years)]


def read_years(
    source: YearlySource, rows: Rows | None, options: Mapping[str, bool], *, listed_apart: bool
) -> Connectivity:
    """The mean over the years, with the matrix of each in `years`.

    Args:
        options: those of `read_connectivity`.
        listed_apart: whether another file lists the sites, so that edge lists need not.
    """
    found = [own for file in source.years for own in _in_file(file, source, rows, options)]
    years = [own for _, _, own in found]
    if not options["by_position"] or not all(own.complete for own in years):
        labels = _common_labels(found, listed_apart)
        matrices = [rearranged(own.matrix, positions(labels, own.labels)) for own in years]
    else:
        labels, matrices = years[0].labels, [own.matrix for own in years]
        for file, _, own in found:
            if len(own.labels) != len(labels):
                raise _other_sites(file, f"has {len(own.labels)} sites, not {len(labels)}")
    use = {"cycle": "used in turn", "random": "drawn at random", "mean": "averaged"}[source.order]
    note(found[0][0], f"{len(years)} year(s) ({listing(name for _, name, _ in found)}), {use}")
    mean, complete = sum(matrices[1:], matrices[0]) / len(years), any(y.complete for y in years)
    return Connectivity(labels, mean, complete, all(own.labelled for own in years), matrices)


def _common_labels(
    found: Sequence[tuple[Path, str, Connectivity]], listed_apart: bool
) -> list[str]:
    """An edge list may leave out a site that had no links in its year."""
    _, name, base = max(found, key=lambda own: own[2].complete or len(own[2].labels) / 1e9)
    if listed_apart and not base.complete:
        return list(dict.fromkeys(label for _, _, own in found for label in own.labels))
    for file, _, own in found:
        extra = np.array(own.labels)[positions(own.labels, base.labels) < 0]
        lacking = np.array(base.labels)[(positions(base.labels, own.labels) < 0) & own.complete]
        problems = [f"has sites that {name} lacks ({listing(extra)})"] * bool(len(extra))
        problems += [f"lacks sites that {name} has ({listing(lacking)})"] * bool(len(lacking))
        if problems:
            table = ", or list every site in `seascape.table`" * (not base.complete)
            raise _other_sites(file, " and ".join(problems), table)
    return base.labels


def _other_sites(file: Path, problem: str, remedy: str = "") -> InputError:
    message = f"{problem}, but every year must have the same sites; correct the labels{remedy}"
    return InputError(message, file=file)


def _in_file(
    file: MatrixSource, source: YearlySource, rows: Rows | None, options: Mapping[str, bool]
) -> Iterator[tuple[Path, str, Connectivity]]:
    """Each year in one file: its path, a name for the year, and its connectivity."""
    path, alone = file.file, len(source.years) == 1
    if not holds_table(file):
        if (stored := read_array(file, 3, 2)).values.ndim == 3:
            for name, layer in _layers(stored, source.along, path):
                links = links_of_array(layer, file.rows or rows, options["by_position"], path)
                zero = options["zero_missing"], options["zero_negative"]
                yield path, name, checked_links(links, file, *zero)
            return
    elif alone or source.along:
        table = read_cells(path, file)
        named = [
            own for own in table.rows[0] if own.lower() in _YEAR_WORDS and own not in file.where
        ]
        for column in [source.along] if source.along else named[:1]:
            years = dict.fromkeys(map(as_label, table.cells(table.column(column))))
            if "" in years:
                raise InputError(f"has an edge without a {column}; fill it in", file=path)
            for year in sorted(years, key=lambda own: (table.parse(own) or 0, own)):
                one = file.model_copy(update={"where": file.where | {column: year}})
                yield path, f"{column} {year}", read_connectivity(one, rows, **options)
            return
    yield path, path.name, read_connectivity(file, rows, **options)


def _layers(stored: Stored, along: str | None, path: Path) -> Iterator[tuple[str, Stored]]:
    """The matrix of each year, in the order of the file."""
    names, shape = [axis.name for axis in stored.axes], stored.values.shape
    if along and along not in names:
        remedy = suggest(along, filter(None, names))
        raise InputError(f"has no dimension '{along}'; {remedy}", file=path)
    timed = [is_time(own) or bool(_YEAR_WORDS & {*words_in(own.name)}) for own in stored.axes]
    clues = (
        [name == along for name in names],
        [own and not ends_in(name) for own, name in zip(timed, names, strict=True)],
        [shape.count(size) == 1 and len(set(shape)) == 2 for size in shape],
    )
    if (axis := next((own.index(True) for own in clues if sum(own) == 1), None)) is None:
        raise InputError(
            f"holds an array of {' x '.join(map(str, shape))}, and does not say which dimension is "
            "the years; name it with `along`, or give a file for each year",
            file=path,
        )
    years, others = stored.axes[axis].values, stored.axes[:axis] + stored.axes[axis + 1 :]
    for k, values in enumerate(np.moveaxis(stored.values, axis, 0)):
        name = f"{names[axis] or 'layer'} {k + 1 if years is None else as_label(years[k])}"
        yield name, replace(stored, values=values, axes=others)
