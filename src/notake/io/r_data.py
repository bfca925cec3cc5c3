"""The matrices, vectors and data frames in R's .rds and .RData files, by dotted name."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from notake.errors import InputError
from notake.io.gis import library
from notake.io.r_matrices import MATRIX_CLASSES, is_symmetric, matrix_of, numbers_of
from notake.io.r_stream import only_data
from notake.io.sources import remembered

_EXPORT = "export the data from R with write.csv"
_R_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class RArray:
    values: Any  # a NumPy or sparse array, NaN where NA
    names: tuple[str, ...]  # of the axes, from names(dimnames(x)); empty if they have none
    labels: tuple[Any, ...]  # along each axis, or None


@dataclass(frozen=True)
class RContent:
    arrays: dict[str, RArray] = field(default_factory=dict)
    frames: dict[str, list[list[str]]] = field(default_factory=dict)  # rows, the headings first
    unreadable: dict[str, str] = field(default_factory=dict)  # why, for each such object

    def require_readable(self, variable: str | None, file: Path) -> None:
        """Raise InputError if the object that is wanted is, or could be, one that was not read."""
        for name, reason in self.unreadable.items():
            if variable is None or f"{variable}.".startswith(f"{name}."):
                others = " name another with `variable`," * bool(self.arrays or self.frames)
                raise InputError(
                    f"its object '{name}' cannot be read ({reason});{others} convert it in R with "
                    f"as.matrix or as.data.frame, or {_EXPORT}",
                    file=file,
                )


def holds_r_data(path: Path) -> bool:
    return path.suffix.lower() in (".rds", ".rdata", ".rda")


@remembered
def read_r_data(path: Path) -> RContent:
    """The one object of an .rds file is named after the file. `$` in R is a dot here."""
    try:
        rdata = library("rdata", path, extra="formats")
    except InputError as error:
        raise InputError(f"is R data, which {error.message}, or {_EXPORT}", file=path) from None
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        **dict.fromkeys(MATRIX_CLASSES, _matrix),
        **dict.fromkeys(("table", "xtabs"), lambda values, _: values),
        **dict.fromkeys(("Date", "yearmonth", "yearquarter", "yearweek"), _dates),
        **{"POSIXct": _moments, "POSIXlt": _clock_times, "integer64": _long_integers},
        **{"ts": _time_series, "zoo": _indexed_series},
        "data.frame": partial(_frame, rdata.conversion.DEFAULT_CLASS_MAP["data.frame"]),
    }
    content = RContent()
    with warnings.catch_warnings(action="ignore"):
        try:
            parsed = rdata.parser.parse_data(only_data(path.read_bytes()))
        except Exception as error:  # rdata has no common class for a damaged file
            raise InputError(
                f"cannot be read as an R data file ({_reason(error)}); save just the data with "
                f"saveRDS, or {_EXPORT}",
                file=path,
            ) from None
        for name, stored in _objects(parsed.object):
            try:
                alone = replace(parsed, object=stored)
                value = rdata.conversion.convert(alone, constructors)
                _add(content, value, name or ("" if isinstance(value, dict) else path.stem))
            except Exception as error:  # nor for an object that it does not know
                content.unreadable[name or path.stem] = _reason(error)
    if not content.arrays and not content.frames:
        content.require_readable(None, path)
        message = "holds no matrix, vector or data frame; convert it in R with as.matrix"
        raise InputError(f"{message}, or {_EXPORT}", file=path)
    return content


def _reason(error: Exception) -> str:
    return f"{error!s:.80}" or "it is damaged, or of a kind that is not known"


def _objects(top: Any) -> Iterator[tuple[str, Any]]:
    """The named objects of a workspace, less hidden ones; or that of an .rds file, unnamed."""
    if top.info.type.name != "LIST":
        yield "", top
    while top.info.type.name == "LIST" and top.tag is not None:
        symbol = top.tag.referenced_object or top.tag
        name = symbol.value.value.decode(errors="replace")
        stored, top = top.value
        if not name.startswith("."):  # such as .Random.seed
            yield name, stored


def _add(content: RContent, value: Any, name: str) -> None:
    if isinstance(value, list):
        value = {str(number): item for number, item in enumerate(value, start=1)}
    if isinstance(value, dict):
        for key, inner in value.items():
            _add(content, inner, f"{name}.{key}" if name else str(key))
    elif hasattr(value, "columns"):
        content.frames[name] = _cells(value)
    elif array := _array(value):
        content.arrays[name] = array


def _matrix(_: Any, slots: Mapping[str, Any]) -> RArray:
    stated = slots["Dimnames"]
    names = tuple(map(str, stated)) if isinstance(stated, dict) else ("", "")
    labels = tuple(stated.values() if isinstance(stated, dict) else stated)
    if len(labels) != 2:
        raise ValueError("both axes of a matrix have the same name")
    if is_symmetric(slots):  # one side's labels may stand for both
        labels = (labels[0] if labels[1] is None else labels[1],) * 2
    return RArray(matrix_of(slots), names, labels)


def _frame(construct: Any, columns: Any, attributes: Mapping[str, Any]) -> Any:
    if isinstance(columns, dict):
        columns = dict(pair for named in columns.items() for pair in _plain_columns(*named))
    return construct(columns, attributes)


def _plain_columns(name: str, column: Any) -> Iterator[tuple[str, Any]]:
    """A column by its values alone. A matrix, as from `aggregate`, gives several."""
    if column is None or hasattr(column, "columns"):  # raw bytes, or a frame within the frame
        return
    labels: Any = None
    if isinstance(column, RArray):
        column, labels = column.values, column.labels[-1]
    elif hasattr(column, "dims"):
        column, labels = column.values, column[column.dims[-1]].values
    if getattr(column, "ndim", 1) != 2:
        yield name, column
    elif column.shape[1] == 1:
        yield name, column[:, 0]
    else:
        if labels is None or labels.dtype.kind not in "OU":
            labels = range(1, column.shape[1] + 1)
        for label, values in zip(labels, column.T, strict=True):
            yield f"{name}.{label}", values


def _long_integers(stored: Any, _: Mapping[str, Any]) -> Any:
    """The package bit64 keeps each in the bytes of a double, and the least of them is NA."""
    integers = np.asarray(stored).view(np.int64)
    return np.where(integers == np.iinfo(np.int64).min, "", integers.astype(str))


def _dates(days: Any, _: Mapping[str, Any]) -> Any:
    """R counts days since 1970."""
    dates = [
        (_R_EPOCH + timedelta(days=day)).date().isoformat() if np.isfinite(day) else ""
        for day in numbers_of(days)
    ]
    return np.array(dates, dtype=str)


def _moments(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """R counts seconds since 1970 in UTC, and shows them in the zone that they name."""
    zone: tzinfo = UTC
    if name := str(attributes.get("tzone", [""])[0]):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            zone = ZoneInfo(name)
    moments = [
        (_R_EPOCH + timedelta(seconds=second)).astimezone(zone).isoformat()
        if np.isfinite(second)
        else ""
        for second in numbers_of(seconds)
    ]
    return np.array(moments, dtype=str)


def _clock_times(parts: Mapping[str, Any], _: Mapping[str, Any]) -> Any:
    """As from `strptime`, which counts years from 1900 and months from 0."""
    clocks = np.broadcast_arrays(
        *(numbers_of(parts[name]) for name in ("year", "mon", "mday", "hour", "min", "sec"))
    )
    texts = [
        f"{year + 1900:.0f}-{month + 1:.0f}-{day:.0f} {hour:.0f}:{minute:02.0f}:{second:06.3f}"
        if np.isfinite(day)
        else ""
        for year, month, day, hour, minute, second in zip(*clocks, strict=True)
    ]
    return np.array(texts, dtype=str)


def _time_series(values: Any, attributes: Mapping[str, Any]) -> Any:
    first, _, per_year = attributes["tsp"]
    return _over_time(values, first + np.arange(len(values)) / per_year)


def _indexed_series(values: Any, attributes: Mapping[str, Any]) -> Any:
    """Of the package zoo; or of xts, whose index is always in seconds."""
    index = attributes["index"]
    return _over_time(
        values, _moments(index, attributes) if "xts" in attributes["class"] else index
    )


def _over_time(values: Any, times: Any) -> Any:
    array = _array(values)
    if array is None:
        return values
    return RArray(array.values, ("time", "series")[: values.ndim], (times, *array.labels[1:]))


def _array(value: Any) -> RArray | None:
    if isinstance(value, RArray):
        return value
    if not hasattr(value, "ndim") or getattr(value.dtype, "kind", "") not in "biuf":
        return None
    if not hasattr(value, "dims"):
        return RArray(numbers_of(value), ("",) * value.ndim, (None,) * value.ndim)
    labels = tuple(value[dim].values if dim in value.coords else None for dim in value.dims)
    return RArray(value.values.astype(float), tuple(map(str, value.dims)), labels)


def _cells(frame: Any) -> list[list[str]]:
    """Row names that are more than row numbers come first, under an empty heading."""
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()
    rows = [list(map(str, row)) for row in (frame.columns, *cells)]
    names = list(map(str, frame.index))
    if frame.index.dtype.kind in "iu":
        return rows
    return [[name, *row] for name, row in zip(["", *names], rows, strict=True)]
