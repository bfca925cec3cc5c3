"""For a study over draws from a fit, whatever its analysis: each result with its interval."""

import json

import xarray as xr

from notake.plots.defaults import risk
from notake.plots.defaults._layout import Keys, cases, point_dims
from notake.plots.style import axis_label

_MOST_RESULTS = 4
_MOST_PANELS = 6
_NOT_SHOWN = ("leading_eigenvalue", "sign_above", "density")
_RISKS = ("risk", "output_risk", "joint_risk")


def figures(dataset: xr.Dataset) -> Keys:
    sample = json.loads(dataset.attrs["study"])["sample"]
    band = f"{100 * sample['level']:g}% interval"
    found = risk.over_draws(dataset, band) if dataset.attrs["analysis"] == "risk" else {}
    left_out = (*_NOT_SHOWN, *(_RISKS if found else ()))
    shown: list[xr.DataArray] = []
    for name in dataset.attrs["interval_results"].split():
        if len(found) == _MOST_RESULTS:
            break
        if name in left_out or name.endswith(("_se", "_quantile")) or name not in dataset:
            continue
        values = dataset[name]
        # With one species, several results repeat the first.
        if any(values.squeeze().variable.equals(other.squeeze().variable) for other in shown):
            continue
        if panels := _panels(dataset, values, band, list(sample["values"])):
            title = f"{values.attrs['long_name']}, over {dataset.sizes['sample']:,} draws"
            found[f"draws_{name}"] = {"title": title[0].upper() + title[1:], "panels": panels}
            shown.append(values)
    return found


def _panels(dataset: xr.Dataset, values: xr.DataArray, band: str, drawn: list[str]) -> list[Keys]:
    name, dims = str(values.name), [str(dim) for dim in values.dims if dim != "sample"]
    if {"site", "x", "y"} & set(dims) or not all(dim in dataset.coords for dim in dims):
        return []
    numeric = [d for d in dims if dataset[d].dtype.kind in "fi" and dataset.sizes[d] > 1]
    x = next((d for d in ("time", *point_dims(dataset), *numeric) if d in numeric), None)
    varied = [
        (selection, title)
        for selection, title in cases(dataset, [dim for dim in dims if dim != x], 24)
        if ((own := values.sel(selection)).max("sample") > own.min("sample")).any()
    ][:_MOST_PANELS]
    if x:
        bands = [{"lower": f"{name}_lower", "upper": f"{name}_upper", "label": band}]
        curve = {"x": x, "y": [{"y": f"{name}_median", "label": "median", "bands": bands}]}
        label = {"ylabel": axis_label(values)} if "state" not in dims else {}
        return [curve | label | {"select": own, "title": title} for own, title in varied]
    panels: list[Keys] = [
        {"type": "histogram", "x": name, "select": own, "title": t} for own, t in varied
    ]
    if len(varied) == 1:
        selection, title = varied[0]
        points = [{"y": name, "style": "points"}]
        panels += [
            {"x": key, "y": points, "select": selection, "title": title}
            for key in drawn
            if key.isidentifier()
        ][: _MOST_PANELS - 1]
    return panels
