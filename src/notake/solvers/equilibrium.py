"""A stable equilibrium as searches for attractors return it, and their reasons for giving up."""

from dataclasses import dataclass, field

from notake.errors import UnsolvedError
from notake.results import Array


@dataclass(frozen=True)
class Equilibrium:
    """A stable steady state, shape (rows, cells), with the evidence that it is one."""

    state: Array
    eigenvalue: complex  # of a yearly or forced system, the log of a multiplier per unit of time
    residual: float  # the largest rate of change, relative to the state's size
    # Absent from the start, so left out of the eigenvalue, but able to grow if introduced.
    could_invade: list[str] = field(default_factory=list)


def still_changing(time: float) -> UnsolvedError:
    """The error for a run that has reached no attractor by `time`."""
    return UnsolvedError(
        f"still changing, or not isolated, at time {time:.3g}: the system may be at a threshold or "
        "grow without bound; look at a trajectory"
    )


def stuck(growth: float) -> UnsolvedError:
    """The error for a run that rests on an unstable equilibrium, whose eigenvalue is `growth`."""
    return UnsolvedError(
        f"the initial state leads to an unstable equilibrium (leading eigenvalue {growth:.3g}) and "
        "stays there; change `initial` slightly"
    )
