"""What an ensemble can record in each cell, and the names of the inputs that chance adds."""

from dataclasses import dataclass
from typing import Literal

# An input whose value is always 1. It makes all that is dispersed change with time.
DISPERSAL_YEAR = "year of dispersal"


def noise_name(parameter: str) -> str:
    return f"noise on {parameter}"


@dataclass(frozen=True)
class Total:
    """The density or the yield, added up over some rows.

    At a density of `empty` or less, nothing is left for a quota to take.
    """

    of: Literal["density", "yield"]
    rows: tuple[int, ...]
    empty: float = 0.0


@dataclass(frozen=True)
class Account:
    """The effort or the profit of one fleet, which is given by its position among the fleets."""

    fleet: int
    of: Literal["effort", "profit"]


# Text is a checked expression in the model's names, and is added up over its classes.
Measure = str | Total | Account
