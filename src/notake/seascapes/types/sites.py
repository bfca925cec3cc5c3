"""Sites joined by a connectivity matrix.

With C[i, j] the share of the larvae from site j that settle at site i, and H the habitat, larvae
released at density x arrive at density sum_j C[i, j] H[j] x[j] / H[i].
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from notake.errors import InputError, listing, suggest
from notake.io.labels import as_label, is_integer, positions
from notake.io.site_tables import LONGITUDE_LATITUDE
from notake.results import Array, Indices, Variable
from notake.seascapes.places.network import NetworkFiles, read_network, site_values
from notake.seascapes.seascape import Dispersal, Reserves, Seascape, SeascapeSpec
from notake.solvers.operators import Matrix, Operator

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class SiteReserves(Reserves):
    sites: list[str] = []
    """The labels of the protected sites."""


class SitesSpec(NetworkFiles, SeascapeSpec):
    """Sites joined by a connectivity matrix, such as one from an ocean model."""

    reserves_spec = SiteReserves

    type: Literal["sites"]

    def build(self, reserves: SiteReserves) -> "Sites":
        return Sites(self, reserves)


class Sites(Seascape):
    name = "seascape of sites"
    dims = ("site",)

    def __init__(self, spec: SitesSpec, reserves: SiteReserves) -> None:
        self.spec, self.network = spec, read_network(spec)
        self.labels = self.network.labels
        area, habitat, cost = (site_values(spec, key) for key in ("area", "habitat", "cost"))
        if area is None:
            area = np.ones(len(self.labels)) if habitat is None else habitat
        self.habitat = area if habitat is None else habitat
        self.cost = area if cost is None else cost
        if not self.habitat.any():
            raise InputError("is 0 at every site; give some site an amount above 0", key="habitat")
        table = self.network.table
        # A row for each site: longitude and latitude if `geographic`, or else x and y in `crs`.
        self.coordinates: Array | None = None
        self.crs = table.crs if table else None
        self.geographic = self.crs == LONGITUDE_LATITUDE
        if table and table.coordinates is not None:
            self.coordinates = table.coordinates[self.network.table_rows]
        super().__init__(area, self.protection(reserves), reserves)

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

    def protection(self, reserves: SiteReserves) -> Array:
        """The protected share of each site's habitat under any plan."""
        protected = np.zeros(len(self.labels))
        protected[self.index(reserves.sites)] = 1
        return protected

    def connectivity(self, species: str | None = None) -> "csr_array":
        """Entry [i, j] is the flow from site j to site i. It is shared: do not change it."""
        matrices = self.network.matrices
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
        return super().field(name)

    def dispersal(self, use: Dispersal) -> Operator:
        from scipy.sparse import diags_array

        own = [state for state in use.states if state in self.spec.species]
        if any(self.spec.species[state] != self.spec.species[own[0]] for state in own):
            raise InputError(
                f"one disperse() in the model carries larvae of {listing(own)}, which have "
                "different matrices; name only the state that releases them",
                key="species",
            )
        if not own and not self.spec.connectivity:
            self.connectivity(" or ".join(use.states) or "larvae from outside")
        matrix = self.connectivity(own[0] if own else None)
        per_habitat = np.divide(1, self.habitat, out=np.zeros(self.cells), where=self.habitat > 0)
        return Matrix(diags_array(per_habitat) @ matrix @ diags_array(self.habitat))

    def laplacian(self) -> Operator:
        raise InputError(
            "the model's adults diffuse, but sites have no neighbours to diffuse to; set the "
            "diffusion to 0, or use a grid",
            key="type",
        )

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
