"""Time limits and Ctrl-C, on any system.

Both arrive as exceptions in the main thread: between two lines of Python, or when the core looks
for them.
"""

import _thread
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future

T = TypeVar("T")

# How long a process may take to end by itself, and save its points, before it is ended.
GRACE_SECONDS = 3.0
# Windows cannot break into a wait, so waits are made of steps this long.
WAIT_SECONDS = 0.1
# SIGURG does nothing by default, so one that comes late is harmless. Windows lacks it; there, no
# signal is really sent, and Python only runs its handler.
_ALARM = getattr(signal, "SIGURG", signal.SIGABRT)
_SECONDS_BETWEEN_ALARMS = 0.5  # one is lost if it comes during an import or a finalizer


class TimeUp(BaseException):
    """Not an Exception, so that no solver's handler swallows it."""


def in_main_thread() -> bool:
    """Time limits and Ctrl-C reach no other."""
    return threading.current_thread() is threading.main_thread()


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Raise TimeUp in the block once it has taken this long. Only the main thread has a limit."""
    if seconds is None or not in_main_thread():
        yield
        return
    deadline, finished = time.monotonic() + seconds, threading.Event()

    def expire(number: int, frame: FrameType | None) -> None:
        if time.monotonic() >= deadline and not finished.is_set() and not _is_fragile(frame):
            raise TimeUp

    def watch() -> None:
        pause = min(seconds, threading.TIMEOUT_MAX)
        while not finished.wait(pause):
            _signal_main_thread(_ALARM)
            pause = _SECONDS_BETWEEN_ALARMS

    previous = signal.signal(_ALARM, expire)
    try:
        _thread.start_new_thread(watch, ())  # a Thread would wait for it to start, at every point
        yield
    finally:
        try:
            finished.set()
        finally:
            signal.signal(_ALARM, signal.SIG_DFL if previous is None else previous)


def _is_fragile(frame: FrameType | None) -> bool:
    """Whether an exception here would leave a module half imported, or a limit half removed."""
    if frame and frame.f_globals.get("__name__") in (__name__, "contextlib"):
        return frame.f_code.co_name in ("time_limit", "__enter__", "__exit__")
    while frame and frame.f_globals.get("__name__") != "importlib._bootstrap":
        frame = frame.f_back
    return frame is not None


def _signal_main_thread(number: signal.Signals) -> None:
    main = threading.main_thread().ident
    if number != signal.SIGABRT and main and hasattr(signal, "pthread_kill"):
        signal.pthread_kill(main, number)  # this also ends a sleep
    else:
        _thread.interrupt_main(number)


def interruption_behind(error: BaseException) -> BaseException | None:
    """The Ctrl-C or TimeUp that a library turned into this error, if any."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, KeyboardInterrupt | TimeUp):
        cause = cause.__cause__ or cause.__context__
    return cause


def awaited(future: "Future[T]") -> T:
    """The result of work in another thread. A time limit or Ctrl-C ends the wait."""
    from concurrent.futures import wait

    while not wait([future], WAIT_SECONDS).done:
        pass
    return future.result()


def before_ctrl_c(action: Callable[[], None]) -> None:
    """From now on, do this at Ctrl-C, and then whatever was done before."""
    previous = signal.getsignal(signal.SIGINT)

    def handle(number: int, frame: FrameType | None) -> None:
        action()
        previous(number, frame)  # type: ignore[misc, operator]

    if callable(previous) and in_main_thread():
        signal.signal(signal.SIGINT, handle)


@contextmanager
def ending_after_ctrl_c(last_words: Callable[[], None], code: int) -> Iterator[None]:
    """End the process if the block outlasts Ctrl-C by GRACE_SECONDS, as it does in a library's long
    factorization. This is for commands: a caller's Python session is never ended."""
    if not in_main_thread():
        yield
        return
    # Python writes the number of each signal here at once, wherever the main thread is.
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    finished = threading.Event()

    def watch() -> None:
        with reader, suppress(OSError):
            while (number := reader.recv(1)) and number[0] != signal.SIGINT:
                pass
            if not finished.wait(GRACE_SECONDS):
                last_words()
                os._exit(code)

    threading.Thread(target=watch, daemon=True).start()
    previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(previous)
        writer.close()
