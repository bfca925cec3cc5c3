"""The saved progress of one long point, such as a sampler's, so that a killed run can go on."""

import hashlib
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from notake.io.atomic import replacing

SUFFIX = ".unfinished"
_SECONDS_BETWEEN_SAVES = 10

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextmanager
def saving_progress_in(folder: Path | None) -> Iterator[None]:
    """Outside such a block nothing is saved. The folder must be particular to the code in use."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def progress_folder() -> Path | None:
    return _folder.get()


class Checkpoint:
    """Named arrays, kept under `identity`: text that holds all that the work depends on."""

    def __init__(self, identity: str) -> None:
        folder, name = _folder.get(), hashlib.sha256(identity.encode()).hexdigest()[:32]
        self._path = folder / f"{name}{SUFFIX}" if folder else None
        self._saved_at = time.monotonic()

    def load(self) -> dict[str, Any]:
        """The arrays that were last saved; none if there is no file, or if it is damaged."""
        if self._path is None:
            return {}
        try:
            with self._path.open("rb") as file:
                return dict(np.load(file))
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return {}

    @property
    def due(self) -> bool:
        waited = time.monotonic() - self._saved_at
        return self._path is not None and waited >= _SECONDS_BETWEEN_SAVES

    def save(self, arrays: Mapping[str, Any]) -> None:
        if self._path is not None:
            with replacing(self._path) as partial, partial.open("wb") as file:
                np.savez(file, **arrays)
        self._saved_at = time.monotonic()

    def discard(self) -> None:
        if self._path is not None:
            self._path.unlink(missing_ok=True)
