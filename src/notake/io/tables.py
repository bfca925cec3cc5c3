"""Tables as people save them: CSV in any dialect, or a sheet of a workbook."""

import csv
import io
import math
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from notake.errors import InputError, suggest
from notake.io.text import read_text

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# A spreadsheet's errors start like comments, but are cells.
_COMMENT = r"#(?!n/a|div/0!|value!|ref!|name\?|num!|null!|spill!|calc!|##+([,;\t]|\Z))"
_ESCAPED_FORMULAS = {"'=", "'+", "'-", "'@"}


@dataclass
class Table:
    """Trimmed cells in rows of equal length, less titles, comments and empty rows or margins."""

    path: Path
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file

    def column(self, name: str) -> int:
        """The position of a heading in the first row, ignoring case if that leaves no doubt."""
        header = self.rows[0]
        found = [i for i, heading in enumerate(header) if heading == name] or [
            i for i, heading in enumerate(header) if heading.casefold() == name.casefold()
        ]
        if len(found) > 1:
            raise InputError(
                f"has {len(found)} columns '{name}'; rename all but one", file=self.path
            )
        if not found:
            raise InputError(f"has no column '{name}'; {suggest(name, header)}", file=self.path)
        return found[0]

    def number(self, row: int, column: int) -> float:
        """NaN for a missing value; an error naming the cell for anything else but a number."""
        value = self.parse(self.rows[row][column])
        if value is None:
            message = (
                f"'{self.rows[row][column]}' is not a plain number; write it with a decimal point "
                "and no thousands separator or unit"
            )
            raise self.error(row, column, message)
        return value

    def parse(self, cell: str) -> float | None:
        """A cell's number, NaN if it marks a missing value, or None if it is text."""
        cell = cell.replace("\u2212", "-").replace(".inf", "inf")  # as YAML spells it
        if _NUMBER.fullmatch(cell):
            return float(cell)
        if _COMMA_NUMBER.fullmatch(cell) and self._decimal_comma:
            return float(cell.replace(",", "."))
        return math.nan if cell.lower() in _MISSING else None

    def error(self, row: int, column: int, message: str) -> InputError:
        heading = self.rows[0][column]
        named = row > 0 and self.parse(heading) is None
        key = f"row {self.lines[row]}, column {repr(heading) if named else column + 1}"
        return InputError(message, file=self.path, key=key)

    @cached_property
    def _decimal_comma(self) -> bool:
        """True only if some cell can mean nothing else, and no cell has a decimal point."""
        cells = {cell for row in self.rows for cell in row}
        if any("." in cell and _NUMBER.fullmatch(cell) for cell in cells):
            return False
        return any(_COMMA_NUMBER.fullmatch(c) and not _MAYBE_THOUSANDS.fullmatch(c) for c in cells)


def read_table(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> Table:
    raw = _workbook_rows(path, sheet) if _is_workbook(path) else _text_rows(path, encoding)
    rows = [(line, [_trim(cell) for cell in row]) for line, row in raw]
    rows = [(line, row) for line, row in rows if any(row) and not _is_comment(row)]
    if not rows:
        raise InputError("holds no table; is this the right file?", file=path)
    # A title fills one cell where the rows below fill several.
    if sum(_filled(row) > 1 for _, row in rows) > len(rows) / 2:
        rows = rows[next(i for i, (_, row) in enumerate(rows) if _filled(row) > 1) :]
    width = max(len(row) for _, row in rows)
    cells = [row + [""] * (width - len(row)) for _, row in rows]
    used = [j for j in range(width) if any(row[j] for row in cells)]
    if used[-1] - used[0] + 1 < width:
        cells = [row[used[0] : used[-1] + 1] for row in cells]
    return Table(path, cells, [line for line, _ in rows])


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _trim(cell: str) -> str:
    cell = cell.strip().strip("\u200b\ufeff")
    return cell[1:] if cell[:2] in _ESCAPED_FORMULAS else cell


def _is_comment(row: list[str]) -> bool:
    return row[0][:1] == "#" and bool(re.match(_COMMENT, row[0], re.IGNORECASE))


def _is_workbook(path: Path) -> bool:
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError("this format cannot be read; save it as .xlsx or .csv", file=path)
    return path.suffix.lower() in (".xlsx", ".xlsm") or zipfile.is_zipfile(path)


def _text_rows(path: Path, encoding: str | None) -> list[tuple[int, list[str]]]:
    text = read_text(path, encoding, remedy=", or name its code page, as in `encoding: cp1252`")
    # Blanking keeps the line numbers, and a stray quote in a comment from opening a cell.
    text = re.sub(rf"(?im)\A\"?sep=.\"?$|^[ \t]*{_COMMENT}.*$", "", text)
    delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        message = f"line {reader.line_num} is not CSV ({error}); check its quotes"
        raise InputError(message, file=path) from None


def _delimiter(text: str) -> str:
    """The first delimiter, in order of how rarely cells contain it, that splits most lines."""
    lines = [re.sub(r'"[^"]*"', "_", line) for line in text.split("\n", 60)[:60] if line.strip()]
    counts = Counter(mark for line in lines for mark in "\t;|, " if mark in line)
    return next((mark for mark in "\t;|, " if counts[mark] > len(lines) / 2), ",")


def _workbook_rows(path: Path, sheet: str | None) -> list[tuple[int, list[str]]]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        sheets = {
            page.title: [["" if cell is None else str(cell) for cell in row] for row in page.values]
            for page in book.worksheets
            if sheet in (None, page.title)
        }
    except Exception as error:  # openpyxl has no common class for a damaged file
        message = f"is not a readable workbook ({error}); save it again as .xlsx or .csv"
        raise InputError(message, file=path) from None
    if not sheets:
        raise InputError(f"has no sheet '{sheet}'; {suggest(sheet, book.sheetnames)}", file=path)
    used = [title for title, rows in sheets.items() if any(any(row) for row in rows)]
    if len(used) > 1:
        raise InputError(f"has several sheets; name one, as in `sheet: {used[0]}`", file=path)
    return list(enumerate(sheets[used[0]], start=1)) if used else []
