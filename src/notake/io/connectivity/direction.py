"""What a file's own words say about which end of a link is the source."""

import re
from pathlib import Path
from typing import Literal

from notake.errors import InputError
from notake.io.notes import doubt

Rows = Literal["sources", "destinations"]

SOURCE = {"source", "src", "from", "origin", "release", "donor", "natal", "start"}
SOURCE |= {"releasing", "released", "sending", "sender", "spawning", "originating", "exporting"}
DESTINATION = {
    *("destination", "dest", "dst", "to", "target", "sink", "recipient", "receiver"),
    *("settlement", "settle", "arrival", "end"),
    *("receiving", "settling", "arriving", "importing"),
}


def words_in(text: str) -> list[str]:
    """The words of a heading in snake_case, camelCase or plain text, singular and in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    return [word.removesuffix("s") for word in re.findall("[a-z]+", spaced)]


def ends_in(text: str) -> list[Rows]:
    """The ends that a text names, in the order in which it first names them."""
    named = [word for word in words_in(text) if word in SOURCE | DESTINATION]
    return list(dict.fromkeys("sources" if word in SOURCE else "destinations" for word in named))


def other_end(rows: Rows) -> Rows:
    return "destinations" if rows == "sources" else "sources"


def rows_by_axes(names: list[str], rows: Rows | None, file: Path) -> Rows | None:
    """What the rows of an array are, given the names of its two axes and the study's `rows`."""
    first, second = (ends if len(ends := ends_in(name)) == 1 else [] for name in names)
    said = {*first, *map(other_end, second)}
    if len(said) != 1:
        return rows
    (named,) = said
    if rows not in (None, named):
        shown = " (R and MATLAB show a NetCDF file's axes in reverse)" * ("nc" in file.suffix)
        raise InputError(
            f"its axes are ({', '.join(names)}), so its rows are {named}, but `rows` says {rows}"
            f"{shown}; set `rows: {named}`, or rename the axes if their names are wrong",
            file=file,
        )
    return named


def check_corner(corner: str, rows: Rows | None, file: Path) -> None:
    """A corner such as `source` or `from\\to` names the rows first, by custom."""
    if (ends := ends_in(corner)) and rows not in (None, ends[0]):
        doubt(
            file,
            f"its corner, '{corner}', suggests that rows are {ends[0]}, but `rows` says {rows}; "
            f"set `rows: {ends[0]}` if they are, or else empty that cell",
        )
