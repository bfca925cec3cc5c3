"""Learns which of a user's files some work depends on."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_seen: ContextVar[dict[str, str] | None] = ContextVar("seen", default=None)


def content_digest(path: Path) -> str:
    """Empty if the file cannot be read. A shapefile is several files."""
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
