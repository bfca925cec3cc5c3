"""The usual figures of `steady_state`, for each kind of model."""

import xarray as xr

from notake.plots.defaults import _fleets, _per_recruit
from notake.plots.defaults._layout import (
    Keys,
    against_sweep,
    by_name,
    cases,
    point_dims,
    scalar_results,
    state_words,
    titled,
)


def figures(dataset: xr.Dataset) -> Keys:
    if dataset.attrs["family"] == "per_recruit":
        fractions = ["optimal_fraction", "critical_fraction"]
        groups = [["yield", "optimal_yield"], ["recruits"], ["hart_criterion"], fractions]
        note = "Where Hart's criterion is above zero, more reserve raises yield at the same rate."
        return _per_recruit.figure(dataset, groups, note)
    dims, found = point_dims(dataset), {}
    states = dataset["state"].values.tolist()[:6] if "mean_density" in dataset else []
    if dims and states:
        zones = [
            z for z in dataset["zone"].values if dataset["mean_density"].sel(zone=z).notnull().any()
        ]
        means = {
            titled(
                state_words(dataset, state), zone
            ): f"mean_density(state='{state}', zone='{zone}')"
            for state in states
            for zone in zones or ["fished"]
        }
        found["mean_density"] = {
            "columns": len(zones) or 1,
            "panels": against_sweep(dataset, means, 2),
        }
    if dims and (outputs := scalar_results(dataset)):
        found["outputs"] = {"panels": against_sweep(dataset, by_name(dataset, outputs[:9]), 2)}
    if states and "space" in dataset.dims and dataset.sizes["space"] > 2:
        x = "space_value" if "space_value" in dataset else "space"
        profiles = [
            {"x": x, "y": f"density(state='{state}')", "shade": "protected"}
            | {"select": selection, "title": titled(state_words(dataset, state), case)}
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
    if accounts := _fleets.accounts(dataset):
        panels = against_sweep(dataset, accounts, 1) if dims else _fleets.steady_bars(dataset)
        found["fleets"] = {"columns": 3, "panels": panels}
    if panels := _fleets.effort_over_space(dataset):
        found["local_effort"] = {"note": "Reserves are grey.", "panels": panels}
    if "site" in dataset.dims or "land" in dataset.variables:
        found |= _maps(dataset, dims, states)
    return found


def _maps(dataset: xr.Dataset, dims: list[str], states: list[str]) -> Keys:
    """A figure for each result that varies from place to place."""
    place = {"site"} if "site" in dataset.dims else {"x", "y"}
    found = {}
    for name, values in dataset.data_vars.items():
        if name == "protected" or values.dtype.kind != "f" or not place <= set(values.dims):
            continue
        others = [str(dim) for dim in values.dims if dim not in {*place, *dims, "state"}]
        kinds = [{"state": state} for state in states] if "state" in values.dims else [{}]
        scale = "diverging" if values.min() < 0 < values.max() else "linear"
        panels = [
            {"type": "map", "z": name, "zscale": scale, "select": selection | kind}
            | {"title": titled(*(state_words(dataset, s) for s in kind.values()), case)}
            for selection, case in cases(dataset, [*dims, *others], 3)
            for kind in kinds or [{}]
        ]
        found[str(name)] = {"columns": min(len(kinds), 3) if kinds[1:] else 3, "panels": panels}
    return found
