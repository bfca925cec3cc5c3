"""Equilibria as dots."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr

from notake.findings.query import Scope
from notake.findings.words import words_for
from notake.plots.panel import Panel
from notake.plots.style import COLOURS, axis_label, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class EquilibriumDots(Panel):
    """The result of `equilibria`: stable ones filled, unstable ones open."""

    type: Literal["equilibria"]
    x: str
    y: str

    def queries(self) -> list[str]:
        return [self.x, self.y]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        found = [scope.evaluate(query) for query in (self.x, self.y, "stable")]
        axes.set_xlabel(plain(axis_label(found[0], self.x)))
        axes.set_ylabel(plain(axis_label(found[1], self.y), 32))
        x, y, stable = (array.values.ravel() for array in xr.broadcast(*found))
        if x.dtype.kind in "UO":
            x = np.array([plain(words_for(found[0], label), 14) for label in x])
        elif x.dtype.kind == "i":
            axes.set_xticks(np.unique(x)[:: 1 + len(np.unique(x)) // 10])
        for value, label, colour, face in ((1, "stable", 0, None), (0, "unstable", 1, "white")):
            chosen = stable == value
            look = {"color": COLOURS[colour], "markerfacecolor": face, "markersize": 5}
            axes.plot(x[chosen], y[chosen], "o", label=label, **look)  # type: ignore[arg-type]
