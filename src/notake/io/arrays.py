"""Arrays by name from MATLAB, R and NetCDF files."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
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
from notake.io.sources import ArraySource, doubt_unused
from notake.io.where import chosen_levels, level_labels

_NETCDF = (".nc", ".nc4", ".cdf", ".netcdf")
_DEPTH_NAMES = re.compile(r"(?i)depth.*|z|zlev|lev|level|s_rho|s_w|st_ocean|z_t|altitude")
_POSITION_NAMES = {"lon": "longitude", "long": "longitude", "lat": "latitude"}


@dataclass(frozen=True)
class Dimension:
    """An axis, or a coordinate that lies along the axes named in `along`."""

    name: str = ""
    values: NDArray[Any] | None = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    along: tuple[str, ...] = ()
    bounds: NDArray[Any] | None = None  # the two ends of each value's cell, shape (values, 2)


# The axes that have length 1 in the file, each after the number of longer axes that precede it.
Single = tuple[tuple[int, Dimension], ...]


@dataclass(frozen=True)
class Stored:
    """Numbers without their axes of length 1. Missing values are NaN."""

    values: Any  # a NumPy array, or a sparse one
    axes: tuple[Dimension, ...]
    grid_mapping: Mapping[str, Any] = field(default_factory=dict)  # CF attributes
    auxiliary: tuple[Dimension, ...] = ()  # longitudes, latitudes and labels that are not axes
    packing: tuple[float, float] = (1.0, 0.0)  # the scale and offset that have been applied
    units: str = ""
    single: Single = ()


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
        doubt_unused(source, "a MATLAB array, whose axes have no names", "where")
        values = arrays[_chosen(source, {name: a.shape for name, a in arrays.items()}, ndims)]
        return Stored(values, (Dimension(),) * values.ndim)
    if holds_r_data(source.file):
        return _from_r(source, ndims)
    return isolated(partial(_read_netcdf, source, ndims), source.file)


def refuse_depths(stored: Stored, file: Path) -> None:
    """Raise InputError if the array has several depths, which are neither places nor times."""
    for axis, size in zip(stored.axes, stored.values.shape, strict=False):
        described = axis.attributes
        vertical = described.get("axis") == "Z" or described.get("positive") in ("up", "down")
        if vertical or _DEPTH_NAMES.fullmatch(axis.name):
            raise InputError(f"has several depths: {level_remedy(axis, size)}", file=file)


def level_remedy(axis: Dimension, size: int) -> str:
    labels = level_labels(axis.values, size)
    return (
        f"its axis '{axis.name}' has {size} levels ({listing(labels)}); choose one beside `file`, "
        f"as in `where: {{{axis.name}: {labels[0]}}}`"
    )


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
        counts = {name: sum(n != 1 for n in shape) for name, shape in shapes.items()}
        fitting = [name for name, count in counts.items() if count - len(source.where) in ndims]
        fitting = fitting or [name for name, count in counts.items() if count in ndims]
        # The caller can say which axis of a larger array is one too many.
        fitting = fitting or [name for name, count in counts.items() if count > max(*ndims, 2)]
        # A map may have a single row or column.
        fitting = fitting or [
            name for name, shape in shapes.items() if len(shape) >= min(ndims) > 1
        ]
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
    content = read_r_data(source.file)
    content.require_readable(source.variable, source.file)
    shapes = {name: array.values.shape for name, array in content.arrays.items()}
    array = content.arrays[_chosen(source, shapes, ndims)]
    axes = [
        Dimension(name, None if labels is None else np.asarray(labels))
        for name, labels in zip(array.names, array.labels, strict=True)
    ]
    places, kept_axes, single = _levels(axes, array.values.shape, source)
    values = array.values
    for number, place in enumerate(places):
        if not isinstance(place, slice):
            values = values[(slice(None),) * number + (place,)]
    values = values.squeeze() if isinstance(values, np.ndarray) else values
    return Stored(values, kept_axes, single=single)


def _levels(
    axes: list[Dimension], shape: tuple[int, ...], source: ArraySource
) -> tuple[tuple[Any, ...], tuple[Dimension, ...], Single]:
    """What `where` keeps of each axis, the axes that then have several levels, and the single."""
    described = [(axis.name, axis.values, size) for axis, size in zip(axes, shape, strict=True)]
    levels = chosen_levels(described, source.where, source.file)
    places = tuple(levels.get(axis.name, slice(None)) for axis in axes)
    kept = tuple(
        replace(
            axis,
            values=None if axis.values is None else axis.values[place],
            bounds=None if axis.bounds is None else axis.bounds[place],
        )
        for axis, place, size in zip(axes, places, shape, strict=True)
        if len(levels.get(axis.name, range(size))) != 1
    )
    long = [len(levels.get(name, range(size))) != 1 for name, _, size in described]
    single = tuple((sum(long[:k]), axis) for k, axis in enumerate(axes) if shape[k] == 1)
    return places, kept, single


def _variables(group: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    for name, variable in group.variables.items():
        if np.dtype(variable.dtype).kind in "biuf":
            yield path + name, variable
    for name, inner in group.groups.items():
        yield from _variables(inner, f"{path}{name}.")


def _from_netcdf(file: Any, source: ArraySource, ndims: tuple[int, ...]) -> Stored:
    variables = dict(_variables(file))
    if source.variable is None:
        describing = {_bounds_name(v) for v in variables.values()} | set(file.dimensions)
        variables = {
            name: v
            for name, v in variables.items()
            if name not in describing and not (position_kind(name, _attributes(v)) or _has_dates(v))
        }
    variable = variables[_chosen(source, {n: v.shape for n, v in variables.items()}, ndims)]
    every = [_axis(dim) for dim in variable.get_dims()]
    places, axes, single = _levels(every, variable.shape, source)
    lengths = zip(places, variable.shape, strict=True)
    size = math.prod(whole if isinstance(place, slice) else len(place) for place, whole in lengths)
    if size > limits.VALUES_PER_POINT:
        message = f"has {size:,} values; crop or coarsen it, or choose a level with `where`"
        raise InputError(message, file=source.file)
    values: Any = np.ma.filled(
        np.ma.asarray(variable[places or ...], dtype=float), np.nan
    ).squeeze()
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
        str(getattr(variable, "units", "")),
        single,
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


def _has_dates(variable: Any) -> bool:
    return " since " in str(getattr(variable, "units", "")).lower()


def _bounds_name(variable: Any) -> str:
    return str(getattr(variable, "bounds", getattr(variable, "climatology", "")))


def _axis(dimension: Any) -> Dimension:
    variables, name = dimension.group().variables, dimension.name
    variable = variables.get(name)
    if variable is None:  # the dates may have another name than their axis
        dates = [v for v in variables.values() if v.dimensions == (name,) and _has_dates(v)]
        if len(dates) != 1:
            return Dimension(name)
        (variable,) = dates
    edges = variables.get(_bounds_name(variable))
    bounds: Any = None
    if edges is not None and edges.shape == (len(dimension), 2):
        bounds = np.ma.filled(np.ma.asarray(edges[...], dtype=float), np.nan)
    return Dimension(name, _coordinate(variable), _attributes(variable), bounds=bounds)
