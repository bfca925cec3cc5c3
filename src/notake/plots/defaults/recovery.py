"""The usual figures of `recovery`: densities and catches relative to those before reserves."""

import xarray as xr

from notake.findings.words import words_for
from notake.plots.defaults import trajectory
from notake.plots.defaults._layout import Keys, against_sweep, point_dims, state_words, titled

_MOST_SHOWN = 6


def figures(dataset: xr.Dataset) -> Keys:
    if "ratio" not in dataset or "time" not in dataset.dims:
        return {}
    ratios = dataset["ratio"]
    zone = "reserve" if ratios.sel(zone="reserve").notnull().any() else "fished"
    measures = {
        titled(words_for(dataset["measure"], name), zone): f"(measure='{name}', zone='{zone}')"
        for name in dataset["measure"].values.tolist()[:_MOST_SHOWN]
        if ratios.sel(measure=name).notnull().any()
    }
    catches = {
        f"yield of {state_words(dataset, state)}": f"(state='{state}')"
        for state in dataset["state"].values.tolist()[:_MOST_SHOWN]
        if "yield_ratio" in dataset and dataset["yield_ratio"].sel(state=state).notnull().any()
    }
    over_time = _of("ratio", measures) | _of("yield_ratio", catches)
    if "fleet_yield_ratio" in dataset:
        over_time |= _of("fleet_yield_ratio", {f"{t}, by fleet": at for t, at in catches.items()})
    found: Keys = {}
    if over_time:
        panels = trajectory.over_time(dataset, over_time)
        found["timeline"] = {"panels": [panel | {"hlines": [1]} for panel in panels]}
    if over_time and point_dims(dataset):
        for name, queries in (
            ("final_ratios", _of("final_ratio", measures) | _of("final_yield_ratio", catches)),
            ("years", _of("years_to_final", measures) | _of("yield_dip_ends", catches)),
        ):
            found[name] = {"panels": against_sweep(dataset, queries)}
    return found | trajectory.figures(dataset)


def _of(result: str, selections: dict[str, str]) -> Keys:
    return {title: result + selection for title, selection in selections.items()}
