"""In which states the community can rest."""

import xarray as xr

from notake.findings.answers._densities import community
from notake.findings.phrases import counted, how_often, span

_MOST_DESCRIBED = 4


def describe(point: xr.Dataset) -> list[str]:
    stable = point["overall_density"].isel(equilibrium=point["stable"] == 1)
    count = stable.sizes["equilibrium"]
    lead = (
        f"The search found {counted(point['equilibria'], 'equilibrium', 'equilibria')}, "
        f"of which {count or 'none'} {'are' if count > 1 else 'is'} stable"
    )
    lead += ", so the outcome depends on where the community starts." if count > 1 else "."
    each = [community(stable.isel(equilibrium=k)) for k in range(min(count, _MOST_DESCRIBED))]
    return [lead, *(f"Stable: {text}." for text in each)]


def summarize(result: xr.Dataset) -> list[str]:
    stable = result["stable_equilibria"]
    found = [
        f"There are alternative stable states {how_often(stable > 1)}.",
        f"The number of equilibria is {span(result['equilibria'])}.",
    ]
    return found + [f"None is stable {how_often(stable == 0)}."] * bool((stable == 0).any())


def caveats(result: xr.Dataset) -> list[str]:
    return ["A search can miss an equilibrium; raise `starts` to check."]
