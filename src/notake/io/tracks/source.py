"""How a study names particle tracks, and says when their larvae can settle."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from notake.errors import InputError
from notake.spec import InputFile, NonNegative, OneOrMore, Spec


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError("should be the least age and then the greatest, in days, as in [15, 30]")
    return ends


Window = Annotated[tuple[NonNegative, NonNegative], AfterValidator(_in_order)]


class TrackColumns(Spec):
    """The names of a file's columns or variables, where they are not the usual ones."""

    particle: str | None = None
    """The particle that a row of a table belongs to."""
    time: str | None = None
    """The time or date."""
    x: str | None = None
    """The longitude, or the eastward position."""
    y: str | None = None
    """The latitude, or the northward position."""
    age: str | None = None
    """The time since release."""
    status: str | None = None
    """0, `active` or `alive` until the record at which the particle ends."""


class Larvae(Spec):
    """A species that rides the tracks of `connectivity`, and differs only in these keys."""

    competent: Window | None = None
    """Its own window."""
    mortality: NonNegative | None = None
    """Its own mortality."""
    radius: NonNegative | None = None
    """Its own radius."""


class TrackSource(Spec):
    """Connectivity that is counted from the output of a particle tracker."""

    tracks: Annotated[list[InputFile], OneOrMore, Field(min_length=1)]
    """One or more files of OpenDrift, Parcels, CMS or Ichthyop, or tables of particle, time and
    position. Each file holds particles of its own."""
    competent: Window
    """The least and greatest age at which a larva can settle, in days."""
    mortality: NonNegative = 0
    """The rate at which larvae die, per day."""
    radius: NonNegative = 0
    """A position this near to a site is in it, in km. Sites that are points need it."""
    by: Literal["year"] | None = None
    """Gives a matrix for each year of release."""
    order: Literal["cycle", "random", "mean"] = "cycle"
    """How those years are used, as for `years`."""
    crs: str | None = None
    """The coordinate system of positions that are not longitude and latitude: `EPSG:32611`."""
    units: Literal["km", "m"] | None = None
    """The unit of positions on a plane. Without `crs`, it is the plane of the sites' x and y."""
    time_units: str | None = None
    """Such as `hours` or `days since 2020-01-01`, if the file does not say."""
    age_units: str | None = None
    """Such as `seconds`, for recorded ages whose units the file does not give."""
    columns: TrackColumns = TrackColumns()
    """The names in the file, where they are not the usual ones."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode, such as `cp1252`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark of a text file, where that is in doubt."""
    day_first: bool | None = None
    """Whether dates such as 01/02/2020 have the day first, where none of them shows it."""
    sheet: str | None = None
    """The sheet, in a workbook that has several."""

    @property
    def file(self) -> Path:
        """The first, which stands for all in messages."""
        return self.tracks[0]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        file, times = Counter(self.tracks).most_common(1)[0]
        if times > 1:
            message = f"lists {file.name} {times} times, which would count its particles again"
            raise InputError(f"{message}; list it once", key="tracks")
        if self.order != "cycle" and not self.by:
            raise InputError("needs a matrix for each year; add `by: year`", key="order")
        return self

    def of(self, larvae: Larvae) -> "TrackSource":
        """The same tracks, for a species with its own window, mortality or radius."""
        return self.model_copy(update=larvae.model_dump(exclude_none=True))
