"""A map of the links between sites, as arrows from source to destination."""

from typing import TYPE_CHECKING, Any

import numpy as np

from notake.plots.style import plain
from notake.results import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ARROWS = 600  # more would hide one another
_MOST_LABELS = 40
_BEND = 0.15  # of a link's length, to its right, so that the links of both ways show
_WATER, _SITE = "#EEF4F8", "#D9CFB8"


def draw_links(
    matrix: Any, labels: list[str], points: Array, outlines: list[Array], on_globe: bool, title: str
) -> "Figure":
    """Arrows show the strongest links, and each site's dot the share that it keeps.

    Args:
        matrix: sparse; entry [i, j] is the share of the larvae from site j that settle at site i.
        points: longitude and latitude if `on_globe`, or else km, shape (sites, 2).
        outlines: the corners of each ring, in the same units. Those of holes run the other way.
    """
    from matplotlib.colors import LogNorm
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path
    from matplotlib.ticker import LogLocator

    if on_globe and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1:  # across 180 degrees
        points = np.column_stack([points[:, 0] % 360, points[:, 1]])
    if on_globe:
        middle = points[:, 0].mean()
        outlines = [
            ring + np.array([360 * round((middle - ring[0, 0]) / 360), 0]) for ring in outlines
        ]
    aspect = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.05) if on_globe else 1
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    axes = figure.add_subplot(facecolor=_WATER)
    if outlines:
        reefs = Path.make_compound_path(*(Path(ring, closed=True) for ring in outlines))
        axes.add_patch(PathPatch(reefs, facecolor=_SITE, edgecolor="0.6", linewidth=0.3))

    links, kept = matrix.tocoo(), matrix.diagonal()
    between = np.flatnonzero((links.row != links.col) & (links.data > 0))
    shown = between[np.argsort(links.data[between])][-_MOST_ARROWS:]
    values = np.concatenate([links.data[shown], kept[kept > 0]])
    greatest = values.max() if len(values) else 1
    colours: Any = {
        "cmap": "viridis_r",
        "norm": LogNorm(values.min(initial=greatest / 10), greatest),
    }
    ends = points[links.col[shown]], points[links.row[shown]]
    _arrows(axes, *ends, links.data[shown], aspect, colours)

    size = float(np.clip(2500 / len(points), 4, 60))
    dots: Any = {"s": size, "edgecolors": "0.2", "linewidths": 0.4, "zorder": 3}
    x, y = points.T
    axes.scatter(x[kept == 0], y[kept == 0], facecolors="white", **dots)
    drawn = axes.scatter(x[kept > 0], y[kept > 0], c=kept[kept > 0], **colours, **dots)
    few_decades = colours["norm"].vmin > greatest / 1000
    ticks: Any = {"ticks": LogLocator(subs=(1, 2, 5) if few_decades else (1,)), "format": "%g"}
    figure.colorbar(
        drawn, label="share of the source's larvae", shrink=0.7, **ticks
    ).minorticks_off()
    for label, point in zip(labels, points, strict=True) if len(labels) <= _MOST_LABELS else []:
        axes.annotate(plain(label), point, (5, 5), textcoords="offset points", fontsize=7)

    which = (
        f"the {len(shown)} strongest of {len(between):,}" if len(shown) < len(between) else "all"
    )
    key = f"Arrows: {which} links between sites. Dots: larvae that stay (white for none)."
    names = ("longitude (°E)", "latitude (°N)") if on_globe else ("x (km)", "y (km)")
    axes.set(title=f"{plain(title, 90)}\n{key}", xlabel=names[0], ylabel=names[1])
    axes.set_aspect(aspect, adjustable="datalim")
    axes.locator_params(nbins=5)
    return figure


def _arrows(
    axes: "Axes", starts: Array, ends: Array, values: Array, aspect: float, colours: Any
) -> None:
    """Parabolas, each with a head past its middle. Both are shaped as they look on the page."""
    from matplotlib.collections import LineCollection

    along = ends - starts
    right = np.column_stack([along[:, 1] * aspect, -along[:, 0] / aspect])
    way = np.linspace(0, 1, 21)[:, None]
    curves = starts[:, None] + way * along[:, None] + 4 * _BEND * way * (1 - way) * right[:, None]
    widths = 0.4 + 1.4 * np.sqrt(values / values.max(initial=0))
    axes.add_collection(LineCollection(list(curves), array=values, linewidths=widths, **colours))
    heading = (curves[:, 14] - curves[:, 12]) * (1, aspect)
    angles = np.degrees(np.arctan2(heading[:, 1], heading[:, 0]))
    if len(values):
        length = 0.11 if len(values) < 100 else 0.06  # inches
        head: Any = {"headwidth": 7, "headlength": 10, "headaxislength": 8, "width": length / 10}
        place: Any = {"angles": angles, "pivot": "mid", "units": "inches", "zorder": 2}
        size = np.full(len(values), length)
        axes.quiver(*curves[:, 13].T, size, 0 * size, values, scale=1, **head, **place, **colours)
