"""The classes of R's Matrix package, as plain sparse or dense arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

# A name gives the entries (double, logical or pattern), the shape (general, symmetric or
# triangular) and the storage (by column, by row or as triplets; or dense, whole or packed).
_ENTRIES = "dln"
_SPARSE = [f"{e}{shape}{storage}" for e in _ENTRIES for shape in "gst" for storage in "CRT"]
_DENSE = [f"{e}{form}" for e in _ENTRIES for form in ("ge", "sy", "sp", "tr", "tp")]
_DIAGONAL = [f"{e}di" for e in _ENTRIES]
_POSITIVE_DEFINITE = ["dpo", "dpp", "cor", "cop"]
MATRIX_CLASSES = [
    f"{name}Matrix" for name in (*_SPARSE, *_DENSE, *_DIAGONAL, *_POSITIVE_DEFINITE, "p", "ind")
]


def numbers_of(values: Any) -> Any:
    """As floats, with NaN for R's NA."""
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def is_symmetric(slots: Mapping[str, Any]) -> bool:
    """Symmetric and triangular classes store one half. Only the latter say what the diagonal is."""
    return "uplo" in slots and "diag" not in slots


def matrix_of(slots: Mapping[str, Any]) -> Any:
    """The whole matrix that an object's slots stand for."""
    from scipy.sparse import coo_array, diags_array

    shape = tuple(map(int, slots["Dim"]))
    values, rows, columns = _stored_entries(slots, shape)
    unit_diagonal = "diag" in slots and slots["diag"][0] == "U"
    kept = (rows != columns) if unit_diagonal else np.ones(len(values), dtype=bool)
    values, rows, columns = values[kept], rows[kept], columns[kept]
    matrix = coo_array((values, (rows, columns)), shape=shape).tocsc()
    if str(slots["class"][0])[0] in "ln":  # triplets that repeat are still just true
        matrix.data = np.minimum(matrix.data, 1)
    if is_symmetric(slots):
        apart = matrix.tocoo()
        off = apart.row != apart.col
        matrix = matrix + coo_array((apart.data[off], (apart.col[off], apart.row[off])), shape)
    if unit_diagonal:
        matrix = matrix + diags_array(np.ones(shape[0]))
    sparse = str(slots["class"][0]).removesuffix("Matrix") in _SPARSE
    return matrix.tocsc() if sparse else matrix.toarray()


def _stored_entries(slots: Mapping[str, Any], shape: tuple[int, ...]) -> tuple[Any, Any, Any]:
    """The value, the row and the column of each."""
    if "perm" in slots:
        ones = np.asarray(slots["perm"]) - 1, np.arange(len(slots["perm"]))
        by_column = "margin" in slots and slots["margin"][0] == 2
        rows, columns = ones if by_column else ones[::-1]
    elif "i" in slots and "j" in slots:
        rows, columns = slots["i"], slots["j"]
    elif "p" in slots:
        runs = np.repeat(np.arange(len(slots["p"]) - 1), np.diff(slots["p"]))
        rows, columns = (slots["i"], runs) if "i" in slots else (runs, slots["j"])
    elif "uplo" not in slots and "diag" in slots:
        rows = columns = np.arange(len(slots["x"]))
    else:
        return _dense_entries(slots, shape)
    values = numbers_of(slots["x"]) if "x" in slots else np.ones(len(rows))
    return values, np.asarray(rows), np.asarray(columns)


def _dense_entries(slots: Mapping[str, Any], shape: tuple[int, ...]) -> tuple[Any, Any, Any]:
    """R stores column after column. The half that is not in use may hold anything."""
    values = numbers_of(slots["x"])
    columns, rows = np.divmod(np.arange(shape[0] * shape[1]), shape[0])
    if "uplo" not in slots:
        return values, rows, columns
    half = rows <= columns if slots["uplo"][0] == "U" else rows >= columns
    packed = len(values) < len(half)
    return values if packed else values[half], rows[half], columns[half]
