"""Panels for per-recruit analyses, whose results are all single numbers."""

import numpy as np
import xarray as xr

from notake.plots.defaults._layout import Keys, against_sweep, by_name, cases, point_dims
from notake.plots.style import axis_label

_MOST_BARS = 25


def figure(dataset: xr.Dataset, groups: list[list[str]], note: str) -> Keys:
    """Each group is results in the same units, the first of which is shown along a sweep."""
    if any(name not in dataset for names in groups for name in names):
        return {}
    dims, name = point_dims(dataset), groups[0][0]
    if any(not np.isfinite(dataset[n]).all() for names in groups for n in names):
        note += " Values that are infinite or missing are left out; see summary.csv."
    found: Keys = {"note": note}
    if not dims:
        found["panels"] = [_points(dataset, names) for names in groups]
    elif dataset[dims[0]].dtype.kind in "UO":
        count = dataset.sizes[dims[0]]
        found["note"] += f" The {_MOST_BARS} greatest are shown." * (count > _MOST_BARS)
        found["panel_size"] = (4, max(2.6, 1 + 0.22 * min(count, _MOST_BARS)))
        found["panels"] = [
            {"type": "ranked", "bars": [{"value": _finite(names[0])}], "most": _MOST_BARS}
            | {"xlabel": axis_label(dataset[names[0]]), "select": selection, "title": case}
            | ({"xlim": (0, 1)} if names[0].endswith("fraction") else {})
            for selection, case in cases(dataset, dims[1:], 3)
            for names in groups
        ]
    else:
        firsts = [names[0] for names in groups]
        panels = against_sweep(dataset, by_name(dataset, firsts), 3)
        found["panels"] = [panel | {"hlines": [0]} for panel in panels]
    found["columns"] = 2
    return {name: found} | _surface(dataset, dims, name)


def _finite(name: str) -> str:
    return f"where(abs({name}) < inf, {name})"


def _points(dataset: xr.Dataset, names: list[str]) -> Keys:
    series = [
        {"x": repr(dataset[n].attrs["long_name"]), "y": _finite(n), "label": "", "colour": 0}
        for n in names
    ]
    labels = {"xlabel": "", "ylabel": axis_label(dataset[names[0]].assign_attrs(long_name="value"))}
    return {"x": "''", "y": series, "hlines": [0], "xlim": (-0.6, len(names) - 0.4), **labels}


def _surface(dataset: xr.Dataset, dims: list[str], name: str) -> Keys:
    axes = [dataset[dim] for dim in dims[:2]]
    if len(axes) < 2 or not all(
        axis.dtype.kind == "f" and axis.size > 3 and np.isfinite(axis).all() for axis in axes
    ):
        return {}
    surface: Keys = {"type": "surface", "x": dims[0], "y": dims[1], "z": name}
    if name == "criterion":  # rounding errors around an exact zero have no sign
        surface |= {"z": "where(abs(criterion) < 1e-9, 0, criterion)", "contours": [0]}
        surface |= {"zscale": "diverging", "zlabel": axis_label(dataset[name])}
    panels = [
        surface | {"select": selection, "title": case}
        for selection, case in cases(dataset, dims[2:], 6)
    ]
    return {f"{name}_surface": {"panels": panels}}
