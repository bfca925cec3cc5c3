"""Where the equilibria change in kind as a parameter moves."""

import numpy as np
import xarray as xr

from notake.findings.phrases import amount, clauses, how_often, joined, name_of, span

_KINDS = {
    "fold": "two equilibria meet and vanish (a fold)",
    "transcritical": "two equilibria cross, as when a species can invade (transcritical)",
    "flip": "a two-year cycle begins or ends (a flip)",
    "neimark_sacker": "oscillations begin or end (a Neimark-Sacker point)",
    "hopf": "oscillations begin or end (a Hopf point)",
}


def _kinds(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """For each kind of bifurcation that occurs, its places, with NaN at the others."""
    kinds, places = result["bifurcation_kind"], result["bifurcation_at"]
    found = dict.fromkeys(filter(None, kinds.values.ravel().tolist()))
    return {
        _KINDS.get(kind.lower(), f"a {kind} bifurcation occurs"): places.where(kinds == kind)
        for kind in sorted(found)
    }


def _range(result: xr.Dataset) -> str:
    return f"As {name_of(result['varied'])} goes over {span(result['varied'])}"


def describe(point: xr.Dataset) -> list[str]:
    if not point["varied"].notnull().any():
        return ["No equilibrium was found to follow."]
    events = []
    for words, places in _kinds(point).items():
        known = np.sort(places.values[~np.isnan(places.values)])
        events.append(f"{words} at {joined(dict.fromkeys(amount(places, at) for at in known))}")
    return [f"{_range(point)}, {clauses(events) or 'no bifurcation was found'}."]


def summarize(result: xr.Dataset) -> list[str]:
    events = [
        f"{words} {how_often(places.notnull().any('bifurcation'))}, at {span(places)}"
        for words, places in _kinds(result).items()
    ]
    return [f"{_range(result)}, {clauses(events) or 'no bifurcation was found'}."]
