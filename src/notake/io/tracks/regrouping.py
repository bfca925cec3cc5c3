"""Brings each particle's rows together, in a table that may be far larger than the memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.tracks.records import BATCH_RECORDS, Cohort, Records

_MOST_PILES = 2**16  # NumPy sorts 16-bit numbers in linear time
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplier, which spreads evenly spaced numbers


def cohorts_of(parts: Iterator[Records], rows: int, file: Path) -> Iterator[Cohort]:
    """Cohorts of whole particles, from parts of a table whose rows are in any order.

    Args:
        parts: their `particle` is any 64-bit number that tells particles apart.
        rows: about how many there are in all.
    """
    piles = min(rows // BATCH_RECORDS + 1, _MOST_PILES)
    with tempfile.TemporaryDirectory(prefix="notake-tracks-") as folder:
        layout = None
        for part in parts:
            layout = _deal(part, piles, Path(folder))
        for pile in sorted(Path(folder).iterdir()):
            table = np.fromfile(pile, layout)
            pile.unlink()
            yield _cohort(table, file)


def _deal(part: Records, piles: int, folder: Path) -> Any:
    """Add each row to the file of its particle's pile. Returns the type of those files' rows."""
    columns = {name: values for name, values in part._asdict().items() if values is not None}
    table = np.empty(len(part.particle), [(name, v.dtype) for name, v in columns.items()])
    for name, values in columns.items():
        table[name] = values
    scrambled = (part.particle.view(np.uint64) * _SCRAMBLE) >> np.uint64(32)
    pile = (scrambled.astype(np.uint32) % np.uint32(piles)).astype(np.uint16)
    table = table.take(np.argsort(pile, kind="stable"))
    ends = np.cumsum(np.bincount(pile))
    for number, rows in enumerate(np.split(table, ends[:-1])):
        if len(rows):
            with (folder / f"{number:05}").open("ab") as file:
                file.write(rows.data)
    return table.dtype


def _cohort(table: Any, file: Path) -> Cohort:
    table = table.take(np.argsort(table["particle"], kind="stable"))
    same = table["particle"][1:] == table["particle"][:-1]
    steps = np.diff(table["days"])[same]
    # Rows that only ever go back in time are left so, to be refused as a backward run.
    if (steps < 0).any() and (steps > 0).any():
        table = table.take(np.lexsort((table["days"], table["particle"])))
    columns = {name: np.ascontiguousarray(table[name]) for name in table.dtype.names}
    columns["particle"] = np.concatenate([[0], np.cumsum(~same)])
    records = Records(**columns)
    again = np.flatnonzero(same & (np.diff(records.days) == 0))
    apart = np.hypot(
        records.x[again] - records.x[again + 1], records.y[again] - records.y[again + 1]
    )
    if (apart > 0).any():
        raise InputError(
            "has a particle in two places at one time; give each particle a number of its own, or "
            "list each run as a file of its own, and write times in full",
            file=file,
        )
    return Cohort(int(records.particle[-1]) + 1, iter([records]))
