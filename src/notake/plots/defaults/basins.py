"""The usual figure of `basins`: which attractor each initial state reaches."""

import xarray as xr

from notake.plots.defaults._layout import Keys, cases, point_dims


def figures(dataset: xr.Dataset) -> Keys:
    if "basin" not in dataset:
        return {}
    points = point_dims(dataset)
    grid = [str(dim) for dim in dataset["basin"].dims if dim not in points]
    shown = [dim if dim in dataset.coords else f"{dim}_value" for dim in grid[:2]]
    panels = [
        {
            "type": "basins",
            **dict(zip("xy", shown, strict=False)),
            "select": selection,
            "title": title,
        }
        for selection, title in cases(dataset, [*points, *grid[2:]], 6)
    ]
    return {
        "basins": {
            "title": "Where each initial state ends",
            "panel_size": (4, 3.2),
            "panels": panels,
        }
    }
