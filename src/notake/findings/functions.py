"""The functions of queries. NaN spreads through all but the `nan...` ones, so a gap shows."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from notake.errors import InputError, listing, suggest
from notake.findings.words import units_of_state

_ROUNDING = 1e-13  # of the largest value: a few hundred times the precision of a float


def dimension(sizes: Mapping[Any, int], name: str, *, required: bool = True) -> str:
    """The full name of a dimension among `sizes`: `reserves.count` may be written `reserves_count`,
    or `count`. If there is none, InputError, or '' unless it is `required`."""
    dims = [str(dim) for dim in sizes]
    found = [dim for dim in dims if name in (dim, dim.replace(".", "_"))] or [
        dim for dim in dims if name == dim.rpartition(".")[2]
    ]
    if len(found) != 1 and required:
        raise InputError(f"there is no dimension '{name}' here; {suggest(name, dims)}")
    return found[0] if len(found) == 1 else ""


def select(values: xr.DataArray, chosen: Mapping[str, Any]) -> xr.DataArray:
    """The values at the `chosen` label of each dimension. A list of labels keeps its dimension.

    Numbers match to a relative 1e-9, so that a label may be typed as it is printed.
    """

    def position(dim: str, label: Any) -> int:
        labels = values[dim].values
        if labels.dtype.kind in "UO" or isinstance(label, str):
            matches = labels.astype(str) == (label if isinstance(label, str) else f"{label:g}")
        else:
            matches = np.isclose(labels, label, rtol=1e-9, atol=0)
        if not matches.any():
            raise InputError(f"{dim} has no value {label}; choose from {listing(labels, 12)}")
        return int(np.argmax(matches))

    positions = {
        dim: [position(dim, item) for item in label]
        if isinstance(label, list)
        else position(dim, label)
        for dim, label in chosen.items()
    }
    if isinstance(state := chosen.get("state"), str) and "units" in values.attrs:
        units = units_of_state(values.attrs["units"], values["state"], state)
        values = values.assign_attrs(units=units)
    return values.isel(positions, drop=values.name not in positions)


def _dims(values: xr.DataArray, names: tuple[str, ...]) -> list[Hashable]:
    return [dimension(values.sizes, name) for name in names] or list(values.dims)


def _reduction(method: str, **options: bool) -> Callable[..., xr.DataArray]:
    def reduced(values: xr.DataArray, *names: str) -> xr.DataArray:
        keep = method not in ("all", "any", "count")
        result: xr.DataArray = getattr(values, method)(
            _dims(values, names), keep_attrs=keep, **options
        )
        return result

    return reduced


def _where_extreme(method: str) -> Callable[..., xr.DataArray]:
    def label(values: xr.DataArray, name: str) -> xr.DataArray:
        result: xr.DataArray = getattr(values, method)(dimension(values.sizes, name))
        return result

    return label


def _end(position: int) -> Callable[..., xr.DataArray]:
    return lambda values, name: values.isel({dimension(values.sizes, name): position}, drop=True)


def _first_where(condition: xr.DataArray, name: str) -> xr.DataArray:
    """The first label along a dimension at which the condition is true; NaN if there is none."""
    dim = dimension(condition.sizes, name)
    return condition.astype(int).idxmax(dim).where(condition.any(dim))


def _crossing(values: xr.DataArray, name: str) -> xr.DataArray:
    """Where values first change sign along a dimension, by linear interpolation; NaN if nowhere."""
    dim = dimension(values.sizes, name)
    # A flow that starts from zero may do so with a rounding error of either sign.
    largest = abs(values).where(np.isfinite(values)).max(dim)
    values = values.where(~(abs(values) < _ROUNDING * largest), 0)
    here, after = values[dim], values.shift({dim: -1})
    zero = here + (here.shift({dim: -1}) - here) * values / (values - after)
    changes = (values != 0) & (values * after <= 0)
    first = changes & (changes.cumsum(dim) == 1)
    return zero.where(first).sum(dim, min_count=1)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "log10", "sign")},
    **{name: getattr(np, name) for name in ("isnan", "minimum", "maximum")},
    **{name: _reduction(name, skipna=False) for name in ("min", "max", "mean", "median", "sum")},
    **{f"nan{name}": _reduction(name, skipna=True) for name in ("min", "max", "mean", "median")},
    **{name: _reduction(name) for name in ("all", "any", "count")},
    "argmin": _where_extreme("idxmin"),
    "argmax": _where_extreme("idxmax"),
    "first": _end(0),
    "last": _end(-1),
    "first_where": _first_where,
    "crossing": _crossing,
    "diff": lambda values, name: values.diff(dimension(values.sizes, name)),
    "where": lambda condition, then, otherwise=np.nan: xr.where(condition, then, otherwise),
    "at": lambda values, **chosen: select(
        values, {dimension(values.sizes, k): v for k, v in chosen.items()}
    ),
}
