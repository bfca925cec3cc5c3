"""Curves. Dimensions beside that of x are told apart by colour and line style."""

import itertools
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from notake.errors import InputError, listing
from notake.findings.functions import dimension
from notake.findings.query import Scope
from notake.plots.panel import Panel, fit_axis
from notake.plots.style import (
    COLOURS,
    LINE_STYLES,
    MARKERS,
    SHADE,
    axis_label,
    plain,
    tick_labels,
    value_label,
)
from notake.spec import Number, Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 48
Style = Literal["solid", "dashed", "dotted", "dashdot", "long", "dashdotdot", "points"]


class Band(Spec):
    lower: str
    """A query, with the dimensions of the curve."""
    upper: str
    label: str = ""
    """For the legend."""


class LineSeries(Spec):
    """One query to draw as a curve, or as several if it has further dimensions."""

    y: str
    x: str | None = None
    """Replaces the panel's x."""
    label: str | None = None
    """For the legend. An empty one keeps the series out of it."""
    colour: Annotated[int, Field(ge=0, lt=len(COLOURS))] | None = None
    """A place in the palette."""
    style: Style | None = None
    bands: list[Band] = []
    """Ranges to shade in the curve's colour, from the widest to the narrowest."""


class Level(Spec):
    at: Number
    label: str
    """Written above the line, at its right end."""


class Lines(Panel):
    """Curves. Dimensions beside that of x are told apart by colour and line style."""

    type: Literal["lines"] = "lines"
    x: str
    """A dimension, or any query."""
    y: str | Annotated[list[str | LineSeries], Field(min_length=1)]
    """A query, or several."""
    along: str | None = None
    """The dimension that a curve runs along, where x has several."""
    hlines: list[Number | Level] = []
    """Thin horizontal reference lines: numbers, or `{at, label}`."""
    vlines: list[Number] = []
    shade: str | None = None
    """A query over x's dimension; the background is grey where it is above one half."""

    def _series(self) -> list[LineSeries]:
        items = [self.y] if isinstance(self.y, str) else self.y
        return [LineSeries(y=item) if isinstance(item, str) else item for item in items]

    def queries(self) -> list[str]:
        own = [query for series in self._series() for query in (series.x, series.y)]
        own += [query for s in self._series() for b in s.bands for query in (b.lower, b.upper)]
        return [query for query in (self.x, self.shade, *own) if query]

    def draw(self, axes: "Axes", scope: Scope) -> None:
        every = self._series()
        xs = {query: scope.evaluate(query) for query in {s.x or self.x for s in every}}
        ys = [scope.evaluate(series.y) for series in every]
        first = xs[every[0].x or self.x]
        axes.set_xlabel(plain(axis_label(first, self.x)))
        mixed = len({y.attrs["units"] for y in ys if "units" in y.attrs}) > 1
        shown = ys[0].assign_attrs(units="") if mixed else ys[0]
        axes.set_ylabel(plain(axis_label(shown, every[0].y), 32))
        fit_axis(axes, "x", first)
        for number, (series, y) in enumerate(zip(every, ys, strict=True)):
            name = series.label
            if name is None and len(every) > 1:
                name = _series_name(y, series.y)
            x = xs[series.x or self.x]
            edges = [scope.evaluate(q) for band in series.bands for q in (band.lower, band.upper)]
            self._draw_series(axes, x, y, edges, series, name, number if len(every) > 1 else None)
        if first.dtype.kind in "UO":
            _set_apart(axes)
        for level in self.hlines:
            height = level.at if isinstance(level, Level) else level
            axes.axhline(height, color="0.6", linewidth=0.7, zorder=1)
            if isinstance(level, Level):
                place: Any = {"xy": (1, height), "xycoords": axes.get_yaxis_transform()}
                place |= {"xytext": (0, 4), "textcoords": "offset points", "ha": "right"}
                axes.annotate(plain(level.label), **place, fontsize=7.5, color="0.3")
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
        edges: list[xr.DataArray],
        series: LineSeries,
        name: str | None,
        number: int | None,
    ) -> None:
        if not x.ndim:
            x = x.expand_dims("point")
        along = dimension(x.sizes, self.along) if self.along else x.dims[-1]
        named = x if x.dtype.kind in "UO" else None
        x, y, *edges = xr.broadcast(*xr.align(x, y, *edges))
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
            look = {
                "color": COLOURS[colour % len(COLOURS) if series.colour is None else series.colour],
                "label": None if name == "" else plain(", ".join(filter(None, parts)), 60) or None,
            }
            own_x, own_y = x.isel(at), y.isel(at).values
            for k, band in enumerate(series.bands):
                lower, upper = (edge.isel(at).values for edge in edges[2 * k : 2 * k + 2])
                shading = {"color": look["color"], "alpha": 0.14 * (k + 1), "linewidth": 0}
                label = plain(band.label, 60) if band.label and not count else None
                axes.fill_between(own_x.values, lower, upper, label=label, **shading)  # type: ignore[arg-type]
            if named is not None:
                ticks = tick_labels(own_x.assign_attrs(named.attrs))
                _points(axes, ticks, own_y, count, 1, **look)
            elif series.style == "points":
                _points(axes, own_x.values, own_y, count, len(combinations), **look)
            else:
                _curve(
                    axes, own_x.values, own_y, series.style or styles[style % len(styles)], **look
                )


def _curve(axes: "Axes", x: np.ndarray, y: np.ndarray, style: str, **look: Any) -> None:
    """A line, with a dot wherever a value has no neighbour to be joined to."""
    known = np.pad(np.isfinite(y.astype(float)), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if alone.any():
        look |= {"marker": "o", "markersize": 3, "markevery": alone}
    axes.plot(x, y, linestyle=LINE_STYLES[style], **look)


def _points(axes: "Axes", x: Any, y: np.ndarray, number: int, count: int, **look: Any) -> None:
    """Set `number` of `count`. Several are hollow and unlike in shape, so that overlap shows."""
    if count > 1:
        look |= {"markerfacecolor": "none", "markeredgewidth": 1.1}
    marker = MARKERS[number % len(MARKERS)]
    axes.plot(x, y, marker, markersize=4 if count == 1 else (4, 7, 5.5)[number % 3], **look)


def _set_apart(axes: "Axes") -> None:
    """Move the sets of points over named categories side by side, so that none hides another."""
    sets = [line for line in axes.lines if line.get_linestyle() == "None"]
    looks = list(dict.fromkeys((line.get_color(), line.get_marker()) for line in sets))
    step = min(0.18, 0.7 / max(len(looks), 1))
    for line in sets:
        place = looks.index((line.get_color(), line.get_marker())) - (len(looks) - 1) / 2
        line.set_xdata(np.asarray(line.get_xdata(orig=False)) + step * place)
    if looks:
        axes.set_xlim(-0.5, len(axes.get_xticks()) - 0.5)


def _series_name(y: xr.DataArray, query: str) -> str:
    """Words for a series that has no label: the result's name, and what was selected from it."""
    words = [y.attrs.get("long_name"), y.attrs.get("chosen")]
    return ", ".join(filter(None, words)) if words[0] else query
