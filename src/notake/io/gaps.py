"""Bridges the times at which some places of a map have no value."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from notake.io.maps import Map
from notake.io.notes import doubt, note

_YEARS_OF_GRACE = 1  # places that are visited in turn begin and end within a year of each other


def bridged_in_time(found: Map, linear: bool, period: float | None, file: Path) -> Map:
    """Each place follows its own values, as a series does. One that has none keeps its gaps.

    Args:
        linear: a value moves evenly to the next, instead of holding until then.
        period: after which the series starts again.
    """
    if found.times is None:
        return found
    times, values = found.times.values, found.values.copy()
    if linear and found.times.middles is not None:
        times = found.times.middles
    known = np.isfinite(values)
    gappy = np.flatnonzero(known.any(axis=0) & ~known.all(axis=0))
    short = 0
    for place in gappy:
        when, given = times[known[:, place]], values[known[:, place], place]
        if linear:
            values[:, place] = np.interp(times, when, given, period=period)
        else:
            latest = np.searchsorted(when, times, side="right") - 1
            values[:, place] = given[latest if period else latest.clip(0)]
        short += max(when[0] - times[0], times[-1] - when[-1]) > _YEARS_OF_GRACE
    if len(gappy):
        note(file, f"the gaps of {len(gappy):,} place(s) are bridged from their other times")
    if short and not period:
        doubt(
            file,
            f"the values of {short:,} place(s) begin over a year later or end over a year sooner "
            "than the others, and the first or last holds meanwhile; complete them, or set `fill`",
        )
    return replace(found, values=values)
