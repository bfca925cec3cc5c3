"""Tells what a line that starts with # is: a comment, the headings, or a row labelled like #1."""

import re
from pathlib import Path

from notake.errors import listing
from notake.io.delimited import HASH, Row, Split, split_line
from notake.io.notes import doubt, note

_NUMERIC = re.compile(r"[-+\u2212]?[\d.,]*\d\.?(e[-+]?\d+)?", re.IGNORECASE)
_HASH = re.compile(HASH, re.IGNORECASE)
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?"}


def is_text(cell: str) -> bool:
    return cell.lower() not in MISSING and not _NUMERIC.fullmatch(cell)


def _heads(row: list[str], below: list[Row]) -> bool:
    """Whether a row has an empty corner, or text above a column of numbers."""
    sample = [cells for _, cells in below[:20]]
    return row[0] == "" or any(
        is_text(cell) and sum(_is_number(cells, j) for cells in sample) > len(sample) / 2
        for j, cell in enumerate(row)
    )


def _is_number(cells: list[str], column: int) -> bool:
    return column < len(cells) and _NUMERIC.fullmatch(cells[column]) is not None


def _width(cells: list[str]) -> int:
    return max((j + 1 for j, cell in enumerate(cells) if cell), default=0)


def without_comments(
    rows: list[Row], split: Split, comments: bool | None, file: Path
) -> tuple[list[Row], list[str]]:
    """The rows of the table, and the text of the comments. `comments` is the user's word on it."""
    hashed = {n: cells for n, cells in rows if cells[0][:1] == "#" and _HASH.match(cells[0])}
    if not hashed:
        return rows, []
    plain = [(n, cells) for n, cells in rows if n not in hashed]
    widths = {_width(cells) for _, cells in plain or rows} - {1}
    like_data = {
        n
        for n, cells in hashed.items()
        if _width(cells) in {*widths, max(widths, default=0) + 1}
        and any(_NUMERIC.fullmatch(cell) for cell in cells[1:])
        and not (cells[0] == "#" and any(map(is_text, cells[1:])))
    }
    tight = {n for n in like_data if re.match(r"#[^\s#]", hashed[n][0])}
    elsewhere = {cell for _, cells in rows for cell in cells[1:] if cell[:1] == "#"}
    labels = {n for n in like_data if hashed[n][0] in elsewhere} | (tight & split.quoted)
    if labels or not any(_NUMERIC.fullmatch(cell) for _, cells in plain for cell in cells):
        labels |= tight
    if comments is not None:
        labels = (
            set()
            if comments
            else {n for n, cells in hashed.items() if _width(cells) in widths} | like_data
        )
    kept = [(n, cells) for n, cells in rows if n not in hashed or n in labels]
    rest = [n for n in hashed if n not in labels]
    body = [(n, cells) for n, cells in kept if _width(cells) > 1]
    if body and comments is None and not _heads(body[0][1], body[1:]):
        for number in reversed([n for n in rest if n < body[0][0]]):
            if headings := _as_headings(hashed[number], split.hashed.get(number), split, body):
                note(file, f"line {number} starts with #, and is read as the headings")
                kept = [(number, headings), *(row for row in kept if row[0] > number)]
                rest.remove(number)
                break
    top = kept[0][0] if kept else 0
    headless = bool(body) and top == body[0][0] and not _heads(body[0][1], body[1:])
    # Bare numbers above a bare matrix may be its labels.
    above = [n for n in like_data if n < top and headless and not any(map(is_text, hashed[n][1:]))]
    unsure = [n for n in rest if n in above or (n in tight and (n > top or headless))]
    if unsure and comments is None:
        doubt(
            file,
            f"line(s) {listing(unsure)} start with # and are left out, though they look like "
            "rows; beside `file`, put `comments: false` to read them, or `comments: true`",
        )
    if rest:
        note(file, f"left out as comments: line(s) {listing(rest)}")
    return kept, [" ".join(hashed[n]) for n in rest]


def _as_headings(cells: list[str], line: str | None, split: Split, body: list[Row]) -> list[str]:
    """The headings that a comment holds, as numpy.savetxt writes them, or else nothing."""
    width, forms = max(_width(row) for _, row in body[:20]), [cells]
    if not any(cell[:1] == "#" for cell in cells[1:]):
        forms = [[cells[0].lstrip("# ") or "#", *cells[1:]]]
        # savetxt's header is free text, which need not have the delimiter of the rows.
        bare = (line or "").lstrip("#").strip()
        forms += [[c.strip() for c in split_line(bare, mark)] for mark in "\t;, " if mark in bare]
    if split.delimiter == " " and cells[0] == "#":
        forms.reverse()
    all_numbers = not any(is_text(cell) for _, row in body[:20] for cell in row)
    for form in forms:
        if _width(form) != width or not _heads(form, body):
            continue
        # Above a bare matrix any words could be labels, so a sentence is told by its lower case.
        words = " ".join(form).split()
        prose = any(word.isalpha() and word.islower() and len(word) > 1 for word in words[1:])
        spaced = len(words) == len((line or "").lstrip("#").split())
        named = {"source", "destination", "from", "to", "id1", "site", "area"} & set(form)
        if not (all_numbers and len(body) == width and prose and spaced and not named):
            return form
    return []
