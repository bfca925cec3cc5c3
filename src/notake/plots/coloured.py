"""What the panels that show a result in colour share."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import xarray as xr

from notake.plots.panel import Panel, plain_log_ticks
from notake.plots.style import axis_label, plain
from notake.spec import Number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Coloured(Panel):
    """A panel that shows the query `z` on a colour scale."""

    z: str
    zlabel: str | None = None
    zlim: tuple[Number, Number] | None = None
    zscale: Literal["linear", "log", "diverging"] = "linear"
    """`diverging` has its neutral colour at zero."""

    def label_of(self, z: xr.DataArray) -> str:
        return plain(axis_label(z, self.z) if self.zlabel is None else self.zlabel, 32)

    def add_colour_bar(self, axes: "Axes", drawn: Any, z: xr.DataArray) -> None:
        bar = axes.figure.colorbar(drawn, ax=axes, label=self.label_of(z))
        if self.zscale == "diverging":
            bar.ax.set_yscale("linear")  # or the shorter side may get half the bar and no ticks
        plain_log_ticks(bar.ax.yaxis)

    def colours(self, z: np.ndarray) -> dict[str, Any]:
        from matplotlib import colors

        known = z[np.isfinite(z) & ((z > 0) | (self.zscale != "log"))]
        low, high = self.zlim or ((known.min(), known.max()) if known.size else (0.1, 1))
        if self.zscale == "log":
            return {"norm": colors.LogNorm(low, high)}
        if self.zscale == "linear":
            return {"norm": colors.Normalize(low, high)}
        reach = max(abs(low), abs(high)) or 1
        ends = (low, high) if low < 0 < high else (-reach, reach)
        return {"norm": colors.TwoSlopeNorm(0, *ends), "cmap": "RdBu"}
