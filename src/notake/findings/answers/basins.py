"""Which starting densities lead to which outcome."""

import xarray as xr

from notake.findings.answers._densities import community
from notake.findings.phrases import amount, counted, how_often, percent, span

_MOST_DESCRIBED = 4


def describe(point: xr.Dataset) -> list[str]:
    reached = point.isel(attractor=point["basin_share"] > 0)
    reached = reached.sortby("basin_share", ascending=False)
    count, each = reached.sizes["attractor"], []
    for k in range(min(count, _MOST_DESCRIBED)):
        own = reached.isel(attractor=k)
        end = "end at"
        if own["period"] > 0:
            end = f"end in a cycle of {amount(own['period'])} around"
        elif own["leading_eigenvalue"].isnull():
            end = "end oscillating around"
        each.append(f"{percent(own['basin_share'])} {end}: {community(own['overall_density'])}.")
    lead = f"The starting densities tried lead to {counted(count, 'outcome')}."
    return [" ".join([lead, *each[:2]]), *each[2:]]


def summarize(result: xr.Dataset) -> list[str]:
    count = result["attractors"]
    return [
        f"The outcome depends on the starting densities {how_often(count > 1)}.",
        f"The number of outcomes is {span(count)}.",
    ]


def caveats(result: xr.Dataset) -> list[str]:
    return ["Shares count the grid's starting points, and are not probabilities."]
