"""Which of the named plans is best."""

import numpy as np
import xarray as xr

from notake.findings.answers._chance import risk_caveats
from notake.findings.phrases import (
    AnswerTable,
    amount,
    clauses,
    how_often,
    joined,
    name_of,
    point_dims,
    sentence,
    span,
    subject,
)

_COLUMNS = ("objective", "protected_share", "cost", "boundary", "targets_missed")
_BY_CASE = ("persistence", "biomass", "relative_yield")
_UNEQUAL = " The plans protect unequal shares."
_UNEQUAL_SHARES = 0.01  # whole sites seldom add up to exactly the same share


def describe(point: xr.Dataset) -> list[str]:
    ranked = point.isel(plan=point["rank"].notnull()).sortby("rank")
    first = ranked["rank"].values == 1
    names = joined(f"“{name}”" for name in ranked["plan"].values[first])
    objective = ranked["objective"]
    lead = (
        f"The best plans, which tie, are {names}"
        if first.sum() > 1
        else f"The best plan is {names}"
    )
    lead += f": {subject(objective)} is {amount(objective[0])}"
    if not first.all():
        second = int(first.sum())
        lead += f", against {amount(objective[second])} for “{ranked['plan'].values[second]}”"
    told = [sentence(lead) + _UNEQUAL * bool(_unequal(point))]
    if "targets_missed" in point and (missing := point["targets_missed"] > 0).any():
        names = joined(f"“{name}”" for name in point["plan"].values[missing.values])
        told.append(f"Targets are missed by {names}.")
    return told


def summarize(result: xr.Dataset) -> list[str]:
    best = result["rank"] == 1
    wins = best.sum(point_dims(result))
    names = result["plan"].values[np.argsort(-wins.values, kind="stable")[: int((wins > 0).sum())]]
    each = clauses(f"“{name}” {how_often(best.sel(plan=name))}" for name in names)
    return [f"The best plan is {each}." + _UNEQUAL * bool(_unequal(result))]


def caveats(result: xr.Dataset) -> list[str]:
    return _unequal(result) + risk_caveats(result)


def _unequal(result: xr.Dataset) -> list[str]:
    shares = result["protected_share"]
    by_cost = "case_rank" not in result  # a larger plan then gains nothing by its size
    if by_cost or not (shares.max("plan") - shares.min("plan") > _UNEQUAL_SHARES).any():
        return []
    each = clauses(f"“{name}” {span(shares.sel(plan=name))}" for name in shares["plan"].values)
    return [
        f"The plans protect unequal shares of the habitat ({each}), so a plan may rank higher "
        "just because it is larger."
    ]


def tables(result: xr.Dataset) -> list[AnswerTable]:
    """Over several points, each cell is a range."""
    columns = {"rank": result["rank"]}
    columns |= {name_of(result[name]): result[name] for name in _COLUMNS if name in result}
    for name in filter(result.__contains__, _BY_CASE):
        cases = result["case"].values.tolist()
        for case in cases[:4]:
            columns[name_of(result[name]) + f": {case}" * (len(cases) > 1)] = result[name].sel(
                case=case
            )
    for fleet in result["fleet"].values.tolist() if "fleet_profit" in result else ():
        columns[f"profit of {fleet}"] = result["fleet_profit"].sel(fleet=fleet)
    order = np.argsort(result["rank"].mean(point_dims(result)).values, kind="stable")
    rows = [
        [str(plan), *(span(values.sel(plan=plan)) for values in columns.values())]
        for plan in result["plan"].values[order]
    ]
    return [AnswerTable("The plans", ["plan", *columns], rows)]
