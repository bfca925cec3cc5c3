"""Splits a text file into rows of cells, whatever its delimiter."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from notake.errors import InputError
from notake.io.text import read_text

# A spreadsheet's errors start like comments, but are cells.
HASH = r"#(?!n/a|div/0!|value!|ref!|name\?|num!|null!|spill!|calc!|##+([,;\t]|\Z))"
_DELIMITERS = "\t;|, "  # in order of how rarely cells contain them

Row = tuple[int, list[str]]  # the number of its line, and its cells


@dataclass
class Split:
    rows: list[Row]
    delimiter: str = ""  # empty if the file is not text
    hashed: dict[int, str] = field(default_factory=dict)  # the lines that start with #, by number
    quoted: set[int] = field(default_factory=set)  # the lines that start with a quotation mark


def split_text(path: Path, encoding: str | None) -> Split:
    """Lines that start with # are among the rows: they may be comments, headings or labels."""
    text = read_text(path, encoding, remedy=", or name its code page, as in `encoding: cp1252`")
    lines = text.split("\n")
    if len(lines) > 1 and re.fullmatch(r'(?i)"?sep=."?', lines[0]):
        lines[0] = ""
    starts = re.compile(rf"[ \t]*{HASH}", re.IGNORECASE).match
    numbered = enumerate(lines if "#" in text else [], 1)
    hashed = {n: line.strip() for n, line in numbered if starts(line)}
    # They are split one by one, so that a stray quote in a comment does not open a cell.
    plain = ["" if n in hashed else line for n, line in enumerate(lines, 1)] if hashed else lines
    delimiter = delimiter_of(plain if any(plain) else lines)
    if delimiter == " ":
        plain = [line.strip(" ") for line in plain]
    simple = not hashed and '"' not in text  # then each line is one row
    source = plain if simple else io.StringIO("\n".join(plain))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        if simple:
            return Split(list(enumerate(reader, 1)), delimiter)
        rows = {reader.line_num: row for row in reader}  # noqa: B035
    except csv.Error as error:
        message = f"line {reader.line_num} is not CSV ({error}); check its quotes"
        raise InputError(message, file=path) from None
    # A quote that is never closed takes all the lines below it into one cell.
    opening = sorted([0, 0, *rows])[-2] + 1
    below = "".join(plain[opening:])
    if below.strip() and '"' not in below:
        raise InputError(f"line {opening} opens a quote that is not closed; close it", file=path)
    rows |= {number: split_line(line, delimiter) for number, line in hashed.items()}
    quoted = {n for n, line in enumerate(lines, 1) if line[:1] == '"'}
    return Split(sorted(rows.items()), delimiter, hashed, quoted)


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def delimiter_of(lines: list[str]) -> str:
    """The first delimiter that splits most lines."""
    lines = [re.sub(r'"[^"]*"', "_", line) for line in islice(filter(str.strip, lines), 60)]
    counts = Counter(mark for line in lines for mark in _DELIMITERS if mark in line)
    return next((mark for mark in _DELIMITERS if counts[mark] > len(lines) / 2), ",")
