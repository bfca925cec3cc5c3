"""How commands and jobs end: one line for what a user can mend, never a traceback."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from notake.errors import InputError

BAD_INPUT, SYSTEM_FAULT, INTERRUPTED = 2, 1, 130


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn bad input, a fault of the system or Ctrl-C into one line and an exit code."""
    try:
        yield
    except InputError as error:
        _stop(f"error: {error}", BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(SYSTEM_FAULT)
    except OSError as error:
        fault = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        _stop(f"error: {fault}. Finished points are kept; mend this and run again", SYSTEM_FAULT)
    except KeyboardInterrupt:
        _stop("interrupted; finished points are kept", INTERRUPTED)


def _stop(message: str, code: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(code)


def warn(origin: object, messages: list[str]) -> None:
    for message in messages:
        print(f"warning: {origin}: {message}", file=sys.stderr)


def tally(name: str, solved: int, total: int) -> str:
    return f"{name}: {solved} point{'s' * (solved != 1)} solved, {total - solved} reused"
