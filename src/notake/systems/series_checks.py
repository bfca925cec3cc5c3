"""Warns of a series whose times do not fit the run, the surveys or the model's clock."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from notake.models.varying import FromFile, ListedSeries

if TYPE_CHECKING:
    from notake.systems.inputs import Series
    from notake.systems.system import System

# A few listed values are changes of policy, whose last is meant to hold. More are a record.
_MOST_LISTED_CHANGES = 3
_STEPS_OF_GRACE = 2  # the last value covers one step, and the newest record is often not yet in


def outside_the_run(system: "System", first: float, last: float) -> list[str]:
    """A warning for each series that has no time within a run from `first` to `last`."""
    warnings = []
    for name, source, series in _series_of(system):
        if series.times[-1] < first or series.times[0] >= last:
            end = "last" if series.times[-1] < first else "first"
            warnings.append(
                f"{_span(name, source, series)}, wholly outside the run (t = {first + 0:g} to "
                f"{last:g}), so its {end} value holds throughout; {_remedy(source)}"
            )
    return warnings


def short_of_the_surveys(system: "System", first: float, last: float) -> list[str]:
    """A warning for each series that ends long before the `last` survey, or begins long after
    the `first`."""
    warnings = []
    for name, source, series in _series_of(system):
        if isinstance(source, ListedSeries) and len(series.times) <= _MOST_LISTED_CHANGES:
            continue
        grace = max(_STEPS_OF_GRACE * float(np.median(np.diff(series.times))), 1)
        start = source.start or 0 if isinstance(source, FromFile) else 0
        if last - series.times[-1] > grace:
            problem = f"the surveys go on to {last + start:.8g}, so its last value holds until then"
        elif series.times[0] - first > grace:
            problem = (
                f"the surveys begin at {first + start:.8g}, so its first value holds from then"
            )
        else:
            continue
        warnings.append(
            f"{_span(name, source, series)}, but {problem}; extend the series, or leave those "
            "surveys out with data.years"
        )
    return warnings


def _series_of(system: "System") -> Iterator[tuple[str, FromFile | ListedSeries, "Series"]]:
    """The parameters that follow a series which does not repeat."""
    for name, source in system.values.items():
        series = system.series.get(f"parameter {name}")
        if series and not series.period and isinstance(source, FromFile | ListedSeries):
            yield name, source, series


def _span(name: str, source: FromFile | ListedSeries, series: "Series") -> str:
    first, last = series.times[[0, -1]]
    span = f"t = {first:.8g} to {last:.8g}"
    if isinstance(source, FromFile) and source.start:
        span = f"{first + source.start:.8g} to {last + source.start:.8g} ({span})"
    return f"the series of {name} runs from {span}"


def _remedy(source: FromFile | ListedSeries) -> str:
    if isinstance(source, ListedSeries):
        return "list times since establishment, not calendar years"
    return "check its times and `start`, the year that is t = 0"
