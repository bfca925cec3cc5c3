"""The arrays of numbers in a MATLAB file, by dotted name."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.gis import library
from notake.io.isolation import isolated
from notake.io.sources import remembered

_MOST_OFFERED = 20  # cells of a cell array that are named one by one


@remembered
def matlab_arrays(path: Path) -> dict[str, Any]:
    """NumPy or sparse arrays, with rows and columns as MATLAB shows them."""
    try:
        with path.open("rb") as file:
            newest = file.read(128)[124:] in (b"\0\2IM", b"\2\0MI")  # version 7.3, which is HDF5
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", file=path) from None
    if newest:
        library("h5py", path, extra="formats")
        library("pymatreader", path, extra="formats")
    return isolated(partial(_read, path, newest), path)


def _read(path: Path, newest: bool) -> dict[str, Any]:
    from scipy.io import loadmat

    load = partial(loadmat, simplify_cells=True)
    if newest:
        load = library("pymatreader", path, extra="formats").read_mat
    try:
        with warnings.catch_warnings(action="ignore"):
            content = load(path)
        return dict(_leaves({k: v for k, v in content.items() if k[:1] not in "_#"}, ""))
    except Exception as error:  # neither library has a common class for a damaged file
        message = f"is not readable as a MATLAB file ({error}); save it with save(..., '-v7')"
        raise InputError(message, file=path) from None


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """A cell array of like arrays is stacked; other cells and struct arrays count from 1."""
    from scipy.sparse import issparse

    if issparse(value):
        value.tocsc().check_format()  # bad indices would crash SciPy later
        yield path, value if min(value.shape) > 1 else value.toarray().squeeze()
        return
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else list(value.flat)
        value = {str(number): item for number, item in enumerate(items, start=1)}
        many = len(items) > _MOST_OFFERED
        items = [item.toarray() if many and issparse(item) else item for item in items]
        if all(map(_is_numeric, items)) and len({np.shape(item) for item in items}) == 1:
            yield path, np.array(items)
            if many:
                return
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}" if path else key)
    elif _is_numeric(value):
        yield path, np.asarray(value)


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray | float | int) and np.asarray(value).dtype.kind in "biuf"
