"""Which species are present at equilibrium, at what densities, and what is caught."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import xarray as xr

from notake.findings.answers import _densities, _fleets, _stock
from notake.findings.phrases import (
    along,
    amount,
    by_state,
    clauses,
    has_status,
    how_often,
    point_dims,
    statements,
)
from notake.results import Status


def describe(point: xr.Dataset) -> Iterable[str]:
    if "persistence" in point and "mean_density" not in point:
        return _stock.describe(point)
    if "mean_density" not in point:
        return statements(point, map(str, point.data_vars), 8)
    if has_status(point, Status.cycling):
        period = point["period"]
        pace = "irregularly" if np.isnan(period) else f"with a period of {amount(period)}"
        return [
            f"The community does not settle, but oscillates {pace}.",
            f"Mean density over a cycle: {_densities.community(point['cycle_mean'])}.",
            f"It swings over: {_densities.cycle_ranges(point)}.",
            *statements(point, ["cycle_yield"]),
            *_fleets.long_run(point),
        ]
    densities = f"Mean density at equilibrium: {_densities.community(point['mean_density'])}."
    return _with_further_results(point, densities)


def summarize(result: xr.Dataset) -> Iterable[str]:
    if "persistence" in result and "mean_density" not in result:
        return _stock.summarize(result)
    if "mean_density" not in result:
        return statements(result, map(str, result.data_vars), 8)
    return _persistence(result)


def _persistence(result: xr.Dataset) -> Iterator[str]:
    means = result["mean_density"]
    if "cycle_mean" in result:
        means = means.fillna(result["cycle_mean"])
    lost = _densities.absent(means)
    losses = [f"{words} {how_often(own)}" for words, own in by_state(lost) if own.any()]
    present = means.notnull().any("zone").all("state") & ~lost.any("state")
    subject = "All populations persist" if means.sizes["state"] > 1 else "The population persists"
    lead = f"{subject} {how_often(present.transpose(*point_dims(result)))}."
    if losses and means.sizes["state"] > 1:
        lead += f" Absent: {clauses(losses)}."

    def densities() -> str:
        return f"Mean density in the long run{along(result)}: {_densities.community(means)}."

    found = _with_further_results(result, lead)
    first = next(found)
    says_little = not losses and first == lead
    yield f"{lead} {densities()}" if says_little else first
    yield from found
    if not says_little:
        yield densities()


def _with_further_results(result: xr.Dataset, lead: str) -> Iterator[str]:
    asked, others = _densities.further_results(result, "yield")
    foremost = statements(result, asked)
    yield " ".join([*islice(foremost, 1), lead])
    yield from foremost
    yield from statements(result, others)
    yield from _fleets.long_run(result)


def caveats(result: xr.Dataset) -> list[str]:
    if "residual" not in result:
        return []
    return ["This is the state reached from the initial one; the model may have others."]
