"""Which places to protect, and what that achieves."""

import numpy as np
import xarray as xr

from notake.findings.answers import _fleets
from notake.findings.answers._chance import risk_caveats
from notake.findings.phrases import (
    AnswerTable,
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
    further = statements(point, ["spent", "chosen_yield", "cost", "boundary"])
    told = [f"{lead}. {sentence(reached)}", _knee(point), _targets(point), _species(point)]
    return [*filter(None, told), *further, *_fleets.long_run(point)]


def _knee(point: xr.Dataset) -> str:
    if "knee_option" not in point or point["knee_option"].isnull():
        return ""
    kept, caught = (
        f"{subject(point[f'knee_{name}'])} is {amount(point[f'knee_{name}'])} instead of "
        f"{amount(point[f'chosen_{name}'])}"
        for name in ("conservation", "yield")
    )
    option = int(point["knee_option"])
    return f"At the knee of the trade-off curve (option {option}), {caught}, and {kept}."


def _targets(result: xr.Dataset) -> str:
    if "shortfall" not in result:
        return ""
    short = result["shortfall"].max(point_dims(result))
    missed = [f"{own['feature'].item()} by {amount(own)}" for own in short if own > 0]
    return f"Targets are missed: {joined(missed)}." if missed else "Every target is met."


def _species(point: xr.Dataset) -> str:
    """What a plan that was chosen for its cost does for the model's species."""
    if "bound" not in point or "biomass" not in point:
        return ""
    each = [
        f"{own['case'].item()} " * (point.sizes["case"] > 1) + amount(own)
        for own in point["biomass"]
    ]
    return f"Biomass, as a share of unfished, is {joined(each)}."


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
    told = [f"The designs protect {span(counts)} {noun}s. {reached}", _targets(result)]
    if "bound" in result and "biomass" in result:
        least = result["biomass"].min("case", keep_attrs=True)
        told.append(
            sentence(
                f"{'the least ' * (result.sizes['case'] > 1)}{subject(least)} {extremes(least)}"
            )
        )
    return [*filter(None, told), f"{shared}."]


def caveats(result: xr.Dataset) -> list[str]:
    return _optimality(result) + risk_caveats(result)


def _optimality(result: xr.Dataset) -> list[str]:
    verdicts = list(dict.fromkeys(filter(None, result["optimality"].values.ravel().tolist())))
    if len(verdicts) <= 1:
        return verdicts
    unproven = int((result["proven_optimal"] == 0).sum())
    found = [f"Not proven optimal: {counted(unproven, 'design')}."] * bool(unproven)
    if any("time limit" in verdict for verdict in verdicts):
        found.append("The time limit ended some searches, so another run may give other answers.")
    return found


def tables(result: xr.Dataset) -> list[AnswerTable]:
    dims, rows = point_dims(result), []
    if "site" not in result.dims or result["status"].size > _MOST_DESIGNS_LISTED:
        return []
    for place in np.ndindex(result["status"].shape):
        point = result.isel(dict(zip(dims, place, strict=True)))
        if point["objective"].notnull():
            rows.append([case_words(point, dims)] * bool(dims) + [", ".join(_chosen(point))])
    return [AnswerTable("The chosen sites", ["case"] * bool(dims) + ["sites"], rows)]
