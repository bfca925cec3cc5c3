"""A result over two dimensions, in colour."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr

from notake.findings.query import Scope
from notake.plots.coloured import Coloured
from notake.plots.panel import fit_axis, require_dims
from notake.plots.style import axis_label, plain
from notake.spec import Number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Surface(Coloured):
    """A result over two dimensions, in colour. Missing values are grey."""

    type: Literal["surface"]
    x: str
    y: str
    contours: list[Number] = []
    """Values of z to draw as labelled lines."""

    def queries(self) -> list[str]:
        return [self.x, self.y, self.z]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        x, y, z = (scope.evaluate(query) for query in self.queries())
        require_dims(z, 2)
        axes.set(xlabel=plain(axis_label(x, self.x)), ylabel=plain(axis_label(y, self.y), 32))
        xs, ys, zs = (
            v.transpose(*z.dims).values.astype(float) for v in xr.broadcast(*xr.align(x, y, z))
        )
        axes.set_facecolor("0.85")
        mesh = axes.pcolormesh(xs, ys, zs, shading="nearest", rasterized=True, **self.colours(zs))
        axes.set(xlim=(xs.min(), xs.max()), ylim=(ys.min(), ys.max()))
        fit_axis(axes, "x", x)
        fit_axis(axes, "y", y)
        self.add_colour_bar(axes, mesh, z)
        known = zs[np.isfinite(zs)]
        if levels := [
            v for v in sorted(self.contours) if known.size and known.min() < v < known.max()
        ]:
            colour = "black" if self.zscale == "diverging" else "white"
            lines = axes.contour(xs, ys, zs, levels, colors=colour, linewidths=0.9, linestyles="-")
            axes.clabel(lines, fontsize=7, fmt="%g")
