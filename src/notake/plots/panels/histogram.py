"""The distribution of a result over a study's points."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from notake.findings.phrases import number
from notake.findings.query import Scope
from notake.plots.panel import Panel
from notake.plots.style import COLOURS, axis_label, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Histogram(Panel):
    """The distribution of a result. Points without a value are counted on the panel."""

    type: Literal["histogram"]
    x: str

    def queries(self) -> list[str]:
        return [self.x]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        values = scope.evaluate(self.x)
        known = values.values[np.isfinite(values.values)]
        axes.set(xlabel=plain(axis_label(values, self.x)), ylabel="samples")
        lines = [f"{values.size - known.size:,} of {values.size:,} have no value"] * (
            known.size < values.size
        )
        if known.size:
            low, high = known.min(), known.max()
            if high - low <= 1e-9 * abs(high):
                low, high = low - 0.5 * (abs(low) or 1), high + 0.5 * (abs(high) or 1)
            logarithmic = low > 0 and (
                self.xscale == "log" or (not self.xscale and high > 30 * low)
            )
            count = int(np.clip(np.sqrt(known.size), 8, 40))
            edges = (np.geomspace if logarithmic else np.linspace)(low, high, count + 1)
            axes.stairs(np.histogram(known, edges)[0], edges, fill=True, color=COLOURS[5])
            axes.set_xscale("log" if logarithmic else "linear")
            if not logarithmic:
                axes.locator_params("x", nbins=5)
            quantiles = map(number, np.quantile(known, [0.5, 0.05, 0.95]))
            lines.insert(0, "median {}; 90% between {} and {}".format(*quantiles))
        axes.set_ylim(0, 1.25 * axes.get_ylim()[1])
        axes.text(0.02, 0.99, "\n".join(lines), va="top", fontsize=7.5, transform=axes.transAxes)
