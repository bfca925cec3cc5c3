"""Where adults spend their time. A[i, j] is the share that a fish of place j spends at i."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from notake import limits
from notake.errors import InputError, listing
from notake.results import Array
from notake.seascapes.places.globe import EARTH_KM, directions
from notake.seascapes.seascape import Seascape
from notake.seascapes.types.coast import Coast
from notake.seascapes.types.grid import Grid
from notake.seascapes.types.sites import Sites
from notake.solvers.fourier import convolution
from notake.solvers.networks import MatrixSupply, OperatorSupply
from notake.solvers.operators import External, Laplace, Operator
from notake.systems.metapopulation.larvae import ADULTS

_KEY = "parameters.home_range"
_REACH = 14  # home ranges, beyond which less than a millionth is left
_ROUNDING = 1e-3  # by which the shares in a user's matrix may add up to more than 1


@dataclass(frozen=True)
class HomeRange:
    """The matrix A, as the products with it that are needed, over rows of shape (plans, places)."""

    own: Array  # the diagonal of A
    exposure: Callable[[Array], Array]  # A transposed: from effort, to what each place's fish meet
    presence: Callable[[Array], Array]  # A: from fish by home, to fish by where they are


def home_range(seascape: Seascape, distance: float) -> HomeRange | None:
    """Home ranges from the matrix `seascape.species.adults`, or else from a `distance` in km over
    which time falls by a factor of e. None if adults stay where they settled."""
    if isinstance(seascape, Sites) and ADULTS in seascape.spec.species:
        if distance:
            raise InputError(f"replaces seascape.species.{ADULTS}; keep one of the two", key=_KEY)
        return _from_matrix(_given_shares(seascape))
    if not distance:
        return None
    if isinstance(seascape, Sites):
        return _from_matrix(_shares_by_distance(seascape, distance))
    if isinstance(seascape, Coast):
        return _from_kernel(Laplace(seascape.cells, seascape.width, distance), seascape)
    if isinstance(seascape, Grid):
        return _from_kernel(_over_grid(seascape, distance), seascape)
    raise InputError(f"needs distances, which a {seascape.name} lacks; set it to 0", key=_KEY)


def _from_matrix(shares: Any) -> HomeRange:
    return HomeRange(shares.diagonal(), MatrixSupply(shares.T), MatrixSupply(shares))


def _from_kernel(kernel: Operator, seascape: Seascape) -> HomeRange:
    """A symmetric kernel, weighted by habitat and rescaled so that no time is spent off it."""
    spread, habitat = OperatorSupply(kernel), seascape.weights["mean"]
    within = np.maximum(kernel(habitat), 1e-300)
    own = kernel(np.eye(1, seascape.cells)[0])[0] * habitat / within
    return HomeRange(
        own,
        lambda effort: spread(habitat * effort) / within,
        lambda fish: spread(habitat * fish / within),
    )


def _over_grid(grid: Grid, distance: float) -> Operator:
    cells, shape = grid.map, grid.map.share.shape
    offsets = []
    for count, side in zip(shape, (cells.height, cells.width), strict=True):
        far = int(min(count - 1, _REACH * distance / side))
        offsets.append(np.arange(-far, far + 1) * side)
    convolve = convolution(np.exp(-np.hypot(offsets[0][:, None], offsets[1]) / distance), shape)

    def spread(values: Array) -> Array:
        raster = np.zeros(shape)
        raster[cells.places] = values
        return np.asarray(convolve(raster)[cells.places])

    return External(grid.cells, spread)


def _given_shares(sites: Sites) -> Any:
    shares = sites.connectivity(ADULTS)
    totals = shares.sum(axis=0)
    if (wrong := np.flatnonzero((totals > 1 + _ROUNDING) & (sites.habitat > 0))).size:
        raise InputError(
            f"fish of sites {listing(sites.labels[i] for i in wrong)} spend more than all of "
            f"their time somewhere (up to {totals.max():.4g}); check `rows`, or rescale the matrix",
            key=f"seascape.species.{ADULTS}",
        )
    return shares * (sites.habitat > 0)[:, None]


def _shares_by_distance(sites: Sites, distance: float) -> Any:
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree

    if sites.coordinates is None:
        raise InputError(
            "needs the sites' coordinates; add them to seascape.table, or give the shares of "
            f"time as a matrix under seascape.species.{ADULTS}",
            key=_KEY,
        )
    # On the globe, chords stand for arcs.
    tree = KDTree(
        EARTH_KM * directions(sites.coordinates) if sites.geographic else sites.positions()
    )
    if tree.count_neighbors(tree, _REACH * distance) > limits.VALUES_PER_POINT // 10:
        raise InputError("joins too many pairs of sites; use a shorter one", key=_KEY)
    pairs = tree.sparse_distance_matrix(tree, _REACH * distance, output_type="ndarray")
    weights = sites.habitat[pairs["i"]] * np.exp(-pairs["v"] / distance)
    weights /= np.maximum(np.bincount(pairs["j"], weights), 1e-300)[pairs["j"]]
    return csr_array((weights, (pairs["i"], pairs["j"])), shape=(sites.cells, sites.cells))
