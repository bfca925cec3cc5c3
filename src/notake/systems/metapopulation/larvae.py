"""Where larvae go: along the links of a matrix between sites, or by the kernel of another seascape.

Both classes offer `network` (from eggs to settlers), `habitat`, and `to_mean` (weights that give a
mean per unit of habitat). On sites, amounts are totals; elsewhere they are per unit of habitat.
"""

import numpy as np
from numpy.typing import NDArray

from notake.errors import InputError, located, suggest
from notake.results import Array
from notake.seascapes.seascape import Dispersal, Seascape
from notake.seascapes.types.sites import Sites
from notake.solvers.eigenvalues import leading_eigenvalue
from notake.solvers.networks import MatrixSupply, OperatorSupply
from notake.solvers.perron import TOLERANCE, Perron

# The entry of `seascape.species` that holds home ranges rather than larvae.
ADULTS = "adults"


def species_names(seascape: Seascape) -> list[str]:
    """The names of the larval matrices under `seascape.species`."""
    named = seascape.spec.species if isinstance(seascape, Sites) else {}
    return [name for name in named if name != ADULTS]


class BetweenSites:
    """Larvae that follow a connectivity matrix C, whose entry [i, j] is the flow from j to i."""

    def __init__(self, sites: Sites, species: str | None) -> None:
        names = species_names(sites)
        if species is None and sites.spec.connectivity is None and sites.spec.species:
            if len(names) != 1:
                message = (
                    f"is required unless `seascape.connectivity` is given; {suggest('', names)}"
                )
                raise InputError(message, key="analysis.species")
            (species,) = names
        with located(key="seascape"):
            matrix = sites.connectivity(species)
        # Without habitat a site has no adults, so no loop of larvae closes through it.
        lived_in = (sites.habitat > 0).astype(float)
        self.perron = Perron(matrix * lived_in * lived_in[:, None])
        self.matrix = self.perron.matrix
        self.network = MatrixSupply(self.matrix)
        self.habitat = sites.habitat
        self.to_mean = np.full(sites.cells, 1 / sites.habitat.sum())

    def radii(self, weights: Array) -> Array:
        """The spectral radius of C diag(w) for each row w of `weights`, shape (plans, sites)."""
        return self.perron.radii(weights)

    def sustained(self, weights: Array) -> NDArray[np.bool_]:
        """Which sites persist under C diag(weights), by themselves or on larvae from sites
        that do."""
        return Perron(self.matrix * weights).fed_by_growth()


class ByKernel:
    """Larvae that disperse a mean `distance`, on a coast, a grid or zones. Methods are as for
    sites, but the population persists everywhere or nowhere."""

    def __init__(self, seascape: Seascape, distance: float) -> None:
        with located(key="seascape"):
            self.network = OperatorSupply(seascape.dispersal(Dispersal(distance, ())))
        self.to_mean = seascape.weights["mean"]
        self.habitat = (self.to_mean > 0).astype(float)

    def radii(self, weights: Array) -> Array:
        maps = (self.network.scaled(self.habitat, row * self.habitat) for row in weights)
        return np.array([max(leading_eigenvalue(m).real, 0) if m.speed else 0.0 for m in maps])

    def sustained(self, weights: Array) -> NDArray[np.bool_]:
        return np.full(len(weights), self.radii(weights[None])[0] > 1 + 10 * TOLERANCE)
