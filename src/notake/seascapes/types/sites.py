"""Sites joined by a connectivity matrix.

With C[i, j] the share of the larvae from site j that settle at site i, and H the habitat, larvae
released at density x arrive at density sum_j C[i, j] H[j] x[j] / H[i].
"""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from notake.errors import InputError, listing, suggest
from notake.io.labels import as_label, is_integer, positions
from notake.io.maps import Map, MapSource
from notake.io.marxan import read_marxan
from notake.io.notes import doubt
from notake.io.sources import remembered
from notake.results import Array, Indices, Variable
from notake.seascapes.places.globe import flattened
from notake.seascapes.places.maps import completed, map_on_sites
from notake.seascapes.places.masks import MaskSource, read_masks
from notake.seascapes.places.movement import diffusion_between, neighbours
from notake.seascapes.places.network import NetworkFiles, read_network
from notake.seascapes.places.site_notes import count_warnings, note_totals
from notake.seascapes.places.site_reserves import SiteReserves, protected_sites
from notake.seascapes.places.site_values import (
    doubt_unread,
    patch_weights,
    site_values,
)
from notake.seascapes.places.status import (
    LockColumns,
    read_locks,
    unread_locks,
)
from notake.seascapes.seascape import Dispersal, DispersalYears, Seascape, SeascapeSpec
from notake.solvers.operators import Matrix, Operator
from notake.spec import Positive

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class SitesSpec(NetworkFiles, SeascapeSpec):
    """Sites joined by a connectivity matrix, such as one from an ocean model."""

    reserves_spec = SiteReserves

    type: Literal["sites"]
    masks: MaskSource | None = None
    """The cells of a habitat raster that each site holds, for reserves given as rasters."""
    locks: str | LockColumns | None = None
    """Sites that a design must protect or leave: a column of the table with Marxan's status (2 is
    locked in, 3 out) or the words in and out; or `{in: COLUMN, out: COLUMN}` with yes and no."""
    adult_range: Positive | None = None
    """For a model with diffusion: the greatest distance, in km, between two neighbouring sites that
    adults cross. The sites need coordinates."""

    def keys_by_year(self) -> list[str]:
        return [
            f"species.{name}" if name else "connectivity"
            for name in self.sources()
            if self.order_of_years(name) != "mean"
        ]

    def build(self, reserves: SiteReserves) -> "Sites":
        return Sites(self, reserves)


class Sites(Seascape):
    """A network of sites, each of which is one cell. Means are weighted by `habitat`.

    Attributes:
        labels: the name of each site.
        habitat: the amount of habitat at each site, shape (sites,).
        locks: 1 for a site that every design protects, -1 for one that none adds, and else 0.
    """

    name = "seascape of sites"
    dims = ("site",)

    def __init__(self, spec: SitesSpec, reserves: SiteReserves) -> None:
        self.spec, self.network = spec, read_network(spec)
        self.labels = self.network.labels
        area, habitat, cost = (site_values(spec, key) for key in ("area", "habitat", "cost"))
        self.masks = read_masks(spec.masks, spec) if spec.masks else None
        if habitat is None and self.masks:
            habitat = self.masks.habitat
        if area is None:
            area = np.ones(len(self.labels)) if habitat is None else habitat
        self.habitat = area if habitat is None else habitat
        self._cost = cost
        if not self.habitat.any():
            raise InputError("is 0 at every site; give some site an amount above 0", key="habitat")
        table = self.network.table
        # A row for each site: longitude and latitude if `geographic`, or else x and y on a plane.
        self.coordinates: Array | None = None
        self.geographic = False
        self.km_per_unit: float | None = None  # on a plane, if it is stated
        if table and (centres := table.centres(patch_weights(spec))) is not None:
            self.coordinates = table.on_globe(centres[self.network.table_rows])
            self.geographic, self.km_per_unit = table.crs is not None, table.km_per_unit
        elif self.masks:
            self.coordinates, self.geographic = self.masks.coordinates, self.masks.geographic
            self.km_per_unit = self.masks.km_per_unit
        self.crs = table.crs if table else None
        self.locks = np.zeros(len(self.labels))  # 1 if locked in, -1 if locked out
        if spec.marxan:
            self.locks = read_marxan(spec.marxan).locks[self.network.marxan_rows]
        if spec.locks:
            if table is None:
                raise InputError("is required, since seascape.locks names a column", key="table")
            self.locks = read_locks(table, spec.locks)[self.network.table_rows]
        super().__init__(area, protected_sites(self, reserves), reserves)

    @property
    def cost(self) -> Array:
        """The cost of protecting each site. By default it is the site's area."""
        if self._cost is None:
            doubt_unread(self.network.table, "cost", "its area")
        return self.area if self._cost is None else self._cost

    @property
    def shapes(self) -> Any:
        """A Shapely polygon or point for each site, in the system `crs`; None if there are none."""
        table = self.network.table
        if table is None or table.shapes is None:
            return None
        return table.shapes[self.network.table_rows]

    def positions(self) -> Array:
        if self.coordinates is None:
            message = "needs the sites' coordinates, for distances; add longitude and latitude"
            raise InputError(message, key="table")
        if self.geographic:
            return flattened(self.coordinates)
        table = self.network.table
        if table and table.patch_points is not None and not self.km_per_unit:
            degrees = (np.abs(self.coordinates) <= (360, 90)).all()
            crs = "`crs: EPSG:4326` if they are degrees" if degrees else "their `crs`"
            doubt(
                table.table.path,
                "its positions have no stated units, and are taken as km; beside `file` put "
                f"{crs}, or else `units: km` or `units: m`",
            )
        return self.coordinates * (self.km_per_unit or 1)

    def read_map(self, source: MapSource) -> Map:
        found, table = map_on_sites(source, self.spec, self.spec.masks), self.network.table
        file = source.file or (table.table.path if table else Path())
        return completed(found, source, file, self.labels, self.positions)

    def lock_warnings(self, locked_in: Any, locked_out: Any) -> list[str]:
        """Warnings if the table seems to lock sites that these masks leave free."""
        if (table := self.network.table) is None:
            return []
        applied = np.full(len(table.labels), np.nan)
        applied[self.network.table_rows] = 1.0 * locked_in - locked_out
        # A reserve of the study is as good as locked in.
        applied[self.network.table_rows[(self.protected == 1) & ~locked_out]] = 1
        return unread_locks(table, applied)

    def take_notes(self) -> None:
        note_totals(self)

    def index(self, labels: Sequence[object]) -> Indices:
        """The positions of sites named by numbers or text."""
        wanted = [as_label(label) for label in labels]
        places = positions(wanted, self.labels)
        if unknown := [wanted[i] for i in np.flatnonzero(places < 0)]:
            remedy = suggest(unknown[0], self.labels)
            if is_integer(unknown[0]):
                remedy = f"the labels are {listing(self.labels)}"
            raise InputError(f"there is no site {listing(unknown)}; {remedy}")
        return places

    def connectivity(self, species: str | None = None) -> "csr_array":
        """Entry [i, j] is the flow from site j to site i. It is shared: do not change it."""
        matrices = self.network.matrices
        if not matrices:
            raise InputError("is required; name a matrix or an edge list", key="connectivity")
        if species in matrices or None in matrices:
            return matrices[species if species in matrices else None]
        if species is None and len(matrices) == 1:
            return next(iter(matrices.values()))
        raise InputError(
            f"has a matrix for {listing(matrices)}, but none for {species or 'other species'}; "
            "add one, or give `connectivity` for all that have none",
            key="species",
        )

    @cached_property
    def weights(self) -> dict[str, Array]:
        return Seascape(self.habitat, self.protected, self.reserves).weights

    def field(self, name: str) -> Array:
        if name == "habitat":
            return np.divide(self.habitat, self.area, out=np.zeros(self.cells), where=self.area > 0)
        if name.startswith("connectivity_radius "):
            return np.full(self.cells, _connectivity_radius(self.spec, name.partition(" ")[2]))
        return super().field(name)

    def dispersal(self, use: Dispersal) -> Operator:
        own = [state for state in use.states if state in self.spec.species]
        if any(self.spec.species[state] != self.spec.species[own[0]] for state in own):
            raise InputError(
                f"one disperse() in the model carries larvae of {listing(own)}, which have "
                "different matrices; name only the state that releases them",
                key="species",
            )
        if not own and not self.spec.connectivity:
            self.connectivity(" or ".join(use.states) or "larvae from outside")
        if (carrier := self._carrier(use)) not in self._dispersals:
            self._dispersals[carrier] = Matrix(self.connectivity(carrier), self.habitat)
        return self._dispersals[carrier]

    @cached_property
    def _dispersals(self) -> dict[str | None, Operator]:
        """Species with one matrix share a copy of it, which then stays in the cache."""
        return {}

    @property
    def changes_by_year(self) -> bool:
        return bool(self.spec.keys_by_year())

    def dispersal_years(self, use: Dispersal) -> DispersalYears | None:
        carrier = self._carrier(use)
        order = self.spec.order_of_years(carrier)
        if order == "mean":
            return None
        return DispersalYears(_operators_by_year(self.spec, carrier), order == "random")

    def _carrier(self, use: Dispersal) -> str | None:
        return next((state for state in use.states if state in self.spec.species), None)

    def laplacian(self) -> Operator:
        if self.spec.adult_range is None:
            raise InputError(
                "is required, since the model's adults diffuse; give the greatest distance in km "
                "between sites that they cross, or set the diffusion to 0",
                key="adult_range",
            )
        points = self.positions()
        _, first, copies = np.unique(points, axis=0, return_index=True, return_inverse=True)
        if len(first) < len(points):
            shared = first[copies] == first[np.bincount(copies).argmax()]
            raise InputError(
                f"puts sites {listing(np.array(self.labels)[shared].tolist())} at one position, so "
                "adults cannot diffuse between them; correct their coordinates, or merge them",
                key="table",
            )
        pairs = neighbours(points, self.spec.adult_range)
        if self.cells > 1 and not len(pairs):
            message = "is less than the distance between any two sites, so no adult moves; raise it"
            raise InputError(message, key="adult_range")
        return diffusion_between(points, pairs, self.habitat)

    def resolution_warnings(self, dispersals: Sequence[Dispersal]) -> list[str]:
        releasing = list(dict.fromkeys(state for use in dispersals for state in use.states))
        return [
            f"seascape.species.{name} is not used, since no state of that name releases larvae; "
            f"{suggest(name, releasing)}"
            for name in self.spec.species
            if name not in releasing
        ] + count_warnings(self, [self._carrier(use) for use in dispersals])

    def coords(self) -> dict[str, Variable]:
        whole = all(is_integer(label) and label == str(int(label)) for label in self.labels)
        labels = np.array(self.labels).astype(np.int64 if whole else str)
        coords = {"site": Variable(self.dims, labels, "site")}
        if self.coordinates is not None:
            names = {"longitude": "degrees_east", "latitude": "degrees_north"}
            names = names if self.geographic else {"x": "", "y": ""}
            for (name, units), values in zip(names.items(), self.coordinates.T, strict=True):
                coords[name] = Variable.of(self.dims, values, name, units)
        return coords


@remembered
def _operators_by_year(spec: SitesSpec, carrier: str | None) -> list[Operator]:
    sites = Sites(spec, SiteReserves())
    return [Matrix(matrix, sites.habitat) for matrix in sites.network.years[carrier]]


@remembered
def _connectivity_radius(spec: SitesSpec, state: str) -> float:
    """The spectral radius of a state's connectivity among the sites that have habitat."""
    from notake.solvers.perron import Perron

    sites = Sites(spec, SiteReserves())
    lived_in = 1.0 * (sites.habitat > 0)
    if radius := Perron(sites.connectivity(state) * lived_in * lived_in[:, None]).radius():
        return radius
    raise InputError(
        "no larvae ever return to a site with habitat, even over generations, so no closed "
        "population can persist; check the matrix, or make recruitment open",
        key="connectivity",
    )
