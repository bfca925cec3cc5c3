"""Named parts of a plane, such as where a reserve is a source and where it is a sink."""

from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from notake.findings.query import Scope
from notake.plots.panel import Panel, require_dims
from notake.plots.style import COLOURS, axis_label, plain
from notake.results import Array
from notake.spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Region(Spec):
    """One named part of the plane."""

    inside: str
    """A query that is positive in the region. A point belongs to the first such region."""
    mark: str = ""
    """A few letters to write in it."""
    label: str = ""
    """For the legend."""
    hatched: bool = False
    """Hatch it and dot its edge instead of tinting it, and let it overlap the others."""


class Regions(Panel):
    """Named parts of a plane. Their edges are interpolated between the points of a sweep."""

    type: Literal["regions"]
    x: str
    y: str
    regions: Annotated[list[Region], Field(min_length=1, max_length=len(COLOURS))]

    def queries(self) -> list[str]:
        return [self.x, self.y, *(region.inside for region in self.regions)]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        x, y, *fields = (scope.evaluate(query) for query in self.queries())
        axes.set(xlabel=plain(axis_label(x, self.x)), ylabel=plain(axis_label(y, self.y), 32))
        grids = xr.broadcast(*xr.align(x, y, *fields))
        require_dims(grids[0], 2)
        xs, ys = (grid.values.astype(float) for grid in grids[:2])
        heights = [grid.values - 0.5 * (grid.dtype == bool) for grid in grids[2:]]
        covered = np.any(
            [z > 0 for z, r in zip(heights, self.regions, strict=True) if r.hatched], axis=0
        )
        for number, (region, z) in enumerate(zip(self.regions, heights, strict=True)):
            layer = 0.9 if region.hatched else -number
            _fill(axes, xs, ys, z, region, COLOURS[number], layer)
            visible = (z > 0) & (region.hatched | ~covered)
            covered = covered | (z > 0)
            if region.mark and visible.any():
                at = _deepest(visible)
                box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
                axes.text(xs[at], ys[at], plain(region.mark), ha="center", va="center", bbox=box)


def _fill(
    axes: "Axes", x: Array, y: Array, z: Array, region: Region, colour: str, layer: float
) -> None:
    from matplotlib.colors import to_hex, to_rgb

    red, green, blue = (0.75 + 0.25 * part for part in to_rgb(colour))
    tint, hatch = ("none", "....") if region.hatched else (to_hex((red, green, blue)), None)
    label = plain(": ".join(filter(None, [region.mark, region.label])), 60)
    axes.fill([], [], facecolor=tint, hatch=hatch, edgecolor="0.5", linewidth=0, label=label)
    if min(z.shape) < 2 or not (z > 0).any():
        return
    area = axes.contourf(x, y, z, [0, np.inf], colors=[tint], hatches=[hatch], zorder=layer)
    area.set(edgecolor="0.5", linewidth=0)
    if (z <= 0).any():
        style = "dotted" if region.hatched else "solid"
        axes.contour(x, y, z, [0], colors="black", linewidths=1, linestyles=style, zorder=layer)


def _deepest(inside: np.ndarray) -> tuple[np.intp, ...]:
    from scipy.ndimage import distance_transform_edt

    depth = distance_transform_edt(np.pad(inside, 1), sampling=1 / np.array(inside.shape))
    return np.unravel_index(np.argmax(depth[1:-1, 1:-1]), inside.shape)
