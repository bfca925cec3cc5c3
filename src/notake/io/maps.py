"""Numbers that vary from place to place, and perhaps in time, as users' files hold them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from notake.errors import InputError
from notake.io.arrays import Dimension
from notake.io.features import holds_features
from notake.io.sources import TEXT_OPTIONS, ArraySource, TableOptions, Where, doubt_unused
from notake.io.time_parts import TimeColumns
from notake.io.times import Times, is_time
from notake.results import Array
from notake.spec import Count, InputFile, Number


class MapSource(TableOptions):
    """A number for each cell or site: a column of a table, or an array or raster in a file."""

    file: InputFile | None = None
    """The path, relative to the study file. Without it, `column` is in the site table."""
    column: str | None = None
    """The column of values, in a table with a row for each site."""
    label: str | None = None
    """That table's column of labels. By default `site`, `label`, `id` or `pu_id`, or the first."""
    time: TimeColumns | None = None
    """The column of years, in a table with a row for each site and time."""
    day_first: bool | None = None
    """Whether 01/02/2010 is 1 February, if no other date in the column shows it."""
    where: Where = {}
    """Keep only the rows that have these values in these columns; or of an array, these levels of
    these axes, as in `{depth: 10}`."""
    fill: Literal["nearest"] | Number | None = None
    """What places get that have no value: that of the `nearest` place with one, or this number."""
    layer: str | None = None
    """Its layer, in a GIS file that has several."""
    band: Count | None = None
    """Its band, in a GeoTIFF that has several."""
    nodata: Number | None = None
    """A value that marks missing ones, if the file does not say so itself."""
    bounds: tuple[Number, Number, Number, Number] | None = None
    """A raster's west, south, east and north edges, if the file has no coordinates."""
    crs: str | None = None
    """A raster's coordinate system, such as `EPSG:32611`, if it names none or the wrong one."""

    @model_validator(mode="after")
    def _names_values(self) -> Self:
        if self.file is None and self.column is None:
            raise InputError("is required, unless `column` names one of the site table", key="file")
        return self

    @model_validator(mode="after")
    def _doubt_keys_without_file(self) -> Self:
        if self.file is None:
            keys = [
                key for key in MapSource.model_fields if key not in ("column", "fill", "nodata")
            ]
            doubt_unused(self, "values that have no `file` of their own", *keys)
            if self.column is None:
                doubt_unused(self, "values that have no `file` or `column`", "nodata")
        elif self.time is None:
            doubt_unused(self, "a file without a column `time`", "day_first")
        if self.file and self.layer and not holds_features(self.file):
            doubt_unused(self, "a file without layers", "layer")
        return self

    @property
    def quantity(self) -> str:
        """What messages call the values."""
        return self.column or self.variable or "it"

    def bridged(self, found: "Map") -> "Map":
        """A map over time, with any gaps filled from earlier and later times if that is asked."""
        return found

    def array(self) -> ArraySource:
        """The source, if it is a vector or a series in a NetCDF, MATLAB or R file."""
        return ArraySource(**self.model_dump(include=set(ArraySource.model_fields)))

    def doubt_unused_by_array(self, axes: Sequence[Dimension], *others: str) -> None:
        """Warn of keys that only a table has a use for, and of `others`."""
        if self.time not in [axis.name for axis in axes if is_time(axis)]:
            others = (*others, "time")
        keys = (*TEXT_OPTIONS, "totals", "label", "day_first", *others)
        doubt_unused(self, "this array", *keys)


@dataclass(frozen=True)
class Map:
    """A number for each cell or site, for each time, or for both."""

    values: Array  # shape (cells,), (times,) or (times, cells)
    times: Times | None = None  # rising
    units: str = ""  # if the file states them
    heading: str = ""  # of their column, which may hint at the units
