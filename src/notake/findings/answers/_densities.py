"""Sentences on the mean densities of a community, inside and outside reserves."""

import json

import xarray as xr

from notake.findings.phrases import asked_about, by_state, clauses, in_zones, span

# A solver leaves a lost species at a trace: this share of the commonest, or next to nothing.
_TRACE_SHARE, _TRACE = 1e-15, 1e-25


def absent(means: xr.DataArray) -> xr.DataArray:
    """Whether each state is missing from both zones. False where it is unknown."""
    most = abs(means).max("zone") if "zone" in means.dims else abs(means)
    same_units = ";" not in means.attrs.get("units", "")
    return most <= _TRACE + _TRACE_SHARE * most.max("state") * same_units


def community(means: xr.DataArray) -> str:
    """Each state with its densities, or as absent."""
    lost, units, texts = absent(means), means.attrs.get("units", ""), []
    in_words = " " in units and ";" not in units  # such as `share of habitat`: said once
    means = means.where(~lost, 0 * means).assign_attrs(units="" if in_words else units)
    for (words, own), (_, gone) in zip(by_state(means), by_state(lost), strict=True):
        everywhere = gone.any() and not (abs(own) > 0).any()
        texts.append(f"{words} {'absent' if everywhere else in_zones(own)}")
    return clauses(texts) + f" ({units})" * in_words


def cycle_ranges(result: xr.Dataset) -> str:
    """Each state's least and greatest mean density over a cycle."""
    ends = xr.concat([result["cycle_min"], result["cycle_max"]], "end")
    return clauses(f"{words} {in_zones(own, span)}" for words, own in by_state(ends))


def further_results(result: xr.Dataset, *usual: str) -> tuple[list[str], list[str]]:
    """Names of results beside the densities: those that the study asks about, and the others."""
    model = json.loads(result.attrs["study"])["model"]
    outputs = list(model.get("outputs") or ()) if isinstance(model, dict) else []
    told = ("mean_density", "cycle_", "protected", "residual", "period", "recovery_time")
    asked = [name for name in asked_about(result) if name in outputs or not name.startswith(told)]
    return asked, [name for name in dict.fromkeys([*usual, *outputs]) if name not in asked]
