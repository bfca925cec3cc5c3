"""Numbers in words, for one point or over all the points of a study."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from notake.findings.words import typeset, units_of_state, words_for
from notake.results import Status

_MOST_LISTED = 6
_ROUNDING = 1e-13
_TAIL = 0.05  # of a sample, beyond each end of the range that is told
SOLVED = "notake_solved"  # a coordinate that tells `how_often` which points to count
_ZONE_WORDS = {"reserve": "in reserves", "fished": "outside"}


@dataclass(frozen=True)
class AnswerTable:
    """A small table in an answer, with every cell already written as text."""

    title: str
    header: list[str]
    rows: list[list[str]]


def number(value: Any, digits: int = 3) -> str:
    value = float(value)
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite" if value > 0 else "minus infinity"
    rounded = float(f"{value:.{digits}g}") + 0.0
    if 1000 <= abs(rounded) < 1e9:
        return f"{value if value == round(value) else rounded:,.0f}"
    return f"{rounded:.{digits}g}"


def percent(share: Any) -> str:
    return f"{number(100 * float(share))}%"


def amount(values: xr.DataArray, value: Any = None) -> str:
    """A number with its units: `value`, or else the one that `values` holds. Shares are in %."""
    value = float(values if value is None else value)
    units = values.attrs.get("units", "")
    if not math.isfinite(value):
        return number(value)
    if units == "1" and "share" in name_of(values).partition(" per ")[0].split():
        return percent(value)
    return number(value) + ("" if units in ("", "1") else f" {typeset(units)}")


def name_of(values: xr.DataArray) -> str:
    return str(values.attrs.get("long_name", values.name))


def subject(values: xr.DataArray) -> str:
    """A result's name, ready for a verb: `worst biomass, share of unfished,`."""
    return name_of(values) + "," * ("," in name_of(values))


def sentence(text: str) -> str:
    """Ends with a stop. A first word such as `n1` or `pH` is a name, and keeps its case."""
    first = text.split(" ")[0].rstrip(",:")
    is_word = len(first) > 1 and first.isalpha() and first.islower()
    return (text[0].upper() + text[1:] if is_word else text).rstrip(".") + "."


def joined(items: Iterable[object], most: int = _MOST_LISTED) -> str:
    """As in `a, b and c`, or `a, b and 7 more`."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def clauses(items: Iterable[str]) -> str:
    words = list(items)
    rest = [f"and {len(words) - _MOST_LISTED} more"] * (len(words) > _MOST_LISTED)
    return "; ".join([*words[:_MOST_LISTED], *rest])


def counted(count: Any, noun: str, plural: str = "") -> str:
    return f"{int(count):,} {noun if count == 1 else plural or noun + 's'}"


def point_dims(result: xr.Dataset) -> list[str]:
    return [str(dim) for dim in result["status"].dims]


def has_status(result: xr.Dataset, status: Status) -> xr.DataArray:
    return result["status"] == status.value


def case_words(labelled: xr.Dataset | xr.DataArray, dims: Iterable[Any]) -> str:
    """Names the one value that is left of each of `dims`."""
    texts = []
    for coord in (labelled[dim] for dim in dims):
        if coord.dtype.kind not in "UO":
            texts.append(f"{name_of(coord)} = {amount(coord)}")
        elif coord.name == "scenario" or "labels" in coord.attrs:
            texts.append(words_for(coord, coord.item()))
        else:
            texts.append(f"{name_of(coord)} = {coord.item()}")
    return ", ".join(texts)


def _without_rounding(values: xr.DataArray) -> xr.DataArray:
    """What is zero but for rounding, beside the largest of the values, becomes zero."""
    data = values.values
    largest = np.abs(data[np.isfinite(data)]).max(initial=0)
    return values.copy(data=np.where(np.abs(data) < _ROUNDING * largest, 0, data))


def span(values: xr.DataArray) -> str:
    """`3 km`, or `3 km to 8 km`, over the points that have a value."""
    values = _without_rounding(values)
    known = values.values[~np.isnan(values.values)]
    if not known.size:
        return "unknown"
    low, high = known.min(), known.max()
    return amount(values, low) if number(low) == number(high) else _from_to(values, low, high)


def _swept(values: xr.DataArray) -> xr.DataArray | None:
    """Values along the one number that the study sweeps, in its order. None for other studies."""
    values = values.squeeze()
    if values.ndim != 1 or "sample" in values.dims or values.dims[0] not in values.coords:
        return None
    coord = values[values.dims[0]]
    return (
        values.isel({coord.name: np.argsort(coord.values)}) if coord.dtype.kind in "fiu" else None
    )


def along(result: xr.Dataset) -> str:
    """What `course` refers to, if anything: `, as harvest rate goes from 0.1 to 2 yr⁻¹`."""
    if (ordered := _swept(result["status"])) is None:
        return ""
    coord = ordered[ordered.dims[0]]
    return f", as {name_of(coord)} goes from {span(coord)}"


def course(values: xr.DataArray) -> str:
    """Which way values go along a sweep: `down from 3 to 1 kg`. Otherwise their `span`."""
    ordered = _swept(_without_rounding(values))
    if ordered is None or " to " not in span(values) or ordered[[0, -1]].isnull().any():
        return span(values)
    data, coord = ordered.values, ordered[ordered.dims[0]]
    turns = [
        f"{word} of {amount(values, data[k])} at {amount(coord[k])}"
        for word, k in (("a high", np.nanargmax(data)), ("a low", np.nanargmin(data)))
        if number(data[k]) not in (number(data[0]), number(data[-1]))
    ]
    way = "" if turns else "up " if data[-1] > data[0] else "down "
    text = f"{way}from {_from_to(values, data[0], data[-1])}"
    return f"{text} (with {joined(turns)})" if turns else text


def _from_to(values: xr.DataArray, first: Any, last: Any) -> str:
    """Two numbers, with their units once."""
    start, end = amount(values, first), amount(values, last)
    return f"{number(first) if ' ' in start and ' ' in end else start} to {end}"


def extremes(values: xr.DataArray) -> str:
    """What follows a result's name: its value, its range and where its ends lie, or its spread."""
    values = _without_rounding(values)
    known = values.values[~np.isnan(values.values)]
    if not known.size or " to " not in span(values):
        return f"is {span(values)}"
    if "sample" in values.dims:
        if known.size <= (1 - _TAIL) * values.size:  # the rest might lie anywhere
            some = f"{known.size:,} of {values.size:,} samples"
            return f"ranges from {span(values)} in the {some} that have one"
        low, middle, high = np.quantile(known, [_TAIL, 0.5, 1 - _TAIL], method="nearest")
        return (
            f"has a median of {amount(values, middle)}, with 90% of its {known.size:,} values "
            f"between {amount(values, low)} and {amount(values, high)}"
        )
    ends = []
    for end in (known.min(), known.max()):
        # Where several points tie, none of them is the place of the extreme.
        ties = np.argwhere(np.isclose(values.values, end, rtol=1e-6, atol=0))
        dims = [d for k, d in enumerate(values.dims) if values.sizes[d] > 1 == len(set(ties[:, k]))]
        where = case_words(values[tuple(ties[0])], dims)
        ends.append(amount(values, end) + (f" ({where})" if where else ""))
    return f"ranges from {ends[0]} to {ends[1]}"


def how_often(holds: xr.DataArray) -> str:
    """Where a condition holds: `at every point`, `at 3 of 9 points`, and which if that is short."""
    solved = holds[SOLVED].broadcast_like(holds) if SOLVED in holds.coords else xr.ones_like(holds)
    count, total = int(holds.sum()), int(solved.sum())
    at, noun = ("in", "sample") if "sample" in holds.dims else ("at", "point")
    noun = noun if total == holds.size else f"solved {noun}"
    if count in (0, total):
        return f"{at} {'every' if count else 'no'} {noun}"
    text = f"{at} {count:,} of {total:,} {noun}s"
    holds = holds.squeeze()
    if holds.ndim != 1 or "sample" in holds.dims:
        return text
    coord = holds[holds.dims[0]]
    if coord.dtype.kind in "UO":
        labels = [words_for(coord, label) for label in coord.values[holds.values]]
        return f"{text} ({'; '.join(labels)})" if count <= 3 else text
    holds = holds.sortby(coord)
    coord, places = holds[holds.dims[0]], np.flatnonzero(holds.values)
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    where = joined(span(coord[run]) for run in runs)
    return f"{text} ({name_of(coord)} {where})" if len(runs) <= 2 else text


def of_state(values: xr.DataArray, state: str) -> xr.DataArray:
    """One state's values, in that state's own units."""
    units = units_of_state(values.attrs.get("units", ""), values["state"], state)
    return values.sel(state=state).assign_attrs(units=units)


def by_state(values: xr.DataArray) -> Iterator[tuple[str, xr.DataArray]]:
    """The words for each state, with its values."""
    for state in values["state"].values.tolist():
        yield words_for(values["state"], state), of_state(values, state)


def at_end(values: xr.DataArray) -> xr.DataArray:
    """The last record that has a value. Points of one study may run for different times."""
    if "time" not in values.dims:
        return values
    values = values.drop_vars("time", errors="ignore")
    from_end = values.notnull().isel(time=slice(None, None, -1)).values
    axis = values.get_axis_num("time")
    last = np.expand_dims(values.sizes["time"] - 1 - from_end.argmax(axis), axis)
    return values.isel(time=0).copy(
        data=np.take_along_axis(values.values, last, axis).squeeze(axis)
    )


def in_zones(means: xr.DataArray, told: Callable[[xr.DataArray], str] = course) -> str:
    """`2 kg in reserves and 1 kg outside`. A lone zone, or none, needs no name."""
    if "zone" not in means.dims:
        return told(means)
    zones = {str(z): means.isel(zone=k) for k, z in enumerate(means["zone"].values)}
    known = {zone: own for zone, own in zones.items() if own.notnull().any()}
    if len(known) < 2:
        return told(next(iter(known.values()))) if known else "unknown"
    return joined(f"{told(own)} {_ZONE_WORDS.get(zone, zone)}" for zone, own in known.items())


def asked_about(result: xr.Dataset) -> list[str]:
    """The results that the study's figures and claims use, the most used first."""
    return str(result.attrs.get("asked_about", "")).split()


def statements(result: xr.Dataset, names: Iterable[str], most: int = 4) -> Iterator[str]:
    """A sentence on each named result, at its last time, with where it is negative.

    Results that are missing, or that vary over more than points, states and zones, get none.
    """
    found = (_statement(result, name) for name in names if name in result)
    return itertools.islice(filter(None, found), most)


def _statement(result: xr.Dataset, name: str) -> str:
    values = result[name]
    allowed = {*point_dims(result), "state", "zone", "time"}
    if values.dtype.kind != "f" or not set(values.dims) <= allowed:
        return ""
    when, values = " at the end" * ("time" in values.dims), at_end(values)
    if "state" in values.dims:
        # A state with nothing but zeros, such as the yield of one that is not fished, is left out.
        shown = [(words, own) for words, own in by_state(values) if (abs(own) > 0).any()]
        each = clauses(f"{words} {in_zones(own)}{_where_negative(own)}" for words, own in shown)
        return each and sentence(f"{name_of(values)}{when}{along(result)}: {each}")
    if values.isnull().all():
        return ""
    told = f"is {in_zones(values, span)}" if "zone" in values.dims else extremes(values)
    return sentence(f"{subject(values)}{when} {told}{_where_negative(values)}")


def _where_negative(values: xr.DataArray) -> str:
    values = _without_rounding(values)
    if "zone" in values.dims or not ((values < 0).any() and (values > 0).any()):
        return ""
    return f", and is negative {how_often(values < 0)}"
