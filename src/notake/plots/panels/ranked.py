"""Bars in order of size."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from notake.findings.query import Scope
from notake.plots.panel import Panel, require_dims
from notake.plots.style import COLOURS, axis_label, plain, tick_labels
from notake.spec import Count, Number, Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Bars(Spec):
    value: str
    """A query over one dimension."""
    error: str | None = None
    """A query for the half-width of each bar's interval."""
    label: str | None = None


class Ranked(Panel):
    """Horizontal bars, with the largest of the first set on top."""

    type: Literal["ranked"]
    bars: list[Bars] = Field(min_length=1, max_length=4)
    most: Count = 25
    """How many labels to show."""
    vlines: list[Number] = []
    """Thin vertical reference lines."""

    def queries(self) -> list[str]:
        return [query for bars in self.bars for query in (bars.value, bars.error) if query]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        first = scope.evaluate(self.bars[0].value)
        require_dims(first, 1)
        order = np.argsort(-np.nan_to_num(first.values, nan=-np.inf), kind="stable")[: self.most]
        rows, height = np.arange(len(order)), 0.8 / len(self.bars)
        for number, bars in enumerate(self.bars):
            axes.barh(
                rows - 0.4 + (number + 0.5) * height,
                scope.evaluate(bars.value).values[order],
                height,
                xerr=scope.evaluate(bars.error).values[order] if bars.error else None,
                error_kw={"linewidth": 0.8},
                color=COLOURS[(0, 4, 2, 3)[number]],
                label=bars.label and plain(bars.label),
            )
        for value in self.vlines:
            axes.axvline(value, color="black", linewidth=0.7)
        axes.set_yticks(rows, tick_labels(first[first.dims[0]][order], 34), fontsize=8)
        axes.set(ylim=(len(order) - 0.5, -0.5), xlabel=plain(axis_label(first, self.bars[0].value)))
        if first.isnull().all():
            axes.text(0.5, 0.5, "no values", ha="center", transform=axes.transAxes)
