"""The usual figure of `msy`: the greatest yield, its fishing rates, and the best reserve."""

import xarray as xr

from notake.plots.defaults._layout import Keys
from notake.plots.defaults._per_recruit import figure


def figures(dataset: xr.Dataset) -> Keys:
    if "criterion" not in dataset:  # only per-recruit models have one
        groups = [
            ["msy", "optimal_yield"],
            ["F_msy", "optimal_F", "F_collapse"],
            ["optimal_fraction"],
        ]
        present = [[name for name in names if name in dataset] for names in groups]
        note = "Rates are those outside reserves."
        return figure(dataset, [names for names in present if names], note)
    rates = ["F_msy", "F_hart", "F_collapse"]
    groups = [["msy", "optimal_yield"], rates, ["criterion"], ["optimal_fraction"]]
    return figure(dataset, groups, "Where the criterion is above zero, more reserve raises MSY.")
