"""Dates whose year, month and day stand in separate columns of a table."""

import calendar
import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated

from pydantic import Field

from notake.errors import InputError
from notake.io.dates import month_number
from notake.io.labels import as_label
from notake.io.tables import Table

# The heading of a column of times; or those of the year, the month and perhaps the day.
TimeColumns = str | Annotated[list[str], Field(min_length=1, max_length=3)]

_MONTH = re.compile(r"(?i)(.*[ _])?(months?|mon?|mm)")
_QUARTER = re.compile(r"(?i)(.*[ _])?(quarter|qtr|q|trimestre|quartal)")
_DAY = re.compile(r"(?i).*(day|doy|julian).*|dd?")
_OTHER_PART = re.compile(r"(?i).*(week|season|period|semester|half|wave|hour).*|wk")
_ORDERS = "list them as in [year, month], [year, month, day], [year, quarter] or [year, day]"


def month_remedy(table: Table, year: int) -> str:
    """Advice for times that repeat, if a column of months would tell them apart."""
    months = [heading for heading in table.rows[0] if _MONTH.fullmatch(heading)]
    if not months or table.rows[0][year] in months:
        return ""
    return f"name the months too with `time: [{table.rows[0][year]}, {months[0]}]`, "


def joined_dates(table: Table, columns: Sequence[int]) -> list[str]:
    """Each row's date, as in 2010-07-01, from its year and one or two further columns.

    The second column holds months, unless it is the last and is headed as quarters or days.
    """
    second = table.rows[0][columns[1]]
    part = "quarter" if _QUARTER.fullmatch(second) else "month"
    part = "day of the year" if _DAY.fullmatch(second) else part
    if _OTHER_PART.fullmatch(second) or (part != "month" and len(columns) > 2):
        raise InputError(f"column '{second}' cannot follow the year; {_ORDERS}", file=table.path)
    rows = list(zip(*map(table.cells, columns), strict=True))
    dates: dict[tuple[str, ...], str] = {}
    for row, cells in enumerate(rows, start=1):
        if cells not in dates:
            dates[cells] = _date_in(table, row, columns, part).isoformat()
    return [dates[cells] for cells in rows]


def _date_in(table: Table, row: int, columns: Sequence[int], part: str) -> date:
    def whole(place: int, what: str, least: int, most: int) -> int:
        cell = table.rows[row][columns[place]]
        label = as_label(cell).lower().removeprefix("q")
        number = int(label) if label.isdecimal() else None
        if what == "month":
            number = number or month_number(cell)
        if number is None or not least <= number <= most:
            remedy = _ORDERS if what == "year" else "correct it"
            message = f"'{cell}' is no {what} from {least} to {most}; {remedy}"
            raise table.error(row, columns[place], message)
        return number

    year = whole(0, "year", 1000, 9999)
    if part == "quarter":
        return date(year, 3 * whole(1, part, 1, 4) - 2, 1)
    if part != "month":
        return date(year, 1, 1) + timedelta(days=whole(1, part, 1, 365 + calendar.isleap(year)) - 1)
    month = whole(1, part, 1, 12)
    day = whole(2, "day", 1, calendar.monthrange(year, month)[1]) if len(columns) > 2 else 1
    return date(year, month, day)
