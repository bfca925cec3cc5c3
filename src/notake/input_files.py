"""Digests of users' input files, and a record of which of them some work has read."""

import hashlib
import os
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path

from notake.input_parts import input_parts

_COARSEST_TICK_SECONDS = 2  # of file times, on the FAT of memory sticks

_held: ContextVar[dict[Path, Hashable] | None] = ContextVar("held", default=None)
_seen: ContextVar[dict[str, str] | None] = ContextVar("seen", default=None)


def content_digest(path: Path) -> str:
    """The SHA-256 digest of an input with all its `input_parts`, or '' if it cannot be read."""
    digest = hashlib.sha256()
    try:
        for label, part in sorted(input_parts(path).items()):
            digest.update(os.fsencode(label) + _remembered_digest(part, _file_stamp(part)))
    except OSError:
        return ""
    return digest.hexdigest()


def change_stamp(path: Path) -> Hashable:
    """A value that changes whenever any of an input's parts does, found without reading them."""
    held = _held.get()
    if held is not None and path in held:
        return held[path]
    stamp = hash(frozenset((label, _file_stamp(part)) for label, part in input_parts(path).items()))
    if held is not None:
        held[path] = stamp
    return stamp


@contextmanager
def holding_stamps(held: dict[Path, Hashable]) -> Iterator[None]:
    """Look at each input only once, and keep its stamp in `held`. A folder may have so many files
    that a look takes longer than solving a point."""
    token = _held.set(held)
    try:
        yield
    finally:
        _held.reset(token)


def _file_stamp(file: Path) -> Hashable:
    status = file.stat()
    # A copy can keep the time of modification. Except on Windows, the other time then tells.
    stamp = status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns
    in_whole_seconds = status.st_mtime_ns % 10**9 == 0
    if in_whole_seconds and abs(time.time() - status.st_mtime) < _COARSEST_TICK_SECONDS:
        return stamp, _file_digest(file)  # a second edit could get the very same time
    return stamp


def _file_digest(file: Path) -> bytes:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").digest()


@lru_cache(maxsize=100_000)
def _remembered_digest(file: Path, stamp: Hashable) -> bytes:
    return _file_digest(file)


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
