"""Solves a study's points on several cores of one machine, without Snakemake."""

import math
import os
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from numbers import Integral
from pathlib import Path

from tqdm import tqdm

from notake.checkpoints import progress_folder, saving_progress_in
from notake.errors import InputError
from notake.interrupts import WAIT_SECONDS, in_main_thread
from notake.results import Indices, Placed, stack_by_layout
from notake.studies.ensembles import solve_in_parts, split_points, study_in_worker
from notake.studies.shards import estimated_seconds, shard_points
from notake.studies.solving import solve_points
from notake.studies.study import Study
from notake.studies.workers import Workers

# A task is what an interruption loses. Several for each core let all finish at about one time.
_TASK_SECONDS = 5
_TASKS_PER_CORE = 4
_MOST_TASKS = 2000


def core_count(cores: object, key: str = "cores") -> int:
    """A number of cores as a user gives it, cut to those that this process may use."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if cores == "all":
        return usable or 1
    if isinstance(cores, bool) or not isinstance(cores, Integral) or int(cores) < 1:
        raise InputError(f"should be a whole number from 1 up, or all; got {cores!r}", key=key)
    return min(int(cores), usable or 1)


def solve_on_cores(
    study: Study, points: Indices, progress: bool, cores: int
) -> Iterator[list[Placed]]:
    """The answers of `solve_points`, to the last bit, in whatever order the cores find them.

    Each process takes points of its own. Cores that are left over join them as threads. The
    parts of a large ensemble are shared out too, and kept in the cache if there is one.
    """
    for point in [own for own in split_points(study) if own in points]:
        if result := solve_in_parts(study, point, progress_folder(), cores, progress):
            points = points[points != point]
            yield stack_by_layout([(point, result)])
    # A time limit works only in a main thread, which a worker has to spare.
    needs_worker = study.file.timeout and len(points) and not in_main_thread()
    if (cores == 1 or len(points) <= 1) and not needs_worker:
        yield from solve_points(study, points, progress, cores)
        return
    seconds = estimated_seconds(study) * len(points) / study.size
    tasks = max(_TASKS_PER_CORE * cores, min(math.ceil(seconds / _TASK_SECONDS), _MOST_TASKS))
    tasks, described = min(tasks, len(points)), (study.resolved(), study.origin, progress_folder())
    workers, threads = Workers(), ThreadPoolExecutor(cores)

    each = max(cores // tasks, 1)

    def solve(task: int) -> list[Placed]:
        own = points[shard_points(len(points), task, tasks)]
        return list(workers.call(f"{__name__}:_solve", *described, own, each))

    bar = tqdm(total=len(points), desc=study.name, unit="point", delay=2, disable=not progress)
    try:
        pending = {threads.submit(solve, task) for task in range(tasks)}
        while pending:
            done, pending = wait(pending, WAIT_SECONDS, FIRST_COMPLETED)
            for batch in map(Future.result, done):
                bar.update(sum(len(numbers) for numbers, _ in batch))
                yield batch
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        workers.close()
        bar.close()


def _solve(
    resolved: str, origin: str, folder: Path | None, points: Indices, threads: int
) -> list[Placed]:
    with saving_progress_in(folder):
        batches = solve_points(study_in_worker(resolved, origin), points, False, threads)
        return [placed for batch in batches for placed in batch]
