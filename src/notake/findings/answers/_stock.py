"""The equilibrium of one stock, for the models that count eggs and yield per recruit."""

import numpy as np
import xarray as xr

from notake.findings.phrases import (
    amount,
    extremes,
    how_often,
    joined,
    number,
    percent,
    statements,
)

_MOST_SITES = 3


def describe(point: xr.Dataset) -> list[str]:
    persistence = float(point["persistence"])
    growth = (
        f"a recruit leaves {number(persistence)} recruits at low density, and above 1 is needed"
    )
    lead = f"The stock {'persists' if persistence > 1 else 'collapses'}: {growth}."
    found = []
    if persistence > 1:
        kept = ""
        if "biomass" in point:
            kept = f"Spawning biomass is {percent(point['biomass'])} of the unfished. "
        lead += f" {kept}Yield is {amount(point['yield'])}."
        if "yield_gain" in point:
            found.append(f"More reserve would {_effect(point['yield_gain'])} the yield.")
    if "critical_fraction" in point:
        found += statements(point, ["critical_fraction", "optimal_fraction", "optimal_yield"])
    return [" ".join([lead, *_site_roles(point)]), *found]


def _effect(gain: xr.DataArray) -> str:
    return "raise" if gain > 0 else "lower" if gain < 0 else "not change"


def _site_roles(point: xr.Dataset) -> list[str]:
    roles = {
        "contribution": "Persistence rests most on",
        "retention": "The most larvae stay at home at",
        "net_export": "The greatest net exporters are",
    }
    found = []
    for name, words in roles.items():
        if name in point and (point[name] > 0).any():
            values = point[name][point[name] > 0]
            top = values["site"].values[np.argsort(-values.values, kind="stable")[:_MOST_SITES]]
            found.append(f"{words} {'sites' if len(top) > 1 else 'site'} {joined(top)}.")
    return found


def summarize(result: xr.Dataset) -> list[str]:
    lead = f"The stock persists {how_often(result['persistence'] > 1)}."
    if "yield_gain" in result:
        lead += f" More reserve would raise the yield {how_often(result['yield_gain'] > 0)}."
    else:
        lead += f" Spawning biomass, as a share of the unfished, {extremes(result['biomass'])}."
    return [lead, *statements(result, ["yield", "critical_fraction", "optimal_fraction"])]
