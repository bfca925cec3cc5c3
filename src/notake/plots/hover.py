"""Where each site lies in a drawn figure, so that the report can name it under the pointer."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from notake.findings.phrases import amount
from notake.plots.saving import POINTS_PER_INCH
from notake.results import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_RADIUS = 1.5  # in points; a smaller dot is too hard to point at


@dataclass(frozen=True)
class _Dots:
    axes: "Axes"
    places: Array  # a row of x and y for each site, in the units of the axes
    area: float  # of a dot, in square points
    texts: list[str]


_drawn: ContextVar[list[_Dots] | None] = ContextVar("drawn", default=None)


@contextmanager
def recording_sites() -> Iterator[list[_Dots]]:
    """Yields a list that fills as maps of sites are drawn."""
    token = _drawn.set(drawn := list[_Dots]())
    try:
        yield drawn
    finally:
        _drawn.reset(token)


def note_sites(
    axes: "Axes", x: Any, y: Any, area: float, values: xr.DataArray, marks: list[str]
) -> None:
    """Tell of a dot at each site that shows `values`. `marks` are words to add, or empty."""
    if (drawn := _drawn.get()) is None:
        return
    texts = [
        f"{label}: {'no value' if np.isnan(value) else amount(values, value)}"
        + (f" ({mark})" if mark else "")
        for label, value, mark in zip(values["site"].values, values.values, marks, strict=True)
    ]
    drawn.append(_Dots(axes, np.column_stack([x, y]), area, texts))


def hotspots(drawn: list[_Dots]) -> dict[str, Any]:
    """Once a figure is laid out: its `size`, and `spots` of x, y, radius and text, in points from
    its top left corner. Empty if it has no map of sites."""
    if not drawn:
        return {}
    canvas: Any = drawn[0].axes.figure
    size, spots = canvas.get_size_inches() * POINTS_PER_INCH, []
    for dots in drawn:
        pixels = dots.axes.transData.transform(dots.places)
        radius = round(max(np.sqrt(dots.area) / 2 + 1, _LEAST_RADIUS), 1)
        for pixel, text in zip(pixels, dots.texts, strict=True):
            if dots.axes.bbox.contains(*pixel):
                x, y = pixel * POINTS_PER_INCH / canvas.dpi
                spots.append([round(x, 1), round(size[1] - y, 1), radius, text])
    return {"size": size.round(1).tolist(), "spots": spots}
