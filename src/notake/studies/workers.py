"""Worker processes for several threads at once."""

import threading
import time
from typing import Any

from notake.interrupts import GRACE_SECONDS
from notake.io.processes import Worker, WorkerDiedError

# Less than the caller has after Ctrl-C, so that it can still save what it holds.
_PATIENCE_SECONDS = GRACE_SECONDS / 2


class Workers:
    """As many processes as there are threads calling at once. Close it after use."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._all: list[Worker] = []
        self._lock = threading.RLock()
        self.closed = False

    def call(self, function: str, *arguments: object) -> Any:
        """Return or raise what `function`, named as `module:name`, does in a worker."""
        with self._lock:
            if self.closed:
                raise WorkerDiedError("the run was interrupted")
            if not self._idle:
                self._all.append(Worker())
                self._idle.append(self._all[-1])
            worker = self._idle.pop()
        try:
            return worker.call(function, *arguments)
        finally:
            if worker.reusable:
                self._idle.append(worker)
            else:
                worker.stop(_PATIENCE_SECONDS)

    def close(self) -> None:
        """End every worker, even in the middle of a task. Each gets a moment to save its points."""
        with self._lock:
            self.closed, workers, self._all = True, self._all, []
        for worker in workers:
            worker.dismiss()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        for worker in workers:
            worker.stop(max(deadline - time.monotonic(), 0))
