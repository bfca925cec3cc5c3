"""A result over sites or over a grid, drawn where it lies."""

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import xarray as xr

from notake.errors import InputError
from notake.findings.query import Scope
from notake.plots.coloured import Coloured
from notake.plots.hover import note_sites
from notake.plots.panel import require_dims
from notake.plots.style import axis_label, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LAND, _WATER, _RESERVE, _NO_VALUE = "#D9CFB8", "#EEF4F8", "#E8290B", "0.7"


class MapPanel(Coloured):
    """A result over sites or over a grid. Sites without coordinates are drawn in a row."""

    type: Literal["map"]
    outline: str | None = None
    """What to outline where it is 0.5 or more. By default `protected`; '' for nothing."""
    outline_label: str = "reserve"
    """What the legend calls it."""

    def queries(self) -> list[str]:
        return [self.z, *filter(None, [self.outline])]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        z = scope.evaluate(self.z).astype(float)
        if "site" not in z.dims and not {"x", "y"} <= set(z.dims):
            raise InputError("should vary over sites or over a grid; or use `lines`", key="z")
        require_dims(z, 1 if "site" in z.dims else 2)
        query = (
            "protected" * ("protected" in scope.dataset) if self.outline is None else self.outline
        )
        outlined = xr.zeros_like(z, dtype=bool)
        if query:
            outlined = scope.evaluate(query) >= 0.5
            require_dims(outlined, z.ndim)
            outlined = outlined.reindex_like(z, fill_value=False)
        if "site" not in z.dims:
            self._raster(axes, scope, z.transpose("y", "x"), outlined.transpose("y", "x").values)
        elif names := [n for n in ("longitude", "latitude", "x", "y") if n in scope.dataset][:2]:
            x, y = (scope.evaluate(name).reindex_like(z) for name in names)
            self._points(axes, x, y, z, outlined.values)
        else:
            self._row(axes, z, outlined.values)

    def _raster(self, axes: "Axes", scope: Scope, z: xr.DataArray, outlined: Any) -> None:
        from matplotlib.collections import LineCollection
        from matplotlib.colors import ListedColormap

        x, y = (scope.evaluate(f"{n}_value") if n not in z.coords else z[n] for n in ("x", "y"))
        xs, ys = _edges(x.values, y.values), _edges(y.values, x.values)
        place: Any = {"extent": (xs[0], xs[-1], ys[-1], ys[0]), "interpolation": "nearest"}
        land = scope.evaluate("land").reindex_like(z).transpose("y", "x").values
        axes.imshow(land, cmap=ListedColormap([_WATER, _LAND]), vmin=0, vmax=1, **place)
        self.add_colour_bar(axes, axes.imshow(z.values, **self.colours(z.values), **place), z)
        padded = np.pad(outlined, 1)
        rows, columns = np.nonzero(padded[1:, 1:-1] != padded[:-1, 1:-1])
        sides = [((xs[j], ys[i]), (xs[j + 1], ys[i])) for i, j in zip(rows, columns, strict=True)]
        rows, columns = np.nonzero(padded[1:-1, 1:] != padded[1:-1, :-1])
        sides += [((xs[j], ys[i]), (xs[j], ys[i + 1])) for i, j in zip(rows, columns, strict=True)]
        if sides:
            width = 0.9 if max(z.shape) < 150 else 0.4
            axes.add_collection(LineCollection(sides, colors=_RESERVE, linewidths=width))
            axes.plot([], [], color=_RESERVE, linewidth=0.9, label=plain(self.outline_label))
        if (land > 0).any():
            axes.fill([], [], color=_LAND, label="land")
        _frame(axes, x, y)

    def _points(
        self, axes: "Axes", x: xr.DataArray, y: xr.DataArray, z: xr.DataArray, outlined: Any
    ) -> None:
        xs, ys, zs = x.values, y.values, z.values
        if x.name == "longitude" and np.ptp(xs % 360) < np.ptp(xs) - 1:  # across the 180th meridian
            xs = xs % 360
        size = float(np.clip(2500 / len(zs), 2, 45))
        dots: Any = {"linewidths": 0, "rasterized": len(zs) > 1000}
        if self.zscale == "diverging":  # its pale middle would vanish against the water
            dots |= {"edgecolors": "0.35", "linewidths": size / 150}
        self._rings(axes, xs[outlined], ys[outlined], size)
        note_sites(axes, xs, ys, size, z, np.where(outlined, self.outline_label, "").tolist())
        unknown = np.isnan(zs) | ((zs <= 0) & (self.zscale == "log"))
        axes.scatter(xs[unknown], ys[unknown], size, facecolors=_NO_VALUE, **dots)
        # The largest values are drawn last, so that a crowd does not hide them.
        order = np.argsort(np.abs(zs))
        shown = axes.scatter(xs[order], ys[order], size, zs[order], **self.colours(zs), **dots)
        self.add_colour_bar(axes, shown, z)
        axes.set_facecolor("#DDE6EC" if self.zscale == "diverging" else _WATER)
        _frame(axes, x, y)
        axes.set_adjustable("datalim")

    def _row(self, axes: "Axes", z: xr.DataArray, outlined: Any) -> None:
        from matplotlib.ticker import MaxNLocator

        places, size = np.arange(z.size), float(np.clip(1200 / z.size, 2, 30))
        self._rings(axes, places[outlined], z.values[outlined], size)
        axes.scatter(places, z.values, size, linewidths=0)
        note_sites(axes, places, z, size, z, np.where(outlined, self.outline_label, "").tolist())
        labels = [plain(label, 100) for label in z["site"].values]
        marks = MaxNLocator(8, integer=True).tick_values(0, max(z.size - 1, 1))
        ticks = [int(tick) for tick in marks if 0 <= tick < z.size]
        turned: Any = {"rotation": 40, "ha": "right"} if max(map(len, labels)) > 4 else {}
        axes.set_xticks(ticks, [labels[tick] for tick in ticks], **turned)
        axes.set(xlabel="site", ylabel=self.label_of(z), ylim=self.zlim)
        if self.zscale == "log" and (z > 0).any():
            axes.set_yscale("log")

    def _rings(self, axes: "Axes", x: Any, y: Any, size: float) -> None:
        if len(x):
            ring: Any = {"facecolors": "none", "edgecolors": _RESERVE}
            axes.scatter(x, y, 2 * size, linewidths=math.sqrt(size) / 6, **ring)
            axes.scatter([], [], 40, linewidths=1, label=plain(self.outline_label), **ring)


def _edges(centres: Any, across: Any) -> Any:
    """A single row or column is drawn with square cells."""
    side = abs(across[1] - across[0]) if len(across) > 1 else 1
    step = centres[1] - centres[0] if len(centres) > 1 else side
    return centres[0] + step * (np.arange(len(centres) + 1) - 0.5)


def _frame(axes: "Axes", x: xr.DataArray, y: xr.DataArray) -> None:
    """Equal distances look equal in both directions."""
    if y.attrs.get("units") == "degrees_north":
        axes.set(xlabel="longitude (°E)", ylabel="latitude (°N)")
        axes.set_aspect(1 / max(math.cos(math.radians(float(y.mean()))), 0.05))
    else:
        axes.set(xlabel=plain(axis_label(x)), ylabel=plain(axis_label(y)), aspect="equal")
    axes.locator_params(nbins=5)
