"""Which sites are protected: by label, by a column, by a Marxan solution, or by maps."""

from typing import TYPE_CHECKING

import numpy as np

from notake.errors import InputError
from notake.io.features import PolygonSource, covered_share
from notake.io.marxan_solutions import SolutionSource, read_solution
from notake.io.site_tables import SiteTableSource, read_site_table
from notake.io.sources import remembered
from notake.results import Array
from notake.seascapes.places.cover import MappedReserves, protected_cells
from notake.seascapes.places.site_values import (
    patch_means,
)
from notake.seascapes.places.status import (
    shares_in,
)

if TYPE_CHECKING:
    from notake.seascapes.types.sites import Sites


class SiteReserves(MappedReserves):
    """The protected sites.

    Where several keys cover a site, the one that protects most counts, and `fraction` comes on top.
    """

    sites: list[str] = []
    """The labels of the protected sites."""
    column: str | None = None
    """A column of the site table that holds each site's protected share, or yes and no."""
    solution: SolutionSource | None = None
    """A solution that Marxan saved, such as output_best.csv."""


def protected_sites(sites: "Sites", reserves: SiteReserves) -> Array:
    """The protected share of each site's habitat, shape (sites,)."""
    protected = np.zeros(len(sites.labels))
    try:
        protected[sites.index(reserves.sites)] = 1
    except InputError as error:
        raise InputError(f"reserves.sites: {error.message}") from None
    table = sites.network.table
    layers = [protected]
    if reserves.solution:
        layers.append(read_solution(reserves.solution, sites.labels))
    if reserves.column:
        if table is None:
            raise InputError("is required, since reserves.column names one", key="table")
        layers.append(patch_means(sites.spec, shares_in(table, reserves.column)))
    if sites.masks and sites.spec.masks and (reserves.raster or reserves.polygons):
        cells = protected_cells(reserves, sites.spec.masks.habitat).ravel()
        inside, outside = sites.masks.shares @ cells, sites.masks.shares @ (1 - cells)
        layers.append(inside / (inside + outside))
    elif reserves.raster:
        message = "is required, since reserves.raster needs to know each site's cells"
        raise InputError(message, key="masks")
    elif reserves.polygons:
        if sites.spec.table is None or sites.coordinates is None:
            message = "needs coordinates or shapes, since reserves are given as polygons"
            raise InputError(message, key="table")
        # Patches that weigh by their own area are united, so that overlaps count once.
        if (
            table
            and table.patch_areas is not None
            and not (sites.spec.area or sites.spec.habitat or table.has("habitat"))
        ):
            shares = _covered(sites.spec.table, reserves.polygons, united=True)
            layers.append(shares[sites.network.table_rows])
        else:
            shares = _covered(sites.spec.table, reserves.polygons, united=False)
            layers.append(patch_means(sites.spec, shares))
    return reserves.with_even_closure(np.max(layers, axis=0))


@remembered
def _covered(source: SiteTableSource, polygons: list[PolygonSource], *, united: bool) -> Array:
    table = read_site_table(source)
    return covered_share(table.shapes if united else table.patch_shapes, polygons, table.crs)
