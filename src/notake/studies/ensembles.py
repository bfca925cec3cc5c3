"""Splits a large ensemble into parts, so that jobs and cores can share even a single point.

A part is a run of replicates. The cache keeps it under a key that leaves out how many replicates
the study asks for, so asking for more runs only the new ones. Results do not depend on the split.
"""

import json
import math
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from notake.analyses.analysis import Analysis
from notake.interrupts import awaited
from notake.results import Block, Result, Variable
from notake.studies.cache import PackStore
from notake.studies.fingerprints import digest, method_digest
from notake.studies.study import Study
from notake.studies.workers import Workers
from notake.systems.problem import Problem

_MOST_POINTS = 63  # with more, the points themselves keep every job busy
_PART_SECONDS = 2
_FEWEST_PARTS, _MOST_PARTS = 4, 256


@dataclass(frozen=True)
class SplitPoint:
    """A point whose replicates are solved in `parts`, each with its own key in the cache."""

    problem: Problem
    analysis: Analysis
    method: str  # the name of its store in the cache
    parts: list[range]

    def key(self, part: range) -> bytes:
        keys = self.analysis.model_dump(exclude={"replicates"})
        return bytes.fromhex(digest([self.problem.sections(), keys, part.start, part.stop]))


@lru_cache(maxsize=1)
def split_points(study: Study) -> dict[int, SplitPoint]:
    """By number, the points that are solved in parts. A `timeout` is for a whole point, so with one
    there are none."""
    found = {}
    for group in study.groups if study.size <= _MOST_POINTS and not study.file.timeout else []:
        if not group.analysis.ensemble(group.problem)[0]:
            continue
        for point in group.points.tolist():
            problem, analysis = _at(study, point)
            if parts := _parts(*analysis.ensemble(problem)):
                found[point] = SplitPoint(problem, analysis, method_digest(group), parts)
    return found


@lru_cache(maxsize=1)
def _at(study: Study, point: int) -> tuple[Problem, Analysis]:
    group = next(own for own in study.groups if point in own.points)
    row = group.points.tolist().index(point)
    return group.at({key: float(values[row]) for key, values in group.numbers.items()})


def _parts(replicates: int, seconds_each: float) -> list[range]:
    """Divide replicates into parts; none if they are too quick to be worth it.

    A part's size is a power of two, so that it fills vector lanes and recurs in larger ensembles.
    """
    if replicates * seconds_each < _FEWEST_PARTS * _PART_SECONDS:
        return []
    wanted = max(_PART_SECONDS / seconds_each, replicates / _MOST_PARTS, 1)
    size = 2 ** math.ceil(math.log2(wanted))
    if replicates <= size:
        return []
    return [range(first, min(first + size, replicates)) for first in range(0, replicates, size)]


def task_count(study: Study) -> int:
    """How many pieces of work jobs can share: whole points, and parts."""
    return study.size + sum(len(own.parts) - 1 for own in split_points(study).values())


def store_share(study: Study, points: Sequence[int], cache: Path, shard: int, shards: int) -> int:
    """Put one job's share of these points' parts into the cache; return how many it lacked."""
    first = stored = 0
    for point, own in split_points(study).items():
        mine = own.parts[(shard - first) % shards :: shards] if point in points else []
        store, first = PackStore(cache / own.method), first + len(own.parts)
        found = store.find({own.key(part) for part in mine})
        for part in mine:
            if own.key(part) not in found and (result := _attempt(own, part)):
                store.store([([own.key(part)], Block.stack([result]))])
                stored += 1
    return stored


def solve_in_parts(
    study: Study, point: int, folder: Path | None, cores: int, progress: bool
) -> Result | None:
    """A split point's result, from the parts in the store `folder` and those that it lacks.

    None if anything goes wrong. The point is then to be solved whole, which reports the reason.
    """
    own, store = split_points(study)[point], folder and PackStore(folder)
    done = _stored(own, store) if store else {}
    missing = [part for part in own.parts if part not in done]
    with closing(_solved(study, point, missing, cores)) as results:
        bar = tqdm(results, study.name, len(missing), unit="part", delay=2, disable=not progress)
        for part, result in zip(missing, bar, strict=True):
            if result is None:
                return None
            done[part] = result
            if store:
                store.store([([own.key(part)], Block.stack([result]))])
    with _as_a_point_is_solved():
        return own.analysis.join_parts(own.problem, [done.pop(part) for part in own.parts])
    return None


def _stored(own: SplitPoint, store: PackStore) -> dict[range, Result]:
    wanted, found = {own.key(part): part for part in own.parts}, {}
    for pack in store.load_each(list(store.find(wanted).values())):
        for (key,), block in pack or []:
            variables = {
                name: Variable(variable.dims, variable.data[0], variable.long_name)
                for name, variable in block.variables.items()
            }
            found[wanted[key]] = Result(variables, warnings=block.warnings[0].splitlines())
    return found


def _solved(
    study: Study, point: int, parts: list[range], cores: int
) -> Generator[Result | None, None, None]:
    if cores == 1 or len(parts) <= 1:
        yield from (_attempt(split_points(study)[point], part) for part in parts)
        return
    workers, threads = Workers(), ThreadPoolExecutor(cores)
    task = f"{__name__}:_attempt_in_worker", study.resolved(), study.origin, point
    try:
        yield from map(awaited, [threads.submit(workers.call, *task, part) for part in parts])
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        workers.close()


def _attempt_in_worker(resolved: str, origin: str, point: int, part: range) -> Result | None:
    with _as_a_point_is_solved():
        problem, analysis = _at(study_in_worker(resolved, origin), point)
        return analysis.solve_part(problem, part)
    return None


@lru_cache(maxsize=1)
def study_in_worker(resolved: str, origin: str) -> Study:
    """The study that `Study.resolved` describes. A worker keeps it from one task to the next."""
    return Study(json.loads(resolved), Path(origin))


def _attempt(own: SplitPoint, part: range) -> Result | None:
    with _as_a_point_is_solved():
        return own.analysis.solve_part(own.problem, part)
    return None


@contextmanager
def _as_a_point_is_solved() -> Iterator[None]:
    """On one thread, so that results do not depend on the cores at hand. Errors are dropped."""
    with suppress(Exception), threadpool_limits(1), np.errstate(all="ignore"):
        yield
