"""Python processes that do one task after another, so that each imports its libraries once.

They are fresh interpreters: unlike those of `multiprocessing`, they neither fork the caller nor
import its script again, so they are safe from notebooks, threads and scripts without a main guard.
"""

import gc
import importlib
import os
import pickle
import resource
import subprocess
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

# A worker that has grown past this is replaced, since Python seldom hands memory back.
_MOST_BYTES = 600_000_000
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Workers:
    """As many processes as there are threads calling at once. Close it after use."""

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []
        self._all: list[subprocess.Popen[bytes]] = []

    def call(self, function: str, *arguments: object) -> Any:
        """Return or raise what `function`, named as `module:name`, does in a worker."""
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = self._start()
        assert worker.stdin and worker.stdout
        try:
            pickle.dump((function, arguments), worker.stdin)
            worker.stdin.flush()
            value, error, reusable = pickle.load(worker.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            code = _stop(worker)
            raise OSError(f"a worker process died (code {code}); was memory short?") from None
        if reusable:
            self._idle.append(worker)
        else:
            _stop(worker)
        if error is not None:
            raise error
        return value

    def _start(self) -> "subprocess.Popen[bytes]":
        # Each has one core, and libraries size their thread pools when they load.
        settings = dict.fromkeys(_THREAD_LIMITS, "1") | {"PYTHONPATH": os.pathsep.join(sys.path)}
        worker = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | settings,
        )
        self._all.append(worker)
        return worker

    def close(self) -> None:
        """End every worker, even in the middle of a task."""
        workers, self._all, self._idle = self._all, [], []
        for worker in workers:
            worker.terminate()
        for worker in workers:
            _stop(worker)


def _stop(worker: "subprocess.Popen[bytes]") -> int:
    for pipe in filter(None, (worker.stdin, worker.stdout)):
        with suppress(OSError):
            pipe.close()
    return worker.wait()


def _serve() -> None:
    """Answer tasks from standard input until it closes. What they print goes to standard error."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    gc.set_threshold(100_000)  # collections during imports are a tenth of their time
    tasks = os.fdopen(0, "rb")
    while tasks.peek(1):
        pickle.dump((*_attempt(*pickle.load(tasks)), _held() < _MOST_BYTES), answers)
        answers.flush()


def _attempt(function: str, arguments: tuple[object, ...]) -> tuple[Any, Exception | None]:
    module, _, name = function.partition(":")
    try:
        return getattr(importlib.import_module(module), name)(*arguments), None
    except Exception as error:
        error.add_note("In a worker process:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return None, error


def _held() -> int:
    """The memory that this process holds, in bytes. On macOS, the most that it has held."""
    with suppress(OSError):  # Linux counts the parent's memory in a child's peak
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):  # the caller reports these
        _serve()
