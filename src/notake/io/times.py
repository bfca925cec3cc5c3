"""The one reader of times: from a column of a table, or from an axis of an array."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from notake.errors import InputError
from notake.io.arrays import Dimension
from notake.io.dates import DateError, are_seasons, day_in_words, month_number, years_of_dates
from notake.io.labels import as_label
from notake.io.notes import doubt, note
from notake.io.tables import Table
from notake.io.time_parts import TimeColumns, joined_dates
from notake.results import Array, Indices
from notake.spec import listed

EARLIEST_CALENDAR_YEAR = 1000  # later times are calendar years, and earlier ones time elapsed
_MOST_YEARS_FROM_START = 1000
_COMPACT_DATE = re.compile(r"((?:18|19|20|21)\d\d)(0[1-9]|1[0-2])([0-3]\d)?")
_SECONDS = {
    **dict.fromkeys(("year", "yr", "y", "a", "calendar_year", "calendar year"), 365.25 * 86400),
    "month": 365.25 * 86400 / 12,
    "week": 7 * 86400,
    **dict.fromkeys(("day", "d"), 86400),
    **dict.fromkeys(("hour", "hr", "h"), 3600),
    **dict.fromkeys(("minute", "min"), 60),
    **dict.fromkeys(("second", "sec", "s"), 1),
    **dict.fromkeys(("millisecond", "ms"), 1e-3),
    **dict.fromkeys(("microsecond", "us"), 1e-6),
    **dict.fromkeys(("nanosecond", "ns"), 1e-9),
}
_SINCE = re.compile(r"\s+since\s+", re.IGNORECASE)
_ORIGIN = re.compile(r"(-?\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?(?!\d)(.*)")


@dataclass(frozen=True)
class Times:
    """Times in the order of their file. A month, season or other period stands at its start."""

    values: Array
    unit: str = ""  # such as `year` or `month`, if the file shows it
    dated: bool = False  # whether they come from dates, and so are calendar years
    seasonal: bool = False  # whether they are the months of a year that is not named
    middles: Array | None = None  # of the periods, if the file gives their bounds
    to_the_day: bool = False  # whether they are days of the ordinary calendar

    def part(self, places: Indices) -> "Times":
        middles = None if self.middles is None else self.middles[places]
        return replace(self, values=self.values[places], middles=middles)

    def describe(self) -> str:
        """How many there are, and the first and the last, for `notake check`."""
        first, last = self._shown(self.values.min()), self._shown(self.values.max())
        return f"{len(np.unique(self.values))} times from {first} to {last}"

    def _shown(self, time: float) -> str:
        in_words = self.to_the_day and time % 1 and 1 <= time < 9999
        return f"{time:.8g} ({day_in_words(time)})" if in_words else f"{time:.8g}"

    def since(self, start: float | None) -> Array:
        """The times since `start`, which is required for calendar years."""
        first = self.values.min()
        if start is None and first > EARLIEST_CALENDAR_YEAR:
            message = (
                f"is required, since the times start at {first:g}; give the year that is t = 0"
            )
            raise InputError(message, key="start")
        return np.asarray((self.values - (start or 0)).round(12))

    def far_from(self, start: float | None) -> dict[int, str]:
        """If `start` is a calendar year: by position, a message for each number that is not."""
        if start is None or start <= EARLIEST_CALENDAR_YEAR or self.seasonal:
            return {}
        far = np.flatnonzero(np.abs(self.values - start) > _MOST_YEARS_FROM_START)
        return {
            place: f"{self.values[place]:.10g} is no year near the `start` of {start:g}; write the "
            "year in full, or a date as in 2010-07-01 and not as a spreadsheet's day number"
            for place in far.tolist()
        }

    def doubt_unit(self, model_unit: str, file: Path) -> None:
        """Warn if the file counts time in other units than the model does."""
        ours, theirs = seconds_in(self.unit), seconds_in(model_unit)
        if ours and theirs and ours != theirs:
            doubt(
                file,
                f"its times are in {self.unit}s, and are used as they are, but the model's "
                f"`time_units` is {model_unit}; give plain numbers in that unit, under a heading "
                "such as `time`",
            )

    def as_months(self) -> "Times":
        """Numbers of months, in which January is 1, as parts of a year."""
        from_one = self.values.min() >= 1 and not (self.values % 1).any()
        return Times((self.values - from_one) / 12, "year", seasonal=self.values.max() <= 12)


def is_time(axis: Dimension) -> bool:
    described = axis.attributes
    return (
        axis.name.lower() in ("t", "year", "years", "yr", "month", "months", "date", "dates")
        or "time" in axis.name.lower()
        or described.get("axis") == "T"
        or described.get("standard_name") == "time"
        or _SINCE.search(str(described.get("units"))) is not None
    )


def seconds_in(units: str) -> float | None:
    """The length of a unit of time such as `days` or `hours since 2000-01-01`, if it is one."""
    name = _SINCE.split(units.strip().lower())[0]
    return _SECONDS.get(name) or _SECONDS.get(name.removesuffix("s"))


def column_times(table: Table, names: TimeColumns, day_first: bool | None = None) -> Times:
    """The times in a column of numbers, dates, months or seasons, or in several columns."""
    columns = [table.column(name) for name in listed(names)]
    column, heading = columns[0], table.rows[0][columns[0]].lower()
    cells = table.cells(column) if len(columns) == 1 else joined_dates(table, columns)
    try:
        times = _from_texts(cells, table.parse, table.path, day_first)
    except DateError as error:
        raise table.error(cells.index(error.text) + 1, column, str(error)) from None
    if not times.unit and heading.removesuffix("s") in ("month", "week", "day"):
        times = replace(times, unit=heading.removesuffix("s"))
    return times


def _from_texts(
    texts: Sequence[str],
    number: Callable[[str], float | None],
    file: Path,
    day_first: bool | None = None,
) -> Times:
    """`number` gives a text's value if it is a plain number. Raises DateError."""
    distinct = list(dict.fromkeys(texts))
    months = [month_number(text) for text in distinct]
    if distinct and all(months):
        numbers = dict(zip(distinct, months, strict=True))
        return Times(np.array([numbers[text] for text in texts], dtype=float)).as_months()
    compact = {text: _COMPACT_DATE.fullmatch(as_label(text)) for text in distinct}
    years: dict[str, float] = {}
    dates: dict[str, str] = {}
    for text in distinct:
        value, digits = number(text), compact[text]
        if digits and (digits[3] or all(compact.values())):  # as 20100701, or 201007
            dates[text] = "-".join(filter(None, digits.groups()))
        elif value is not None and np.isfinite(value):
            years[text] = value
        else:
            dates[text] = text
    _doubt_months_as_decimals(list(years.values()), file)
    try:
        read = years_of_dates(dates.values(), day_first)
    except DateError as error:
        error.text = next(text for text, date in dates.items() if date == error.text)
        raise
    if dates and are_seasons(read):
        note(file, f"times such as {next(iter(dates))} are seasons, placed at their first year")
    elif len(read) == 1 and "/" in (text := next(iter(dates))) and _could_be_season(text):
        message = f"{text} is read as a month; if it is a season, write its first year instead"
        doubt(file, message)
    years |= {text: read[date] for text, date in dates.items()}
    values = np.fromiter(map(years.__getitem__, texts), float, len(texts))
    return Times(values, "year" if dates else "", dated=bool(dates), to_the_day=bool(dates))


def _could_be_season(text: str) -> bool:
    return are_seasons([text, "1998/99"])


def _doubt_months_as_decimals(years: list[float], file: Path) -> None:
    hundredths = {round(year % 1 * 100, 6) for year in years}
    if len(hundredths) > 2 and hundredths <= set(range(1, 13)) and min(years) > 1800:
        doubt(
            file,
            f"times such as {years[0]:.2f} are read as years with a decimal fraction; if they are "
            f"years and months, write them as in {f'{years[0]:.2f}'.replace('.', '-')}",
        )


def axis_times(axis: Dimension, file: Path) -> Times:
    """The times along an axis: numbers, CF dates with or without bounds, months, or text."""
    values = axis.values
    if values is not None and values.dtype.kind in "OU":
        return _from_labels(axis, file)
    if values is None or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        message = f"its axis '{axis.name}' has no times; give it a coordinate, in years or as dates"
        raise InputError(message, file=file)
    times = _from_numbers(axis, file)
    if axis.bounds is None or times.seasonal or not np.isfinite(axis.bounds).all():
        return times
    starts, ends = (
        _from_numbers(replace(axis, values=edge), file).values
        for edge in (axis.bounds.min(axis=1), axis.bounds.max(axis=1))
    )
    note(file, "each value holds from the start of its time bounds")
    # The bounds of a climatology run from its first year to its last.
    lengths = (ends - starts) % 1 if "climatology" in axis.attributes else ends - starts
    return replace(times, values=starts, middles=starts + lengths / 2)


def _from_labels(axis: Dimension, file: Path) -> Times:
    def number(text: str) -> float | None:
        return float(text) if re.fullmatch(r"-?\d+(\.\d*)?", text) else None

    try:
        times = _from_texts(list(map(as_label, np.asarray(axis.values))), number, file)
    except DateError as error:
        raise InputError(f"on its axis '{axis.name}', {error}", file=file) from None
    return times.as_months() if _is_month(axis.name) and not times.unit else times


def _is_month(name: str) -> bool:
    return name.lower() in ("month", "months")


def _from_numbers(axis: Dimension, file: Path) -> Times:
    values = np.asarray(axis.values, dtype=float)
    units = str(axis.attributes.get("units", "")).strip()
    if _SINCE.search(units):
        calendar = str(axis.attributes.get("calendar", "standard"))
        years = calendar_years(values, units, calendar, file)
        ordinary = "gregorian" in calendar or calendar == "standard"
        in_days = (seconds_in(units) or 0) < _SECONDS["month"]
        return Times(years, "year", dated=True, to_the_day=ordinary and in_days)
    seconds = seconds_in(units)
    in_months = seconds == _SECONDS["month"]
    if in_months and sorted(values) == list(range(1, 13)):
        return Times(values).as_months()
    if _is_month(axis.name) and (in_months or not seconds) and values.max() < 1e5:
        return Times(values).as_months()
    if seconds:
        return Times(values / (_SECONDS["year"] / seconds), "year")
    if re.search(r"(?i)%Y%m|yyyy-?mm", units):  # as CDO's `day as %Y%m%d.%f`
        values = np.floor(values)
    elif units.lower() not in ("", "1", "unitless", "none"):
        message = f"its times are in '{units}'; give them in years, or as 'days since 2000-01-01'"
        raise InputError(message, file=file)
    if values.min() < 1e5:
        return Times(values)
    return _from_labels(replace(axis, values=values), file)


def calendar_years(values: Array, units: str, calendar: str, file: Path) -> Array:
    """CF times, in units such as `days since 2000-01-01`, as years of their own calendar."""
    seconds, origin = seconds_in(units), _ORIGIN.fullmatch(_SINCE.split(units.strip())[-1])
    if not seconds or not origin:
        message = f"its times are in '{units}'; give them in years, or as 'days since 2000-01-01'"
        raise InputError(message, file=file)
    year, month, day = (int(part or 1) for part in origin.groups()[:3])
    if seconds >= _SECONDS["month"]:  # cftime refuses months and years, whose lengths vary
        start = year + (month - 1) / 12 + (day - 1) / 365
        return np.asarray(start + values / round(_SECONDS["year"] / seconds))
    days = f"days since {year:04}-{month:02}-{day:02}{origin[4]}"
    try:
        return _years_of_days(values / (_SECONDS["day"] / seconds), days, calendar.lower(), year)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"its times in '{units}' are no dates of the calendar '{calendar}' ({error!s:.80}); "
            "correct the times, or their attributes `units` and `calendar`",
            file=file,
        ) from None


def _years_of_days(days: Array, units: str, calendar: str, first_year: int) -> Array:
    import cftime

    # The standard calendar has no year 0. Those who count from it, as MATLAB does, extend ours.
    if first_year <= 0 and calendar in ("standard", "gregorian"):
        calendar = "proleptic_gregorian"
    system = {"calendar": calendar, "has_year_zero": True}
    with warnings.catch_warnings(action="ignore"):
        first, last = cftime.num2date([days.min(), days.max()], units, **system)
        years = np.arange(first.year, last.year + 2)
        new_years = [cftime.datetime(year, 1, 1, **system) for year in years]
        starts = cftime.date2num(new_years, units, **system)
    return np.asarray(np.interp(days, starts, years))


def rising_order(times: Times, file: Path) -> Indices:
    """The order that sorts the times of an axis, none of which may repeat."""
    order = np.argsort(times.values)
    rising = times.values[order]
    if len(twice := rising[1:][np.diff(rising) == 0]):
        raise InputError(f"lists the time {twice[0]:.8g} twice; keep one of each", file=file)
    return order
