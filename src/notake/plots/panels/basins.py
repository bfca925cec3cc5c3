"""A map of initial states, coloured by the attractor that each reaches."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from notake.findings.query import Scope
from notake.findings.words import words_for
from notake.plots.panel import Panel, require_dims
from notake.plots.panels.lines import Lines, LineSeries
from notake.plots.style import COLOURS, axis_label, plain
from notake.results import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TINTS = tuple(COLOURS[k] for k in (4, 5, 2, 3, 1, 0))
_MOST_STATES_NAMED = 4


class BasinMap(Panel):
    """The result of `basins` over one or two initial densities. White is where none was reached."""

    type: Literal["basins"]
    x: str
    """A dimension of the grid, such as `initial_n`."""
    y: str | None = None
    marks: list[LineSeries] = []
    """Curves or points to draw on top."""

    def queries(self) -> list[str]:
        marks = [query for series in self.marks for query in (series.x, series.y)]
        return [query for query in (self.x, self.y, *marks) if query]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        from matplotlib.colors import ListedColormap

        if self.marks:
            Lines(x=self.x, y=list(self.marks)).draw(axes, scope)
        basin, coords = scope.evaluate("basin"), [scope.evaluate(q) for q in (self.x, self.y) if q]
        require_dims(basin, len(coords))
        edges = [np.array([0.0, 1.0])] * 2
        for k, (name, coord) in enumerate(zip("xy", coords, strict=False)):
            edges[k], scale = _edges(coord.values)
            axes.set(**{f"{name}scale": scale, f"{name}label": plain(axis_label(coord))})
        if not self.y:
            axes.set_yticks([])
        values = np.atleast_2d(basin.transpose(*(c.dims[0] for c in coords[::-1])).values)
        limits = {"vmin": -0.5, "vmax": len(_TINTS) - 0.5}
        axes.pcolormesh(*edges, values % len(_TINTS), cmap=ListedColormap(_TINTS), **limits)  # type: ignore[arg-type]
        densities, eigenvalues = map(scope.evaluate, ("overall_density", "leading_eigenvalue"))
        for k in np.unique(values[np.isfinite(values)]).astype(int):
            states = [words_for(densities["state"], name) for name in densities["state"].values]
            named = zip(states, densities[k].values, strict=True)
            text = ", ".join([f"{name} {v:.3g}" for name, v in named][:_MOST_STATES_NAMED])
            verb = "cycles about" if np.isnan(eigenvalues[k]) else "ends at"
            axes.fill([], [], color=_TINTS[k % len(_TINTS)], label=plain(f"{verb} {text}", 70))


def _edges(values: Array) -> tuple[Array, str]:
    """Edges of the cells about `values`, and the scale on which their spacing is more even."""

    def unevenness(places: Array) -> float:
        return float(np.diff(places).max() / np.diff(places).min())

    logarithmic = values[0] > 0 and values[-1] > 20 * values[0] and len(values) > 2
    logarithmic = logarithmic and unevenness(np.log(values)) < unevenness(values)
    spaced = np.log(values) if logarithmic else values
    gaps = np.diff(spaced) if len(values) > 1 else np.ones(1)
    edges = np.concatenate(
        [spaced - np.append(gaps[0], gaps)[: len(values)] / 2, spaced[-1:] + gaps[-1] / 2]
    )
    return (np.exp(edges), "log") if logarithmic else (edges, "linear")
