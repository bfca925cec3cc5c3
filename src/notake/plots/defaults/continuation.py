"""The usual figure of `continuation`: a bifurcation diagram for each state."""

import xarray as xr

from notake.plots.defaults._layout import Keys, cases, point_dims, spread, state_words, titled


def figures(dataset: xr.Dataset) -> Keys:
    if "varied" not in dataset:
        return {}
    dims, states = point_dims(dataset), dataset["state"].values.tolist()[:6]
    coloured = {dim: spread(dataset, dim, 5) for dim in dims[:1]}
    panels = [
        {"type": "branches", "y": f"overall_density(state='{state}')"}
        | {"select": coloured | selection, "title": titled(state_words(dataset, state), case)}
        for selection, case in cases(dataset, dims[1:], 3)
        for state in states
    ]
    return {"branches": {"columns": min(len(states), 3), "panels": panels}}
