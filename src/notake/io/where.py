"""The key `where`, which chooses rows of a table, or levels along the axes of an array."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from notake.errors import InputError, listing, suggest
from notake.io.labels import as_label, loosely, numbered
from notake.io.notes import doubt, note
from notake.results import Indices
from notake.spec import listed

if TYPE_CHECKING:
    from notake.io.tables import Table

Wanted = Mapping[str, str | list[str]]

# YAML reads TRUE, True and true alike, so the study does not say which the file has.
TRUTH_SPELLINGS = {"true": ("true", "t"), "false": ("false", "f")}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def matching(table: "Table", where: Wanted, what: str = "row") -> NDArray[np.bool_]:
    """Which rows below the headings have one of the wanted values in each of the columns."""
    kept = np.ones(len(table.rows) - 1, dtype=bool)
    for name, wanted in where.items():
        cells = table.cells(table.column(name))
        labels = {cell: as_label(cell) for cell in dict.fromkeys(cells)}
        chosen = _chosen(labels.values(), wanted, table.parse, f"{what} with {name}", table.path)
        kept &= np.array([labels[cell] in chosen for cell in cells], dtype=bool)
    if where and not kept.any():
        message = f"has no {what} that meets all of `where`; check its values"
        raise InputError(message, file=table.path)
    return kept


def chosen_rows(table: "Table", where: Wanted) -> "Table":
    """The headings, and the rows that `where` chooses."""
    if not where:
        return table
    kept = matching(table, where)
    note(table.path, f"{kept.sum():,} of {len(kept):,} rows are chosen by `where`")
    return table.keeping(kept)


def level_labels(values: NDArray[Any] | None, size: int) -> list[str]:
    """What `where` calls the levels of an axis. Without a coordinate, they count from 1."""
    if values is None:
        return numbered(size)
    if values.dtype.kind == "f":  # a depth stored as 0.4940254 can be asked for as it is shown
        return [as_label(value if value % 1 == 0 else f"{value:.6g}") for value in values]
    return [as_label(value) for value in values]


def chosen_levels(
    axes: Sequence[tuple[str, NDArray[Any] | None, int]], where: Wanted, file: Path
) -> dict[str, Indices]:
    """For each axis that `where` names, the positions to keep.

    Args:
        axes: the name, the coordinate and the length of each.
    """
    known = {name: (values, size) for name, values, size in axes if name}
    levels = {}
    for name, wanted in where.items():
        if name not in known:
            message = f"has no axis '{name}' for `where`; {suggest(name, known)}"
            raise InputError(message, file=file)
        labels = level_labels(*known[name])
        chosen = _chosen(labels, wanted, _level_number, f"level with {name}", file)
        levels[name] = np.flatnonzero([label in chosen for label in labels])
        note(file, f"{name} {listing(labels[i] for i in levels[name])} is chosen by `where`")
    return levels


def _level_number(label: str) -> float | None:
    if not _NUMBER.fullmatch(label):
        return None
    number = float(label)
    return number if number % 1 == 0 else float(f"{number:.6g}")


def _bare(label: str) -> str:
    """As `loosely`, and also without wide letters, hyphens within words, or a closing stop."""
    label = unicodedata.normalize("NFKC", label).rstrip(".")
    return loosely(re.sub(r"(?<=[^\W\d])-(?=[^\W\d])", "", label))


def _chosen(
    labels: Iterable[str],
    wanted: str | list[str],
    number: Callable[[str], float | None],
    what: str,
    file: Path,
) -> set[str]:
    """The labels that are wanted. Warns of others that may be the same, but spelled otherwise."""
    present = dict.fromkeys(labels)
    chosen: set[str] = set()
    for value in map(as_label, listed(wanted)):
        if value in TRUTH_SPELLINGS:
            same = {label for label in present if label.lower() in TRUTH_SPELLINGS[value]}
        elif value in present:
            same = {value}
        else:
            amount = number(value)
            same = {label for label in present if amount is not None and number(label) == amount}
        if not same:
            numbers = number(value) is not None
            remedy = f"choose from {listing(present, 30)}" if numbers else suggest(value, present)
            raise InputError(f"has no {what} '{value}'; {remedy}", file=file)
        chosen |= same
    spellings = set(map(_bare, chosen))
    if alike := [label for label in present if label not in chosen and _bare(label) in spellings]:
        both = [label for label in present if label in chosen] + alike
        doubt(
            file,
            f"`where` leaves out each {what} {listing(map(repr, alike))}, which differs from "
            f"what it asks for only in case, spaces or punctuation; if they are the same, list "
            f"every spelling, as in {both}",
        )
    return chosen
