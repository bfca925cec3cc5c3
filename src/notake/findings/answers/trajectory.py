"""Where each population stands at the end of the run, and how long recovery took."""

import json

import numpy as np
import xarray as xr

from notake.findings.answers import _densities, _fleets
from notake.findings.phrases import (
    along,
    amount,
    asked_about,
    at_end,
    by_state,
    clauses,
    has_status,
    how_often,
    span,
    statements,
)
from notake.results import Status


def describe(point: xr.Dataset) -> list[str]:
    means = point["mean_density"]
    found = [f"Mean density after {_duration(point)}: {_densities.community(at_end(means))}."]
    if len(start := np.flatnonzero(_times(point) == 0)):
        found.append(f"At establishment: {_densities.community(means.isel(time=start[0]))}.")
    if "cycle_mean" in point and point["cycle_mean"].notnull().any():
        period = point.get("period", xr.DataArray(np.nan))
        pace = f" It repeats every {amount(period)}." if period > 0 else ""
        found.append(
            f"Averaged over the last years: {_densities.community(point['cycle_mean'])}.{pace}"
        )
    return _with_further_results(point, found)


def summarize(result: xr.Dataset) -> list[str]:
    ends = _densities.community(at_end(result["mean_density"]))
    lead = f"Mean density after {_duration(result)}{along(result)}: {ends}."
    return _with_further_results(result, [lead])


def _times(result: xr.Dataset) -> xr.DataArray:
    return result["time_value" if "time_value" in result else "time"]


def _duration(result: xr.Dataset) -> str:
    times, recorded = _times(result), result["mean_density"].notnull().any(["zone", "state"])
    return span(times.where(recorded).max("time").assign_attrs(times.attrs))


def _with_further_results(result: xr.Dataset, found: list[str]) -> list[str]:
    asked, others = _densities.further_results(result, "yield", "ratio_to_fished")
    first = statements(result, asked)
    if "recovery_time" in result and (recovery := _recovery(result)):
        leads = not asked_about(result) or "recovery_time" in asked_about(result)
        first = [recovery, *first] if leads else first
        found = found if leads else [*found, recovery]
    # Over many points, the result that the study asks about says more than ranges of densities.
    alone = bool(first) and result["status"].size > 1
    lead = [first[0], found[0]] if alone else [" ".join([*first[:1], found[0]])]
    return [*lead, *first[1:], *found[1:], *statements(result, others), *_fleets.over_time(result)]


def _recovery(result: xr.Dataset) -> str:
    texts, lost = [], _densities.absent(at_end(result["mean_density"]))
    for (words, times), (_, gone) in zip(
        by_state(result["recovery_time"]), by_state(lost), strict=True
    ):
        irrelevant = gone & (times == 0)  # absent with fishing and without
        if irrelevant.all():
            continue
        never = times.isnull() & ~has_status(result, Status.failed)
        if (times := times.where(~irrelevant)).isnull().all():
            texts.append(f"{words} not within the run")
        else:
            late = f", but not within the run {how_often(never)}" if never.any() else ""
            texts.append(f"{words} {span(times)}{late}")
    return f"Time to recover in reserves: {clauses(texts)}." if texts else ""


def caveats(result: xr.Dataset) -> list[str]:
    if "recovery_time" not in result:
        return []
    share = json.loads(result.attrs["study"])["analysis"].get("recovered", 0.9)
    return [f"Recovery is first getting {share:.0%} of the way to the unfished density."]
