"""Runs a reader in another process, since compiled libraries can crash or loop on a damaged file.

HDF5, under NetCDF and MATLAB files, never returns from some files with one wrong byte. The process
is kept for the next file, so that only the first waits for it to start.
"""

import atexit
import faulthandler
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import chdir, suppress
from pathlib import Path
from typing import TypeVar

from notake.errors import InputError
from notake.input_parts import input_parts
from notake.interrupts import WAIT_SECONDS
from notake.io.notes import Notes, report, taking_notes
from notake.io.processes import Worker, WorkerDiedError

T = TypeVar("T")
Reading = tuple[T | None, Exception | None, Notes]

# Processor time, so that a busy machine or a slow disk cannot make a sound file fail. The rate
# leaves time to unpack a file that is compressed a thousandfold.
LEAST_SECONDS = 10.0
_IMPORT_SECONDS = 2.0
_BYTES_PER_SECOND = 50_000
# A reader whose caller was killed ends itself, by the clock, after this many times as long.
_WALL_PER_PROCESSOR = 100

_idle: dict[int, Worker] = {}  # by the process that started it, in case the user's script forks
_in_use = threading.Lock()
_is_reader = False


def isolated(read: Callable[[], T], file: Path) -> T:
    """What `read` returns or raises, with its notes; or an InputError if it crashes or loops.

    `read` and its result are pickled, so it must be a module's function, or a `partial` of one.
    """
    if _is_reader or not sys.executable:
        return read()
    size = sum(part.stat().st_size for part in input_parts(file).values())
    seconds = _IMPORT_SECONDS + LEAST_SECONDS + size / _BYTES_PER_SECOND
    try:
        with _in_use:
            result, error, notes = _read_apart(read, file, seconds)
    except (WorkerDiedError, TimeoutError):
        message = "is damaged, or too large for the memory: reading it crashed or never ended"
        raise InputError(f"{message}; save it again", file=file) from None
    except OSError:  # no memory or process to spare
        return read()
    report(notes)
    if error:
        raise error
    return result  # type: ignore[return-value]


def _read_apart(read: Callable[[], T], file: Path, seconds: float) -> Reading[T]:
    if used := _idle.pop(os.getpid(), None):
        with suppress(WorkerDiedError):  # an earlier file may have done the harm
            return _read_with(used, read, file, seconds)
    return _read_with(Worker(), read, file, seconds)


def _read_with(worker: Worker, read: Callable[[], T], file: Path, seconds: float) -> Reading[T]:
    """Raises TimeoutError after `seconds` of processor time. Keeps a worker that is still fit."""
    fit = False
    with ThreadPoolExecutor(1) as thread:
        try:
            task = f"{__name__}:_read", read, Path.cwd(), seconds
            answer, began = thread.submit(worker.call, *task), None
            while not wait([answer], WAIT_SECONDS).done:
                began = began or _processor_seconds(worker)
                if _processor_seconds(worker) > began + seconds:
                    raise TimeoutError
            reading: Reading[T] = answer.result()
            fit = worker.reusable and not (reading[1] and _holds_open(worker, file))
            return reading
        finally:
            if fit:
                _idle[os.getpid()] = worker
            else:
                worker.kill()


def _processor_seconds(worker: Worker) -> float:
    import psutil

    with suppress(psutil.Error):
        launcher = psutil.Process(worker.process.pid)  # on Windows, Python is its child
        family = [launcher, *launcher.children()] if os.name == "nt" else [launcher]
        return float(sum(sum(process.cpu_times()[:2]) for process in family))
    return 0.0


def _holds_open(worker: Worker, file: Path) -> bool:
    """HDF5 may leave a damaged file open, and would then not see that it had been mended."""
    import psutil

    if os.name == "nt":
        return True  # which files are open is slow to find out there
    with suppress(psutil.Error):
        opened = psutil.Process(worker.process.pid).open_files()
        return any(Path(found.path) == file.resolve() for found in opened)
    return True


def _read(read: Callable[[], T], folder: Path, seconds: float) -> Reading[T]:
    global _is_reader
    _is_reader = True
    faulthandler.disable()
    with chdir(folder), taking_notes() as notes, Path(os.devnull).open("wb") as nowhere:
        faulthandler.dump_traceback_later(_WALL_PER_PROCESSOR * seconds, exit=True, file=nowhere)
        try:
            return read(), None, notes
        except Exception as error:
            return None, error, notes
        finally:
            faulthandler.cancel_dump_traceback_later()


@atexit.register
def _stop_idle() -> None:
    if worker := _idle.pop(os.getpid(), None):
        worker.kill()
