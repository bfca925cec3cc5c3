"""Runs a reader in a child process, since compiled libraries can crash or loop on a damaged file.

HDF5, under NetCDF and MATLAB files, never returns from some files with one wrong byte.
"""

import faulthandler
import os
import pickle
import signal
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NoReturn, TypeVar

from notake.errors import InputError
from notake.io.notes import report, taking_notes

T = TypeVar("T")

# Processor time, so that a busy machine or a slow disk cannot make a sound file fail. The rate
# leaves time to unpack a file that is compressed a thousandfold.
LEAST_SECONDS = 10.0
_BYTES_PER_SECOND = 50_000


def isolated(read: Callable[[], T], file: Path) -> T:
    """What `read` returns or raises, with its notes; or an InputError if it crashes or loops."""
    if not hasattr(os, "fork"):
        return read()
    seconds = LEAST_SECONDS + file.stat().st_size / _BYTES_PER_SECOND
    receiver, sender = os.pipe()
    with os.fdopen(receiver, "rb") as incoming, os.fdopen(sender, "wb") as outgoing:
        try:
            # Python warns of forking beside threads; the child needs none of their locks.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                child = os.fork()
        except OSError:  # no memory or process to spare
            return read()
        if not child:
            incoming.close()
            _answer(read, outgoing, seconds)
        outgoing.close()
        try:
            result, error, notes = pickle.load(incoming)
        except (EOFError, pickle.UnpicklingError):
            message = "is damaged, or too large for the memory: reading it crashed or never ended"
            raise InputError(f"{message}; save it again", file=file) from None
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    report(notes)
    if error:
        raise error
    return result  # type: ignore[no-any-return]


def _answer(read: Callable[[], object], outgoing: BinaryIO, seconds: float) -> NoReturn:
    try:
        faulthandler.disable()
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
        result = error = None
        with taking_notes() as notes:
            try:
                result = read()
            except Exception as raised:
                error = raised
        pickle.dump((result, error, notes), outgoing, pickle.HIGHEST_PROTOCOL)
        outgoing.flush()
    finally:
        os._exit(0)
