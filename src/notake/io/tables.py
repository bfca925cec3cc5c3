"""Tables as people save them: CSV in any dialect, a sheet of a workbook, or an R data frame."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress
from operator import itemgetter
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from notake.errors import InputError, listing, suggest
from notake.io.delimited import Row, Split, split_text
from notake.io.hash_lines import MISSING, without_comments
from notake.io.labels import visible
from notake.io.notes import Note, note, report
from notake.io.r_data import holds_r_data, read_r_data
from notake.io.row_names import with_headings_aligned
from notake.io.sources import TableOptions, doubt_unused
from notake.io.where import chosen_rows
from notake.io.workbooks import UNCALCULATED, is_workbook, workbook_rows
from notake.results import Array

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.IGNORECASE)
_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_ESCAPED_FORMULAS = {"'=", "'+", "'-", "'@"}


@dataclass
class Table:
    """Trimmed cells in rows of equal length, less titles, comments and empty rows or margins."""

    path: Path
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file
    decimal: Literal["point", "comma"] | None = None  # if the user has said
    delimiter: str = ""  # empty if the file is not text
    remarks: list[str] = field(default_factory=list)  # its titles and comments
    short_heading: bool = False  # the first line has fewer delimiters than all the others
    quoted: bool = False  # every line starts with a quotation mark

    def column(self, name: str) -> int:
        """The position of a heading in the first row, ignoring case if that leaves no doubt."""
        header, name = self.rows[0], visible(name)
        found = [i for i, heading in enumerate(header) if heading == name] or [
            i for i, heading in enumerate(header) if heading.casefold() == name.casefold()
        ]
        if len(found) > 1:
            raise InputError(
                f"has {len(found)} columns '{name}'; rename all but one", file=self.path
            )
        if not found:
            raise InputError(f"has no column '{name}'; {suggest(name, header)}", file=self.path)
        return self.use(found[0])

    def use(self, column: int) -> int:
        """Record that a column under a heading is read, and return its position."""
        names = [heading or f"(column {j + 1})" for j, heading in enumerate(self.rows[0])]
        report(Note("heading", self.path, name) for name in names)
        report([Note("used", self.path, names[column])])
        self.require_calculated(row[column] for row in self.rows)
        return column

    def require_calculated(self, cells: Iterable[str]) -> None:
        if not self.delimiter and (found := next((c for c in cells if UNCALCULATED in c), None)):
            raise InputError(
                f"cell {found.removeprefix(UNCALCULATED)} holds a formula that has never been "
                "calculated; open the workbook in a spreadsheet program, and save it",
                file=self.path,
            )

    def part(self, rows: Sequence[int], columns: slice = slice(None)) -> "Table":
        kept = [self.rows[row][columns] for row in rows]
        return replace(self, rows=kept, lines=[self.lines[row] for row in rows])

    def keeping(self, kept: NDArray[np.bool_]) -> "Table":
        """The headings, and the rows below them that are marked as kept."""
        return self.part([0, *(np.flatnonzero(kept) + 1).tolist()])

    def cells(self, column: int) -> list[str]:
        """A column below its heading."""
        return [row[column] for row in self.rows[1:]]

    def numbers(self, column: int, rows: Sequence[int] | None = None) -> Array:
        """A column's numbers, by default below its heading. Each distinct cell is parsed once."""
        rows = range(1, len(self.rows)) if rows is None else rows
        cells = [self.rows[row][column] for row in rows]
        parsed: dict[str, float] = {}
        for row, cell in zip(rows, cells, strict=True):
            if cell not in parsed:
                parsed[cell] = self.number(row, column)
        return np.fromiter(map(parsed.get, cells), float, len(cells))

    def number(self, row: int, column: int) -> float:
        """A cell as a number, or NaN if it is missing. Anything else is an error that names it."""
        cell = self.rows[row][column]
        value = self.parse(cell)
        if value is None:
            self.require_calculated([cell])
            raise self.error(row, column, f"'{cell}' is not a plain number; {self._remedy(cell)}")
        if cell[-4:-3] == "." and _POINT_GROUPS.fullmatch(cell) and column in self._unclear_points:
            raise self.error(row, column, f"'{cell}' is in doubt; {self._remedy(cell)}")
        return value

    def parse(self, cell: str) -> float | None:
        """A cell's number, NaN if it marks a missing value, or None if it is text."""
        cell = cell.replace("\u2212", "-").replace(".inf", "inf")  # as YAML spells it
        if self.decimal == "comma" and _POINT_GROUPS.fullmatch(cell):
            return float(cell.replace(".", "").replace(",", "."))
        if _NUMBER.fullmatch(cell):
            return float(cell)
        if self.decimal == "point" and _COMMA_GROUPS.fullmatch(cell):
            return float(cell.replace(",", ""))
        if _COMMA_NUMBER.fullmatch(cell) and self._decimal_comma:
            return float(cell.replace(",", "."))
        return math.nan if cell.lower() in MISSING else None

    def error(self, row: int, column: int, message: str) -> InputError:
        heading = self.rows[0][column]
        named = row > 0 and self.parse(heading) is None
        key = f"row {self.lines[row]}, column {repr(heading) if named else column + 1}"
        return InputError(message, file=self.path, key=key)

    def _remedy(self, cell: str) -> str:
        if cell.startswith("#"):
            return "correct the formula that gave it"
        if not any(map(str.isdigit, cell)):
            return "write a number, or leave the cell empty if it is not known"
        meanings = [
            f"`decimal: {mark}` if it means {value:.10g}"
            for mark in ("point", "comma")
            if (value := replace(self, decimal=mark).parse(cell)) is not None
        ]
        remedy = "write it with a decimal point and no thousands separator or unit"
        return f"{remedy}, or beside `file` put {', or '.join(meanings)}" if meanings else remedy

    @cached_property
    def _marks(self) -> tuple[bool, bool, bool]:
        """Whether some cell has a point that must be decimal, one that may be, a decimal comma."""
        cells = {cell for row in self.rows for cell in row}
        points = [cell for cell in cells if "." in cell and _NUMBER.fullmatch(cell)]
        comma = any(_COMMA_NUMBER.fullmatch(c) and not _COMMA_GROUPS.fullmatch(c) for c in cells)
        return not all(map(_POINT_GROUPS.fullmatch, points)), bool(points), comma

    @cached_property
    def _decimal_comma(self) -> bool:
        """Unless the user says so, only if some cell can mean nothing else and none has a point."""
        return self.decimal == "comma" if self.decimal else self._marks[2] and not self._marks[1]

    @cached_property
    def _unclear_points(self) -> set[int]:
        """The columns in which 5.000 could be five thousand."""
        certain, _, comma = self._marks
        if self.decimal or certain:
            return set()
        unclear = set()
        for j, cells in enumerate(zip(*self.rows, strict=True)):
            # A program that pads 5 to 5.000 does not write 500 beside it.
            mixed = any(cell.isdecimal() and cell.strip("0") for cell in cells[1:])
            padded = any(_POINT_GROUPS.fullmatch(cell) and cell[-1] == "0" for cell in cells)
            if (
                self.delimiter == ";"
                or (comma and self.delimiter)
                or (mixed and (padded or self.delimiter == "\t"))
            ):
                unclear.add(j)
        return unclear


def read_table(path: Path, options: TableOptions | None = None, **keys: str | None) -> Table:
    """The rows that `where` chooses, below any headings.

    `keys`, such as `sheet` and `encoding`, may be given in place of `options`.
    """
    options = options or TableOptions.model_validate(keys)
    return chosen_rows(read_all_rows(path, options), options.where)


def read_all_rows(path: Path, options: TableOptions) -> Table:
    """A table whose first row, if it has headings, stands over the right columns."""
    return with_headings_aligned(read_cells(path, options), options.row_names)


def read_cells(path: Path, options: TableOptions) -> Table:
    """As `read_all_rows`, but the first row is left where it stands, as a matrix needs."""
    split = _split(path, options)
    distinct = set(chain.from_iterable(map(itemgetter(1), split.rows)))
    rows, remarks = _trimmed(split.rows, distinct), list[str]()
    if any("#" in cell for cell in distinct):
        rows, remarks = without_comments(rows, split, options.comments, path)
    if not rows:
        raise InputError("holds no table; is this the right file?", file=path)
    # A title fills one cell where the rows below fill several.
    if _filled(rows[0][1]) <= 1 and sum(_filled(row) > 1 for _, row in rows) > len(rows) / 2:
        top = next(i for i, (_, row) in enumerate(rows) if _filled(row) > 1)
        # But one heading, over row names and a column of values, is no title.
        top -= top == 1 and _is_lone_heading(rows, split)
        if titles := ["".join(row) for _, row in rows[:top]]:
            note(path, f"left out as a title: {listing(f'{title:.60}' for title in titles)}")
        rows, remarks = rows[top:], remarks + titles
    cells = list(map(itemgetter(1), rows))
    lengths = set(map(len, cells))
    width, first = max(lengths), len(cells[0])
    short = bool(split.delimiter) and all(len(row) > first for row in cells[1:])
    if len(lengths) > 1:
        cells = [row + [""] * (width - len(row)) for row in cells]
    used = [j for j in range(width) if any(row[j] for row in cells)]
    if used[-1] - used[0] + 1 < width:
        cells = [row[used[0] : used[-1] + 1] for row in cells]
    lines = list(map(itemgetter(0), rows))
    quoted = split.quoted.issuperset(lines)
    if options.headings:
        if len(options.headings) != len(cells[0]):
            message = f"has {len(cells[0])} columns, but `headings` names {len(options.headings)}"
            raise InputError(f"{message}; name each one", file=path)
        cells, lines = [list(options.headings), *cells], [0, *lines]
    table = Table(path, cells, lines, options.decimal, split.delimiter, remarks, short, quoted)
    table.require_calculated(cells[0])
    return table


def _is_lone_heading(rows: list[tuple[int, list[str]]], split: Split) -> bool:
    if all(len(row) == 2 for _, row in rows) and not rows[0][1][0]:  # as pandas and R leave it
        return bool(_NUMBER.fullmatch(rows[1][1][1]))
    pairs = all(len(row) == 2 and line in split.quoted for line, row in rows[1:])
    return (
        pairs
        and split.delimiter != ""
        and len(rows[0][1]) == 1
        and rows[0][0] in split.quoted
        and bool(_NUMBER.fullmatch(rows[1][1][1]))
    )


def _split(path: Path, options: TableOptions) -> Split:
    if holds_r_data(path):
        doubt_unused(options, "R data", "sheet", "encoding", file=path)
        content, name = read_r_data(path), options.variable
        content.require_readable(name, path)
        frames = content.frames
        name = next(iter(frames)) if name is None and len(frames) == 1 else name
        if name not in frames:
            message = f"needs a `variable` that names a data frame; {suggest(name, frames)}"
            raise InputError(message, file=path)
        note(path, f"data frame {name}")
        return Split(list(enumerate(frames[name])))
    if is_workbook(path):
        doubt_unused(options, "a workbook", "variable", "encoding", file=path)
        return Split(list(enumerate(workbook_rows(path, options.sheet), start=1)))
    doubt_unused(options, "a text file", "sheet", "variable", file=path)
    return split_text(path, options.encoding)


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _trimmed(rows: list[Row], distinct: set[str]) -> list[Row]:
    """Without empty rows. Each of the `distinct` cells is looked at once."""
    if changed := {cell: trim for cell in distinct if (trim := _trim(cell)) != cell}:
        rows = [(line, [changed.get(cell, cell) for cell in row]) for line, row in rows]
    return list(compress(rows, map(any, map(itemgetter(1), rows))))


def _trim(cell: str) -> str:
    cell = visible(cell)
    return cell[1:] if cell[:2] in _ESCAPED_FORMULAS else cell
