"""At what value the event occurs."""

import json

import xarray as xr

from notake.findings.answers._chance import acceptable_risk, caveats, standard_error
from notake.findings.phrases import (
    amount,
    extremes,
    has_status,
    how_often,
    joined,
    name_of,
    sentence,
)
from notake.findings.words import words_for
from notake.results import Status

__all__ = ["caveats", "describe", "summarize"]


def describe(point: xr.Dataset) -> list[str]:
    threshold = point["threshold"]
    if threshold.isnull():
        return [sentence(f"no threshold was found: {point['reason'].item()}")]
    lead = f"The {name_of(threshold)} is {amount(threshold)}{standard_error(point)}"
    event, subject = _event(point)
    sign = float(point.get("sign_above", 0))
    if event == "fold":
        return [f"{lead}: there, a stable state appears or vanishes."]
    if event == "invasion" and sign in (1, -1):
        return [f"{lead}: {subject} can grow when rare just {'above' if sign > 0 else 'below'} it."]
    if event == "risk" and sign in (1, -1):
        return [f"{lead}: just {'above' if sign > 0 else 'below'} it, {acceptable_risk(point)}."]
    if event == "zero" and sign in (1, -1):
        crosses = "rises above" if sign > 0 else "falls below"
        return [f"{lead}: there, {subject} {crosses} {_level(point)}."]
    return [f"{lead}."]


def summarize(result: xr.Dataset) -> list[str]:
    threshold, none = result["threshold"], has_status(result, Status.no_threshold_in_range)
    event, subject = _event(result)
    meaning = {
        "fold": ", where a stable state appears or vanishes,",
        "invasion": f", where {subject} can just grow when rare,",
        "risk": f", where {acceptable_risk(result)},",
        "zero": f", where {subject} crosses {_level(result)},",
    }.get(event, "")
    if threshold.isnull().all():
        return [f"No {name_of(threshold)}{meaning} was found in the range searched."]
    lead = f"The {name_of(threshold)}{meaning} {extremes(threshold)}."
    return [lead + f" There is none in the range searched {how_often(none)}." * bool(none.any())]


def _settings(result: xr.Dataset) -> tuple[dict[str, object], str]:
    """The study's analysis, and the text of all that changes it from point to point."""
    study = json.loads(result.attrs["study"])
    return study["analysis"], json.dumps([study.get(k) for k in ("scenarios", "sweep", "table")])


def _event(result: xr.Dataset) -> tuple[str, str]:
    """The kind of event and what it is of, as far as all points share them."""
    analysis, changes = _settings(result)

    def shared(key: str) -> object:
        return None if f'"{key}"' in changes or f'analysis.{key}"' in changes else analysis.get(key)

    event, of = str(shared("event")), shared("of")
    names = of if isinstance(of, list) else [of] * bool(of)
    if event == "invasion":
        words = {name: words_for(result["threshold"], name) for name in names}
        names = [name if own == name else f"the {own}" for name, own in words.items()]
    return event, joined(names) or ("the species" if event == "invasion" else "the output")


def _level(result: xr.Dataset) -> str:
    analysis, changes = _settings(result)
    return "its level" if 'level"' in changes else f"{analysis.get('level') or 0:g}"
