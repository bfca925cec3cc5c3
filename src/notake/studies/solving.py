"""Solves points of a study, so that none of them can take another down."""

import sys
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from notake.analyses.analysis import Analysis
from notake.core import _core
from notake.errors import InputError, UnsolvedError
from notake.input_files import holding_stamps
from notake.interrupts import TimeUp, interruption_behind, time_limit
from notake.results import Indices, Placed, Result, Status, stack_by_layout
from notake.studies.sizes import TooLargeError, check_memory, memory_remedy
from notake.studies.study import Group, Study
from notake.systems.problem import Problem

# A point that fails for such a reason may well succeed next time, so it is not reused.
PASSING_FAILURE = "out of resources: "
_BATCH_SECONDS = 1.0
_POINTS_AT_ONCE = 20_000
_POINTS_AFTER_TIMEOUT = 64  # enough to fill vector lanes, and few to repeat if one is slow


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them takes milliseconds, and only an import can add one."""
    return ThreadpoolController()


@contextmanager
def _core_threads(count: int) -> Iterator[None]:
    before = _core.use_threads(count)
    try:
        yield
    finally:
        _core.use_threads(before)


def solve_points(
    study: Study, points: Indices, progress: bool, threads: int = 1
) -> Iterator[list[Placed]]:
    """Yield the answers, about a second's worth at a time. A large point uses all the `threads`."""
    pause = 0.2 if sys.stderr.isatty() else 10
    bar = tqdm(
        total=len(points),
        desc=study.name,
        unit="point",
        delay=2,
        mininterval=pause,
        disable=not progress,
    )
    wanted = np.zeros(study.size, dtype=bool)
    wanted[points] = True
    # Libraries get one thread, since their results depend on the number. The core's do not.
    with bar, _thread_pools(len(sys.modules)).limit(limits=1), _core_threads(threads):
        for group in study.groups:
            rows = np.flatnonzero(wanted[group.points])
            for first in range(0, len(rows), _POINTS_AT_ONCE):
                for batch in _solve_rows(
                    group, rows[first : first + _POINTS_AT_ONCE], study.file.timeout
                ):
                    bar.update(sum(len(numbers) for numbers, _ in batch))
                    yield batch


def _solve_rows(group: Group, rows: Indices, timeout: float | None) -> Iterator[list[Placed]]:
    """Solve together what can be, and the rest one by one."""
    left, stamps = np.ones(len(rows), bool), dict[Path, Hashable]()
    try:
        for places, block in _solve_together(group, rows, timeout):
            left[places] = False
            yield [(group.points[rows[places]], block)]
    except TimeUp:
        if len(rows) > _POINTS_AFTER_TIMEOUT:
            for first in range(0, left.sum(), _POINTS_AFTER_TIMEOUT):
                fewer = rows[left][first : first + _POINTS_AFTER_TIMEOUT]
                yield from _solve_rows(group, fewer, timeout)
            return
    results, started, rows = [], time.monotonic(), rows[left]
    for row in rows.tolist():
        values = {key: float(column[row]) for key, column in group.numbers.items()}
        with holding_stamps(stamps):
            results.append((int(group.points[row]), _solve_one(group, values, timeout)))
        if time.monotonic() - started > _BATCH_SECONDS or row == rows[-1]:
            yield stack_by_layout(results)
            results, started = [], time.monotonic()


def _solve_together(group: Group, rows: Indices, timeout: float | None) -> Iterator[Placed]:
    """Each block gets the time of one point, so that no point can outlast it among the others."""
    if not group.numbers or any(key.startswith("analysis.") for key in group.numbers):
        return
    numbers = {key: values[rows] for key, values in group.numbers.items()}
    blocks = group.analysis.solve_many(group.problem, numbers)
    while True:
        try:
            with _as_limited(timeout):
                placed = next(blocks)
        except Exception:
            return  # at the end or at a fault; one by one, only the points at fault will fail
        yield placed


@contextmanager
def _as_limited(timeout: float | None) -> Iterator[None]:
    """Solve within a time limit. An interruption is never taken for a fault of the point."""
    try:
        with time_limit(timeout), np.errstate(all="ignore"):
            yield
    except Exception as error:
        if interruption := interruption_behind(error):
            raise interruption from None
        raise


def _solve_one(group: Group, values: dict[str, float], timeout: float | None) -> Result:
    problem, analysis = group.problem, group.analysis
    try:
        with _as_limited(timeout):
            problem, analysis = group.at(values)
            check_memory(analysis, problem)  # `check` saw only each key's extremes, on its machine
            return analysis.solve(problem)
    except TimeUp:
        reason = f"{PASSING_FAILURE}timed out after {timeout:g} s; raise `timeout`"
    except TooLargeError as error:
        return Result(status=Status.failed, reason=f"{PASSING_FAILURE}{error}")
    except MemoryError:
        reason = f"{PASSING_FAILURE}not enough memory; {memory_remedy(analysis, problem)}"
    except (UnsolvedError, InputError) as error:
        reason = str(error)
    except Exception as error:
        reason = f"unexpected {type(error).__name__}: {error}; please report this"
    return _failed(analysis, problem, reason)


def _failed(analysis: Analysis, problem: Problem, reason: str) -> Result:
    """A result with the analysis's variables, and no value in any of them."""
    try:
        with np.errstate(all="ignore"):
            outline = analysis.outline(problem)
    except Exception:
        outline = Result()  # what stopped the point, such as a lack of memory, may stop this too
    blank = {
        name: replace(v, data=np.broadcast_to("" if v.is_text else np.nan, v.data.shape))
        for name, v in outline.variables.items()
    }
    return Result(blank, outline.coords, Status.failed, reason)
