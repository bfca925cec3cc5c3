"""Connectivity that differs from year to year: from several files, or from one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from notake.errors import InputError, listing, suggest
from notake.io.arrays import Dimension, Stored, read_array
from notake.io.connectivity.direction import Rows, ends_in, words_in
from notake.io.connectivity.edges import natural_order
from notake.io.connectivity.links import MatrixSource, holds_table
from notake.io.connectivity.reader import (
    Connectivity,
    checked_links,
    links_of_array,
    read_connectivity,
    rearranged,
)
from notake.io.dates import looks_like_date
from notake.io.labels import as_label, positions
from notake.io.notes import doubt, note
from notake.io.row_names import with_headings_aligned
from notake.io.series import dated_rows
from notake.io.sources import doubt_unused
from notake.io.tables import Table, read_cells
from notake.io.time_parts import TimeColumns
from notake.io.times import (
    EARLIEST_CALENDAR_YEAR,
    Times,
    axis_times,
    column_times,
    is_time,
)
from notake.io.where import level_labels, matching
from notake.spec import OneOrMore, Spec, listed, validate

_YEAR_WORDS = {"year", "yr", "time", "date"}
_MOST_NAMED = 8  # of more years, `notake check` shows the first two and the last


class YearlySource(Spec):
    """A matrix for each year. Keys of a single matrix, such as `released`, may stand beside
    `years`, and then hold for every file."""

    shorthands = ({"type": "object", "required": ["years"]},)

    years: Annotated[list[MatrixSource], OneOrMore, Field(min_length=1)]
    """A file for each year; or one file, with an array or an edge list that runs over years."""
    along: TimeColumns | None = None
    """The dimension or column of years in such a file, unless it is called `year` or `time`. An
    edge list may have several, as in `[year, month]`."""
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


class _Layer(NamedTuple):
    """One matrix of a file."""

    file: Path
    name: str
    connectivity: Connectivity
    year: int | None = None  # if it is dated. Layers that share one are parts of it


def read_years(
    source: YearlySource, rows: Rows | None, options: Mapping[str, bool], *, listed_apart: bool
) -> Connectivity:
    """The mean over the years, with the matrix of each in `years`.

    Args:
        options: those of `read_connectivity`.
        listed_apart: whether another file lists the sites, so that edge lists need not.
    """
    found = [layer for file in source.years for layer in _in_file(file, source, rows, options)]
    read = [layer.connectivity for layer in found]
    if not options["by_position"] or not all(one.complete for one in read):
        labels = _common_labels(found, listed_apart)
        matrices = [rearranged(one.matrix, positions(labels, one.labels)) for one in read]
    else:
        labels, matrices = read[0].labels, [one.matrix for one in read]
        for layer in found:
            if (count := len(layer.connectivity.labels)) != len(labels):
                raise _other_sites(layer.file, f"has {count} sites, not {len(labels)}")
    names = [layer.name for layer in found]
    if source.order != "mean":
        names, matrices = _whole_years(found, matrices)
    use = {"cycle": "used in turn", "random": "drawn at random", "mean": "averaged"}[source.order]
    shown = names if len(names) <= _MOST_NAMED else [*names[:2], "...", names[-1]]
    note(found[0].file, f"{len(names)} year(s) ({', '.join(shown)}), {use}")
    complete, labelled = any(one.complete for one in read), all(one.labelled for one in read)
    return Connectivity(labels, _mean(matrices), complete, labelled, matrices)


def _mean(matrices: Sequence[Any]) -> Any:
    return sum(matrices[1:], matrices[0]) / len(matrices)


def _whole_years(layers: list[_Layer], matrices: list[Any]) -> tuple[list[str], list[Any]]:
    """A name and a matrix for each year. Those of its months or days are averaged."""

    def year_of(place: int) -> tuple[Path, int] | int:
        layer = layers[place]
        return place if layer.year is None else (layer.file, layer.year)

    names, means = [], []
    for _, group in groupby(range(len(layers)), year_of):
        places = list(group)
        first = layers[places[0]]
        if len(places) > 1:
            doubt(
                first.file,
                "has several matrices within one year, such as for its months, and each year "
                "uses their mean; give one for each year, or use all alike with `order: mean`",
            )
        names.append(first.name if len(places) == 1 else f"year {first.year or 1}")
        means.append(_mean([matrices[place] for place in places]))
    return names, means


def _common_labels(found: Sequence[_Layer], listed_apart: bool) -> list[str]:
    """An edge list may leave out a site that had no links in its year."""
    complete = [layer for layer in found if layer.connectivity.complete]
    fullest = complete[0] if complete else max(found, key=lambda one: len(one.connectivity.labels))
    name, base = fullest.name, fullest.connectivity
    if listed_apart and not base.complete:
        return list(dict.fromkeys(label for one in found for label in one.connectivity.labels))
    for file, _, other, _ in found:
        extra = np.array(other.labels)[positions(other.labels, base.labels) < 0]
        lacking = np.array(base.labels)[(positions(base.labels, other.labels) < 0) & other.complete]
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
) -> Iterator[_Layer]:
    """The matrices of one file, from the earliest to the latest."""
    path, alone = file.file, len(source.years) == 1
    if not holds_table(file):
        if (stored := read_array(file, 3, 2)).values.ndim == 3:
            for name, year, layer in _layers(stored, source.along, path):
                links = links_of_array(layer, file, file.rows or rows, options["by_position"])
                zero = options["zero_missing"], options["zero_negative"]
                yield _Layer(path, name, checked_links(links, file, *zero), year)
            return
        doubt_unused(source, "a file with one matrix", "along", file=path)
    elif alone or source.along:
        table = read_cells(path, file)
        single = [name for name, wanted in file.where.items() if isinstance(wanted, str)]
        named = [h for h in table.rows[0] if h.lower() in _YEAR_WORDS and h not in single]
        if columns := listed(source.along or named[:1]):
            table = with_headings_aligned(table, file.row_names)
            table, _ = dated_rows(table, columns, file.totals)
            if len(table.rows) < 2:
                raise InputError("has headings but no edges; is this the right file?", file=path)
            table = table.keeping(matching(table, file.where, "edge"))
            for labels, year in _years_in(table, columns):
                chosen = dict(zip(columns, labels, strict=True))
                one = file.model_copy(update={"where": file.where | chosen})
                name = " ".join(f"{column} {label}" for column, label in chosen.items())
                yield _Layer(path, name, read_connectivity(one, rows, **options), year)
            return
    yield _Layer(path, path.name, read_connectivity(file, rows, **options))


def _years_in(table: Table, names: list[str]) -> list[tuple[tuple[str, ...], int | None]]:
    """The distinct labels in an edge list's columns of time, in order, each with its year."""
    columns = [list(map(as_label, table.cells(table.column(name)))) for name in names]
    for name, column in zip(names, columns, strict=True):
        if "" in column:
            raise InputError(f"has an edge without a {name}; fill it in", file=table.path)
    rows_of = {cells: row for row, cells in enumerate(zip(*columns, strict=True), start=1)}
    labels = list(rows_of)
    try:
        times = column_times(table.part([0, *rows_of.values()]), names)
    except InputError:
        words = set(columns[0])
        if len(names) > 1 or all(map(looks_like_date, words)):
            raise
        return [((word,), None) for word in sorted(words, key=natural_order)]  # as wet and dry
    if times.unit == "month":
        times = times.as_months()
    return [(labels[place], year) for place, year in _in_order(times)]


def _in_order(times: Times) -> list[tuple[int, int | None]]:
    """The positions of rising times, each with its year if the times say which that is."""
    in_years = times.unit == "year" or times.values.min() > EARLIEST_CALENDAR_YEAR
    order = np.argsort(times.values, kind="stable").tolist()
    return [(place, math.floor(times.values[place]) if in_years else None) for place in order]


def _times_along(axis: Dimension, timed: bool, path: Path) -> Times | None:
    """None if the layers are merely numbered or named."""
    try:
        times = axis_times(axis, path)
    except InputError:
        if "since" in str(axis.attributes.get("units")):
            raise
        return None
    return times if timed or times.values.min() > EARLIEST_CALENDAR_YEAR else None


def _layers(
    stored: Stored, along: TimeColumns | None, path: Path
) -> Iterator[tuple[str, int | None, Stored]]:
    """The name, the year and the matrix of each layer: by time, or else as in the file."""
    names, shape = [axis.name for axis in stored.axes], stored.values.shape
    if isinstance(along, list):
        raise InputError("holds an array, so `along` should name one dimension", file=path)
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
    years, others = stored.axes[axis], stored.axes[:axis] + stored.axes[axis + 1 :]
    times = _times_along(years, timed[axis], path)
    labels = level_labels(years.values, shape[axis])
    if times and times.dated:
        labels = [f"{time:.8g}" for time in times.values]
    for place, year in _in_order(times) if times else dict.fromkeys(range(shape[axis])).items():
        layer = replace(stored, values=stored.values.take(place, axis), axes=others)
        yield f"{names[axis] or 'layer'} {labels[place]}", year, layer
