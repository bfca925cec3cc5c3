"""The usual figure of `yield_criterion`: the criteria for yield and for catch per unit effort."""

import xarray as xr

from notake.plots.defaults._layout import Keys
from notake.plots.defaults._per_recruit import figure


def figures(dataset: xr.Dataset) -> Keys:
    note = "Above zero, more reserve gives more from the same recruitment."
    return figure(dataset, [["criterion"], ["cpue_criterion"]], note)
