"""Which species are present at equilibrium, at what densities, and what is caught."""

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


def describe(point: xr.Dataset) -> list[str]:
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


def summarize(result: xr.Dataset) -> list[str]:
    if "persistence" in result and "mean_density" not in result:
        return _stock.summarize(result)
    if "mean_density" not in result:
        return statements(result, map(str, result.data_vars), 8)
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
    densities = f"Mean density in the long run{along(result)}: {_densities.community(means)}."
    found = _with_further_results(result, lead)
    if not losses and found[0] == lead:  # alone, it would say little
        return [f"{lead} {densities}", *found[1:]]
    return [*found, densities]


def _with_further_results(result: xr.Dataset, lead: str) -> list[str]:
    asked, others = _densities.further_results(result, "yield")
    first = statements(result, asked)
    others = [*statements(result, others), *_fleets.long_run(result)]
    return [" ".join([*first[:1], lead]), *first[1:], *others]


def caveats(result: xr.Dataset) -> list[str]:
    if "residual" not in result:
        return []
    return ["This is the state reached from the initial one; the model may have others."]
