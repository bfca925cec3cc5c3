"""Removes from the cache what no study asks for."""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from notake import checkpoints
from notake.io.atomic import PARTIAL_SUFFIX
from notake.results import Status
from notake.studies.batch import cached_result, wanted_keys
from notake.studies.cache import PackStore
from notake.studies.draws import find_source, with_draws
from notake.studies.study import Study


@dataclass
class Pruned:
    """The numbers of cached points that were kept and removed."""

    kept: int = 0
    removed: int = 0


def prune(cache: Path, studies: Iterable[Study], *, dry_run: bool = False) -> Pruned:
    """Remove the cached points that none of the studies needs. With `dry_run`, only count them."""
    wanted: dict[Path, set[bytes]] = {}
    for study in _with_fits(studies, cache):
        for folder, keys in wanted_keys(study, cache, np.arange(study.size)).items():
            wanted.setdefault(folder, set()).update(keys)
    pruned = Pruned()
    for folder in cache.glob("[0-9a-f]" * 32):
        store = PackStore(folder)
        home = store.find(wanted.get(folder, ()))
        for path, listed in list(store.packs()):
            kept = {key for key, _ in listed if home.get(key) == path}
            pruned.kept += len(kept)
            pruned.removed += len(listed) - len(kept)
            if not dry_run and len(kept) < len(listed):
                _keep_only(store, path, kept)
        if not dry_run:
            for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
                partial.unlink()
            unfinished = folder in wanted and any(folder.glob(f"*{checkpoints.SUFFIX}"))
            if not (home or unfinished):
                shutil.rmtree(folder)
    return pruned


def _with_fits(studies: Iterable[Study], cache: Path) -> Iterator[Study]:
    """The studies, with the fits that they draw from. One whose fit is unsolved is left out."""
    for study in studies:
        if not study.is_pending:
            yield study
            continue
        source = find_source(study)
        yield from filter(None, [source.study])
        fit = cached_result(source.study, cache) if source.study else source.result
        if fit is not None and fit["status"] == Status.solved:
            yield with_draws(study, fit)


def _keep_only(store: PackStore, path: Path, kept: set[bytes]) -> None:
    remaining = []
    for keys, block in (store.load(path) or []) if kept else []:
        if rows := [row for row, key in enumerate(keys) if key in kept]:
            remaining.append(([keys[row] for row in rows], block.take(np.array(rows))))
    if remaining:
        store.store(remaining)
    path.unlink(missing_ok=True)
