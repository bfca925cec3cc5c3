"""Solves a study through the cache, in shards, and writes its results."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from notake.checkpoints import saving_progress_in
from notake.results import Indices, Placed, Status
from notake.studies.cache import Checkpoints, PackStore
from notake.studies.ensembles import split_points, store_share
from notake.studies.fingerprints import method_digest, point_keys
from notake.studies.parallel import solve_on_cores
from notake.studies.study import Study

if TYPE_CHECKING:
    import xarray as xr

# For each store, the points that each key answers.
Wanted = dict[Path, dict[bytes, list[int]]]


@dataclass(frozen=True)
class Outcome:
    """How many points a run had to solve, what the user should hear, and whether all failed."""

    solved: int
    concerns: list[str]
    all_failed: bool


class _PackLostError(Exception):
    """A pack was found damaged, or was replaced, after it had been counted on."""


def wanted_keys(study: Study, cache: Path, points: Indices) -> Wanted:
    """Where the cache keeps these points: for each folder, the points that each key stands for."""
    chosen = np.zeros(study.size, dtype=bool)
    chosen[points] = True
    wanted: Wanted = {}
    for group in study.groups:
        rows = np.flatnonzero(chosen[group.points])
        keys = wanted.setdefault(cache / method_digest(group), {})
        for key, point in zip(point_keys(group, rows), group.points[rows].tolist(), strict=True):
            keys.setdefault(key, []).append(point)
    return wanted


def solve_missing(study: Study, wanted: Wanted, *, retry: bool = True, cores: int = 1) -> int:
    """Solve and store what the cache lacks; return how many points that was.

    With `retry`, points that ran out of time or memory before are tried again.
    """
    solved = 0
    for folder, keys in wanted.items():
        store = PackStore(folder)
        found = store.find(keys, with_passing_failures=not retry)
        missing = {points[0]: key for key, points in keys.items() if key not in found}
        if not missing:
            continue
        checkpoints = Checkpoints(store)
        try:
            with saving_progress_in(folder):
                for batch in solve_on_cores(study, np.array(list(missing)), True, cores):
                    for points, block in batch:
                        checkpoints.add([missing[point] for point in points.tolist()], block)
        finally:
            checkpoints.save()
        solved += len(missing)
    return solved


def store_parts(study: Study, cache: Path, shard: int, shards: int) -> int:
    """Run one job's share of the parts of large ensembles that the cache lacks; return how many."""
    missing = []
    for folder, keys in _wanted_split(study, cache).items():
        found = PackStore(folder).find(keys)
        missing += [points[0] for key, points in keys.items() if key not in found]
    return store_share(study, missing, cache, shard, shards)


def join_parts(study: Study, cache: Path) -> int:
    """Store the points whose parts the jobs have run; return how many that was."""
    return solve_missing(study, _wanted_split(study, cache))


def _wanted_split(study: Study, cache: Path) -> Wanted:
    split = np.array(list(split_points(study)), np.intp)
    return wanted_keys(study, cache, split) if len(split) else {}


def write_results(
    study: Study, cache: Path, folder: Path, *, retry: bool, cores: int = 1
) -> Outcome:
    """Write data.nc and its summary. Whatever the cache lacks or has lost is solved first."""
    from notake.studies.concerns import concerns
    from notake.studies.dataset import write_dataset
    from notake.studies.summary import write_summary

    wanted = wanted_keys(study, cache, np.arange(study.size))
    solved = 0
    for attempt in range(20):
        solved += solve_missing(study, wanted, retry=retry and attempt == 0, cores=cores)
        places = {
            s: PackStore(s).find(keys, with_passing_failures=True) for s, keys in wanted.items()
        }
        if any(len(places[store]) < len(keys) for store, keys in wanted.items()):
            continue
        try:
            dataset = write_dataset(study, lambda p=places: _read(wanted, p), folder / "data.nc")  # type: ignore[misc]
        except _PackLostError:
            continue
        write_summary(dataset, folder)
        return Outcome(solved, concerns(dataset), bool((dataset["status"] == Status.failed).all()))
    raise OSError(f"files keep vanishing from {cache}; is it being pruned?")


def cached_result(study: Study, cache: Path) -> "xr.Dataset | None":
    """The study's result, if the cache holds all of it. Nothing is solved."""
    from notake.studies.dataset import to_dataset

    wanted = wanted_keys(study, cache, np.arange(study.size))
    places = {store: PackStore(store).find(keys) for store, keys in wanted.items()}
    if any(len(places[store]) < len(keys) for store, keys in wanted.items()):
        return None
    try:
        return to_dataset(study, list(_read(wanted, places)))
    except _PackLostError:
        return None


def _read(wanted: Wanted, places: dict[Path, dict[bytes, Path]]) -> Iterator[Placed]:
    for folder, pack_of in places.items():
        paths = list(dict.fromkeys(pack_of.values()))
        for path, keyed in zip(paths, PackStore(folder).load_each(paths), strict=True):
            if keyed is None:
                for other in paths:  # find all the damage in this pass
                    PackStore(folder).load(other)
                raise _PackLostError
            for keys, block in keyed:
                pairs = [
                    (row, point)
                    for row, key in enumerate(keys)
                    if pack_of.get(key) is path
                    for point in wanted[folder][key]
                ]
                if pairs:
                    rows, points = np.array(pairs).T
                    whole = np.array_equal(rows, np.arange(len(keys)))
                    yield points, block if whole else block.take(rows)
