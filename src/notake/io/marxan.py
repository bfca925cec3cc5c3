"""Marxan projects (Ball, Possingham & Watts 2009): input.dat, and the tables that it names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationInfo, model_validator

from notake.errors import InputError, listing
from notake.io.labels import as_label, check_labels, is_integer, positions
from notake.io.marxan_settings import FILES, read_settings
from notake.io.notes import doubt, note
from notake.io.sources import Source, remembered
from notake.io.tables import Table, read_table
from notake.io.text import read_text
from notake.results import Array, Indices
from notake.spec import InputFile

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_UNSUPPORTED_COLUMNS = {"target2": "least clump sizes", "sepnum": "separated occurrences"}
_UNIT_COLUMNS = {"id", "cost", "status", "xloc", "yloc", "prob"}
_CELL = re.compile(r"""[^\s,;|"']+""")
_NUMBERS = re.compile(r"\d+[\s,;|][-+.eE\d\s,;|]+")


class MarxanSource(Source):
    """A Marxan project's input.dat. The tables that it names are found from it."""

    units: InputFile | None = None
    """The planning units, in place of the file that PUNAME names."""
    features: InputFile | None = None
    """The features and their targets, in place of SPECNAME."""
    amounts: InputFile | None = None
    """The amount of each feature in each unit, in place of PUVSPRNAME."""
    boundaries: InputFile | None = None
    """The lengths of the edges between units, in place of BOUNDNAME."""
    encoding: str | None = None
    """The code page of tables that are not Unicode, such as `cp1252`."""

    @model_validator(mode="before")
    @classmethod
    def _with_tables(cls, data: Any, info: ValidationInfo) -> Any:
        """The tables become keys of the study, so that the cache watches them too."""
        data = {"file": data} if isinstance(data, str | Path) else data
        if not isinstance(data, Mapping) or not isinstance(data.get("file"), str | Path):
            return data
        path = Path((info.context or {}).get("folder", "."), Path(data["file"]).expanduser())
        if not path.is_file():
            return data
        settings = read_settings(path.resolve())
        return {**data} | {key: settings.file(key) for key in FILES if not data.get(key)}


@dataclass(frozen=True)
class MarxanProject:
    labels: list[str]
    cost: Array
    locks: Array  # 1 where locked in, -1 where locked out, else 0
    features: list[str]
    amounts: "csr_array"  # (units, features)
    shares: Array  # the target of each feature as a share of its total, or NaN
    targets: Array  # where there is no share, the target as an amount
    pairs: Indices  # (edges, 2): units that share an edge, each pair once
    lengths: Array  # of those edges
    outer: Array  # each unit's edge with the outside
    boundary_weight: float


@remembered
def read_marxan(source: MarxanSource) -> MarxanProject:
    """Read a project's planning units, features, targets and boundaries.

    Raises InputError for settings that notake cannot honour.
    """
    from scipy.sparse import hstack

    assert source.units
    assert source.features
    assert source.amounts
    settings = read_settings(source.file)
    settings.check()
    units = read_table(source.units, encoding=source.encoding)
    spec = read_table(source.features, encoding=source.encoding)
    held = _by_position(source.amounts, source.encoding, ("species", "pu", "amount"))
    _doubt_unread_columns(units)
    if any(_has(table, name) for table in (units, held) for name in ("prob", "prob1d", "prob2d")):
        doubt(source.file, "the project's probabilities are not used; amounts count as certain")
    if settings.text("BLOCKDEFNAME") and _has(spec, "type"):
        message = f"targets by type are not supported; give each its own in {spec.path.name}"
        raise InputError(f"{message}, and remove this line", file=source.file, key="BLOCKDEFNAME")
    labels, ids = _ids(units), _ids(spec)
    status = _numbers(units, "status", 0)
    _refuse(units, "status", ~np.isin(status, range(4)), "should be 0, 1, 2 (in) or 3 (out)")
    shares, targets, occurrences = _targets(spec)

    amounts = _amounts(held, labels, ids, spec.path)
    names, counted = _names(spec, ids), np.flatnonzero(occurrences)
    weight = settings.number("BLM")
    if (unpursued := (_optional(spec, "spf") == 0) & (shares + targets + occurrences > 0)).any():
        which = listing(np.array(names)[unpursued].tolist())
        told = f"Marxan ignores the targets of {which}, whose spf is 0, but here they must be met"
        doubt(spec.path, f"{told}; to leave them out, set those targets to 0")
    note(
        source.file,
        f"Marxan project of {len(labels):,} planning units ({(status == 2).sum():,} locked in, "
        f"{(status == 3).sum():,} out) and {len(ids):,} features, BLM {weight:g}",
    )
    return MarxanProject(
        labels,
        _numbers(units, "cost", 1),
        1.0 * (status == 2) - (status == 3),
        [*names, *(f"{names[i]} (occurrences)" for i in counted)],
        hstack([amounts, 1.0 * (amounts[:, counted] > 0)], format="csr"),
        np.append(np.where(shares > 0, shares, np.nan), np.full(len(counted), np.nan)),
        np.append(targets, occurrences[counted]),
        *_edges(source, labels),
        weight,
    )


def _by_position(path: Path, encoding: str | None, names: tuple[str, ...]) -> Table:
    """Marxan takes the first columns of amounts and of edges, whatever their headings or
    delimiters. Here they get its usual headings, unless they have them in another order."""
    table = read_table(path, encoding=encoding)
    short = any(row[len(names) - 1 : len(names)] in ([], [""]) for row in table.rows)
    if table.delimiter and (short or any(map(_NUMBERS.fullmatch, table.remarks))):
        table = _with_any_delimiter(path, encoding)
    rows = table.rows
    if len(rows[0]) < len(names):
        raise InputError(f"needs the columns {', '.join(names)}; add them", file=path)
    lines, headings = table.lines, [heading.lower() for heading in rows[0]]
    if all(table.parse(cell) is not None for cell in rows[0][: len(names)]):
        blank = [""] * (len(headings) - len(names))
        return replace(table, rows=[[*names, *blank], *rows], lines=[0, *lines])
    if set(names) <= set(headings):
        if set(headings[:2]) != set(names[:2]) or headings[0] == "pu":
            told = "its columns are read by their headings, but Marxan would read them as"
            doubt(path, f"{told} {', '.join(names)}; put them in that order")
        return table
    if names[0] == "species" and len(headings) > len(names) and "prob" not in headings:
        raise InputError(
            "looks like a table with a column for each feature; give a row for each feature and "
            "unit, with the columns species, pu and amount",
            file=path,
        )
    note(path, f"columns {listing(rows[0][: len(names)])} taken as {listing(names)}, by position")
    return replace(table, rows=[[*names, *rows[0][len(names) :]], *rows[1:]])


def _with_any_delimiter(path: Path, encoding: str | None) -> Table:
    lines = enumerate(read_text(path, encoding).splitlines(), 1)
    cells = {number: _CELL.findall(line.partition("#")[0]) for number, line in lines}
    rows = {number: row for number, row in cells.items() if row}
    width = max(map(len, rows.values()), default=0)
    return Table(path, [row + [""] * (width - len(row)) for row in rows.values()], list(rows))


def _doubt_unread_columns(units: Table) -> None:
    unread = [name for name in units.rows[0] if name and name.lower() not in _UNIT_COLUMNS]
    for name in unread:
        locks = re.search("status|lock", name.lower())
        if locks and not _has(units, "status"):
            told = f"no unit is locked, since column '{name}' is not read; rename it `status`"
            doubt(units.path, told, unless_used=name)
    costs = [name for name in unread if "cost" in name.lower()] or unread
    if costs and not _has(units, "cost"):
        told = f"every unit costs 1, since no column is `cost`; rename {listing(costs)} if it is"
        doubt(units.path, f"{told} the cost", unless_used=costs[0])


def _amounts(held: Table, labels: list[str], ids: list[str], spec: Path) -> "csr_array":
    """Shape (units, features). A feature that spec.dat leaves out is not planned for."""
    from scipy.sparse import csr_array

    feature, unit = positions(_labels(held, "species"), ids), _units(held, "pu", labels)
    rows = np.flatnonzero(feature >= 0)[::-1]
    if not len(rows):
        raise InputError(f"has none of the features of {spec.name}", file=held.path)
    last = rows[np.unique(unit[rows] * len(ids) + feature[rows], return_index=True)[1]]
    if len(repeated := np.setdiff1d(rows, last)):
        example = f"feature {ids[feature[repeated[0]]]} in unit {labels[unit[repeated[0]]]}"
        doubt(
            held.path,
            f"{len(repeated):,} amounts, such as that of {example}, are listed again; the last "
            "counts, as in Marxan. If they are parts of one amount, add them up",
        )
    values = _numbers(held, "amount")[last]
    return csr_array((values, (unit[last], feature[last])), (len(labels), len(ids)))


def _targets(spec: Table) -> Array:
    """Rows of shares, amounts and occurrences, with 0 for none. Marxan writes -1 for that."""
    for column, what in _UNSUPPORTED_COLUMNS.items():
        asked = _optional(spec, column) > (column == "sepnum")
        _refuse(spec, column, asked, f"asks for {what}, which are not supported; set it to 0")
    columns = "prop", "target", "targetocc"
    if not (given := [column for column in columns if _has(spec, column)]):
        raise InputError("has no column `prop` or `target`; add one", file=spec.path)
    values = np.array([_optional(spec, column) for column in columns])
    _refuse(spec, given[0], np.isnan(values).all(axis=0), "is no target; write 0 for none")
    _refuse(spec, "prop", values[0] > 1, "is a share, so at most 1; write 0.3 for 30%")
    return np.where(values > 0, values, 0.0)


def _edges(source: MarxanSource, labels: list[str]) -> tuple[Indices, Array, Array]:
    """An edge listed twice counts once. A unit's edges with itself are its outer boundary."""
    if source.boundaries is None:
        return np.zeros((0, 2), np.intp), np.zeros(0), np.zeros(len(labels))
    table = _by_position(source.boundaries, source.encoding, ("id1", "id2", "boundary"))
    if len(table.rows) < 2:
        doubt(table.path, "lists no edges, so every plan's boundary is 0")
    ends = np.sort([_units(table, column, labels) for column in ("id1", "id2")], axis=0).T
    lengths, alone = _numbers(table, "boundary"), ends[:, 0] == ends[:, 1]
    outer = np.bincount(ends[alone, 0], lengths[alone], len(labels)).astype(float)
    pairs, first, same = np.unique(ends[~alone], axis=0, return_index=True, return_inverse=True)
    shared = lengths[~alone][first]
    if len(differing := np.flatnonzero(~np.isclose(shared[same], lengths[~alone], 1e-6, 0))):
        a, b = (labels[i] for i in ends[~alone][differing[0]])
        doubt(
            table.path,
            f"{len(differing)} edges, such as that of units {a} and {b}, are listed again with "
            "another length; the first counts",
        )
    return pairs, shared, outer


def _has(table: Table, name: str) -> bool:
    return name in map(str.lower, table.rows[0])


def _labels(table: Table, name: str) -> list[str]:
    column = table.column(name)
    return [as_label(row[column]) for row in table.rows[1:]]


def _ids(table: Table) -> list[str]:
    if not (ids := _labels(table, "id")):
        raise InputError("has no rows below its headings; add some", file=table.path)
    check_labels(ids, "the ids", table.path)
    words = np.array([not is_integer(label) for label in ids])
    _refuse(table, "id", words, "should be a whole number; correct or remove this row")
    return ids


def _names(spec: Table, ids: list[str]) -> list[str]:
    """A feature goes by its name, with its id if the name is missing or not its alone."""
    names = _labels(spec, "name") if _has(spec, "name") else [""] * len(ids)
    return [
        number if not name else name if names.count(name) == 1 else f"{name} ({number})"
        for name, number in zip(names, ids, strict=True)
    ]


def _units(table: Table, name: str, labels: list[str]) -> Indices:
    places = positions(_labels(table, name), labels)
    _refuse(table, name, places < 0, "is not the id of a planning unit; correct it")
    return places


def _optional(table: Table, name: str) -> Array:
    """NaN where the column or a value is missing."""
    if not _has(table, name):
        return np.full(len(table.rows) - 1, np.nan)
    values = table.numbers(table.column(name))
    _refuse(table, name, np.isinf(values), "should be finite; correct it")
    return values


def _numbers(table: Table, name: str, default: float | None = None) -> Array:
    """`default` stands in for a missing column."""
    if default is not None and not _has(table, name):
        return np.full(len(table.rows) - 1, float(default))
    values = table.numbers(table.column(name))
    wrong = ~np.isfinite(values) | (values < 0)
    _refuse(table, name, wrong, "should be a number, 0 or more; correct it")
    return values


def _refuse(table: Table, name: str, wrong: NDArray[np.bool_], fault: str) -> None:
    if wrong.any():
        row, column = int(wrong.argmax()) + 1, table.column(name)
        raise table.error(row, column, f"'{table.rows[row][column]}' {fault}")
