"""A bifurcation diagram."""

import itertools
from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr

from notake.findings.query import Scope
from notake.plots.panel import Panel
from notake.plots.style import COLOURS, axis_label, plain, value_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {
    "fold": "o",
    "transcritical": "s",
    "hopf": "^",
    "branch_point": "D",
    "kink": "x",
    "flip": "v",
    "neimark_sacker": "P",
}


class Branches(Panel):
    """The result of `continuation`: stable parts solid, unstable ones broken, bifurcations marked.
    Any further dimension is told apart by colour."""

    type: Literal["branches"]
    x: str = "varied"
    y: str

    def queries(self) -> list[str]:
        return [self.x, self.y]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        found = [scope.evaluate(query) for query in (self.x, self.y, "stable", "mark")]
        axes.set_xlabel(plain(axis_label(found[0], self.x)))
        axes.set_ylabel(plain(axis_label(found[1], self.y), 32))
        arrays = [array.transpose(..., "step") for array in xr.broadcast(*found)]
        others = [dim for dim in arrays[0].dims if dim not in ("branch", "step")]
        cases = list(itertools.product(*(range(arrays[0].sizes[dim]) for dim in others)))
        # Each case is thinner than the one beneath it, so that branches that coincide both show.
        widths = np.linspace(2.6, 1.1, len(cases)) if len(cases) > 1 else [1.6]
        kinds = set()
        for number, (case, width) in enumerate(zip(cases, widths, strict=True)):
            at, colour = dict(zip(others, case, strict=True)), COLOURS[number % len(COLOURS)]
            x, y, stable, marks = (np.atleast_2d(array.isel(at).values) for array in arrays)
            # A bifurcation point ends the stretches on both of its sides.
            for value, style in ((1, "-"), (0, "--")):
                own = (stable == value) & (marks == "")
                beside = np.pad(own, ((0, 0), (1, 1)))
                shown = own | (marks != "") & (beside[:, :-2] | beside[:, 2:])
                axes.plot(x.T, np.where(shown, y, np.nan).T, style, color=colour, linewidth=width)
            for kind, marker in _MARKERS.items():
                if (here := marks == kind).any():
                    axes.plot(x[here], y[here], marker, color=colour, markersize=5.5)
                    kinds.add(kind)
            if others:
                label = ", ".join(value_label(arrays[0][dim][k]) for dim, k in at.items())
                axes.plot([], [], color=colour, linewidth=width, label=plain(label))
        keys = {"stable": "-", "unstable": "--"} | {k: _MARKERS[k] for k in _MARKERS if k in kinds}
        for label, look in keys.items():
            name = (
                label.replace("_", " ")
                .replace("hopf", "Hopf")
                .replace("neimark sacker", "Neimark-Sacker")
            )
            axes.plot([], [], look, color="0.35", markersize=5.5, label=name)
