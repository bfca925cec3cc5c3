"""What the readers understood of each file, and what they doubted.

A reader reports as it goes, and whoever wants the account listens with `taking_notes`. With nobody
listening, reports are dropped.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Literal, NamedTuple


class Note(NamedTuple):
    kind: Literal["fact", "doubt", "heading", "used"]
    file: Path
    text: str
    unless_used: str = ""  # a heading; the doubt is settled if anything reads that column


Notes = dict[Note, None]  # in the order of reading, without repeats

_taken: ContextVar[Notes | None] = ContextVar("taken", default=None)


@contextmanager
def taking_notes() -> Iterator[Notes]:
    """Yields the notes made inside the block. An outer listener hears them too."""
    notes: Notes = {}
    token = _taken.set(notes)
    try:
        yield notes
    finally:
        _taken.reset(token)
        report(notes)


def report(notes: Iterable[Note]) -> None:
    if (taken := _taken.get()) is not None:
        taken.update(dict.fromkeys(notes))


def note(file: Path, text: str) -> None:
    """Record how a file was read, for `notake check` and the report."""
    report([Note("fact", file, text)])


def doubt(file: Path, text: str, *, unless_used: str = "") -> None:
    """Warn that a file may not mean what it was read as. `text` names the remedy."""
    report([Note("doubt", file, text, unless_used)])


def warnings_in(notes: Notes) -> list[str]:
    return [
        ": ".join(filter(None, (found.file.name, found.text)))
        for found in notes
        if found.kind == "doubt" and Note("used", found.file, found.unless_used) not in notes
    ]
