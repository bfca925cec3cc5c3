"""Solved points, found by content.

A store holds the packs of one method (equations and code). A pack is named by its digest and size
and never changed, so that jobs can share a store without locks, and damage shows.
"""

import hashlib
import time
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from notake.io.atomic import discard, replacing
from notake.results import Block
from notake.studies import packs
from notake.studies.packs import Keyed

_CHECKPOINT_SECONDS = 5
_PACK_BYTES = 48_000_000
_MOST_BYTES_REWRITTEN = 8_000_000


def _pack_name(content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()[:24]}-{len(content)}.nc"


def _verified(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    if _pack_name(content) != path.name:
        discard(path)
        return None
    return content


class PackStore:
    """A folder of the cache, holding the packs of solved points for one method."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def packs(self) -> Iterator[tuple[Path, list[tuple[bytes, bool]]]]:
        """Each complete pack, oldest first, with its keys as `packs.read_keys` gives them."""
        dated = []
        for path in self.folder.glob("*.nc"):
            try:
                status = path.stat()
                if path.stem.endswith(f"-{status.st_size}"):
                    dated.append((status.st_mtime_ns, path))
                else:
                    discard(path)
            except FileNotFoundError:
                continue
        for _, path in sorted(dated):
            try:
                keys = packs.read_keys(path)
            except (OSError, RuntimeError, IndexError):
                self.load(path)  # removes it if damaged; otherwise another job replaced it
                continue
            yield path, keys

    def find(
        self, wanted: Collection[bytes], *, with_passing_failures: bool = False
    ) -> dict[bytes, Path]:
        """The pack that holds each of the `wanted` keys, for those that are here.

        Points that ran out of time or memory count only `with_passing_failures`.
        """
        found: dict[bytes, Path] = {}
        passing: dict[bytes, Path] = {}
        for path, keys in self.packs():
            for key, lasting in keys:
                if key in wanted:
                    (found if lasting else passing)[key] = path
        return passing | found if with_passing_failures else found

    def load(self, path: Path) -> list[Keyed] | None:
        """The blocks of results in a pack, with their keys. None if it is gone or damaged."""
        content = _verified(path)
        return None if content is None else packs.decode(content)

    def load_each(self, paths: list[Path]) -> Iterator[list[Keyed] | None]:
        """As `load`. The next pack is read and checked while the last is in use."""
        with ThreadPoolExecutor(1) as reader:
            coming = [reader.submit(_verified, path) for path in paths[:1]]
            for k in range(len(paths)):
                content = coming.pop().result()
                coming += [reader.submit(_verified, path) for path in paths[k + 1 : k + 2]]
                yield None if content is None else packs.decode(content)

    def store(self, keyed: list[Keyed]) -> Path:
        """Write blocks of results as a new pack, atomically, and return its path."""
        content = packs.encode(keyed)
        path = self.folder / _pack_name(content)
        with replacing(path) as partial:
            partial.write_bytes(content)
        return path


class Checkpoints:
    """Saves a job's answers as they come. A save replaces the last if that was small."""

    def __init__(self, store: PackStore) -> None:
        self.store = store
        self._start_pack()

    def _start_pack(self) -> None:
        self._alike: dict[object, list[Keyed]] = {}
        self._saved: Path | None = None
        self._bytes = 0
        self._due = time.monotonic() + _CHECKPOINT_SECONDS
        self._unsaved = False

    def add(self, keys: list[bytes], block: Block) -> None:
        self._alike.setdefault(block.layout(), []).append((keys, block))
        self._bytes += sum(variable.data.nbytes for variable in block.variables.values())
        self._unsaved = True
        crowded = len(self._alike) > 200
        if crowded or self._bytes > _PACK_BYTES or time.monotonic() > self._due:
            self.save()
            if crowded or self._bytes > _MOST_BYTES_REWRITTEN:
                self._start_pack()

    def save(self) -> None:
        if not self._unsaved:
            return
        started = time.monotonic()
        joined = [
            ([key for keys, _ in parts for key in keys], Block.join([block for _, block in parts]))
            for parts in self._alike.values()
        ]
        previous, self._saved = self._saved, self.store.store(joined)
        if previous and previous != self._saved:
            discard(previous)
        self._unsaved = False
        now = time.monotonic()
        self._due = now + max(_CHECKPOINT_SECONDS, 50 * (now - started))
