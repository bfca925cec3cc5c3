"""How likely a collapse is, how widely density ranges, and how steady the catch is."""

import json
import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from notake.findings.answers import _draws
from notake.findings.phrases import (
    along,
    amount,
    at_end,
    by_state,
    case_words,
    clauses,
    course,
    number,
    of_state,
    percent,
    point_dims,
    sentence,
    span,
)

_MOST_CASES = 6  # that one sentence lists


def describe(point: xr.Dataset) -> list[str]:
    end, found = _at_end(point), []
    for words, name, own in _judged(end):
        risk = f"{percent(own[name])} (standard error {percent(own[f'{name}_se'])})"
        level = _level(own, name)
        lead = f"The risk that {words} falls below {level} {_window(point)} is {risk}"
        without = own.get(f"{name}_fished")
        found.append(
            sentence(
                lead + ("" if without is None else f", against {percent(without)} without reserves")
            )
        )
    bands = clauses(
        f"{words} {amount(own.sel(quantile=0.5))} ({span(own.sel(quantile=[0.05, 0.95]))})"
        for words, own in by_state(end["overall_density_quantile"])
    )
    found.append(
        f"Median density over the seascape after {_duration(point)}, with the range of 90% of "
        f"histories: {bands}."
    )
    if catch := clauses(_catch(end, words, state) for words, state in _caught(end)):
        found.append(f"Average yield: {catch}.")
    found += _fleets(end)
    if failed := int(end["failed_replicates"]):
        found[0] += f" {failed:,} replicates failed, and count as collapsed."
    return found


def summarize(result: xr.Dataset) -> list[str]:
    end, found = _at_end(result), []
    if _is_over_draws(result):
        found += [_over_draws(result, *judged) for judged in _judged(end)]
    elif risks := clauses(
        f"{words} {course(_as_share(own[name]))}" for words, name, own in _judged(end)
    ):
        errors = [float(own[f"{name}_se"].max()) for _, name, own in _judged(end)]
        found.append(
            f"The risk of falling below the level {_window(result)}{along(result)}: {risks}. "
            f"Standard errors are at most {percent(max(errors))}."
        )
    medians = by_state(end["overall_density_quantile"].sel(quantile=0.5, drop=True))
    each = clauses(f"{words} {course(own)}" for words, own in medians)
    after = f"{_duration(result)}{along(result)}"
    found.append(f"Median density over the seascape after {after}: {each}.")
    if catch := clauses(
        f"{words} {course(of_state(end['average_yield'], state))}, with a coefficient of "
        f"variation of {span(end['yield_cv'].sel(state=state))}"
        for words, state in _caught(end)
    ):
        found.append(f"Average yield{along(result)}: {catch}.")
    found += _fleets(end)
    if failed := int(end["failed_replicates"].sum()):
        found[0] += f" {failed:,} replicates failed in all, and count as collapsed."
    return found


def caveats(result: xr.Dataset) -> list[str]:
    risks = at_end(result["joint_risk"])
    if risks.isnull().all():
        return ["For a risk, give a level under `below` or `below_unfished`."]
    found = ["A history has collapsed once its mean over the seascape has been under the level."]
    if _is_over_draws(result):
        risks = risks.max("sample")
    if (risks == 0).any():
        # The rule of three (Hanley & Lippman-Hand 1983).
        count = json.loads(result.attrs["study"])["analysis"].get("replicates", 1000)
        bound = percent(min(3 / count, 1))
        found.append(f"A risk of 0 in {count:,} replicates is under {bound}, with 95% confidence.")
    return found


def _is_over_draws(result: xr.Dataset) -> bool:
    return "sample" in result.dims and "risk_lower" in result


def _over_draws(result: xr.Dataset, words: str, name: str, judged: xr.Dataset) -> str:
    """The chance of collapse is the mean over the draws. A draw that failed could be 0 or 1."""
    cases = [dim for dim in point_dims(judged) if dim != "sample"]
    least, most = (_as_share(judged[name].fillna(end).mean("sample")) for end in (0, 1))
    lead = (
        f"Over {result.sizes['sample']:,} draws, the risk that {words} falls below "
        f"{_level(judged, name)} {_window(result)}"
    )
    shape = [judged.sizes[dim] for dim in cases]
    if math.prod(shape) > _MOST_CASES:
        return f"{lead}{along(judged.isel(sample=0))}: {course(most)}."
    each = []
    for place in np.ndindex(*shape):
        at = dict(zip(cases, place, strict=True))
        case = judged.isel(at)
        risk = " to ".join(dict.fromkeys(percent(end.isel(at)) for end in (least, most)))
        ends = [case[f"{name}_{end}"].fillna(k) for k, end in enumerate(("lower", "upper"))]
        interval = f"{_draws.level(result)} interval {' to '.join(map(percent, ends))}"
        each.append(f"{case_words(case, cases)} {risk} ({interval})".strip())
    return f"{lead}{':' if cases else ' is'} {clauses(each)}."


def _level(judged: xr.Dataset, name: str) -> str:
    """As the study gave it, if all its points have the same share of the unfished."""
    study, values = json.loads(judged.attrs["study"]), span(judged[f"{name}_level"])
    label = judged["state" if name == "risk" else "output"].item()
    share = study["analysis"].get("below_unfished", {}).get(label)
    changes = json.dumps([study.get(key) for key in ("scenarios", "sweep", "table", "sample")])
    if share is None or "below" in changes:
        return values
    return f"{percent(share)} of its unfished value ({values})"


def _at_end(result: xr.Dataset) -> xr.Dataset:
    """Points of one study may run for different times."""
    return result.drop_vars("time_value", errors="ignore").map(at_end, keep_attrs=True)


def _duration(result: xr.Dataset) -> str:
    times = result["time_value" if "time_value" in result else "time"]
    recorded = result["failed_replicates"].notnull()
    return span(times.where(recorded).max("time").assign_attrs(times.attrs))


def _window(result: xr.Dataset) -> str:
    """The time over which a collapse counts."""
    study, end = json.loads(result.attrs["study"]), _duration(result)
    if "risk_from" in json.dumps([study.get(key) for key in ("scenarios", "sweep", "table")]):
        return f"between `risk_from` and {end}"
    start = study["analysis"].get("risk_from")
    if start and start == study["analysis"].get("years"):
        return f"at {end}"
    return f"between {number(start)} and {end}" if start else f"within {end}"


def _fleets(end: xr.Dataset) -> list[str]:
    """A sentence on each fleet's effort and profit, as averages over time and histories."""
    if "average_fleet_profit" not in end:
        return []
    each = []
    for name in end["fleet"].values.tolist():
        fleet = end.sel(fleet=name, drop=True)
        effort, profit = fleet["average_fleet_effort"], fleet["average_fleet_profit"]
        if profit.notnull().any():
            text = f"{name}, effort {course(effort)} and profit {course(profit)}"
            if "average_fleet_profit_fished" in fleet:
                text += f", against {course(fleet['average_fleet_profit_fished'])} without reserves"
            each.append(text)
    return [f"Fleets on average{along(end)}: {clauses(each)}."] if each else []


def _as_share(risk: xr.DataArray) -> xr.DataArray:
    return risk.assign_attrs(long_name="share of histories")


def _judged(end: xr.Dataset) -> Iterator[tuple[str, str, xr.Dataset]]:
    """For each state or output with a level: its words, the name of its risk, and its results."""
    for (words, level), state in zip(by_state(end["risk_level"]), end["state"].values, strict=True):
        if level.notnull().any():
            yield words, "risk", end.sel(state=state).assign(risk_level=level)
    for output in end["output"].values.tolist() if "output" in end.coords else []:
        if (own := end.sel(output=output))["output_risk_level"].notnull().any():
            yield output.replace("_", " "), "output_risk", own


def _caught(end: xr.Dataset) -> list[tuple[str, str]]:
    every = by_state(end["average_yield"]) if "average_yield" in end else []
    return [(words, own["state"].item()) for words, own in every if (own > 0).any()]


def _catch(end: xr.Dataset, words: str, state: str) -> str:
    mean, error = (of_state(end[name], state) for name in ("average_yield", "average_yield_se"))
    text = f"{words} {amount(mean)} (standard error {number(error, 2)})"
    if "average_yield_fished" in end:
        text += f", against {amount(of_state(end['average_yield_fished'], state))} without reserves"
    return f"{text}, with a coefficient of variation of {number(end['yield_cv'].sel(state=state))}"
