"""The usual figures of `trajectory`: densities, yields and spillover over time."""

import xarray as xr

from notake.plots.defaults import _fleets
from notake.plots.defaults._layout import (
    Keys,
    by_name,
    cases,
    point_dims,
    scalar_results,
    spread,
    state_words,
    titled,
)

_MOST_PANELS = 24
_FLOWS = ("yield", "adult_spillover", "larval_spillover")


def figures(dataset: xr.Dataset) -> Keys:
    if "time" not in dataset.dims:
        return {}
    found: Keys = {}
    states = dataset["state"].values.tolist()[:6] if "state" in dataset.coords else []
    if states and "mean_density" in dataset:
        found["mean_density"] = _mean_densities(dataset, states)
    flows = {
        titled(state_words(dataset, state), name.replace("_", " ")): f"{name}(state='{state}')"
        for name in _FLOWS
        for state in states
        if name in dataset and dataset[name].sel(state=state).fillna(0).any()
    }
    outputs = by_name(dataset, scalar_results(dataset, "time")[:9])
    for name, queries in (("flows", flows), ("outputs", outputs)):
        if queries:
            found[name] = {"panels": over_time(dataset, queries)}
    if states and "density" in dataset and (panels := _over_space(dataset, states)):
        found["space_time"] = {"columns": 3 if len(panels) % 3 == 0 else 2, "panels": panels}
    if accounts := _fleets.over_time(dataset):
        found["fleets"] = {"columns": 3, "panels": over_time(dataset, accounts)}
    if panels := _fleets.effort_over_space(dataset):
        found["local_effort"] = {"panels": panels}
    return found


def _mean_densities(dataset: xr.Dataset, states: list[str]) -> Keys:
    means = dataset["mean_density"]
    zones = [z for z in dataset["zone"].values if means.sel(zone=z).notnull().any()] or ["fished"]
    references = [] if point_dims(dataset) else ["fished", "unfished", "equilibrium"]
    queries: Keys = {}
    for state in states:
        for zone in zones:
            at = f"(state='{state}', zone='{zone}')"
            title = titled(state_words(dataset, state), zone)
            queries[title] = [{"y": f"mean_density{at}", "label": "density"}] + [
                {
                    "y": f"mean_density_{name}{at}",
                    "label": dataset[f"mean_density_{name}"].long_name,
                }
                for name in references
                if f"mean_density_{name}" in dataset
            ]
            if len(queries[title]) == 1:
                queries[title] = f"mean_density{at}"
    return {"columns": len(zones), "panels": over_time(dataset, queries)}


def over_time(dataset: xr.Dataset, queries: Keys) -> list[Keys]:
    """A panel for each titled query, with a curve for some values of the main sweep."""
    dims = point_dims(dataset)
    curves = {dim: spread(dataset, dim, 6) for dim in dims[:1]}
    x = "time_value" if "time_value" in dataset else "time"
    return [
        {"x": x, "along": "time", "y": query}
        | {"select": curves | selection, "title": titled(title, case)}
        for selection, case in cases(dataset, dims[1:], min(2, _MOST_PANELS // len(queries)))
        for title, query in queries.items()
    ][:_MOST_PANELS]


def _over_space(dataset: xr.Dataset, states: list[str]) -> list[Keys]:
    """A line of cells or of sites against time; a grid at a few times. Zones have their curves."""
    dims, density = point_dims(dataset), dataset["density"]
    if {"x", "y"} <= set(density.dims):
        times = spread(dataset, "time", 3) if "time" in dataset.coords else []
        return [
            {"type": "map", "z": f"density(state='{state}')"}
            | {
                "select": selection | {"time": time},
                "title": titled(state_words(dataset, state), f"time {time:g}", case),
            }
            for selection, case in cases(dataset, dims, 1)
            for state in states
            for time in times
        ]
    if density.sizes.get("space", 0) <= 2 and density.sizes.get("site", 0) <= 1:
        return []
    return [
        {"type": "space_time", "z": f"density(state='{state}')"}
        | {"select": selection, "title": titled(state_words(dataset, state), case)}
        for selection, case in cases(dataset, dims, 3)
        for state in states
    ]
