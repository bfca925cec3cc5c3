"""What an ensemble can record in each cell, and the names of the inputs that chance adds."""

from dataclasses import dataclass
from typing import Literal

# An input whose value is always 1. It makes all that is dispersed change with time.
DISPERSAL_YEAR = "year of dispersal"


def noise_name(parameter: str) -> str:
    return f"noise on {parameter}"


@dataclass(frozen=True)
class Total:
    """The sum over some rows. A density of `empty` or less leaves nothing for a quota to take."""

    of: Literal["density", "yield"]
    rows: tuple[int, ...]
    empty: float = 0.0


@dataclass(frozen=True)
class Account:
    """Of the fleet with this number."""

    fleet: int
    of: Literal["effort", "profit"]


# Text is a checked expression in the model's names, and is added up over its classes.
Measure = str | Total | Account
