"""Solves points of a study, so that none of them can take another down."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from notake.analyses.analysis import Analysis
from notake.core import _core
from notake.errors import InputError, UnsolvedError
from notake.results import Indices, Placed, Result, Status, stack_by_layout
from notake.studies.study import Group, Study
from notake.systems.problem import Problem

# A point that fails for such a reason may well succeed next time, so it is not reused.
PASSING_FAILURE = "out of resources: "
_BATCH_SECONDS = 1.0
_POINTS_AT_ONCE = 20_000


class _TimeUp(BaseException):
    """Not an Exception, so that no solver's handler swallows it."""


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
    numbers = {key: values[rows] for key, values in group.numbers.items()}
    left = np.ones(len(rows), bool)
    for places, block in _solve_together(group, numbers, timeout and timeout * len(rows)):
        left[places] = False
        yield [(group.points[rows[places]], block)]
    rows, numbers = rows[left], {key: values[left] for key, values in numbers.items()}
    results, started = [], time.monotonic()
    for row, point in enumerate(group.points[rows].tolist()):
        values = {key: float(column[row]) for key, column in numbers.items()}
        results.append((point, _solve_one(group, values, timeout)))
        if time.monotonic() - started > _BATCH_SECONDS or row == len(rows) - 1:
            yield stack_by_layout(results)
            results, started = [], time.monotonic()


def _solve_together(
    group: Group, numbers: dict[str, np.ndarray], timeout: float | None
) -> Iterator[Placed]:
    if not numbers or any(key.startswith("analysis.") for key in numbers):
        return
    blocks = group.analysis.solve_many(group.problem, numbers)
    while True:
        try:
            with _time_limit(timeout), np.errstate(all="ignore"):
                placed = next(blocks)
        except (Exception, _TimeUp):
            return  # at the end or at a fault; one by one, only the points at fault will fail
        yield placed


def _solve_one(group: Group, values: dict[str, float], timeout: float | None) -> Result:
    problem, analysis = group.problem, group.analysis
    try:
        with _time_limit(timeout), np.errstate(all="ignore"):
            problem, analysis = group.at(values)
            return analysis.solve(problem)
    except _TimeUp:
        reason = f"{PASSING_FAILURE}timed out after {timeout:g} s; raise `timeout`"
    except MemoryError:
        reason = f"{PASSING_FAILURE}not enough memory; use fewer cells or a larger machine"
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


@contextmanager
def _time_limit(seconds: float | None) -> Iterator[None]:
    """Signals reach only the main thread; elsewhere there is no limit."""
    if seconds is None or threading.current_thread() is not threading.main_thread():
        yield
        return

    def expire(*_: object) -> None:
        raise _TimeUp

    previous = signal.signal(signal.SIGALRM, expire)
    pending = signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *pending)
        signal.signal(signal.SIGALRM, previous)
