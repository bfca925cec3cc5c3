"""What every seascape offers to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from notake.errors import InputError
from notake.io.maps import Map, MapSource
from notake.results import Array, Variable
from notake.solvers.operators import Operator
from notake.spec import OneOrMore, Spec


class Reserves(Spec):
    """The keys of `reserves` that every type of seascape has."""

    # Ways to lay out reserves. Using one drops a model's defaults for the others.
    alternatives: ClassVar[tuple[set[str], ...]] = ()
    # Keys that do not take the default that a model gives for another type of seascape.
    not_inherited: ClassVar[tuple[str, ...]] = ()

    displaced_effort: Literal["vanishes", "moves"] = "vanishes"
    """With `moves`, the effort that reserves displace spreads over the open area. That of
    `fleets` moves unless they say otherwise."""
    allow: Annotated[list[str], OneOrMore] = []
    """The fleets that may still fish in reserves."""
    phases: list[dict[str, Any]] = []
    """Later layouts, for reserves that are phased in: each has a `time`, and the keys of `reserves`
    that change then. Results report the zones of the largest layout."""

    @classmethod
    def merge(cls, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
        """The `given` keys over the `defaults`, less the defaults of any other way to lay out
        reserves.
        """
        used = {key for key, value in given.items() if value is not None}
        others = [keys for keys in cls.alternatives if not keys & used]
        dropped = set().union(*others) if len(others) < len(cls.alternatives) else set()
        return {key: value for key, value in defaults.items() if key not in dropped} | dict(given)


class SeascapeSpec(Spec):
    """The keys of a study's `seascape`. Each type of seascape has a subclass."""

    reserves_spec: ClassVar[type[Reserves]]

    type: str

    def keys_by_year(self) -> list[str]:
        """The keys that make dispersal differ from year to year."""
        return []

    def build(self, reserves: Any) -> "Seascape":
        """Make the seascape with these reserves.

        It is called for every point of a sweep, so what is read from files should be cached.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Dispersal:
    """One use of disperse() in a model."""

    distance: float | None
    states: tuple[str, ...]  # those that the larvae come from
    from_whole_cell: bool = False  # on a coast: released evenly over a cell, not at its centre


@dataclass(frozen=True)
class DispersalYears:
    """Dispersal in each of several years, which hold in turn or else are drawn at `random`."""

    operators: Sequence[Operator]
    random: bool


class Seascape:
    """The cells in which populations live. Subclasses add movement and coordinates.

    Args:
        area: the size of each cell, shape (cells,), by which means are weighted.
        protected: the share of each cell that is in reserves, from 0 to 1, shape (cells,).
    """

    name = "seascape"
    dims: tuple[str, ...] = ("space",)
    crs: str | None = None  # as pyproj reads it: of a grid's x and y, or of the sites' shapes

    def __init__(self, area: Array, protected: Array, reserves: Reserves) -> None:
        self.area, self.protected, self.reserves = area, protected, reserves
        self.cells = len(area)

    @property
    def work(self) -> float:
        """A rough cost of solving here, in units of one cell of a coast with Laplace kernels."""
        return 40 * self.cells

    def with_protection(self, protected: Array) -> "Seascape":
        """The same place with other reserves."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), protected=protected)
        vars(other).pop("weights", None)
        return other

    @cached_property
    def weights(self) -> dict[str, Array]:
        """Weights for the `mean` over all cells, and over each zone. NaN if a zone is empty."""
        areas = {
            "mean": self.area,
            "reserve": self.area * self.protected,
            "fished": self.area * (1 - self.protected),
        }
        return {zone: area / (area.sum() or np.nan) for zone, area in areas.items()}

    @property
    def protected_share(self) -> float:
        """The share of the whole area that is in reserves."""
        return float(self.weights["mean"] @ self.protected)

    def field(self, name: str) -> Array:
        """The value in each cell of a name that equations may use."""
        if name == "protected":
            return self.protected
        if name == "habitat" or name.startswith("connectivity_radius "):
            return np.ones(self.cells)
        if name == "fished":
            open_share = 1 - self.protected
            if self.reserves.displaced_effort == "moves" and open_share.any():
                return open_share / float(self.weights["mean"] @ open_share)
            return open_share
        remedy = {"reserve_ends": "zones", "y": "a grid"}.get(name, "a coast")
        raise InputError(
            f"the model uses '{name}', which a {self.name} lacks; use {remedy}", key="type"
        )

    def positions(self) -> Array:
        """Each cell's place on a plane, shape (cells, 2), in km or the coast's unit of length."""
        try:
            return np.column_stack([self.field("x"), np.zeros(self.cells)])
        except InputError:
            message = f"a {self.name} has no distances; use a coast, a grid or sites"
            raise InputError(message, key="type") from None

    def read_map(self, source: MapSource) -> Map:
        """A number for each cell from a user's file, and for each time if the file has times."""
        raise InputError(f"a {self.name} has no map to place values on; use a grid or sites")

    def take_notes(self) -> None:
        """Report the totals of a seascape that was read from files, with `notake.io.notes`."""

    def dispersal(self, use: Dispersal) -> Operator:
        """Maps larvae released per unit area to larvae arriving per unit area."""
        raise NotImplementedError

    @property
    def changes_by_year(self) -> bool:
        """Whether larval dispersal differs from year to year."""
        return False

    def dispersal_years(self, use: Dispersal) -> DispersalYears | None:
        """Each year's dispersal, or None if all are alike. `dispersal` is the mean of the years."""
        return None

    def laplacian(self) -> Operator | None:
        """Diffusion with a coefficient of 1, or None if there is nowhere to go."""
        raise NotImplementedError

    def resolution_warnings(self, dispersals: Sequence[Dispersal]) -> list[str]:
        """Say where cells are too large for these dispersal kernels, or for the reserves."""
        return []

    def coords(self) -> dict[str, Variable]:
        """The coordinates that label `dims` in results."""
        return {}

    def spread(self, values: Array) -> Array:
        """Values over cells (the last axis), laid out over `dims`."""
        return values
