"""The usual figure of `threshold`: its value across the sweep."""

import xarray as xr

from notake.plots.defaults._layout import Keys, against_sweep, cases, point_dims
from notake.plots.defaults.risk import with_errors


def figures(dataset: xr.Dataset) -> Keys:
    dims = point_dims(dataset)
    if "threshold" not in dataset:
        return {}
    missing = bool(dataset["threshold"].isnull().any())
    note = "Where there is no value, summary.csv gives the reason." * missing
    if dims and "threshold_se" in dataset:
        panels = against_sweep(dataset, {"": "threshold"}, 6)
        banded = [own | {"y": [with_errors("threshold")]} for own in panels]
        note = f"Bands are two standard errors either side. {note}".strip()
        return {"threshold": {"note": note, "panels": banded}}
    if not dims:
        alone = {"x": "'threshold'", "y": "threshold", "xlabel": ""}
        return {"threshold": {"note": note, "panels": [alone]}}
    found = {"threshold": {"note": note, "panels": against_sweep(dataset, {"": "threshold"}, 6)}}
    if len(dims) > 1 and all(
        dataset[d].dtype.kind == "f" and dataset.sizes[d] > 3 for d in dims[:2]
    ):
        surface = {"type": "surface", "x": dims[0], "y": dims[1], "z": "threshold"}
        panels = [
            surface | {"select": selection, "title": case}
            for selection, case in cases(dataset, dims[2:], 6)
        ]
        found["threshold_surface"] = {"note": note, "panels": panels}
    return found
