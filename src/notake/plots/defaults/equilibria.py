"""The usual figure of `equilibria`: each state's density at every equilibrium."""

import xarray as xr

from notake.plots.defaults._layout import Keys, cases, point_dims, state_words, titled


def figures(dataset: xr.Dataset) -> Keys:
    if "overall_density" not in dataset:
        return {}
    x, *rest = point_dims(dataset) or ["equilibrium"]
    states = dataset["state"].values.tolist()[:6]
    panels = [
        {
            "type": "equilibria",
            "x": x,
            "y": f"overall_density(state='{state}')",
            "select": selection,
            "title": titled(state_words(dataset, state), case),
        }
        for selection, case in cases(dataset, rest, 3)
        for state in states
    ]
    return {"equilibria": {"columns": min(len(states), 3), "panels": panels}}
