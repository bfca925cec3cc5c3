"""What can go wrong, in the user's terms."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """A study, model or data file is wrong. The message names the file, the key and the remedy."""

    def __init__(self, message: str, *, key: str = "", file: Path | str = "") -> None:
        super().__init__(message)
        self.message, self.key, self.file = message, key, str(file)

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)


class NotakeWarning(UserWarning):
    """A result was computed, but something about it needs the user's attention."""


class UnsolvedError(Exception):
    """A solver gave up on one point. The message becomes that point's `reason`."""


class located:
    """Add the file and the enclosing key to an InputError that does not name a file yet."""

    # A class, since it is entered dozens of times for each point and generators cost more.
    def __init__(self, *, file: Path | str = "", key: str = "") -> None:
        self.file, self.key = file, key

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and not error.file:
            error.key = ".".join(part for part in (self.key, error.key) if part)
            error.file = str(self.file)


def suggest(name: object, known: Iterable[object]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the list."""
    names = [str(candidate) for candidate in known]
    by_case = {candidate.lower(): candidate for candidate in names}
    if close := get_close_matches(str(name).lower(), by_case, n=1):
        return f"did you mean '{by_case[close[0]]}'?"
    return f"choose from {listing(names, 30)}" if names else "there are none to choose from"


def listing(items: Iterable[object], most: int = 8) -> str:
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
