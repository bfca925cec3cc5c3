"""The ways in which a parameter can be more than one number: by class, by time or by place."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from notake.errors import InputError
from notake.io.gaps import bridged_in_time
from notake.io.maps import Map, MapSource
from notake.io.time_parts import TimeColumns
from notake.spec import Number, OneOrMore, Positive, Spec, validate


class ByClass(Spec):
    """A value for each class, or a matrix over two classes."""

    over: Annotated[list[str], OneOrMore, Field(min_length=1, max_length=2)]
    """A class; or for a matrix, the class of its rows and that of its columns."""
    values: list[Any]
    """A number for each class; or for a matrix, a list of them for each row."""

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        try:
            fits = np.array(self.values, dtype=float).ndim == len(self.over) and self.values
        except (ValueError, TypeError):
            fits = False
        if not fits:
            form = "[1, 2, 3]" if len(self.over) == 1 else "[[1, 2], [3, 4]], in equal rows"
            raise InputError(f"should list numbers, as in {form}", key="values")
        return self


class _OverTime(Spec):
    between: Literal["step", "linear"] | None = None
    """By default each value holds until the next time, as with `step`; with `linear` it moves
    evenly to the next value. The first and the last value hold beyond the ends."""
    repeat: Positive | None = None
    """The period after which the series starts again, such as 1 for seasons."""


class ListedSeries(_OverTime):
    """Values at listed times."""

    time: Annotated[list[Number], Field(min_length=1)]
    """Rising times since establishment."""
    values: list[Number | None]
    """The value at each of them."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.values) != len(self.time):
            message = f"lists {len(self.values)} for {len(self.time)} times; give one for each"
            raise InputError(message, key="values")
        if None in self.values:
            at = self.time[self.values.index(None)]
            message = f"has a gap at time {at:g}; give its value, or leave that time out"
            raise InputError(message, key="values")
        for earlier, later in pairwise(self.time):
            if later <= earlier:
                message = f"is out of order: {later:g} follows {earlier:g}; list rising times"
                raise InputError(message, key="time")
        return self


class FromFile(_OverTime, MapSource):
    """A series, a map, or a series of maps, from the site table or from a file."""

    time: TimeColumns | None = None
    """The column of years or dates in a table, or several as in `[year, month]`. With `label`, rows
    are by site and time."""
    start: Number | None = None
    """The year in the file that is time 0, when reserves are established."""
    units: str | None = None
    """Those of the values, if the file states none or the wrong ones. They are converted to the
    parameter's."""

    def bridged(self, found: Map) -> Map:
        if self.between is None or self.fill is not None:
            return found
        return bridged_in_time(found, self.between == "linear", self.repeat, self.file or Path())


class Port(Spec):
    """Where boats sail from: a position, a site, or a longitude and latitude."""

    x: Number | None = None
    """As `x` in equations, on a coast or a grid; or in the units of the sites' own `x`."""
    y: Number | None = None
    """With `x`, on a grid or sites."""
    site: str | None = None
    """Or the label of a site."""
    longitude: Annotated[Number, Field(ge=-180, le=360)] | None = None
    """Or in degrees east, if the grid or the sites have a coordinate system."""
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    """With `longitude`, in degrees north."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = {key for key, value in self if value is not None}
        if given not in ({"x"}, {"x", "y"}, {"site"}, {"longitude", "latitude"}):
            raise InputError("should have `x` (and `y`), or `site`, or `longitude` and `latitude`")
        return self


class Ports(Spec):
    """A parameter whose value in each cell is the distance to the nearest port."""

    ports: list[Port]


Varying = ByClass | ListedSeries | FromFile | Ports


def read_varying(keys: Mapping[str, Any], folder: Path) -> ByClass | ListedSeries | FromFile:
    """Read a parameter that is given by class, as a series, or from a file, as its keys show.

    Paths are relative to `folder`.
    """
    if "over" in keys:
        return validate(ByClass, keys)
    if "values" in keys or (isinstance(keys.get("time"), list) and "file" not in keys):
        return validate(ListedSeries, keys)
    if not keys.keys() & {"file", "column"}:
        raise InputError(
            "should be a number, a series such as {time: [0, 10], values: [0.3, 0]}, or a map "
            "such as {column: NAME} or {file: NAME.nc, variable: NAME}"
        )
    return validate(FromFile, keys, folder)
