"""Tracks with a row for each particle and time: Parcels 4's Parquet, and plain tables."""

import gzip
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.dates import DateError
from notake.io.delimited import delimiter_of
from notake.io.gis import library
from notake.io.hash_lines import MISSING
from notake.io.labels import as_label, visible
from notake.io.sources import TableOptions
from notake.io.tables import read_table
from notake.io.text import marked_encoding
from notake.io.tracks.clocks import CLOCK_OF_DATES, Clock, days_of_dates
from notake.io.tracks.records import ALL_MISSING, FILL_VALUE, Records, Tracks
from notake.io.tracks.regrouping import cohorts_of
from notake.io.tracks.source import TrackSource
from notake.io.tracks.variables import Variables
from notake.results import Array, Indices

LARGEST_HELD_BYTES = 8_000_000  # the reader of every dialect needs about 30 times a file's size
_PART_ROWS = 500_000
_BYTES_PER_ROW = {".gz": 8, "": 30}  # about the least in a text file, to guess its number of rows
_DATE = re.compile(r"\d[-/:t]\d|\d\. ?\d+\. ?\d{4}|[a-z]{3}.*\d{4}", re.IGNORECASE)
_ALIVE = {"0", "active", "alive", *MISSING}


def open_parquet(file: Path, source: TrackSource) -> Tracks:
    """A Parquet file, or a folder of the parts of one, perhaps in folders of their own."""
    parquet = library("pyarrow.parquet", file, "tracks")
    types = library("pyarrow.types", file, "tracks")
    paths = sorted(filter(Path.is_file, file.rglob("*.parquet"))) if file.is_dir() else [file]
    if not paths:
        raise InputError("is a folder with no .parquet file in it; name the file", file=file)
    schema = parquet.read_schema(paths[0])
    named = {field.name: _decoded(field.metadata) for field in schema}
    for field in schema:
        if types.is_duration(field.type):
            named[field.name]["units"] = "days"
    names = Variables(named, _decoded(schema.metadata), source, file)
    kind = schema.field(names.time).type
    counted = types.is_integer(kind) or types.is_floating(kind) or types.is_duration(kind)
    rows = _Rows(names, not counted, source, file)

    def parts() -> Iterator[Any]:
        for path in paths:
            with parquet.ParquetFile(path, pre_buffer=False, buffer_size=1 << 20) as content:
                for batch in content.iter_batches(_PART_ROWS, columns=rows.used, use_threads=False):
                    yield batch.to_pandas(
                        ignore_metadata=True, date_as_object=False, split_blocks=True
                    )

    return rows.tracks(parts(), sum(parquet.read_metadata(path).num_rows for path in paths))


def _decoded(metadata: Mapping[bytes, bytes] | None) -> dict[str, str]:
    pairs = (metadata or {}).items()
    return {key.decode(errors="replace"): text.decode(errors="replace") for key, text in pairs}


def open_text(file: Path, source: TrackSource) -> Tracks:
    """A table in any dialect, a workbook or an R data frame; or a long, plain CSV file."""
    import pandas as pd

    suffix = file.suffix.lower()
    is_long = file.stat().st_size > LARGEST_HELD_BYTES and suffix in (
        ".csv",
        ".tsv",
        ".txt",
        ".dat",
    )
    if is_long or suffix == ".gz":
        return _open_long_text(file, source)
    options = TableOptions(encoding=source.encoding, decimal=source.decimal, sheet=source.sheet)
    table = read_table(file, options)
    if len(table.rows) < 2:
        raise InputError(ALL_MISSING, file=file)
    names = Variables({heading: {} for heading in table.rows[0]}, {}, source, file)
    rows = _Rows(names, _are_dates(table.cells(table.column(names.time))), source, file)
    columns = {
        name: (table.cells if name in rows.texts else table.numbers)(table.column(name))
        for name in rows.used
    }
    return rows.tracks(iter([pd.DataFrame(columns)]), len(table.rows))


def _are_dates(cells: list[Any]) -> bool:
    """By most of the first cells, so that a mistyped one is refused as what it should be."""
    first = [str(cell) for cell in cells[:100] if str(cell).lower() not in MISSING]
    return sum(bool(_DATE.search(cell)) for cell in first) > len(first) / 2


def _open_long_text(file: Path, source: TrackSource) -> Tracks:
    import pandas as pd

    packed = file.suffix.lower() == ".gz"
    with gzip.open(file) if packed else file.open("rb") as content:
        start = content.read(20_000)
    encoding = marked_encoding(start) or source.encoding or "utf-8-sig"
    options: dict[str, Any] = {"encoding": encoding, "comment": "#", "skipinitialspace": True}
    options["decimal"] = "," if source.decimal == "comma" else "."
    remedy = (
        "a table this long must have headings in its first row, and plain numbers below them. "
        "Beside `tracks`, `decimal: comma` and `encoding` say how it is written"
    )
    try:
        lines = start.decode(encoding, errors="replace").splitlines()
        options["sep"] = delimiter_of([line for line in lines if not line.startswith("#")])
        top = pd.read_csv(file, nrows=100, **options)
    except (ValueError, LookupError) as error:
        raise InputError(f"cannot be read ({error!s:.120}); {remedy}", file=file) from None
    headings = {visible(heading): heading for heading in top}
    names = Variables({name: {} for name in headings}, {}, source, file)
    rows = _Rows(names, _are_dates(top[headings[names.time]].tolist()), source, file)
    kinds = {headings[name]: "category" if name in rows.texts else float for name in rows.used}
    options |= {"usecols": list(kinds), "dtype": kinds, "chunksize": _PART_ROWS}

    def parts() -> Iterator[Any]:
        try:
            with pd.read_csv(file, **options) as reader:
                yield from (part.rename(columns=visible) for part in reader)
        except ValueError as error:
            raise InputError(f"cannot be read ({error!s:.120}); {remedy}", file=file) from None

    return rows.tracks(parts(), file.stat().st_size // _BYTES_PER_ROW[".gz" * packed])


class _Rows:
    """Turns the parts of a table, each a pandas DataFrame, into records.

    Attributes:
        used: the columns that are read.
        texts: those of them that need not hold numbers.
    """

    def __init__(self, names: Variables, dated: bool, source: TrackSource, file: Path) -> None:
        self.names, self.dated, self.source, self.file = names, dated, source, file
        self.particle = names.require("particle")
        self.clock = CLOCK_OF_DATES if dated else names.clock()
        self.age_clock = names.age_clock()
        self.endings: dict[int, str] = {}
        self.texts = {self.particle, names.status, names.time if dated else None} - {None}
        age = names.age if self.age_clock else None
        every = [self.particle, names.time, names.x, names.y, age, names.status]
        self.used = list(dict.fromkeys(filter(None, every)))

    def tracks(self, parts: Iterator[Any], rows: int) -> Tracks:
        names = self.names
        layout = (
            f"a table, with particles in '{self.particle}', times in '{names.time}' and positions "
            f"in '{names.x}' and '{names.y}'"
        )
        layout += f"; ages are in '{names.age}'" * bool(self.age_clock)
        layout += f"; '{names.status}' says where tracks end" * bool(names.status)
        cohorts = cohorts_of(map(self._records, parts), rows, self.file)
        return Tracks(layout, self.clock, names.plane, cohorts, self.endings)

    def _records(self, part: Any) -> Records:
        names = self.names
        x, y = _numbers(part[names.x]), _numbers(part[names.y])
        days = self._dates(part[names.time]) if self.dated else _days(part[names.time], self.clock)
        particle, unnamed = _identities(part[self.particle])
        placed = np.isfinite(x) & np.isfinite(y)
        for name, missing in ((self.particle, unnamed), (names.time, np.isnan(days))):
            if (missing & placed).any():
                message = f"has positions with no '{name}'; fill it in, or delete those rows"
                raise InputError(message, file=self.file)
        age = _days(part[names.age], self.age_clock) if self.age_clock else None
        ending = self._endings(part[names.status]) if names.status else None
        if placed.all():
            return Records(particle, days, x, y, age, ending)
        kept = placed if ending is None else placed | ((ending != 0) & ~unnamed & ~np.isnan(days))
        return Records(particle, days, np.where(placed, x, np.nan), y, age, ending).take(kept)

    def _dates(self, column: Any) -> Array:
        if column.dtype.kind == "M":
            moments = column.dt.tz_convert(None) if column.dt.tz else column
            return np.asarray((moments.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "D"))
        places, texts = _distinct(column)
        known = np.array([text.lower() not in MISSING for text in texts])
        days = np.full(len(texts), np.nan)
        try:
            days[known] = days_of_dates(np.array(texts)[known].tolist(), self.source.day_first)
        except DateError as error:
            message = f"in column '{self.names.time}', {error}".replace("`file`", "`tracks`")
            raise InputError(message, file=self.file) from None
        return np.asarray(days[places])

    def _endings(self, column: Any) -> Indices:
        places, texts = _distinct(column)
        codes = {meaning: code for code, meaning in self.endings.items()}
        found = []
        for text in map(str.lower, texts):
            meaning = f"with status {text}" if text.lstrip("-").isdigit() else text
            found.append(0 if text in _ALIVE else codes.setdefault(meaning, len(codes) + 1))
        self.endings.update({code: meaning for meaning, code in codes.items()})
        return np.asarray(np.array(found, dtype=np.intp)[places])


def _numbers(column: Any) -> Array:
    """NaN where missing. Single precision is kept, since it halves the work of sorting."""
    values = column.to_numpy(np.float32 if column.dtype == np.float32 else float)
    if values.min(initial=0) > -FILL_VALUE and values.max(initial=0) < FILL_VALUE:
        return np.asarray(values)
    return np.where(np.abs(values) < FILL_VALUE, values, np.nan)


def _days(column: Any, clock: Clock) -> Array:
    if column.dtype.kind == "m":
        return np.asarray(column.to_numpy() / np.timedelta64(1, "D"))
    return np.asarray(np.divide(_numbers(column), clock.per_day, dtype=float))


def _distinct(column: Any) -> tuple[Indices, list[str]]:
    """A column's distinct cells, and where each row's stands among them. The last is empty."""
    places, cells = column.factorize()  # which puts missing cells at -1
    return places, [*map(as_label, cells.tolist()), ""]


def _identities(column: Any) -> tuple[Any, Any]:
    """A 64-bit number for each row's particle, and whether the row names none."""
    from pandas.util import hash_array

    if column.dtype.kind in "iuf" and not (column.dtype.kind == "f" and (column % 1).any()):
        return column.fillna(0).to_numpy().astype(np.int64, copy=False), column.isna().to_numpy()
    places, labels = _distinct(column)
    distinct = np.array(labels, dtype=object)
    return hash_array(distinct).view(np.int64)[places], (distinct == "")[places]
