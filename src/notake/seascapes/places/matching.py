"""Matches the sites that one file lists with those of another, and explains a mismatch."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from notake.errors import InputError, listing
from notake.io.connectivity.squares import out_of_order
from notake.io.labels import as_label, displaced, is_integer, positions
from notake.io.notes import doubt, note
from notake.io.tables import Table
from notake.results import Indices


@dataclass(frozen=True)
class Listed:
    """The sites in one file."""

    file: Path
    labels: list[str]
    complete: bool = True  # an edge list may leave out sites that have no links
    labelled: bool = True  # a bare matrix's sites are only numbered
    table: Table | None = None


def places_in(own: Listed, base: Listed, *, by_position: bool, drop: bool) -> Indices:
    """Where each site of `base` stands among those of `own`, or -1."""
    count = len(base.labels)
    if by_position and own.complete:
        if len(own.labels) != count:
            message = f"has {len(own.labels)} sites, but {base.file.name} has {count}, so they"
            raise InputError(
                f"{message} cannot be matched by position; match them by label", file=own.file
            )
        if moved := _displaced(own, base):
            doubt(own.file, out_of_order(moved, f"it and {base.file.name}"))
        elif own.labels != base.labels:
            note(own.file, f"joined to {base.file.name} by position")
        return np.arange(count)
    places = positions(base.labels, own.labels)
    if by_position and (places >= 0).sum() < len(own.labels):
        first = int("0" not in own.labels)
        places = positions(map(str, range(first, count + first)), own.labels)
        note(own.file, f"its numbers count the sites of {base.file.name} from {first}")
    extra = [own.labels[i] for i in np.setdiff1d(np.arange(len(own.labels)), places)]
    lacking = [base.labels[i] for i in np.flatnonzero(places < 0)]
    if not extra and not (lacking and own.complete):
        return places
    problems = [f"has sites that {base.file.name} lacks ({listing(extra)})"] * bool(extra)
    if lacking and own.complete:
        problems.append(f"lacks sites that {base.file.name} has ({listing(lacking)})")
    problem, cause = " and ".join(problems), _cause(own, base, extra, lacking)
    if drop and len(extra) < len(own.labels):
        if cause:
            doubt(own.file, f"{problem}, which are left out; {cause}")
        note(own.file, f"{problem}: left out")
        return places
    options = ["correct the labels"]
    if len(extra) < len(own.labels):
        options.append("`seascape.unmatched: drop` to leave those sites out")
    numbers = all(map(is_integer, own.labels))
    if len(own.labels) == count and not by_position and (own.complete or numbers):
        options += ["`seascape.match: position` if the order is the same"] * (
            not _displaced(own, base)
        )
    raise InputError(f"{problem}; {cause or ', or set '.join(options)}", file=own.file)


def _displaced(own: Listed, base: Listed) -> list[str]:
    return displaced(own.labels, base.labels) if own.labelled and base.labelled else []


def _cause(own: Listed, base: Listed, extra: list[str], lacking: list[str]) -> str:
    """The remedy, if the labels show why they differ. Leaving sites out would then be wrong."""
    for one, other in ((own, base), (base, own)):
        for j, heading in enumerate(one.table.rows[0] if one.table else []):
            cells = list(map(as_label, one.table.cells(j))) if one.table else []
            fits = (positions(other.labels, cells) >= 0).all() and len(set(cells)) == len(cells)
            if fits and heading and cells != one.labels and not re.search("(?i)area|cost", heading):
                remedy = f"put `label: {heading}` beside its `file`"
                return f"column '{heading}' of {one.file.name} has them all: {remedy}"
    if any(label[0] == "#" for label in extra + lacking) and not (
        extra and lacking and own.complete
    ):
        return "if lines that start with # are sites, put `comments: false` beside `file`"
    if own.table and extra[:1] == own.labels[:1] and extra[0].lower() in ("site", "label", "id"):
        return "it seems to have two rows of headings: delete the upper one"
    plain = {re.sub(r"[\W_]", "", label.casefold()): label for label in lacking}
    for label in extra:
        if (twin := plain.get(re.sub(r"[\W_]", "", label.casefold()))) and not is_integer(label):
            same_order = (
                len(own.labels) == len(base.labels) and own.complete and not _displaced(own, base)
            )
            option = ", or set `seascape.match: position` if the order is the same" * same_order
            return f"spell '{label}' and '{twin}' alike{option}"
    count = len(base.labels)
    if all(map(is_integer, own.labels + base.labels)) and (
        not own.complete or len(own.labels) == count
    ):
        for first, stray in ((0, str(count)), (1, "0")):
            counts = set(map(str, range(first, count + first)))
            if extra == [stray] and set(base.labels) == counts and str(first * count) in lacking:
                remedy = "one file seems to count from 0 and the other from 1: renumber one"
                in_order = all(a == sorted(a, key=int) for a in (own.labels, base.labels))
                return remedy + ", or set `seascape.match: position`" * in_order
    return ""
