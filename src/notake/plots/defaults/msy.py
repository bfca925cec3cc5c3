import xarray as xr

from notake.plots.defaults._layout import Keys
from notake.plots.defaults._per_recruit import figure


def figures(dataset: xr.Dataset) -> Keys:
    rates = ["F_msy", "F_hart", "F_collapse"]
    groups = [["msy", "optimal_yield"], rates, ["criterion"], ["optimal_fraction"]]
    return figure(dataset, groups, "Where the criterion is above zero, more reserve raises MSY.")
