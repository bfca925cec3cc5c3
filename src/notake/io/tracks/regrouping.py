"""Brings each particle's rows together, in a table that may be far larger than the memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.tracks.records import BATCH_RECORDS, Cohort, Records
from notake.results import Indices

_PILE_ROWS = 200_000  # sorted in memory at one time
_MOST_PILES = 2**16  # NumPy sorts 16-bit numbers in linear time
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplier, which spreads evenly spaced numbers


def cohorts_of(parts: Iterator[Records], rows: int, file: Path) -> Iterator[Cohort]:
    """Cohorts of whole particles, from parts of a table whose rows are in any order.

    The particles are dealt into piles in a temporary file, and each pile is then sorted.

    Args:
        parts: their `particle` is any 64-bit number that tells particles apart.
        rows: about how many there are in all.
    """
    piles = min(rows // _PILE_ROWS + 1, _MOST_PILES)
    starts = []  # for each part, the byte at which each pile's rows start, and the part's end
    with tempfile.TemporaryFile(prefix="notake-tracks-") as dealt:
        for part in parts:
            table, sizes = _by_pile(part, piles)
            starts.append(dealt.tell() + table.itemsize * np.cumsum(np.append(0, sizes)))
            dealt.write(table.data)
        for pile in range(piles):
            pieces = []
            for bounds in starts:
                dealt.seek(bounds[pile])
                pieces.append(dealt.read(bounds[pile + 1] - bounds[pile]))
            if any(pieces):
                yield _cohort(np.frombuffer(b"".join(pieces), table.dtype), file)


def _by_pile(part: Records, piles: int) -> tuple[Any, Indices]:
    """The rows in the order of their particles' piles, and the number in each pile."""
    scrambled = (part.particle.view(np.uint64) * _SCRAMBLE) >> np.uint64(32)
    pile = ((scrambled * np.uint64(piles)) >> np.uint64(32)).astype(np.uint16)
    columns = {name: values for name, values in part._asdict().items() if values is not None}
    table = np.rec.fromarrays(list(columns.values()), names=list(columns)).view(np.ndarray)
    return table.take(np.argsort(pile, kind="stable")), np.bincount(pile, minlength=piles)


def _cohort(table: Any, file: Path) -> Cohort:
    table = table.take(np.argsort(table["particle"], kind="stable"))
    records = Records(**{name: table[name] for name in table.dtype.names})
    same = records.particle[1:] == records.particle[:-1]
    steps = np.diff(records.days)
    # Rows that only ever go back in time are left so, to be refused as a backward run.
    if (same & (steps < 0)).any() and (same & (steps > 0)).any():
        records = records.take(np.lexsort((records.days, records.particle)))
        steps = np.diff(records.days)
    lengths = np.diff(np.flatnonzero(~same), prepend=-1, append=len(same))
    records = records._replace(particle=np.repeat(np.arange(len(lengths)), lengths))
    again = np.flatnonzero(same & (steps == 0))
    apart = np.hypot(
        records.x[again] - records.x[again + 1], records.y[again] - records.y[again + 1]
    )
    if (apart > 0).any():
        raise InputError(
            "has a particle in two places at one time; give each particle a number of its own, or "
            "list each run as a file of its own, and write times in full",
            file=file,
        )
    starts = range(0, len(table), BATCH_RECORDS)
    batches = (records.take(slice(start, start + BATCH_RECORDS)) for start in starts)
    return Cohort(len(lengths), batches)
