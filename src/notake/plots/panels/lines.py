"""Curves. Dimensions beside that of x are told apart by colour and line style."""

import itertools
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from notake.errors import InputError, listing
from notake.findings.functions import dimension
from notake.findings.query import Scope
from notake.plots.panel import Panel
from notake.plots.style import COLOURS, LINE_STYLES, SHADE, axis_label, plain, value_label
from notake.spec import Number, Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 48
Style = Literal["solid", "dashed", "dotted", "dashdot", "long", "dashdotdot", "points"]


class Series(Spec):
    y: str
    x: str | None = None
    """Replaces the panel's x."""
    label: str | None = None
    """For the legend. An empty one keeps the series out of it."""
    colour: Annotated[int, Field(ge=0, lt=len(COLOURS))] | None = None
    """A place in the palette."""
    style: Style | None = None


class Lines(Panel):
    """Curves. Dimensions beside that of x are told apart by colour and line style."""

    type: Literal["lines"] = "lines"
    x: str
    """A dimension, or any query."""
    y: str | Annotated[list[str | Series], Field(min_length=1)]
    """A query, or several."""
    along: str | None = None
    """The dimension that a curve runs along, where x has several."""
    hlines: list[Number] = []
    """Thin horizontal reference lines."""
    vlines: list[Number] = []
    shade: str | None = None
    """A query over x's dimension; the background is grey where it is above one half."""

    def _series(self) -> list[Series]:
        items = [self.y] if isinstance(self.y, str) else self.y
        return [Series(y=item) if isinstance(item, str) else item for item in items]

    def queries(self) -> list[str]:
        own = [query for series in self._series() for query in (series.x, series.y)]
        return [query for query in (self.x, self.shade, *own) if query]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        every = self._series()
        for number, series in enumerate(every):
            x, y = scope.evaluate(series.x or self.x), scope.evaluate(series.y)
            if number == 0:
                axes.set_xlabel(plain(axis_label(x, self.x)))
                axes.set_ylabel(plain(axis_label(y, series.y), 32))
                _fit_axis(axes, x)
            name = (
                series.label if series.label is not None else series.y if len(every) > 1 else None
            )
            self._draw_series(axes, x, y, series, name, number if len(every) > 1 else None)
        for value in self.hlines:
            axes.axhline(value, color="0.6", linewidth=0.7, zorder=1)
        for value in self.vlines:
            axes.axvline(value, color="0.6", linewidth=0.7, zorder=1)
        if self.shade:
            x, where = xr.broadcast(scope.evaluate(self.x), scope.evaluate(self.shade) > 0.5)
            span = {"transform": axes.get_xaxis_transform(), "color": SHADE, "linewidth": 0}
            axes.fill_between(x.values, 0, 1, where=where.values, zorder=0, **span)  # type: ignore[arg-type]

    def _draw_series(
        self,
        axes: "Axes",
        x: xr.DataArray,
        y: xr.DataArray,
        series: Series,
        name: str | None,
        number: int | None,
    ) -> None:
        if not x.ndim:
            x = x.expand_dims("point")
        along = dimension(x.sizes, self.along) if self.along else x.dims[-1]
        x, y = xr.broadcast(*xr.align(x, y))
        others = [dim for dim in y.dims if dim != along]
        combinations = list(itertools.product(*(range(y.sizes[dim]) for dim in others)))
        if len(combinations) > _MOST_CURVES:
            raise InputError(
                f"would be {len(combinations)} curves; `select` among {listing(others)}"
            )
        styles = list(LINE_STYLES)
        for count, positions in enumerate(combinations):
            at = dict(zip(others, positions, strict=True))
            # With several series each has a line style, unless nothing else needs the colours.
            if number is None:
                colour, style = (positions[-1], count // y.sizes[others[-1]]) if others else (0, 0)
                style = count if len(others) == 1 else style
            else:
                colour, style = (count, number) if others else (number, number)
            if series.colour is not None and others:
                style = count
            parts = [name, *(value_label(y[dim][position]) for dim, position in at.items())]
            _curve(
                axes,
                x.isel(at).values,
                y.isel(at).values,
                series.style or styles[style % len(styles)],
                color=COLOURS[colour % len(COLOURS) if series.colour is None else series.colour],
                label=None if name == "" else plain(", ".join(filter(None, parts)), 60) or None,
            )


def _curve(axes: "Axes", x: np.ndarray, y: np.ndarray, style: str, **look: Any) -> None:
    if x.dtype.kind in "UO":
        x, style = np.array([plain(label, 14) for label in x]), "points"
    known = np.pad(np.isfinite(y.astype(float)), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if style == "points":
        axes.plot(x, y, "o", markersize=4, **look)
    elif alone.any():
        axes.plot(
            x, y, linestyle=LINE_STYLES[style], marker="o", markersize=3, markevery=alone, **look
        )
    else:
        axes.plot(x, y, linestyle=LINE_STYLES[style], **look)


def _fit_axis(axes: "Axes", x: xr.DataArray) -> None:
    """Whole ticks for counts, and a log scale for values that were spaced on one."""
    if x.dtype.kind not in "fi" or x.ndim != 1:
        return
    values = x.values
    wide = len(values) > 3 and values.min() > 0 and values.max() > 30 * values.min()
    if wide and np.ptp(np.diff(np.log(values))) < 1e-6:
        axes.set_xscale("log")
    elif len(values) > 1 and (values == np.round(values)).all():
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
