"""Digests of users' input files, and a record of which of them some work has read."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_seen: ContextVar[dict[str, str] | None] = ContextVar("seen", default=None)


def content_digest(path: Path) -> str:
    """The SHA-256 digest of a file's content, or '' if it cannot be read. That of a shapefile
    covers the files beside it with the same stem."""
    digest = hashlib.sha256()
    try:
        parts = [path]
        if path.suffix.lower() == ".shp":
            parts = sorted(part for part in path.parent.iterdir() if part.stem == path.stem)
        for part in parts:
            with part.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    except OSError:
        return ""
    return digest.hexdigest()


def note_use(path: Path) -> None:
    """Record that the file is read, if this is inside `recording_inputs`."""
    if (seen := _seen.get()) is not None and str(path) not in seen:
        seen[str(path)] = content_digest(path)


@contextmanager
def recording_inputs() -> Iterator[dict[str, str]]:
    """Yields a mapping that fills with the digest of each file as it is first used."""
    seen: dict[str, str] = {}
    token = _seen.set(seen)
    try:
        yield seen
    finally:
        _seen.reset(token)
