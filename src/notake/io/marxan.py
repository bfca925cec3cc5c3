"""Marxan projects (Ball, Possingham & Watts 2009): input.dat, and the tables that it names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationInfo, model_validator

from notake.errors import InputError
from notake.io.labels import as_label, check_labels, is_integer, positions
from notake.io.notes import doubt, note
from notake.io.sources import Source, remembered
from notake.io.tables import Table, read_table
from notake.io.text import read_text
from notake.results import Array, Indices
from notake.spec import InputFile

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# For each key of a study, the setting of input.dat that names its file, and Marxan's default.
_FILES = {
    "units": ("PUNAME", "pu.dat"),
    "features": ("SPECNAME", "spec.dat"),
    "amounts": ("PUVSPRNAME", "puvspr2.dat"),
    "boundaries": ("BOUNDNAME", ""),
}
_UNSUPPORTED_SETTINGS = {
    "ASYMMETRICCONNECTIVITY": "boundaries that differ by direction are not supported",
    "CONNECTIVITYIN": "boundaries are counted between chosen and unchosen units only",
}
_UNSUPPORTED_COLUMNS = {"target2": "least clump sizes", "sepnum": "separated occurrences"}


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
        settings = _settings(path.resolve())
        return {**data} | {k: _named_file(path, settings, k) for k in _FILES if not data.get(k)}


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
def _settings(path: Path) -> dict[str, str]:
    """A setting is a line of a capitalized name and a value. All other lines are comments."""
    try:
        text = read_text(path)
    except InputError:
        text = read_text(path, "latin-1")  # accents are in comments, or lead to a missing file
    lines = re.findall(r"(?m)^[ \t]*([A-Z][A-Z0-9_]+)[ \t]+(\S.*?)[ \t]*$", text)
    settings = {name: value.strip("\"'") for name, value in reversed(lines)}
    if "CONNECTIONNAME" in settings:
        settings["BOUNDNAME"] = settings["CONNECTIONNAME"]
    if not settings.keys() & {"INPUTDIR", *(name for name, _ in _FILES.values())}:
        message = "has no line such as `PUNAME pu.dat`; name the project's input.dat"
        raise InputError(message, file=path)
    return settings


def _named_file(path: Path, settings: dict[str, str], key: str) -> Path | None:
    """Projects move between machines, so folders may be stale and names in another case."""
    setting, default = _FILES[key]
    if not (given := settings.get(setting, default)):
        return None
    folder, name = (PureWindowsPath(part) for part in (settings.get("INPUTDIR", "."), given))
    for written in (folder / name, PureWindowsPath(folder.name, name.name)):
        found = path.resolve().parent
        for part in Path(written.as_posix()).parts:
            inside = (
                sorted(found.iterdir()) if found.is_dir() and not (found / part).exists() else []
            )
            found = next((p for p in inside if p.name.lower() == part.lower()), found / part)
        if found.is_file():
            return found
    raise InputError(
        f"there is no file {(folder / name).as_posix()}; correct INPUTDIR or {setting}, or give "
        f"`{key}` beside `file`",
        file=path,
        key=setting,
    )


@remembered
def read_marxan(source: MarxanSource) -> MarxanProject:
    """Read a project's planning units, features, targets and boundaries.

    Raises InputError for settings that notake cannot honour.
    """
    from scipy.sparse import csr_array, hstack

    assert source.units
    assert source.features
    assert source.amounts
    for name, reason in _UNSUPPORTED_SETTINGS.items():
        if _setting(source, name):
            raise InputError(f"{reason}; set it to 0", file=source.file, key=name)
    if threshold := _setting(source, "COSTTHRESH"):
        remedy = f"set `budget: {threshold:g}` and `budget_in: cost`"
        doubt(source.file, f"COSTTHRESH is not used; for a limit on cost, {remedy}")
    units, spec, held = (
        read_table(file, encoding=source.encoding)
        for file in (source.units, source.features, source.amounts)
    )
    if any(_has(table, name) for table in (units, held) for name in ("prob", "prob1d", "prob2d")):
        doubt(source.file, "the project's probabilities are not used; amounts count as certain")
    if "BLOCKDEFNAME" in _settings(source.file) and _has(spec, "type"):
        message = f"targets by type are not supported; give each its own in {spec.path.name}"
        raise InputError(f"{message}, and remove this line", file=source.file, key="BLOCKDEFNAME")
    labels, ids = _ids(units), _ids(spec)
    status = _numbers(units, "status", 0)
    _refuse(units, "status", ~np.isin(status, range(4)), "should be 0, 1, 2 (in) or 3 (out)")
    shares, targets, occurrences = _targets(spec)

    # A feature that spec.dat leaves out is not planned for.
    feature, unit = positions(_labels(held, "species"), ids), _units(held, "pu", labels)
    known = feature >= 0
    if not known.any():
        raise InputError(f"has none of the features of {spec.path.name}", file=held.path)
    values = _numbers(held, "amount")[known]
    amounts = csr_array((values, (unit[known], feature[known])), (len(labels), len(ids)))
    names, counted = _names(spec, ids), np.flatnonzero(occurrences)
    note(
        source.file,
        f"Marxan project of {len(labels):,} planning units ({(status == 2).sum():,} locked in, "
        f"{(status == 3).sum():,} out) and {len(ids):,} features, BLM {_setting(source, 'BLM'):g}",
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
        _setting(source, "BLM"),
    )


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
    table = read_table(source.boundaries, encoding=source.encoding)
    if len(table.rows) < 2:
        doubt(table.path, "lists no edges, so every plan's boundary is 0")
    ends = np.sort([_units(table, column, labels) for column in ("id1", "id2")], axis=0).T
    # Marxan takes the third column, whatever its heading.
    heading = "boundary" if _has(table, "boundary") else [*table.rows[0], "boundary"][2]
    lengths, own = _numbers(table, heading), ends[:, 0] == ends[:, 1]
    outer = np.bincount(ends[own, 0], lengths[own], len(labels)).astype(float)
    pairs, first, same = np.unique(ends[~own], axis=0, return_index=True, return_inverse=True)
    shared = lengths[~own][first]
    if len(differing := np.flatnonzero(~np.isclose(shared[same], lengths[~own], 1e-6, 0))):
        a, b = (labels[i] for i in ends[~own][differing[0]])
        doubt(
            table.path,
            f"{len(differing)} edges, such as that of units {a} and {b}, are listed again with "
            "another length; the first counts",
        )
    return pairs, shared, outer


def _setting(source: MarxanSource, name: str) -> float:
    written = _settings(source.file).get(name, "0").split()[0]
    value = Table(source.file, [[written]], [1]).parse(written)
    if value is None or not 0 <= value < np.inf:
        message = f"should be a number, 0 or more, with a decimal point; got '{written}'"
        raise InputError(message, file=source.file, key=name)
    return value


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
        own if not name else name if names.count(name) == 1 else f"{name} ({own})"
        for name, own in zip(names, ids, strict=True)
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
