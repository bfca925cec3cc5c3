"""How much memory a point may use."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

_elsewhere: ContextVar[bool] = ContextVar("elsewhere", default=False)


def usable_bytes() -> float:
    """The least of the machine's memory, and the limits of a container, a job or `ulimit -v`.

    It is not what is free at the moment, so that a study is not refused by chance.
    """
    if _elsewhere.get():
        return math.inf
    import psutil

    found = [psutil.virtual_memory().total, *_group_limits()]
    with suppress(AttributeError):  # only Linux has this limit
        found.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return float(min(limit for limit in found if limit > 0))


@contextmanager
def solving_elsewhere(elsewhere: bool) -> Iterator[None]:
    """While jobs are planned for a cluster, this machine's memory is no limit."""
    token = _elsewhere.set(elsewhere)
    try:
        yield
    finally:
        _elsewhere.reset(token)


def _group_limits() -> Iterator[int]:
    """The limits of this process's control groups, by which Linux confines containers and jobs."""
    try:
        lines = Path("/proc/self/cgroup").read_text(encoding="utf-8").splitlines()
    except OSError:
        return
    for _, controller, name in (line.split(":", 2) for line in lines):
        if controller in ("", "memory"):
            group = Path(name.lstrip("/"))
            file = "memory.limit_in_bytes" if controller else "memory.max"
            for folder in (group, *group.parents):
                with suppress(OSError, ValueError):  # it is missing, or says "max"
                    yield int(Path("/sys/fs/cgroup", controller, folder, file).read_bytes())
