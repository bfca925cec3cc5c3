"""Arrays by name from MATLAB and NetCDF files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake.errors import InputError, listing, suggest
from notake.io.netcdf import read_raw
from notake.io.sources import ArraySource, remembered

_NETCDF = (".nc", ".nc4", ".cdf", ".netcdf")


@dataclass(frozen=True)
class Dimension:
    name: str = ""
    values: NDArray[Any] | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Stored:
    """Numbers without their axes of length 1. Missing values are NaN."""

    values: Any  # a NumPy array, or a sparse one
    axes: tuple[Dimension, ...]
    crs: str | None = None


def holds_arrays(path: Path) -> bool:
    return path.suffix.lower() in (".mat", *_NETCDF)


def read_array(source: ArraySource, ndim: int) -> Stored:
    """Without a name, the only array in the file that has `ndim` dimensions."""
    if not holds_arrays(source.file):
        raise InputError("should be a MATLAB (.mat) or NetCDF (.nc) file", file=source.file)
    if source.file.suffix.lower() == ".mat":
        return _from_matlab(source, ndim)
    try:
        with read_raw(source.file) as file:
            return _from_netcdf(file, source, ndim)
    except (OSError, RuntimeError) as error:
        message = f"is not readable as NetCDF ({getattr(error, 'strerror', error)}); save it again"
        raise InputError(message, file=source.file) from None


def _chosen(source: ArraySource, shapes: Mapping[str, tuple[int, ...]], ndim: int) -> str:
    fitting = [name for name, shape in shapes.items() if sum(n != 1 for n in shape) == ndim]
    if source.variable is None:
        if len(fitting) == 1:
            return fitting[0]
        if not fitting:
            message = f"holds no {ndim}-dimensional array of numbers; is this the right file?"
            raise InputError(message, file=source.file)
        message = f"holds several arrays; name one with `variable`: {listing(fitting, 30)}"
        raise InputError(message, file=source.file)
    if source.variable not in shapes:
        inside = [name for name in shapes if name.startswith(f"{source.variable}.")]
        remedy = f"choose from {listing(inside)}" if inside else suggest(source.variable, shapes)
        message = f"has no array of numbers '{source.variable}'; {remedy}"
        raise InputError(message, file=source.file)
    return source.variable


def _from_matlab(source: ArraySource, ndim: int) -> Stored:
    arrays = _matlab_arrays(source.file)
    values = arrays[_chosen(source, {name: a.shape for name, a in arrays.items()}, ndim)]
    return Stored(values, (Dimension(),) * values.ndim)


@remembered
def _matlab_arrays(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        content = loadmat(path, simplify_cells=True)
    except NotImplementedError:
        message = "is in MATLAB's version 7.3 format; save it with save(..., '-v7')"
        raise InputError(message, file=path) from None
    except Exception as error:  # SciPy has no common class for a damaged file
        message = f"is not readable as a MATLAB file ({error}); save it with save(..., '-v7')"
        raise InputError(message, file=path) from None
    return dict(_leaves({k: v for k, v in content.items() if not k.startswith("__")}, ""))


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """A cell array of like arrays is stacked; other cells and struct arrays count from 1."""
    from scipy.sparse import issparse

    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = value if isinstance(value, list) else list(value.flat)
        value = {str(number): item for number, item in enumerate(items, start=1)}
        items = [item.toarray() if issparse(item) and len(items) > 20 else item for item in items]
        if all(map(_is_numeric, items)) and len({np.shape(item) for item in items}) == 1:
            yield path, np.array(items)
            if len(items) > 20:  # too many to offer one by one
                return
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}" if path else key)
    elif issparse(value):
        yield path, value if min(value.shape) > 1 else value.toarray().squeeze()
    elif _is_numeric(value):
        yield path, np.asarray(value)


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray | float | int) and np.asarray(value).dtype.kind in "biuf"


def _variables(group: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        if np.dtype(variable.dtype).kind in "biuf":
            yield path + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{path}{name}.")


def _from_netcdf(file: Any, source: ArraySource, ndim: int) -> Stored:
    variables = dict(_variables(file))
    if source.variable is None:
        describing = {getattr(v, "bounds", "") for v in variables.values()} | set(file.dimensions)
        variables = {name: v for name, v in variables.items() if name not in describing}
    variable = variables[_chosen(source, {n: v.shape for n, v in variables.items()}, ndim)]
    axes = tuple(_axis(dim) for dim in variable.get_dims() if len(dim) != 1)
    values: Any = np.ma.filled(np.ma.asarray(variable[...], dtype=float), np.nan).squeeze()
    mapping = file.variables.get(getattr(variable, "grid_mapping", ""))
    crs = getattr(mapping, "crs_wkt", None) or getattr(mapping, "spatial_ref", None)
    return Stored(values, axes, crs)


def _axis(dimension: Any) -> Dimension:
    variable = dimension.group().variables.get(dimension.name)
    if variable is None:
        return Dimension(dimension.name)
    values = np.asarray(variable[...])
    if values.dtype.kind == "S":
        values = np.array([row.tobytes().rstrip(b"\0").decode(errors="replace") for row in values])
    return Dimension(
        dimension.name, values, {key: variable.getncattr(key) for key in variable.ncattrs()}
    )
