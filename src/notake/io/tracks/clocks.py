"""A tracker's times as days, and as calendar years."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.dates import moments_of
from notake.io.times import calendar_years, seconds_in
from notake.results import Array, Indices

SECONDS_PER_DAY = 86_400
JULIAN_DAY_OF_1970 = 2_440_587.5
_LONGEST_UNIT_DAYS = 7  # months and years vary in length
_ICHTHYOP_ORIGIN = re.compile(r"year (\d+) month (\d+) day (\d+) at (\d+:\d+)")
_ROUNDING_DAYS = 1e-6  # a release at midnight on New Year's Eve must not round into the old year


@dataclass(frozen=True)
class Clock:
    """What a file's times count, and from when."""

    per_day: float
    origin: str = ""  # a date; empty if the file gives none
    calendar: str = "standard"

    def years(self, days: Array, file: Path) -> Indices:
        """The calendar year of each time, given in days since the origin."""
        if not self.origin:
            raise InputError(
                "has no dates, which `by: year` needs; beside `tracks` put the date that its times "
                "count from, as in `time_units: days since 2020-01-01`",
                file=file,
            )
        units = f"days since {self.origin}"
        years = calendar_years(days + _ROUNDING_DAYS, units, self.calendar, file)
        return np.floor(years).astype(np.intp)


CLOCK_OF_DATES = Clock(1, "1970-01-01", "proleptic_gregorian")


def days_of_dates(texts: Sequence[str], day_first: bool | None) -> Array:
    """Dates as people write them, on the CLOCK_OF_DATES. Raises DateError."""
    moments = moments_of(texts, day_first)
    return np.array([(moments[text] - datetime(1970, 1, 1)) / timedelta(1) for text in texts])


def per_day(unit: str) -> float | None:
    """How many of a unit of time make a day. None if it is no such unit."""
    seconds = seconds_in(unit)
    if seconds is None or seconds > _LONGEST_UNIT_DAYS * SECONDS_PER_DAY:
        return None
    return SECONDS_PER_DAY / seconds


def stated_units(attributes: Mapping[str, Any]) -> str:
    """Ichthyop calls the attribute `unit`."""
    return str(attributes.get("units") or attributes.get("unit") or "")


def clock_of(name: str, attributes: Mapping[str, Any], given: str | None) -> Clock | None:
    """The clock of a variable, from the units `given` in the study, or else from its attributes or
    a name such as `time_hours`. None if none of them says."""
    unit, origin = _unit_and_origin(stated_units(attributes))
    if written := _ICHTHYOP_ORIGIN.fullmatch(str(attributes.get("origin", "")).strip()):
        year, month, day, hour = written.groups()
        unit, origin = unit or "second", origin or f"{year:0>4}-{month}-{day} {hour}"
    last_word = re.split(r"[\W_]+", name.rstrip(")] "))[-1]
    count = per_day(unit) or per_day(last_word)
    if given:
        unit, given_origin = _unit_and_origin(given)
        count, origin = per_day(unit), given_origin or origin
    calendar = str(attributes.get("calendar") or "standard").lower()
    calendar = {"climato": "360_day"}.get(calendar, calendar)  # Ichthyop's word
    return Clock(count, origin, calendar) if count else None


def required_clock(
    name: str, attributes: Mapping[str, Any], given: str | None, file: Path, key: str
) -> Clock:
    """As `clock_of`. `key` is the key of the study that gives the units."""
    if clock := clock_of(name, attributes, given):
        return clock
    units = given or stated_units(attributes)
    problem = f"are in '{units:.60}', which is no fixed span of time" if units else "have no units"
    raise InputError(
        f"its times ('{name}') {problem}; beside `tracks` put `{key}: seconds`, or minutes, hours "
        "or days",
        file=file,
    )


def _unit_and_origin(units: str) -> tuple[str, str]:
    unit, _, origin = " ".join(units.split()).partition(" since ")
    return unit, origin
