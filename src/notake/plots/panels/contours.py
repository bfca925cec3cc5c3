"""Where a result over two dimensions crosses one level."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr

from notake.findings.query import Scope
from notake.plots.panel import Panel, require_dims
from notake.plots.panels.lines import Lines, LineSeries
from notake.plots.panels.surface import Surface
from notake.plots.style import COLOURS, LINE_STYLES, axis_label, plain, value_label
from notake.spec import Number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Contours(Panel):
    """The line on which z equals `level`. A third dimension gets a line for each of its labels."""

    type: Literal["contours"]
    x: str
    y: str
    z: str
    level: Number = 0
    fill: bool = False
    """Colour the plane by z, with the neutral colour at zero. There can be no third dimension."""
    marks: list[LineSeries] = []
    """Curves or points to draw on top."""

    def queries(self) -> list[str]:
        marks = [query for series in self.marks for query in (series.x, series.y) if query]
        return [self.x, self.y, self.z, *marks]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        x, y, z = (scope.evaluate(query) for query in (self.x, self.y, self.z))
        if self.marks:
            Lines(x=self.x, y=list(self.marks)).draw(axes, scope)
        if self.fill:
            plane = Surface(type="surface", x=self.x, y=self.y, z=self.z, zscale="diverging")
            plane.draw(axes, scope)
        others = [dim for dim in z.dims if dim not in (*x.dims, *y.dims)][:1]
        layers = [z.isel({dim: i}) for dim in others for i in range(z.sizes[dim])] or [z]
        name = z.attrs.get("long_name", self.z)
        styles = list(LINE_STYLES.values())
        for number, layer in enumerate(layers):
            require_dims(layer, 2)
            line = _level_line(x, y, layer, self.level)
            label = value_label(layer[others[0]]) if others else f"{name} = {self.level:g}"
            axes.plot(
                *line.T,
                color=COLOURS[number % len(COLOURS)] if others else "black",
                linestyle=styles[number % len(styles)],
                label=plain(label if len(line) else f"{label} (not in view)", 60),
            )
        axes.set(xlabel=plain(axis_label(x, self.x)), ylabel=plain(axis_label(y, self.y), 32))
        axes.set(xlim=(float(x.min()), float(x.max())), ylim=(float(y.min()), float(y.max())))


def _level_line(x: xr.DataArray, y: xr.DataArray, z: xr.DataArray, level: float) -> np.ndarray:
    """Rows of x and y, with a row of NaN between pieces."""
    from contourpy import contour_generator

    xs, ys, zs = (v.transpose(*z.dims).values for v in xr.broadcast(*xr.align(x, y, z)))
    if min(zs.shape) < 2:
        return np.empty((0, 2))
    generator = contour_generator(xs, ys, zs, line_type="ChunkCombinedNan")
    ((line,),) = generator.lines(level)  # type: ignore[misc]
    return np.empty((0, 2)) if line is None else np.asarray(line)
