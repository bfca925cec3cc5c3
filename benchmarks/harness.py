"""Timing, and the rows of the table."""

import os
import statistics
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    work: str
    beside: str  # the peer, or what the limit applies to
    measured: str
    target: str
    met: bool
    accuracy: str = ""


def medians(*contestants: Callable[[], object], rounds: int = 5) -> list[float]:
    """Seconds per call. Contestants take turns, so that a busy spell slows them all alike."""
    calls = [max(1, int(0.02 / seconds(contestant))) for contestant in contestants]
    times = [
        [seconds(c, n) for c, n in zip(contestants, calls, strict=True)] for _ in range(rounds)
    ]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def seconds(work: Callable[[], object], calls: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


@contextmanager
def one_core() -> Iterator[None]:
    """For a peer that would start threads of its own. It takes effect on Linux only."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    usable = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(usable)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, usable)


def as_accurate(ladder: Mapping[float, float], allowed: float) -> tuple[float, str]:
    """The loosest rtol from which on our errors, by rtol, are within the peer's; and in words."""
    rtol = max(r for r in ladder if all(e <= allowed for t, e in ladder.items() if t <= r))
    return rtol, f"error {ladder[rtol]:.1e} (rtol {rtol:.1e}) against {allowed:.1e}"


def duration(value: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if value >= size:
            return f"{value / size:.3g} {unit}"
    return f"{value * 1e6:.3g} us"


def faster(work: str, beside: str, ours: float, theirs: float, target: float, accuracy: str) -> Row:
    measured = f"{theirs / ours:.3g}x faster ({duration(ours)} against {duration(theirs)})"
    return Row(work, beside, measured, f"{target:g}x faster", theirs / ours >= target, accuracy)
