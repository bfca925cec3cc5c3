"""Brings each particle's rows together, in a table that may be far larger than the memory."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np

from notake.errors import InputError
from notake.io.tracks.records import BATCH_RECORDS, Cohort, Records
from notake.results import Indices

_PILE_ROWS = 200_000  # sorted in memory at one time
_BLOCKS_PER_PILE = 8  # enough that the piles stay about even
_SHORT_NUMBERS = 2**16  # NumPy sorts 16-bit numbers in linear time
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplier, which spreads evenly spaced numbers


def cohorts_of(parts: Iterator[Records], rows: int, file: Path) -> Iterator[Cohort]:
    """Cohorts of whole particles, from parts of a table whose rows are in any order.

    The particles are dealt into piles in a temporary file, and each pile is then sorted.

    Args:
        parts: their `particle` is any 64-bit number that tells particles apart.
        rows: about how many there are in all.
    """
    piles = min(rows // _PILE_ROWS + 1, _SHORT_NUMBERS)
    places = []  # for each part: the byte at which it starts, its first row of each pile, its types
    block_bits = None
    with tempfile.TemporaryFile(prefix="notake-tracks-") as dealt:
        for part in parts:
            if not len(part.particle):
                continue
            block_bits = _block_bits(part, rows) if block_bits is None else block_bits
            columns, firsts = _by_pile(part, piles, block_bits)
            types = {name: values.dtype for name, values in columns.items()}
            places.append((dealt.tell(), firsts, types))
            spans = pairwise(firsts.tolist())
            dealt.write(b"".join(values[a:b] for a, b in spans for values in columns.values()))
        for pile in range(piles):
            if columns := _read_pile(dealt, places, pile):
                yield _cohort(Records(**columns), file)


def _block_bits(first_part: Records, rows: int) -> int:
    """Particles whose numbers differ only in so many last bits share a pile. Rows then move in
    runs, which is far quicker than one by one."""
    from pandas import unique

    rows_of_particle = max(rows / len(unique(first_part.particle)), 1)
    return int(np.log2(max(_PILE_ROWS / _BLOCKS_PER_PILE / rows_of_particle, 1)))


def _by_pile(part: Records, piles: int, block_bits: int) -> tuple[dict[str, Any], Indices]:
    """The columns in the order of their particles' piles, and the row at which each pile starts."""
    blocks = part.particle.view(np.uint64) >> np.uint64(block_bits)
    firsts = np.flatnonzero(np.append(True, blocks[1:] != blocks[:-1]))
    lengths = np.diff(firsts, append=len(blocks))
    scrambled = (blocks[firsts] * _SCRAMBLE) >> np.uint64(32)
    pile = ((scrambled * np.uint64(piles)) >> np.uint64(32)).astype(np.uint16)
    sizes = np.bincount(pile, lengths, piles).astype(np.intp)
    runs = np.argsort(pile, kind="stable")
    firsts, lengths = firsts[runs], lengths[runs]
    order = np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths)
    order += np.arange(len(order))
    columns = {name: values for name, values in part._asdict().items() if values is not None}
    narrow = part.particle.astype(np.int32)
    if (narrow == part.particle).all():
        columns["particle"] = narrow  # which leaves less to write and read
    dealt = {name: values.take(order) for name, values in columns.items()}
    return dealt, np.cumsum(np.append(0, sizes))


def _read_pile(dealt: IO[bytes], places: list[Any], pile: int) -> dict[str, Any]:
    """Its columns, or none if it has no rows."""
    pieces = defaultdict(list)
    for start, firsts, types in places:
        first, end = firsts[pile : pile + 2].tolist()
        if first == end:
            continue
        row_bytes = sum(kind.itemsize for kind in types.values())
        dealt.seek(start + first * row_bytes)
        content, offset = dealt.read((end - first) * row_bytes), 0
        for name, kind in types.items():
            pieces[name].append(np.frombuffer(content, kind, end - first, offset))
            offset += (end - first) * kind.itemsize
    return {name: np.concatenate(column) for name, column in pieces.items()}


def _cohort(records: Records, file: Path) -> Cohort:
    from pandas import factorize

    numbers, distinct = factorize(records.particle)
    keys = numbers.astype(np.uint16) if len(distinct) <= _SHORT_NUMBERS else numbers
    records = records._replace(particle=keys).take(np.argsort(keys, kind="stable"))
    records = records._replace(particle=records.particle.astype(np.intp))
    same = records.particle[1:] == records.particle[:-1]
    steps = np.diff(records.days)
    # Rows that only ever go back in time are left so, to be refused as a backward run, unless
    # recorded ages can show which way the run went.
    if (same & (steps < 0)).any() and (records.age is not None or (same & (steps > 0)).any()):
        records = records.take(np.lexsort((records.days, records.particle)))
        steps = np.diff(records.days)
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
    starts = range(0, len(numbers), BATCH_RECORDS)
    batches = (records.take(slice(start, start + BATCH_RECORDS)) for start in starts)
    return Cohort(len(distinct), batches)
