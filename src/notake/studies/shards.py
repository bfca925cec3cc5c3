"""How a study's points are shared among jobs."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from notake.results import Indices
    from notake.studies.study import Study

_LEAST_SECONDS = 4  # a job takes a second or two to start
_SECONDS_ON_A_CLUSTER = 30
_MOST_SECONDS_ON_A_CORE = 300  # so that no core is left to finish alone for long
_MOST_JOBS = 64
_CELLS_PER_THREAD = 10_000  # with fewer, a core does more good in another job


def estimated_seconds(study: "Study") -> float:
    """Roughly how long one core takes to solve the whole study, judged from its first 50 groups."""
    some = study.groups[:50]
    seconds = sum(len(group.points) * group.analysis.seconds(group.problem) for group in some)
    return seconds * len(study.groups) / len(some)


def most_cells(study: "Study") -> int:
    """The number of cells in the study's largest grid, or 0. Threads help most on large grids."""
    problems = (group.problem for group in study.groups[:50])
    return max((p.seascape.cells for p in problems if p.seascape_spec.type == "grid"), default=0)


def thread_count(cells: int, shards: int, cores: int | None) -> int:
    """The threads for each job: a share of the cores that jobs leave idle, if the grid is large."""
    return max(1, min((cores or 1) // shards, cells // _CELLS_PER_THREAD))


def shard_count(points: int, seconds: float, cores: int | None) -> int:
    """How many jobs to divide a study into, given its `seconds` on one core.

    `cores` is None on a cluster.
    """
    if cores is None:
        jobs = min(2 * math.ceil(seconds / _SECONDS_ON_A_CLUSTER / 2), _MOST_JOBS)
    else:
        rounds = math.ceil(seconds / _MOST_SECONDS_ON_A_CORE / cores)
        jobs = cores * min(rounds, max(1, _MOST_JOBS // cores))
    return max(1, min(jobs, int(seconds / _LEAST_SECONDS), points))


def shard_points(points: int, shard: int, shards: int) -> "Indices":
    """The numbers of the points that one job solves.

    Points are dealt out like cards, since their cost varies along a sweep. They go in short runs,
    which can be written to the result in one piece.
    """
    import numpy as np  # not needed to plan a run that is up to date

    run = min(max(points // (256 * shards), 1), 32)
    rounds = np.tile(np.arange(shards), (math.ceil(points / (run * shards)), 1))
    dealt = np.random.default_rng(0).permuted(rounds, axis=1)
    return np.flatnonzero(np.repeat(dealt, run)[:points] == shard)
