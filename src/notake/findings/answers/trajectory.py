"""Where each population stands at the end of the run, and how long recovery took."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice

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


def describe(point: xr.Dataset) -> Iterator[str]:
    ends = _densities.community(at_end(point["mean_density"]))
    lead = f"Mean density after {_duration(point)}: {ends}."
    return _with_further_results(point, lead, _other_times(point))


def summarize(result: xr.Dataset) -> Iterator[str]:
    ends = _densities.community(at_end(result["mean_density"]))
    lead = f"Mean density after {_duration(result)}{along(result)}: {ends}."
    return _with_further_results(result, lead, [])


def _other_times(point: xr.Dataset) -> Iterator[str]:
    if len(start := np.flatnonzero(_times(point) == 0)):
        first = point["mean_density"].isel(time=start[0])
        yield f"At establishment: {_densities.community(first)}."
    if "cycle_mean" in point and point["cycle_mean"].notnull().any():
        period = point.get("period", xr.DataArray(np.nan))
        pace = f" It repeats every {amount(period)}." if period > 0 else ""
        yield f"Averaged over the last years: {_densities.community(point['cycle_mean'])}.{pace}"


def _times(result: xr.Dataset) -> xr.DataArray:
    return result["time_value" if "time_value" in result else "time"]


def _duration(result: xr.Dataset) -> str:
    times, recorded = _times(result), result["mean_density"].notnull().any(["zone", "state"])
    return span(times.where(recorded).max("time").assign_attrs(times.attrs))


def _with_further_results(result: xr.Dataset, lead: str, later: Iterable[str]) -> Iterator[str]:
    asked, others = _densities.further_results(result, "yield", "ratio_to_fished")
    if "last_cycle_yield" in result:  # under seasons, the yield at the end is that of an instant
        asked, others = (
            ["last_cycle_yield" if name == "yield" else name for name in names]
            for names in (asked, others)
        )
    if "average_yield" in result and "average_yield" not in asked:
        others.insert(0, "average_yield")
    foremost = statements(result, asked)
    if "recovery_time" in result and (recovery := _recovery(result)):
        if not asked_about(result) or "recovery_time" in asked_about(result):
            foremost = chain([recovery], foremost)
        else:
            later = chain(later, [recovery])
    first = [*islice(foremost, 1), lead]
    # Over many points, the result that the study asks about says more than ranges of densities.
    yield from first if result["status"].size > 1 else [" ".join(first)]
    yield from chain(foremost, later, statements(result, others))
    yield from _fleets.over_time(result)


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
