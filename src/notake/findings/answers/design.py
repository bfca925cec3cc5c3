"""Which places to protect, and what that achieves."""

import numpy as np
import xarray as xr

from notake.findings.phrases import (
    Table,
    amount,
    case_words,
    counted,
    extremes,
    joined,
    point_dims,
    sentence,
    span,
    statements,
    subject,
)

_MOST_SITES_IN_A_SENTENCE = 12
_MOST_DESIGNS_LISTED = 24


def _places(result: xr.Dataset) -> tuple[str, list[str]]:
    return ("site", ["site"]) if "site" in result.dims else ("cell", ["y", "x"])


def _chosen(point: xr.Dataset) -> list[str]:
    return [str(label) for label in point["site"].values[point["chosen"].values == 1]]


def describe(point: xr.Dataset) -> list[str]:
    noun, _ = _places(point)
    count, objective = int((point["chosen"] == 1).sum()), point["objective"]
    lead = f"Protect {counted(count, noun)} of {int(point['chosen'].count()):,}"
    if noun == "site" and count:
        lead += f": {joined(_chosen(point), _MOST_SITES_IN_A_SENTENCE)}"
    reached = f"{subject(objective)} is then {amount(objective)}"
    if "objective_before" in point and point["objective_before"].notnull():
        reached += f", against {amount(point['objective_before'])} before"
    further = statements(point, ["spent", "chosen_yield", "cost", "boundary", "targets_missed"])
    return [f"{lead}. {sentence(reached)}", *further]


def summarize(result: xr.Dataset) -> list[str]:
    noun, dims = _places(result)
    solved, chosen = result["objective"].notnull(), result["chosen"] == 1
    counts = chosen.sum(dims).where(solved).drop_attrs()
    always = (chosen | ~solved).all(point_dims(result))
    shared = f"Every design includes {counted(always.sum(), noun)}"
    if noun == "site" and always.any():
        shared += f": {joined(result['site'].values[always.values], _MOST_SITES_IN_A_SENTENCE)}"
    reached = sentence(f"{subject(result['objective'])} {extremes(result['objective'])}")
    shared = shared if always.any() else f"No {noun} is in every design"
    return [f"The designs protect {span(counts)} {noun}s. {reached}", f"{shared}."]


def caveats(result: xr.Dataset) -> list[str]:
    verdicts = list(dict.fromkeys(filter(None, result["optimality"].values.ravel().tolist())))
    if len(verdicts) <= 1:
        return verdicts
    unproven = int((result["proven_optimal"] == 0).sum())
    return [f"Not proven optimal: {counted(unproven, 'design')}."] * bool(unproven)


def tables(result: xr.Dataset) -> list[Table]:
    dims, rows = point_dims(result), []
    if "site" not in result.dims or result["status"].size > _MOST_DESIGNS_LISTED:
        return []
    for place in np.ndindex(result["status"].shape):
        point = result.isel(dict(zip(dims, place, strict=True)))
        if point["objective"].notnull():
            rows.append([case_words(point, dims)] * bool(dims) + [", ".join(_chosen(point))])
    return [Table("The chosen sites", ["case"] * bool(dims) + ["sites"], rows)]
