"""Counts kept on disk under a digest of all that decides them, so that jobs share one count."""

import hashlib
import os
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from notake.input_files import content_digest
from notake.io.atomic import replacing

# A variable of the environment, so that worker processes learn of the folder too.
FOLDER_VARIABLE = "NOTAKE_TRACK_CACHE"
_HEARTBEAT_SECONDS = 1.0
_SILENT_BEATS = 20  # after which the process that was counting is taken to have been killed
_PACKAGE = Path(__file__).parents[2]
_CODE = ("io/**/*.py", "seascapes/tracks/*.py", "seascapes/places/globe.py", "solvers/*.py")

Arrays = Mapping[str, Any]


@contextmanager
def keeping_counts_in(folder: Path) -> Iterator[None]:
    """Inside the block counts are kept in `folder`, unless the user has chosen another."""
    if os.environ.get(FOLDER_VARIABLE):
        yield
        return
    os.environ[FOLDER_VARIABLE] = str(folder.resolve())
    try:
        yield
    finally:
        os.environ.pop(FOLDER_VARIABLE, None)  # a run in another thread may have done so


def sharing_counts(cores: int) -> AbstractContextManager[None]:
    """Inside the block, the workers of a run on several cores find its counts on disk."""
    return keeping_counts_in(Path(_temporary_folder().name)) if cores > 1 else nullcontext()


@cache
def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    """It is removed when Python ends."""
    return tempfile.TemporaryDirectory(prefix="notake-counts-", ignore_cleanup_errors=True)


def stored(identity: Callable[[], bytes], count: Callable[[], Arrays]) -> Arrays:
    """What `count` returns, or returned before for this identity. Of processes that ask at one
    time, one counts and the others wait for it."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if not folder:
        return count()
    path = Path(folder, f"{hashlib.sha256(_code() + identity()).hexdigest()[:32]}.npz")
    if arrays := _loaded(path):
        return arrays
    with _taking_turns(path.with_suffix(".counting")):
        if arrays := _loaded(path):
            return arrays
        arrays = count()
        with replacing(path) as partial, partial.open("wb") as file:
            np.savez(file, **arrays)
        return arrays


@cache
def _code() -> bytes:
    files = sorted(file for pattern in _CODE for file in _PACKAGE.glob(pattern))
    return "".join(map(content_digest, files)).encode()


def _loaded(path: Path) -> Arrays:
    """Empty if the file is missing or damaged."""
    try:
        with path.open("rb") as file:
            return dict(np.load(file))
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return {}


@contextmanager
def _taking_turns(marker: Path) -> Iterator[None]:
    """Whoever makes the marker has the turn, and keeps touching it. Locks would be simpler, but
    the file systems of clusters often have none."""
    marker.parent.mkdir(parents=True, exist_ok=True)
    touched, silent = 0, 0
    while True:
        with suppress(FileExistsError):
            marker.touch(exist_ok=False)
            break
        time.sleep(_HEARTBEAT_SECONDS)
        with suppress(FileNotFoundError):
            before, touched = touched, marker.stat().st_mtime_ns
            silent = silent + 1 if touched == before else 0
            if silent >= _SILENT_BEATS:
                marker.unlink()
    done = threading.Event()

    def beat() -> None:
        while not done.wait(_HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(marker)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        marker.unlink(missing_ok=True)
