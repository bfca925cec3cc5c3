"""The usual figures of named plans: their ranking, and their measures side by side."""

import xarray as xr

from notake.plots.defaults import _fleets
from notake.plots.defaults._layout import Keys, against_sweep, cases, point_dims

_MEASURES = ("persistence", "biomass", "relative_yield")
_MOST_CASES = 4


def figures(dataset: xr.Dataset) -> Keys:
    if "rank" not in dataset:
        return {}
    dims = point_dims(dataset)
    selections = list(cases(dataset, dims, 4))
    size = (3.3, 1.2 + 0.2 * min(dataset.sizes["plan"], 25))
    errors = {"error": "2 * objective_se"} if "objective_se" in dataset else {}
    ranking = [
        {
            "type": "ranked",
            "bars": [{"value": "objective", **errors}],
            "select": selection,
            "title": title,
        }
        for selection, title in selections
    ]
    found: Keys = {"ranking": {"panel_size": size, "panels": ranking}}
    names = dataset["case"].values.tolist()[:_MOST_CASES] if "case" in dataset.dims else []
    side_by_side = [
        {
            "type": "ranked",
            "bars": [
                {"value": f"{measure}(case={name!r})", "label": name if len(names) > 1 else None}
                for name in names
            ],
            "select": selection,
            "title": title,
        }
        for selection, title in selections
        for measure in _MEASURES
    ]
    if names:
        more = dataset.sizes["case"] > len(names)
        found["side_by_side"] = {
            "columns": len(_MEASURES),
            "panel_size": size,
            "note": "The other cases are in summary.csv." * more,
            "panels": side_by_side,
        }
    if fleets := _fleets.names(dataset):
        bars = [{"value": f"fleet_profit(fleet={name!r})", "label": name} for name in fleets]
        profits = [{"type": "ranked", "bars": bars, "select": s, "title": t} for s, t in selections]
        found["fleet_profit"] = {"panel_size": size, "panels": profits}
    if dims and dataset[dims[0]].dtype.kind == "f":
        plans = dataset["plan"].values.tolist()[:8]
        panels = against_sweep(dataset, {"": "objective"})
        found["sweep"] = {"panels": [p | {"select": p["select"] | {"plan": plans}} for p in panels]}
    return found
