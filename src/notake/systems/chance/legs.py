"""What an ensemble is asked to do: a stretch of time, and the sums to record along it."""

from collections.abc import Sequence
from dataclasses import dataclass

from notake.results import Array

# A rare species is held at this density: too low to matter, with room to fall for a year.
TRACE = 1e-60

# The number of a measure, and a weight for each cell.
Channel = tuple[int, Array]


@dataclass(frozen=True)
class Leg:
    """A stretch of time, with records at the rising `times`.

    Attributes:
        struck_at_start: whether the events of the time `start` are yet to come.
        rare_rows: rows that are scaled after each record, so that its first channel would be TRACE.
            Records are then at whole years.
    """

    start: float
    end: float
    times: Array
    struck_at_start: bool = True
    rare_rows: Sequence[int] = ()
