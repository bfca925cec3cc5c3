"""Power against years, for the study's own survey and for other numbers of samples."""

import json

import xarray as xr

from notake.findings.words import words_for
from notake.plots.defaults._layout import Keys, against_sweep, cases, point_dims, spread, titled

_MOST_CASES = 6


def figures(dataset: xr.Dataset) -> Keys:
    if dataset["power"].isnull().all():
        return {}
    wanted = json.loads(dataset.attrs["study"])["analysis"].get("wanted_power", 0.8)
    time = "time" if "time" in dataset.coords else "time_value"
    look, dims = {"ylim": (0, 1.02), "hlines": [wanted], "ylabel": "power"}, point_dims(dataset)
    by_test = [
        {"x": time, "y": "power", "select": case, "title": title, **look}
        for case, title in cases(dataset, dims, _MOST_CASES)
    ]
    tests = {
        test: words_for(dataset["test"], test)
        for test in dataset["test"].values.tolist()
        if dataset["power"].sel(test=test).count()
    }
    counts = {"samples": spread(dataset, "samples", 8)} if "samples" in dataset.coords else {}
    by_samples = [
        {
            "x": time,
            "y": "power_by_samples",
            "select": {"test": test} | counts | case,
            "title": titled(words, title),
            **look,
        }
        for case, title in cases(dataset, dims, 2)
        for test, words in tests.items()
    ]
    found = {
        "power": {"title": "The chance that a survey shows the effect", "panels": by_test},
        "power_by_samples": {"title": "Power against sampling effort", "panels": by_samples},
    }
    if dims and dataset["years_to_detect"].count():
        queries = {words: f"years_to_detect(test='{test}')" for test, words in tests.items()}
        found["detection"] = {
            "title": "Time to detection",
            "panels": against_sweep(dataset, queries),
        }
    return found
