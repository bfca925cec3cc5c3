"""Which of a file's variables or columns hold the positions, times and fates, and in what units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from notake.errors import InputError, listing, suggest
from notake.io.notes import doubt
from notake.io.tracks.clocks import Clock, clock_of, required_clock, stated_units
from notake.io.tracks.source import TrackSource

Attributes = Mapping[str, Any]

_SPAN = r"(s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)"
_DEGREES = r"( deg(rees?)?)?( [en]| east| north)?"
# Patterns for names in lower case with spaces between words, the likeliest first.
_USUAL = {
    "particle": (
        r"(particle|trajectory|traj|drifter|track|larva) ?(id|number|no)?",
        r"p? ?id",
    ),
    "time": (
        rf"(time|t)( {_SPAN})?",
        r"date ?time( utc)?|timestamp|time utc",
        "date",
        "days?|hours?",
    ),
    "longitude": (rf"(lon|long|lng|longitude){_DEGREES}",),
    "latitude": (rf"(lat|latitude){_DEGREES}",),
    "x": (r"(x|easting)( k?m)?",),
    "y": (r"(y|northing)( k?m)?",),
    "age": (rf"age {_SPAN}", "age"),
    "status": ("status",),
}
_KM = {"km": 1, "kilometer": 1, "kilometre": 1, "m": 1e-3, "meter": 1e-3, "metre": 1e-3}


@dataclass(frozen=True)
class Plane:
    """Positions that the file does not give as longitude and latitude."""

    km_per_unit: float | None  # if the file says


class Variables:
    """The name that has each role in a file. `age` and `status` may be None.

    Args:
        named: the attributes of each variable or column.
        attributes: those of the whole file.
    """

    def __init__(
        self,
        named: Mapping[str, Attributes],
        attributes: Attributes,
        source: TrackSource,
        file: Path,
    ) -> None:
        self._named, self._source, self._file = named, source, file
        self.x, self.y = self._positions()
        self.plane = self._plane(attributes)
        self.age, self.status = self.find("age"), self.find("status")
        self.time = self.find("time") or self.age or self.require("time")

    def find(self, role: str) -> str | None:
        given: str | None = getattr(self._source.columns, role, None)
        if given and given not in self._named:
            message = f"has no '{given}', which `columns` names; {suggest(given, self._named)}"
            raise InputError(message, file=self._file)
        if given:
            return given
        for pattern in _USUAL[role]:
            found = [name for name in self._named if re.fullmatch(pattern, _words(name))]
            if len(found) > 1:
                key = {"longitude": "x", "latitude": "y"}.get(role, role)
                message = f"any of {listing(found)} could be the {role}; beside `tracks` put"
                raise InputError(f"{message} `columns: {{{key}: {found[0]}}}`", file=self._file)
            if found:
                return found[0]
        return None

    def require(self, role: str) -> str:
        if name := self.find(role):
            return name
        raise InputError(
            f"has no {role} among {listing(self._named, 12)}; beside `tracks` name it with "
            f"`columns: {{{role}: NAME}}`",
            file=self._file,
        )

    def clock(self) -> Clock:
        given = self._source.time_units
        given = given or (self._source.age_units if self.time == self.age else None)
        return required_clock(self.time, self._named[self.time], given, self._file, "time_units")

    def age_clock(self) -> Clock | None:
        """None if no ages are recorded, or if their units are not known."""
        if self.age is None:
            return None
        if self.age == self.time:
            return self.clock()
        attributes, given = self._named[self.age], self._source.age_units
        if given or self._source.columns.age:
            return required_clock(self.age, attributes, given, self._file, "age_units")
        clock = clock_of(self.age, attributes, None)
        if clock is None:
            doubt(
                self._file,
                f"'{self.age}' has no units, so ages are counted from each particle's first "
                "record; to use it, put `age_units: seconds` or `days` beside `tracks`",
            )
        return clock

    def _positions(self) -> tuple[str, str]:
        source = self._source
        on_plane_first = source.crs or source.units or source.columns.x or source.columns.y
        pairs = [("longitude", "latitude"), ("x", "y")]
        for east, north in pairs[::-1] if on_plane_first else pairs:
            x, y = self.find(east), self.find(north)
            if x and y:
                return x, y
        raise InputError(
            f"has no positions among {listing(self._named, 12) or 'its contents'}; save `lon` and "
            "`lat` with the tracks, or beside `tracks` put `columns: {x: NAME, y: NAME}`",
            file=self._file,
        )

    def _plane(self, attributes: Attributes) -> Plane | None:
        units = stated_units(self._named[self.x]).lower()
        last_word = _words(self.x).rpartition(" ")[2]
        km = _KM.get(units.removesuffix("s")) or _KM.get(last_word)
        # On a flat mesh, Parcels still calls its positions degrees.
        mesh = str(attributes.get("parcels_mesh") or attributes.get("parcels_grid_mesh") or "")
        if "spherical" in mesh.lower():
            return None
        if km or mesh:
            return Plane(km)
        is_longitude = re.search(r"\b(lon|long|lng|longitude)\b", _words(self.x))
        return None if is_longitude or units.startswith("degree") else Plane(None)


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.lower()))
