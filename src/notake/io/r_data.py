"""The matrices, vectors and data frames in R's .rds and .RData files, by dotted name."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.gis import library
from notake.io.sources import remembered

# The Matrix package's general sparse matrices of doubles, by column and as triplets.
_SPARSE = ("dgCMatrix", "dgTMatrix")


@dataclass(frozen=True)
class RArray:
    values: Any  # a NumPy or sparse array, NaN where NA
    names: tuple[str, ...]  # of the axes, from names(dimnames(x)); empty if they have none
    labels: tuple[Any, ...]  # along each axis, or None


@dataclass(frozen=True)
class RContent:
    arrays: dict[str, RArray]
    frames: dict[str, list[list[str]]]  # rows of cells, the headings first


def holds_r_data(path: Path) -> bool:
    return path.suffix.lower() in (".rds", ".rdata", ".rda")


@remembered
def read_r_data(path: Path) -> RContent:
    """The one object of an .rds file is named after the file. `$` in R is a dot here."""
    export = "export the data from R with write.csv"
    try:
        rdata = library("rdata", path, extra="formats")
    except InputError as error:
        raise InputError(f"is R data, which {error.message}, or {export}", file=path) from None
    content = RContent({}, {})
    try:
        with warnings.catch_warnings(action="ignore"):
            constructors = {
                **rdata.conversion.DEFAULT_CLASS_MAP,
                **dict.fromkeys(_SPARSE, _sparse),
                **dict.fromkeys(("table", "xtabs"), lambda values, _: values),
            }
            top = rdata.conversion.convert(rdata.parser.parse_file(path), constructors)
        for name, value in _leaves(top, "" if isinstance(top, dict) else path.stem):
            if hasattr(value, "columns"):
                content.frames[name] = _cells(value)
            elif array := _array(value):
                content.arrays[name] = array
    except Exception as error:  # rdata has no common class for a damaged file
        message = f"cannot be read as an R data file ({error!s:.80}); save it again, or {export}"
        raise InputError(message, file=path) from None
    if not content.arrays and not content.frames:
        message = "holds no matrix, vector or data frame; convert it in R with as.matrix"
        raise InputError(f"{message}, or {export}", file=path)
    return content


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        value = {str(number): item for number, item in enumerate(value, start=1)}
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}" if path else str(key))
    else:
        yield path, value


def _sparse(_: Any, slots: Mapping[str, Any]) -> RArray:
    from scipy.sparse import coo_array, csc_array

    shape = tuple(map(int, slots["Dim"]))
    if "p" in slots:
        matrix = csc_array((slots["x"], slots["i"], slots["p"]), shape=shape)
        matrix.check_format()
    else:
        matrix = coo_array((slots["x"], (slots["i"], slots["j"])), shape=shape).tocsc()
    labels = slots["Dimnames"]
    if len(labels) != 2:
        raise ValueError("both axes of a matrix have the same name")
    if isinstance(labels, dict):
        return RArray(matrix, tuple(map(str, labels)), tuple(labels.values()))
    return RArray(matrix, ("", ""), tuple(labels))


def _array(value: Any) -> RArray | None:
    if isinstance(value, RArray):
        return value
    if not hasattr(value, "ndim") or getattr(value.dtype, "kind", "") not in "biuf":
        return None
    if not hasattr(value, "dims"):
        values = np.ma.filled(np.ma.asarray(value).astype(float), np.nan)
        return RArray(values, ("",) * value.ndim, (None,) * value.ndim)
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
