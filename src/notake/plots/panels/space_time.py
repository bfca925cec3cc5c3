"""A result along a coast, or over sites, through time."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from notake.errors import InputError
from notake.findings.query import Scope
from notake.plots.panel import Panel, require_dims
from notake.plots.style import COLOURS, axis_label, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 12


class SpaceTime(Panel):
    """A result along a coast, or over sites, through time. A bar on top marks the reserves."""

    type: Literal["space_time"]
    z: str
    """A query over `time` and either `space` or `site`."""

    def queries(self) -> list[str]:
        return [self.z]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        z = scope.evaluate(self.z)
        require_dims(z, 2)
        if set(z.dims) not in ({"time", "space"}, {"time", "site"}):
            raise InputError("should vary over time, and along a coast or over sites", key="z")
        along = "space" if "space" in z.dims else "site"
        # Where points of a study differ in their cells or times, each has its own, padded with NaN.
        place, time = (
            z[dim] if dim in z.coords else scope.evaluate(f"{dim}_value") for dim in (along, "time")
        )
        named = along == "site" or place.dtype.kind in "UO"
        x = np.arange(place.size) if named else place.values
        columns, rows = np.isfinite(x), np.isfinite(time.values)
        axes.set(xlabel=plain(axis_label(place)), ylabel=plain(axis_label(time), 32))
        axes.set_facecolor("0.85")
        if not (columns.any() and rows.any()):
            return
        x, t = x[columns], time.values[rows]
        values = z.transpose("time", along).values[rows][:, columns]
        mesh = axes.pcolormesh(x, t, values, shading="nearest", rasterized=True)
        axes.figure.colorbar(mesh, ax=axes, label=plain(axis_label(z, self.z), 32))
        axes.set_ylim(t[0], t[-1])
        if named:
            ticks = x[:: -(-len(x) // _MOST_LABELS)]
            axes.set_xticks(ticks, [plain(v, 14) for v in place.values[ticks]], rotation=90)
        if "protected" in scope.dataset:
            protected = scope.evaluate("protected").reindex_like(z).values[columns] >= 0.5
            edges = np.asarray(mesh.get_coordinates())[0, :, 0]
            runs = np.flatnonzero(np.diff(np.pad(protected, 1))).reshape(-1, 2)
            if len(runs):
                bars = [(edges[start], edges[end] - edges[start]) for start, end in runs]
                frame = axes.get_xaxis_transform()
                axes.broken_barh(bars, (0.97, 0.03), color=COLOURS[1], transform=frame)
                axes.plot([], [], color=COLOURS[1], linewidth=4, label="reserve")
