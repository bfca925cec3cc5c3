"""Runs HiGHS so that Ctrl-C and a study's `timeout` can stop it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from notake.interrupts import awaited
from notake.io.processes import call_apart
from notake.results import Array, Indices

# HiGHS cannot be cancelled while it solves a relaxation, which for a large program takes minutes.
# One with more entries than this gets a process of its own, which takes half a second to start.
_MOST_ENTRIES_IN_A_THREAD = 20_000


@dataclass(frozen=True)
class Task:
    """Minimize `offset + objective @ x` for x from 0 to 1, with each row at least `lower`.

    Attributes:
        whole: how many of the first columns are 0 or 1.
        rows: the starts, columns and entries of a matrix in CSR form.
        start: a solution to improve on, shape (columns,).
    """

    objective: Array
    offset: float
    whole: int
    rows: tuple[Indices, Indices, Array]
    lower: Array
    start: Array | None
    options: dict[str, Any]


def run_highs(task: Task) -> tuple[str, Array | None, float]:
    """HiGHS's status, the best x that it found if any, and its bound on the objective."""
    if len(task.rows[2]) > _MOST_ENTRIES_IN_A_THREAD:
        return call_apart(f"{__name__}:_run", task)  # type: ignore[no-any-return]
    return _run(task)


def _run(task: Task) -> tuple[str, Array | None, float]:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in ({"output_flag": False, "threads": 1} | task.options).items():
        highs.setOptionValue(name, value)
    count, (starts, indices, entries) = len(task.objective), task.rows
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, task.objective)
    highs.changeObjectiveOffset(task.offset)
    kinds = np.full(task.whole, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
    highs.changeColsIntegrality(task.whole, columns[: task.whole], kinds)
    upper = np.full(len(task.lower), np.inf)
    highs.addRows(len(upper), task.lower, upper, len(entries), starts[:-1], indices, entries)
    if task.start is not None:
        highs.setSolution(count, columns, task.start)

    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as thread:
        try:
            awaited(thread.submit(highs.run))
        finally:
            highs.cancelSolve()

    info, feasible = highs.getInfo(), highspy.SolutionStatus.kSolutionStatusFeasible.value
    found = np.array(highs.getSolution().col_value)
    best = found if info.primal_solution_status == feasible else None
    return highs.getModelStatus().name, best, info.mip_dual_bound
