"""The usual figure of stochastic growth: beside growth in mean conditions, and against zero."""

import xarray as xr

from notake.plots.defaults._layout import Keys, cases, point_dims, spread, state_words, titled
from notake.plots.defaults.risk import with_errors

_CALM = "in mean conditions"


def figures(dataset: xr.Dataset) -> Keys:
    if "stochastic_growth" not in dataset:
        return {}
    dims, rates = point_dims(dataset), dataset["stochastic_growth"]
    if not dims:
        bars = [
            {
                "value": "stochastic_growth",
                "error": "2 * stochastic_growth_se",
                "label": "stochastic",
            },
            {"value": "growth_without_chance", "label": _CALM},
        ]
        return {"growth": {"panels": [{"type": "ranked", "bars": bars}]}}
    states = [
        own for own in dataset["state"].values.tolist() if rates.sel(state=own).notnull().any()
    ]
    curves = {dim: spread(dataset, dim, 4) for dim in dims[1:2]}
    panels = [
        {
            "x": dims[0],
            "y": [
                with_errors("stochastic_growth", f"state={state!r}") | {"label": "stochastic"},
                {"y": f"growth_without_chance(state={state!r})", "label": _CALM},
            ],
            "hlines": [0],
            "ylabel": f"growth when rare ({rates.attrs.get('units', '')})".removesuffix(" ()"),
            "select": curves | selection,
            "title": titled(state_words(dataset, state), case),
        }
        for selection, case in cases(dataset, dims[2:], 4)
        for state in states[:6]
    ]
    note = "Bands are two standard errors either side."
    return {"growth": {"note": note, "panels": panels}} if panels else {}
