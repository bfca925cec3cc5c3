"""Where events strike on each type of seascape."""

from notake.errors import InputError
from notake.seascapes.seascape import Seascape
from notake.seascapes.types.coast import Coast
from notake.seascapes.types.grid import Grid
from notake.seascapes.types.sites import Sites

Point = tuple[float, float]


def cell_sides(seascape: Seascape) -> Point:
    """From west to east and from south to north. Sites are points."""
    if isinstance(seascape, Grid):
        return seascape.map.width, seascape.map.height
    return seascape.width if isinstance(seascape, Coast) else 0.0, 0.0


def position_of(seascape: Seascape, centre: float | str | Point) -> Point:
    """An event's `centre`, in the system of `seascape.positions`."""
    if isinstance(seascape, Sites) and not isinstance(centre, tuple):
        east, north = seascape.positions()[seascape.index([centre])[0]]
        return float(east), float(north)
    if isinstance(seascape, Grid) and isinstance(centre, tuple):
        return centre
    if isinstance(seascape, Coast) and isinstance(centre, float):
        return centre, 0.0
    form = "the label of a site" if isinstance(seascape, Sites) else "a position along the coast"
    if isinstance(seascape, Grid):
        form = "the km from the western and southern edges, as in [10, 25]"
    raise InputError(f"should be {form}; got {centre!r:.80}")
