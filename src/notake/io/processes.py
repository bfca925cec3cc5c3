"""A Python process that does one task after another, so that it imports its libraries once.

It is a fresh interpreter: unlike those of `multiprocessing`, it neither forks the caller nor
imports its script again, so it is safe from notebooks, threads and scripts without a main guard.
"""

import _thread
import gc
import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from notake.interrupts import GRACE_SECONDS, awaited

# A process that has grown past this is replaced, since Python seldom hands memory back.
_MOST_BYTES = 600_000_000
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_LENGTH_BYTES = 8


class WorkerDiedError(OSError):
    """A worker's process ended without an answer."""


class Worker:
    """One such process. Stop it after use; it also ends when the caller's process does."""

    def __init__(self) -> None:
        # Each has one core, and libraries size their thread pools when they load.
        settings = dict.fromkeys(_THREAD_LIMITS, "1")
        settings["PYTHONIOENCODING"] = "utf-8"  # of the logs of jobs
        settings["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
        with _deaf_to_ctrl_c() as flags:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | settings,
                creationflags=flags,
            )
        self.reusable = True

    def call(self, function: str, *arguments: object) -> Any:
        """Return or raise what `function`, named as `module:name`, does in the process."""
        tasks, answers = self.process.stdin, self.process.stdout
        assert tasks and answers
        task, self.reusable = pickle.dumps((function, arguments)), False
        try:
            tasks.write(len(task).to_bytes(_LENGTH_BYTES) + task)
            tasks.flush()
            value, error, self.reusable = pickle.load(answers)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            message = f"a worker process died (code {self.stop()}); was memory short?"
            raise WorkerDiedError(message) from None
        if error is not None:
            raise error
        return value

    def dismiss(self) -> None:
        """Have it give up its task, as after Ctrl-C, and end. This does not wait."""
        self.reusable = False
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()

    def kill(self) -> None:
        """End it at once, even while it is being sent a task."""
        self.process.kill()
        self.stop()

    def stop(self, patience: float = GRACE_SECONDS) -> int:
        """Dismiss it, kill it unless it ends within `patience` seconds, and return its code."""
        self.dismiss()
        try:
            self.process.wait(patience)
        except subprocess.TimeoutExpired:
            self.process.kill()
        code = self.process.wait()
        assert self.process.stdout
        self.process.stdout.close()
        return code


def call_apart(function: str, *arguments: object) -> Any:
    """As `Worker.call`, in a process that is killed at once by a time limit or Ctrl-C."""
    worker = Worker()
    with ThreadPoolExecutor(1) as thread:
        try:
            return awaited(thread.submit(worker.call, function, *arguments))
        except WorkerDiedError:
            raise MemoryError from None  # the likely cause, and one that is worth another try
        finally:
            worker.kill()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[int]:
    """A process started in the block, with the flags that it yields, leaves Ctrl-C to its caller.
    It would otherwise print a traceback if Ctrl-C came while Python was starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield 0
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def serve() -> None:
    """Answer tasks from standard input until it closes. What they print goes to standard error."""
    incoming, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, libraries hang as they load if a thread is reading standard input itself.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    gc.set_threshold(100_000)  # collections during imports are a tenth of their time
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    dismissed = threading.Event()

    def give_up(*_: object) -> None:
        if dismissed.is_set():
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, give_up)
    try:
        threading.Thread(target=_listen, args=(incoming, tasks, dismissed), daemon=True).start()
        while task := tasks.get():
            answer = _attempt(task)
            if dismissed.is_set():
                break
            pickle.dump((*answer, _held() < _MOST_BYTES), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
            del answer
    except (KeyboardInterrupt, OSError):
        pass  # the caller has gone, or reports this
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _listen(
    incoming: BinaryIO, tasks: "queue.SimpleQueue[bytes]", dismissed: threading.Event
) -> None:
    """Pass on tasks. When there can be no more, stop the one in hand, by force if need be."""
    while length := incoming.read(_LENGTH_BYTES):
        tasks.put(incoming.read(int.from_bytes(length)))
    dismissed.set()
    _thread.interrupt_main()
    tasks.put(b"")
    time.sleep(GRACE_SECONDS)
    os._exit(1)


def _attempt(task: bytes) -> tuple[Any, Exception | None]:
    try:
        function, arguments = pickle.loads(task)
        module, _, name = function.partition(":")
        return getattr(importlib.import_module(module), name)(*arguments), None
    except Exception as error:
        error.add_note("In a worker process:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return None, error


def _held() -> int:
    """The memory that this process holds, in bytes."""
    import psutil

    return int(psutil.Process().memory_info().rss)
