"""How far and how soon populations respond to reserves, and what the fishery loses meanwhile."""

import json
from collections.abc import Iterator
from itertools import islice

import xarray as xr

from notake.findings.phrases import clauses, has_status, how_often, sentence, span
from notake.findings.words import words_for
from notake.results import Status

_SAME = 1e-6  # a ratio this near 1 is no change


def describe(result: xr.Dataset) -> Iterator[str]:
    zones = (
        sentence(f"{words}, {clauses(told)}")
        for zone, words in (("reserve", "in reserves"), ("fished", "outside reserves"))
        if zone in result["zone"] and (told := list(_responses(result.sel(zone=zone))))
    )
    lead = next(zones, "Nothing is present when reserves are established, so there are no ratios.")
    catches = _catches(result, "yield")
    yield " ".join([lead, *islice(catches, 1)])
    yield from catches
    yield from _catches(result, "fleet_yield")
    yield from zones


summarize = describe


def _responses(zone: xr.Dataset) -> Iterator[str]:
    changes = abs(zone["final_ratio"] - 1)
    if changes.notnull().any() and not (changes > _SAME).any():
        yield "everything ends as it was"
        return
    for measure in zone["measure"].values.tolist():
        own = zone.sel(measure=measure)
        final, words = own["final_ratio"], words_for(zone["measure"], measure)
        if final.isnull().all():
            continue
        if measure in zone["state"]:
            words = f"the density of {words}"
        if not (abs(final - 1) > _SAME).any():
            yield f"{words} does not change"
        elif not (final > 0).any():
            yield f"{words} falls to nothing"
        else:
            when = _when(own["years_to_final"], final > 0)
            yield f"{words} ends at {span(final)} times its old level, and is nearly there {when}"


def _when(times: xr.DataArray, expected: xr.DataArray) -> str:
    """`after 3 yr`, and where a time that was expected lies beyond the run."""
    if times.isnull().all():
        return "only after the run ends"
    late = times.isnull() & expected
    beyond = f" (after the run ends {how_often(late)})" if late.any() else ""
    return ("from the start" if times.max() == 0 else f"after {span(times)}") + beyond


def _catches(result: xr.Dataset, name: str) -> Iterator[str]:
    if f"{name}_dip" not in result:
        return
    fleets = result["fleet"].values.tolist() if name == "fleet_yield" else [None]
    for fleet in fleets:
        for state in result["state"].values.tolist():
            own = result.sel({"state": state} | ({"fleet": fleet} if fleet else {}))
            if own[f"{name}_dip"].notnull().any():
                whose = f"the yield of {words_for(result['state'], state)}"
                yield sentence(f"{whose}{f' to {fleet}' if fleet else ''} {_dip(own, name)}")


def _dip(own: xr.Dataset, name: str) -> str:
    dip, final = own[f"{name}_dip"], own[f"final_{name}_ratio"]
    end = f"ends at {span(final)} times its old level"
    if not (dip > 0).any():
        return f"never dips, and {end}"
    at = own[f"{name}_dip_time"].where(dip > 0)
    fall = f"falls by {span(dip)} at worst, {'at once' if at.max() == 0 else f'after {span(at)}'}"
    never = (final < 1 - _SAME) & ~has_status(own, Status.failed)
    returns = final >= 1 - _SAME
    if not returns.any():
        return f"{fall}, and {'never comes back: it ' * bool(never.any())}{end}"
    back, repaid = (_when(own[f"{name}_{part}"], returns) for part in ("dip_ends", "repaid"))
    lost = f", but never {how_often(never)}" if never.any() else ""
    return f"{fall}, and is back {back}{lost}. It {end}, and the lost catch is made up {repaid}"


def caveats(result: xr.Dataset) -> list[str]:
    share = json.loads(result.attrs["study"])["analysis"].get("reached", 0.95)
    return [
        "Ratios are to the state just before reserves. Nearly there means staying within "
        f"{100 * (1 - share):.3g}% of the final ratio."
    ]
