"""A stable equilibrium as searches for attractors return it, and their reasons for giving up."""

from dataclasses import dataclass, field

from notake.errors import UnsolvedError
from notake.results import Array


@dataclass(frozen=True)
class Equilibrium:
    state: Array
    eigenvalue: complex  # of a yearly or forced system, the log of a multiplier per unit of time
    residual: float  # the largest rate of change, relative to the state's size
    # Absent from the start, so left out of the eigenvalue, but able to grow if introduced.
    could_invade: list[str] = field(default_factory=list)


def still_changing(time: float) -> UnsolvedError:
    return UnsolvedError(
        f"still changing, or not isolated, at time {time:.3g}: the system may be at a threshold or "
        "grow without bound; look at a trajectory"
    )


def stuck(growth: float) -> UnsolvedError:
    return UnsolvedError(
        f"the initial state leads to an unstable equilibrium (leading eigenvalue {growth:.3g}) and "
        "stays there; change `initial` slightly"
    )
