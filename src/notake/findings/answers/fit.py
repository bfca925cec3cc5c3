"""What the surveys say about each estimated quantity."""

import json
from typing import Any

import xarray as xr

from notake.findings.phrases import (
    AnswerTable,
    clauses,
    counted,
    extremes,
    number,
    percent,
    point_dims,
)
from notake.findings.words import typeset

_NO_NUMBER = ("not identified", "set by its prior")
_USUAL_REJECTED = 0.01  # of a climb's trials: long steps overshoot now and then, which does no harm


def _keys(result: xr.Dataset) -> dict[str, Any]:
    return dict(json.loads(result.attrs["study"])["analysis"])


def _each(point: xr.Dataset) -> list[xr.Dataset]:
    every = (point.isel(parameter=k) for k in range(point.sizes["parameter"]))
    return [own for own in every if own["verdict"].item()]


def _interval(own: xr.Dataset) -> str:
    return f"{number(own['lower'])} to {number(own['upper'])}"


def _with_units(own: xr.Dataset) -> str:
    units = own["parameter_units"].item()
    return number(own["estimate"]) + f" {typeset(units)}" * (units not in ("", "1"))


def _told(own: xr.Dataset) -> str:
    name, verdict = own["parameter"].item(), own["verdict"].item()
    if verdict in _NO_NUMBER:
        return f"{name} is {verdict}"
    if verdict.startswith("at its"):
        return f"{name} is {verdict} of {_with_units(own)}"
    doubt = f", {verdict}" * (verdict != "estimated")
    return f"{name} = {_with_units(own)} ({_interval(own)}{doubt})"


def describe(point: xr.Dataset) -> list[str]:
    keys, each = _keys(point), _each(point)
    posterior = "r_hat" in point and bool(point["r_hat"].notnull().any())
    how = "posterior means" if posterior else "maximum likelihood estimates"
    samples = counted(point["observed"].count(), "sample")
    found = [
        f"From {samples}, the {how}, with {percent(keys['level'])} intervals, are: "
        f"{clauses(map(_told, each))}."
    ]
    if posterior:
        found.append(
            f"The chains converged: R-hat is at most {float(point['r_hat'].max()):.3f}, with at "
            f"least {number(point['effective_samples'].min())} effective samples."
        )
    else:
        starts = counted(point["starts_at_peak"], "start")
        found.append(
            f"The log likelihood is {float(point['log_likelihood']):.2f} and AIC is "
            f"{float(point['aic']):.2f}; {starts} reached this peak."
        )
    rejected = int(point["rejected_trials"])
    if rejected > (0 if posterior else _USUAL_REJECTED * point["trials"]):
        tried, were = counted(point["trials"], "trial value"), "was" if rejected == 1 else "were"
        found.append(f"Of {tried}, {rejected:,} {were} rejected, as the model failed there.")
    return found


def summarize(result: xr.Dataset) -> list[str]:
    found = []
    if "aic" in result and result["aic"].notnull().any():
        found.append(f"AIC, where lower is better for the same data, {extremes(result['aic'])}.")
    trusted = result["estimate"].where(~result["verdict"].isin(_NO_NUMBER))
    for name in result["parameter"].values[:6]:
        own = trusted.sel(parameter=name, drop=True)
        told = extremes(own) if own.notnull().any() else "is never determined by the data"
        found.append(f"The estimate of {name} {told}.")
    return found


def tables(result: xr.Dataset) -> list[AnswerTable]:
    if result["status"].size > 1:
        return []
    rows = []
    for own in _each(result.isel(dict.fromkeys(point_dims(result), 0))):
        verdict = own["verdict"].item()
        numbers = [_with_units(own), number(own["standard_error"]), _interval(own)]
        if verdict == "not identified":
            numbers = ["unknown"] * 3
        rows.append([own["parameter"].item(), *numbers, verdict])
    interval = f"{percent(_keys(result)['level'])} interval"
    return [
        AnswerTable("Estimates", ["name", "estimate", "standard error", interval, "verdict"], rows)
    ]


def caveats(result: xr.Dataset) -> list[str]:
    return [
        "The fit allows for observation error only: it takes the model as true, with no good and "
        "bad years of its own.",
    ]
