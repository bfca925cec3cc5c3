"""Which cells of a habitat raster belong to each site."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from notake.errors import InputError, listing
from notake.io.arrays import holds_arrays, read_array
from notake.io.frames import Frame
from notake.io.gis import LONGITUDE_LATITUDE, reprojected
from notake.io.labels import as_label, positions
from notake.io.missing import without_code
from notake.io.notes import note
from notake.io.rasters import RasterSource, read_raster
from notake.io.regridding import same_cells
from notake.io.sources import doubt_unused, remembered
from notake.results import Array
from notake.seascapes.places.cover import doubt_background, read_habitat
from notake.seascapes.places.network import Network, NetworkFiles, read_network

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class MaskSource(RasterSource):
    """A raster of site labels; or, with `variable`, a stack of masks in the matrix's order."""

    habitat: RasterSource
    """The habitat in each cell. A site's protected share is weighted by it."""


@dataclass(frozen=True)
class Masks:
    """The habitat, the cells and the centre of each site, as a raster of sites gives them."""

    habitat: Array  # of each site
    shares: "csr_array"  # [site, cell]: of the site's habitat, or of its cells if it has none
    coordinates: Array
    geographic: bool
    km_per_unit: float | None = None  # of coordinates on a plane, if the raster says so


@remembered
def read_masks(source: MaskSource, files: NetworkFiles) -> Masks:
    """Find each site's cells, and from them its total habitat and the centre of that habitat."""
    from scipy.sparse import csr_array, diags_array

    network, raster = read_network(files), read_habitat(source.habitat)
    doubt_background(source.habitat, "habitat")
    members, cells = _members(source, network), np.nan_to_num(raster.values).ravel()
    if len(empty := np.flatnonzero(members.sum(axis=1) == 0)):
        sites = listing(network.labels[i] for i in empty)
        raise InputError(f"has no cell for sites {sites}; give each at least one", file=source.file)
    habitat = members @ cells
    weights = members @ diags_array(cells) + diags_array(1.0 * (habitat == 0)) @ members
    shares = csr_array(diags_array(1 / weights.sum(axis=1)) @ weights)
    frame = raster.frame or Frame(0, len(raster.values), 1, 1)
    centres = np.meshgrid(*frame.centres(raster.values.shape))
    points = np.column_stack([shares @ along.ravel() for along in centres])
    if frame.crs is None:
        return Masks(habitat, shares, points, geographic=False, km_per_unit=frame.km_per_unit)
    points = reprojected(points, frame.crs, LONGITUDE_LATITUDE, raster.file)
    return Masks(habitat, shares, points, geographic=True)


def _members(source: MaskSource, network: Network) -> "csr_array":
    from scipy.sparse import csr_array

    base = read_habitat(source.habitat)
    shape, count = base.values.shape, len(network.labels)
    stored = read_array(source, 2) if holds_arrays(source.file) else None
    if stored and stored.values.ndim == 3:
        doubt_unused(source, "a stack of masks", "band", "bounds", "crs")
        stack = without_code(stored.values, source.nodata, stored.packing)
        stack = np.moveaxis(stack, 2, 0) if stack.shape[1:] != shape else stack
        if stack.shape[1:] != shape:
            raise InputError(
                f"holds masks of {' x '.join(map(str, stored.values.shape))}, but the habitat "
                f"raster has {shape[0]} x {shape[1]} cells; make them match",
                file=source.file,
            )
        if any(axis.values is not None for axis in stored.axes):
            message = "a stack of masks cannot have coordinates; give one raster of site labels"
            raise InputError(message, file=source.file)
        stack = network.in_order(stack, "masks", source.file)
        return csr_array(stack.reshape(count, -1) > 0).astype(float)
    raster = read_raster(source)
    if not same_cells(raster, base):
        raise InputError("should have the same cells as its habitat raster", file=source.file)
    ids, kinds = np.unique(np.nan_to_num(raster.values).ravel(), return_inverse=True)
    sites = positions(map(as_label, ids), network.labels)[kinds]
    if strays := [as_label(i) for i in ids[np.unique(kinds[sites < 0])] if i > 0]:
        note(source.file, f"cells marked {listing(strays)} belong to no site")
    inside = np.flatnonzero((sites >= 0) & ~np.isnan(raster.values).ravel())
    return csr_array((np.ones(len(inside)), (sites[inside], inside)), (count, raster.values.size))
