"""How commands and jobs end: one line for what a user can mend, never a traceback."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from notake.errors import InputError
from notake.interrupts import ending_after_ctrl_c, interruption_behind

BAD_INPUT, SYSTEM_FAULT, INTERRUPTED = 2, 1, 130


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn bad input, a fault of the system or Ctrl-C into one line and an exit code."""
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(SYSTEM_FAULT)
    except (KeyboardInterrupt, Exception) as error:
        if interruption_behind(error):
            say_interrupted()
            sys.exit(INTERRUPTED)
        if not (message := plain_error(error)):
            raise
        print(message, file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else SYSTEM_FAULT)


def plain_error(error: BaseException) -> str:
    """The line for an error that a user can mend, or '' for a fault of notake's own."""
    if isinstance(error, InputError):
        return f"error: {error}"
    if isinstance(error, MemoryError):
        return "error: not enough memory; use fewer points, records or cells, or a larger machine"
    if isinstance(error, OSError):
        fault = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        return f"error: {fault}. Finished points are kept; mend this and run again"
    return ""


@contextmanager
def as_a_command() -> Iterator[None]:
    """`plain_errors` for a whole process, which ends soon after Ctrl-C whatever it is doing."""
    print_any_text()
    with plain_errors(), ending_after_ctrl_c(say_interrupted, INTERRUPTED):
        yield


def print_any_text() -> None:
    """Escape what the output's code page lacks, such as Greek in cp1252, rather than fail."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say_interrupted() -> None:
    print("interrupted; finished points are kept", file=sys.stderr, flush=True)


def warn(origin: object, messages: list[str]) -> None:
    for message in messages:
        print(f"warning: {origin}: {message}", file=sys.stderr)


def tally(name: str, solved: int, total: int) -> str:
    return f"{name}: {solved} point{'s' * (solved != 1)} solved, {total - solved} reused"
