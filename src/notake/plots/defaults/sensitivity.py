"""For a study with `sample`, whatever its analysis: each result's distribution and its causes."""

import xarray as xr

from notake.findings.words import typeset
from notake.plots.defaults._layout import Keys, cases, titled

_MOST_RESULTS = 6
_STATUS_WORDS = {
    "no_threshold_in_range": "no threshold in the range searched",
    "cycling": "lasting cycles",
    "failed": "no solution",
}
_BARS: Keys = {
    "sobol": ("share of variance, with 95% interval", {"ST": "total", "S1": "first order"}),
    "morris": ("mean absolute effect, with 95% interval", {"mu_star": None}),
}


def figures(dataset: xr.Dataset) -> Keys:
    xlabel, indices = _BARS[dataset.attrs["sensitivity_method"]]
    names = [n for n in dataset.attrs["sensitivity_results"].split() if dataset[n].notnull().any()]
    height = max(2.6, 0.8 + 0.27 * min(dataset.sizes["parameter"], 25))
    found = {}
    for name in names[:_MOST_RESULTS]:
        values = dataset[name]
        bars = [
            {"value": f"{name}_{index}", "error": f"{name}_{index}_conf", "label": label}
            for index, label in indices.items()
        ]
        others = [str(dim) for dim in values.dims if dim != "sample"]
        shown = [case for case in cases(dataset, others, 24) if _varies(values.sel(case[0]))]
        panels = [
            {**panel, "select": selection, "title": titled(kind, title)}
            for selection, title in shown[:6]
            for kind, panel in (
                ("distribution", {"type": "histogram", "x": name}),
                ("sensitivity", {"type": "ranked", "bars": bars, "xlabel": xlabel}),
            )
        ]
        if panels:
            found[f"sensitivity_{name}"] = {
                "title": f"Sensitivity of {values.attrs['long_name']}",
                "note": _treatment(dataset, name, next(iter(indices))),
                "columns": 2,
                "panel_size": (4.4, height),
                "panels": panels,
            }
    return found


def _varies(values: xr.DataArray) -> bool:
    return bool(values.max() > values.min())


def _treatment(dataset: xr.Dataset, name: str, index: str) -> str:
    indices = dataset[f"{name}_{index}"]
    if not dataset[f"{name}_missing"].any():
        return ""
    if indices.attrs["treatment"] != "none":
        treatment = indices.attrs["treatment"].replace("with status ", "with ")
        for status, words in _STATUS_WORDS.items():
            treatment = treatment.replace(status, words)
        units = dataset[name].attrs["units"]
        return f"For the indices, {treatment}{f' {typeset(units)}' * (units != '1')}."
    return "Indices need a value at every sample; see sample.censor."
