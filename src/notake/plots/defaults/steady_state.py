import xarray as xr

from notake.plots.defaults._layout import (
    Keys,
    against_sweep,
    cases,
    point_dims,
    scalar_results,
    titled,
)


def figures(dataset: xr.Dataset) -> Keys:
    dims, found = point_dims(dataset), {}
    states = dataset["state"].values.tolist()[:6] if "mean_density" in dataset else []
    if dims and states:
        zones = [
            z for z in dataset["zone"].values if dataset["mean_density"].sel(zone=z).notnull().any()
        ]
        means = {
            titled(state, zone): f"mean_density(state='{state}', zone='{zone}')"
            for state in states
            for zone in zones or ["fished"]
        }
        found["mean_density"] = {
            "columns": len(zones) or 1,
            "panels": against_sweep(dataset, means, 2),
        }
    if dims and (outputs := scalar_results(dataset)):
        found["outputs"] = {
            "panels": against_sweep(dataset, {name: name for name in outputs[:9]}, 2)
        }
    if states and "space" in dataset.dims and dataset.sizes["space"] > 2:
        x = "space_value" if "space_value" in dataset else "space"
        profiles = [
            {"x": x, "y": f"density(state='{state}')", "shade": "protected"}
            | {"select": selection, "title": titled(state, case)}
            for selection, case in cases(dataset, dims, 3)
            for state in states
        ]
        found["density"] = {
            "columns": min(len(states), 3),
            "note": "Reserves are grey.",
            "panels": profiles,
        }
    elif states and not dims:
        found["mean_density"] = {"panels": [{"x": "state", "y": "mean_density"}]}
    return found
