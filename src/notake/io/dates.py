"""Dates, months and seasons as people and programs write them, in years."""

import calendar
import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for length in (3, 4, None)
}
_CLOCK = re.compile(
    r"(?P<date>.*?\d)(?:,? |[t_]|(?<=\d{4}):)"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_BASIC_CLOCK = re.compile(r"^(\d{8}t\d\d)(\d\d)(\d\d)?")  # 20100701T1230
_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)"
_NAME, _GAP = r"(?P<month>[a-z]{3,9})", r"[-/., ]*"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}[-/m]{_MONTH}",
        rf"{_MONTH}[-/]{_YEAR}",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_YEAR}",
        rf"{_NAME}{_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_YEAR}[- ]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[- ]?{_YEAR}",
    )
]
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})")
_SHORT_YEAR = re.compile(r"\d\d?[-/. ]?([a-z]{3}|\d\d?)[-/. ]\d\d|[a-z]{3}[- ]\d\d")
_SEASON = re.compile(r"([1-9]\d{3}) ?[-/–_] ?(\d\d|\d{4})")
_MINUTE = 1 / (365 * 24 * 60)  # in years


class DateError(ValueError):
    """A text is no date, or could be two."""

    def __init__(self, text: str, problem: str) -> None:
        super().__init__(f"'{text}' {problem}")
        self.text = text


def month_number(text: str) -> int | None:
    """1 for January or Jan, and so on."""
    return _MONTHS.get(text.lower().rstrip("."))


def looks_like_date(text: str) -> bool:
    """Whether a text seems meant as a day, even if it cannot be told which."""
    return bool(_YEAR_LAST.match(text) or _SHORT_YEAR.fullmatch(text.lower()))


def are_seasons(texts: Iterable[str]) -> bool:
    """Whether all are like 2001/02, and could not just as well be one month, February 2001."""
    found = [_SEASON.fullmatch(text) for text in set(texts)]
    if not all(both and both[2] in _next_year(both[1]) for both in found):
        return False
    return len(found) > 1 or any(both and not 1 <= int(both[2]) <= 12 for both in found)


def _next_year(year: str) -> tuple[str, str]:
    following = f"{int(year) + 1:04}"
    return following, following[2:]


def years_of_dates(texts: Iterable[str], day_first: bool | None = None) -> dict[str, float]:
    """Each text as a calendar year, so that 1 July 2010 is about 2010.5. See `moments_of`."""
    years = {}
    for text, moment in moments_of(texts, day_first).items():
        length = timedelta(days=365 + calendar.isleap(moment.year))
        years[text] = moment.year + (moment - datetime(moment.year, 1, 1)) / length
    return years


def day_of(year: float) -> datetime:
    """The day on which a time such as 2010.5 falls."""
    whole, part = divmod(year, 1)
    days = round(part * (365 + calendar.isleap(int(whole))), 6)
    return datetime(int(whole), 1, 1) + timedelta(days=int(days))


def day_in_words(year: float) -> str:
    """As in 1 July 2010."""
    day = day_of(year)
    return f"{day.day} {_MONTH_NAMES.split()[day.month - 1].title()} {day.year}"


def ends_month(year: float) -> bool:
    """Whether a time is the start of the last day of a month, as a plain date would be."""
    day = day_of(year)
    is_last = day.day == calendar.monthrange(day.year, day.month)[1]
    return is_last and day_of(year - _MINUTE) != day


def moments_of(texts: Iterable[str], day_first: bool | None = None) -> dict[str, datetime]:
    """Each text as a date and time in UTC. Raises DateError.

    A month or quarter stands for its start, and a season for that of its first year. The texts
    are those of one column, since one may show how another is meant.
    """
    distinct = list(dict.fromkeys(texts))
    if are_seasons(distinct):
        return {text: datetime(int(text[:4]), 1, 1) for text in distinct}
    parts = {text: _split_clock(text) for text in distinct}
    if day_first is None:
        day_first = _day_comes_first({text: date for text, (date, _, _) in parts.items()})
    # Midnight throughout is how a program writes plain dates, which no time zone should move.
    plain = not any(clock for _, clock, _ in parts.values())
    moments = {}
    for text, (date, clock, offset) in parts.items():
        try:
            moments[text] = _date(date, day_first) + (clock if plain else clock - offset)
        except (ValueError, KeyError, OverflowError):
            raise DateError(text, f"is not a time; {_remedy(date)}") from None
    return moments


def _split_clock(text: str) -> tuple[str, timedelta, timedelta]:
    """The date in lower case, the time of day, and how far its time zone is ahead of UTC."""
    text = _BASIC_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), text.lower())
    found = _CLOCK.fullmatch(text)
    if not found:
        return text, timedelta(), timedelta()
    hour, minute = int(found["hour"]), int(found["minute"])
    if hour > 24 or minute > 59:
        return text, timedelta(), timedelta()
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    seconds = float((found["second"] or "0").replace(",", "."))
    offset = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    clock = timedelta(hours=hour, minutes=minute, seconds=seconds)
    return found["date"], clock, -offset if found["sign"] == "-" else offset


def _day_comes_first(dates: Mapping[str, str]) -> bool:
    """For dates such as 01/02/2010, as shown by those with a number over 12."""
    pairs = {
        text: (int(found[1]), int(found[2]))
        for text, date in dates.items()
        if (found := _YEAR_LAST.fullmatch(date))
    }
    for first, second in pairs.values():
        if max(first, second) > 12:
            return first > 12
    for text, (first, second) in pairs.items():
        if first != second:
            raise DateError(
                text,
                "could have the day or the month first; write it as in 2010-07-01, or beside "
                "`file` put `day_first: true` or `day_first: false`",
            )
    return True


def _date(text: str, day_first: bool) -> datetime:
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.groups())
        return datetime(year, second, first) if day_first else datetime(year, first, second)
    for form in _FORMS:
        if found := form.fullmatch(text):
            parts = found.groupdict()
            if "quarter" in parts:
                month = 3 * int(parts["quarter"]) - 2
            else:
                month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS[parts["month"]]
            return datetime(int(parts["year"]), month, int(parts.get("day") or 1))
    raise ValueError(text)


def _remedy(date: str) -> str:
    if _SEASON.fullmatch(date):
        return "write every row as a season, such as 2010/11, or else as a date, as in 2010-07-01"
    if _SHORT_YEAR.fullmatch(date):
        return "write the year in full, as in 2010-07-01"
    if _YEAR_LAST.fullmatch(date):
        return "check the order of day and month, or write it as in 2010-07-01"
    return "write a year, or a date as in 2010-07-01"
