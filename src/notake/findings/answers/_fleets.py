"""Sentences on what each fleet earns, and on what reserves cost it."""

import numpy as np
import xarray as xr

from notake.findings.phrases import along, at_end, clauses, course, sentence, span

_TOLD = ("fleet_effort", "fleet_profit")
_ROUNDING = 1e-9  # of a profit


def long_run(result: xr.Dataset) -> list[str]:
    """At the steady state, or on average over a cycle."""
    if "fleet_profit" not in result:
        return []
    own = {name: result[name].fillna(result.get(f"cycle_{name}", np.nan)) for name in _TOLD}
    return _accounts(xr.Dataset(own), f"Fleets in the long run{along(result)}")


def over_time(result: xr.Dataset) -> list[str]:
    """Sentences on the fleets at the end of a trajectory, and on what reserves did to profits."""
    if "fleet_profit" not in result:
        return []
    if "last_cycle_fleet_profit" in result:
        return _over_last_cycle(result)
    ends = {name: at_end(result[name]) for name in _TOLD}
    found = _accounts(xr.Dataset(ends), f"Fleets at the end{along(result)}")
    if "fleet_profit_fished" not in result:
        return found
    gains = result["fleet_profit"] - result["fleet_profit_fished"]
    gains = gains.where(~(abs(gains) < _ROUNDING * abs(result["fleet_profit"])), 0)
    each = clauses(
        f"{name} {span(at_end(own))} at the end, and {span(own.min('time'))} at worst"
        for name in result["fleet"].values.tolist()
        if (own := gains.sel(fleet=name)).notnull().any()
    )
    return [*found, *[sentence(f"change in profit due to reserves: {each}")] * bool(each)]


def _over_last_cycle(result: xr.Dataset) -> list[str]:
    """Under seasons a record is of one instant. Points without seasons have only that."""

    def last(name: str) -> xr.DataArray:
        return result[f"last_cycle_{name}"].fillna(at_end(result[name]))

    ends = xr.Dataset({name: last(name) for name in _TOLD})
    found = _accounts(ends, f"Fleets over the last cycle of seasons{along(result)}")
    if "last_cycle_fleet_profit_fished" not in result:
        return found
    gains = ends["fleet_profit"] - last("fleet_profit_fished")
    gains = gains.where(~(abs(gains) < _ROUNDING * abs(ends["fleet_profit"])), 0)
    each = clauses(
        f"{name} {span(gains.sel(fleet=name))}"
        for name in result["fleet"].values.tolist()
        if gains.sel(fleet=name).notnull().any()
    )
    return [*found, *[sentence(f"change in that profit due to reserves: {each}")] * bool(each)]


def _accounts(accounts: xr.Dataset, lead: str) -> list[str]:
    texts = []
    for name in accounts["fleet"].values.tolist():
        own = accounts.sel(fleet=name, drop=True)
        effort, profit = own["fleet_effort"], own["fleet_profit"]
        if effort.notnull().any():
            texts.append(f"{name}, effort {course(effort)} and profit {course(profit)}")
    return [sentence(f"{lead}: {clauses(texts)}")] * bool(texts)
