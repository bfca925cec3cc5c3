"""The usual figures of `least_protection`: what each species needs, with and without the others."""

import xarray as xr

from notake.plots.defaults import threshold
from notake.plots.defaults._layout import Keys, against_sweep, point_dims


def figures(dataset: xr.Dataset) -> Keys:
    if "species_threshold" not in dataset:
        return {}
    queries = {
        "among the others": "species_threshold",
        "interactions ignored": "species_threshold_alone",
    }
    if not point_dims(dataset):
        series = [{"y": query, "label": label} for label, query in queries.items()]
        return {"species": {"panels": [{"x": "state", "y": series}]}}
    states = dataset["state"].values.tolist()[:6]
    by_species = against_sweep(dataset, queries, 2)
    for panel in by_species:
        panel["select"] = panel["select"] | {"state": states}
    return threshold.figures(dataset) | {"species": {"columns": 2, "panels": by_species}}
