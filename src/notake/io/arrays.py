"""Arrays by name from MATLAB, R and NetCDF files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from notake import limits
from notake.errors import InputError, listing, suggest
from notake.io.isolation import isolated
from notake.io.matlab import matlab_arrays
from notake.io.netcdf import read_raw
from notake.io.notes import note
from notake.io.r_data import holds_r_data, read_r_data
from notake.io.sources import ArraySource

_NETCDF = (".nc", ".nc4", ".cdf", ".netcdf")
_POSITION_NAMES = {"lon": "longitude", "long": "longitude", "lat": "latitude"}


@dataclass(frozen=True)
class Dimension:
    """An axis, or a coordinate that lies along the axes named in `along`."""

    name: str = ""
    values: NDArray[Any] | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    along: tuple[str, ...] = ()
    bounds: NDArray[Any] | None = None  # the two ends of each value's cell, shape (values, 2)


@dataclass(frozen=True)
class Stored:
    """Numbers without their axes of length 1. Missing values are NaN."""

    values: Any  # a NumPy array, or a sparse one
    axes: tuple[Dimension, ...]
    grid_mapping: Mapping[str, Any] = field(default_factory=dict)  # CF attributes
    auxiliary: tuple[Dimension, ...] = ()  # longitudes, latitudes and labels that are not axes
    packing: tuple[float, float] = (1.0, 0.0)  # the scale and offset that have been applied


def holds_arrays(path: Path) -> bool:
    return path.suffix.lower() in (".mat", *_NETCDF) or holds_r_data(path)


def read_array(source: ArraySource, *ndims: int) -> Stored:
    """Read the array that `source` names from a NetCDF, MATLAB or R file.

    Without a name, it is the only array in the file whose number of dimensions is among `ndims`.
    """
    if not holds_arrays(source.file):
        message = "should be a NetCDF (.nc), MATLAB (.mat) or R (.rds, .RData) file"
        raise InputError(message, file=source.file)
    if source.file.suffix.lower() == ".mat":
        arrays = matlab_arrays(source.file)
        values = arrays[_chosen(source, {name: a.shape for name, a in arrays.items()}, ndims)]
        return Stored(values, (Dimension(),) * values.ndim)
    if holds_r_data(source.file):
        return _from_r(source, ndims)
    return isolated(partial(_read_netcdf, source, ndims), source.file)


def _read_netcdf(source: ArraySource, ndims: tuple[int, ...]) -> Stored:
    try:
        with read_raw(source.file) as file:
            return _from_netcdf(file, source, ndims)
    except InputError:
        raise
    except Exception as error:  # damage surfaces as almost any class
        message = f"is not readable as NetCDF ({getattr(error, 'strerror', error)}); save it again"
        raise InputError(message, file=source.file) from None


def _chosen(
    source: ArraySource, shapes: Mapping[str, tuple[int, ...]], ndims: tuple[int, ...]
) -> str:
    name = source.variable
    if name is None:
        fitting = [name for name, shape in shapes.items() if sum(n != 1 for n in shape) in ndims]
        if not fitting:
            message = f"holds no {ndims[0]}-dimensional array of numbers; is this the right file?"
            raise InputError(message, file=source.file)
        if len(fitting) > 1:
            message = f"holds several arrays; name one with `variable`: {listing(fitting, 30)}"
            raise InputError(message, file=source.file)
        name = fitting[0]
    elif name not in shapes:
        inside = [other for other in shapes if other.startswith(f"{name}.")]
        remedy = f"choose from {listing(inside)}" if inside else suggest(name, shapes)
        raise InputError(f"has no array of numbers '{name}'; {remedy}", file=source.file)
    note(source.file, f"variable {name}, of {' x '.join(map(str, shapes[name])) or 'one number'}")
    return name


def _from_r(source: ArraySource, ndims: tuple[int, ...]) -> Stored:
    arrays = read_r_data(source.file).arrays
    array = arrays[_chosen(source, {name: a.values.shape for name, a in arrays.items()}, ndims)]
    axes = tuple(
        Dimension(name, None if labels is None else np.asarray(labels))
        for name, labels, size in zip(array.names, array.labels, array.values.shape, strict=False)
        if size != 1
    )
    dense = isinstance(array.values, np.ndarray)
    return Stored(array.values.squeeze() if dense else array.values, axes)


def _variables(group: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        if np.dtype(variable.dtype).kind in "biuf":
            yield path + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{path}{name}.")


def _from_netcdf(file: Any, source: ArraySource, ndims: tuple[int, ...]) -> Stored:
    variables = dict(_variables(file))
    if source.variable is None:
        describing = {getattr(v, "bounds", "") for v in variables.values()} | set(file.dimensions)
        variables = {
            name: v
            for name, v in variables.items()
            if name not in describing and not position_kind(name, _attributes(v))
        }
    variable = variables[_chosen(source, {n: v.shape for n, v in variables.items()}, ndims)]
    if variable.size > limits.VALUES_PER_POINT:
        raise InputError(f"has {variable.size:,} values; crop or coarsen it", file=source.file)
    axes = tuple(_axis(dim) for dim in variable.get_dims() if len(dim) != 1)
    values: Any = np.ma.filled(np.ma.asarray(variable[...], dtype=float), np.nan).squeeze()
    # CF also allows `crs: x y`, which names the mapping first.
    name = str(getattr(variable, "grid_mapping", "")).partition(":")[0].strip()
    mapping = variable.group().variables.get(name, file.variables.get(name))
    scale, offset = getattr(variable, "scale_factor", 1), getattr(variable, "add_offset", 0)
    return Stored(
        values,
        axes,
        {} if mapping is None else _attributes(mapping),
        tuple(_auxiliary(variable)),
        (float(scale), float(offset)),
    )


def position_kind(name: str, attributes: Mapping[str, Any]) -> str:
    """`longitude` or `latitude` if a NetCDF variable holds true ones, or else empty."""
    units = str(attributes.get("units", "")).lower().replace("degrees", "degree")
    for kind, side in (("longitude", "east"), ("latitude", "north")):
        if units in (f"degree_{side}", f"degree_{side[0]}", f"degree{side[0]}"):
            return kind
    name = str(attributes.get("standard_name", name)).lower().removeprefix("nav_")
    name = name.removesuffix("_rho")
    return name if name in _POSITION_NAMES.values() else _POSITION_NAMES.get(name, "")


def _attributes(variable: Any) -> dict[str, Any]:
    return {key: variable.getncattr(key) for key in variable.ncattrs()}


def _auxiliary(variable: Any) -> Iterator[Dimension]:
    for name, other in variable.group().variables.items():
        text = other.dtype is str or np.dtype(other.dtype).kind == "S"
        along = other.dimensions[:1] if text else other.dimensions
        beside = along and name not in along and set(along) <= set(variable.dimensions)
        if beside and (text or position_kind(name, _attributes(other))):
            along = tuple(dim for dim, size in zip(along, other.shape, strict=False) if size != 1)
            yield Dimension(name, _coordinate(other).squeeze(), _attributes(other), along)


def _coordinate(variable: Any) -> NDArray[Any]:
    values = np.asarray(variable[...])
    if values.dtype.kind == "S":
        return np.array([row.tobytes().rstrip(b"\0").decode(errors="replace") for row in values])
    return values


def _axis(dimension: Any) -> Dimension:
    variable = dimension.group().variables.get(dimension.name)
    if variable is None:
        return Dimension(dimension.name)
    return Dimension(dimension.name, _coordinate(variable), _attributes(variable))
