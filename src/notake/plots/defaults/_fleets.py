"""What the usual figures show of fleets."""

import xarray as xr

from notake.plots.defaults._layout import Keys, cases, point_dims, state_words, titled

_MOST_FLEETS = 4
_MOST_STATES = 2


def names(dataset: xr.Dataset) -> list[str]:
    return dataset["fleet"].values.tolist()[:_MOST_FLEETS] if "fleet_profit" in dataset else []


def accounts(dataset: xr.Dataset, suffix: str = "") -> dict[str, str]:
    """Titled queries, three for each fleet or more if it catches several states."""
    queries = {}
    for fleet in names(dataset):
        for word in ("effort", "profit"):
            queries[titled(fleet, word)] = f"fleet_{word}{suffix}(fleet={fleet!r})"
        yields = dataset["fleet_yield"].sel(fleet=fleet).fillna(0)
        states = dataset["state"].values.tolist()
        caught = [state for state in states if yields.sel(state=state).any()] or states[:1]
        for state in caught[:_MOST_STATES]:
            title = titled(fleet, f"yield of {state_words(dataset, state)}")
            queries[title] = f"fleet_yield{suffix}(fleet={fleet!r}, state={state!r})"
    return queries


def over_time(dataset: xr.Dataset) -> Keys:
    """As `accounts`; for a single run, each beside its course without reserves."""
    if "fleet_profit_fished" not in dataset or point_dims(dataset):
        return dict(accounts(dataset))
    without = accounts(dataset, "_fished")
    return {
        title: [
            {"y": query, "label": "with reserves"},
            {"y": without[title], "label": "without reserves"},
        ]
        for title, query in accounts(dataset).items()
    }


def steady_bars(dataset: xr.Dataset) -> list[Keys]:
    """For a single steady state or cycle: the fleets side by side."""
    prefix = "cycle_" * ("cycle_fleet_profit" in dataset)
    queries = {"effort": f"{prefix}fleet_effort", "profit": f"{prefix}fleet_profit"}
    for state in dataset["state"].values.tolist():
        if dataset[f"{prefix}fleet_yield"].sel(state=state).fillna(0).any():
            title = f"yield of {state_words(dataset, state)}"
            queries[title] = f"{prefix}fleet_yield(state={state!r})"
    return [{"type": "ranked", "bars": [{"value": q}], "title": t} for t, q in queries.items()][:6]


def effort_over_space(dataset: xr.Dataset) -> list[Keys]:
    """Along a coast; and through time, along a coast or over sites. Maps are drawn elsewhere."""
    on_coast, timed = dataset.sizes.get("space", 0) > 2, "time" in dataset.dims
    if not (on_coast or (timed and dataset.sizes.get("site", 0) > 1)):
        return []
    x = "space_value" if "space_value" in dataset else "space"
    return [
        (
            {"type": "space_time", "z": query}
            if timed
            else {"x": x, "y": query, "shade": "protected"}
        )
        | {"select": selection, "title": titled(fleet, case)}
        for selection, case in cases(dataset, point_dims(dataset), 3)
        for fleet in names(dataset)
        for query in [f"local_effort(fleet={fleet!r})"]
    ]
