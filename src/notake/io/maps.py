"""Numbers that vary from place to place, and perhaps in time, as users' files hold them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from notake.errors import InputError
from notake.io.arrays import Dimension
from notake.io.sources import TableOptions
from notake.results import Array
from notake.spec import Count, InputFile, Number

_PER_YEAR = {"year": 1, "yr": 1, "a": 1, "month": 12, "day": 365.25, "d": 365.25}


class MapSource(TableOptions):
    """A number for each cell or site: a column of a table, or an array or raster in a file."""

    file: InputFile | None = None
    """The path, relative to the study file. Without it, `column` is in the site table."""
    column: str | None = None
    """The column of values, in a table with a row for each site."""
    label: str | None = None
    """That table's column of labels. By default `site`, `label`, `id` or `pu_id`, or the first."""
    time: str | None = None
    """The column of years, in a table with a row for each site and time."""
    fill: Literal["nearest"] | Number | None = None
    """What places get that have no value: that of the `nearest` place with one, or this number."""
    band: Count | None = None
    """Its band, in a GeoTIFF that has several."""
    nodata: Number | None = None
    """A value that marks missing cells, if the file does not say so itself."""
    bounds: tuple[Number, Number, Number, Number] | None = None
    """A raster's west, south, east and north edges, if the file has no coordinates."""
    crs: str | None = None
    """A raster's coordinate system, such as `EPSG:32611`, if it names none or the wrong one."""

    @model_validator(mode="after")
    def _names_values(self) -> Self:
        if self.file is None and self.column is None:
            raise InputError("is required, unless `column` names one of the site table", key="file")
        return self


@dataclass(frozen=True)
class Map:
    """A number for each cell or site, and for each time if the file has times."""

    values: Array  # shape (cells,), or (times, cells)
    times: Array | None = None  # rising, in years
    dated: bool = False  # whether `times` come from dates, and so are calendar years


def years_of(axis: Dimension, file: Path) -> tuple[Array, bool]:
    """A time axis in years, and whether it holds dates. 1 July 2010 is about 2010.5."""
    values = axis.values
    if values is None or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        message = f"its axis '{axis.name}' has no times; give it a coordinate, in years or as dates"
        raise InputError(message, file=file)
    units = str(axis.attributes.get("units", "month" if axis.name == "month" else "")).strip()
    unit, since, origin = units.partition(" since ")
    per_year = _PER_YEAR.get(unit.lower().removesuffix("s") or "year")
    if not since and (per_year or unit == "1"):
        return values / (per_year or 1.0), False
    calendar = str(axis.attributes.get("calendar", "standard"))
    try:
        if per_year in (1, 12):  # cftime refuses these units, since their lengths vary
            origin = re.sub(r"^(\d+)$", r"\1-01-01", origin)
            start = _calendar_years(np.zeros(1), f"days since {origin}", calendar)
            return start + values / per_year, True
        return _calendar_years(values, units, calendar), True
    except (ValueError, TypeError, OverflowError):
        message = f"its times are in '{units}'; give them in years, or as 'days since 2000-01-01'"
        raise InputError(message, file=file) from None


def _calendar_years(values: Array, units: str, calendar: str) -> Array:
    import cftime

    years = []
    for date in cftime.num2date(values, units, calendar):
        first, last = (cftime.datetime(date.year + n, 1, 1, calendar=date.calendar) for n in (0, 1))
        years.append(date.year + (date - first) / (last - first))
    return np.array(years)
