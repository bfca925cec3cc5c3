"""How much protection keeps every species, and which species sets it."""

from collections import Counter

import xarray as xr

from notake.findings.answers import _chance, _draws
from notake.findings.phrases import (
    amount,
    by_state,
    clauses,
    has_status,
    how_often,
    joined,
    name_of,
    sentence,
)
from notake.findings.words import words_for
from notake.results import Status


def describe(point: xr.Dataset) -> list[str]:
    threshold, alone = point["threshold"], point["threshold_alone"]
    if threshold.isnull():
        return [sentence(f"no least protection was found: {point['reason'].item()}")]
    lead = f"The {name_of(threshold)} {_aim(point)} is {amount(threshold)}"
    lead += _chance.standard_error(point)
    limiting = _species(point, point["limiting_species"].item())
    found = [f"{lead}, set by {limiting}." if limiting else f"{lead}."]
    if alone.notnull() and amount(alone) != amount(threshold):
        found[0] += f" With interactions ignored it would be {amount(alone)}."
    if point.sizes["state"] > 1:
        needs = by_state(point["species_threshold"])
        each = clauses(f"{words} {amount(own)}" for words, own in needs if own.notnull())
        found.append(f"Each is kept from: {each}.")
    return found


def summarize(result: xr.Dataset) -> list[str]:
    threshold, none = result["threshold"], has_status(result, Status.no_threshold_in_range)
    if threshold.isnull().all():
        return [f"No least protection was found at any point.{_first_reason(result)}"]
    lead = f"The {name_of(threshold)} {_aim(result)} {_draws.spread(result, 'threshold')}."
    if none.any():
        lead += f" None was found in the range searched {how_often(none)}.{_first_reason(result)}"
    names = result["limiting_species"]
    limiting = Counter(filter(None, names.values.ravel().tolist())).most_common()
    each = clauses(f"{_species(result, name)} {how_often(names == name)}" for name, _ in limiting)
    found = [lead, f"It is set by {each}."] if each else [lead]
    if result["threshold_alone"].isnull().all() and "threshold_se" in result:
        return found
    return [*found, f"With interactions ignored it {_draws.spread(result, 'threshold_alone')}."]


def _aim(result: xr.Dataset) -> str:
    risk = _chance.acceptable_risk(result)
    return f"at which {risk}" if risk else "that keeps every species"


def _first_reason(result: xr.Dataset) -> str:
    """Nothing in the range may be enough, or all of it."""
    reasons = result["reason"].values[has_status(result, Status.no_threshold_in_range).values]
    return f" At the first of them, {reasons[0]}." if reasons.size else ""


def _species(result: xr.Dataset, stages: str) -> str:
    return joined(words_for(result["state"], stage) for stage in stages.split("+") if stage)


def caveats(result: xr.Dataset) -> list[str]:
    rare = "A species counts as kept if it can grow when rare; just there, it is still very rare."
    return [rare] * (not _chance.acceptable_risk(result)) + _chance.caveats(result)
