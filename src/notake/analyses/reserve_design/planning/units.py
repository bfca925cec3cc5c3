"""Planning units: sites, or the cells or square blocks of a grid; and which of them are locked."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from notake.analyses.reserve_design.planning.features import Cover
from notake.analyses.reserve_design.planning.region import INSIDE
from notake.errors import InputError, listing, located
from notake.results import Array, Indices
from notake.seascapes.seascape import Seascape
from notake.seascapes.types.grid import Grid
from notake.seascapes.types.sites import Sites
from notake.solvers.subsets.budget import Subsets
from notake.spec import listed
from notake.systems.problem import Problem


def _labels_or_cover(value: Any) -> Any:
    return value if isinstance(value, Mapping | Cover) else listed(value)


Places = Annotated[list[str] | Cover, BeforeValidator(_labels_or_cover)]


def planning_units(cases: Sequence[Seascape], block: int) -> Indices:
    """The unit of each cell, numbered from 0. Blocks start at a grid's north-west corner."""
    first = cases[0]
    if not all(isinstance(case, Sites | Grid) for case in cases):
        raise InputError(
            "a design chooses among sites or the cells of a grid; use `type: sites` or `grid`, or "
            "compare layouts here with the analysis `plans`",
            key="seascape.type",
        )
    if any(_cells(case) != _cells(first) for case in cases):
        remedy = "one site table" if isinstance(first, Sites) else "habitat in the same cells"
        message = f"should all have the same sites in the same order; give them {remedy}"
        raise InputError(message, key="analysis.cases")
    if isinstance(first, Grid):
        rows, columns = (place // block for place in first.map.places)
        return np.unique(rows * (columns.max() + 1) + columns, return_inverse=True)[1]
    if block > 1:
        raise InputError(
            "is for grids, since sites are chosen singly; remove it", key="analysis.block"
        )
    return np.arange(first.cells)


def _cells(seascape: Any) -> list[Any]:
    if isinstance(seascape, Sites):
        return seascape.labels
    return [place.tobytes() for place in seascape.map.places]


def cell_locks(
    problem: Problem, locked_in: list[str] | Cover, locked_out: list[str] | Cover
) -> Array:
    """1 for each cell that the study or its files lock in, -1 if they lock it out, and else 0."""
    seascape = problem.seascape
    own = seascape.locks if isinstance(seascape, Sites) else np.zeros(seascape.cells)
    with located(key="analysis.locked_in"):
        inside = _cells_of(problem, locked_in)
    with located(key="analysis.locked_out"):
        outside = _cells_of(problem, locked_out)
    for key, clash, other in (
        ("locked_out", outside & (inside | (own > 0)), "in"),
        ("locked_in", inside & (own < 0), "out"),
    ):
        if clash.any():
            which = f"{clash.sum():,} cells"
            if isinstance(seascape, Sites):
                which = f"sites {listing(seascape.labels[i] for i in np.flatnonzero(clash))}"
            raise InputError(f"{which} are also locked {other}; keep one", key=f"analysis.{key}")
    return np.asarray(np.sign(own + inside - outside))


def _cells_of(problem: Problem, places: list[str] | Cover) -> Subsets:
    seascape = problem.seascape
    if isinstance(places, Cover):
        return places.shares(problem) >= INSIDE
    meant = np.zeros(seascape.cells, dtype=bool)
    if isinstance(seascape, Sites):
        meant[seascape.index(places)] = True
    elif places:
        raise InputError("a grid's cells have no labels; give `polygons` or a `raster`")
    return meant
