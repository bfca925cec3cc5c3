"""Colours, line styles and labels."""

import textwrap
from typing import Any

import xarray as xr

# Okabe & Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
LINE_STYLES: dict[str, Any] = {
    "solid": "-",
    "dashed": "--",
    "dotted": ":",
    "dashdot": "-.",
    "long": (0, (8, 2)),
    "dashdotdot": (0, (4, 1.5, 1, 1.5, 1, 1.5)),
}
SHADE = "#ECECEC"
SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "lines.linewidth": 1.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 2.6,
    "image.cmap": "viridis",
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
}


def plain(text: object, width: int = 40) -> str:
    """Wrapped, and never read as mathematics."""
    return textwrap.fill(str(text), width).replace("$", r"\$")


def axis_label(values: xr.DataArray, fallback: str = "") -> str:
    name = values.attrs.get("long_name") or values.name or fallback
    units = values.attrs.get("units", "1")
    return str(name) if units in ("", "1") else f"{name} ({units})"


def value_label(coord: xr.DataArray) -> str:
    """How a legend or title names one value of a dimension."""
    value = coord.item()
    if isinstance(value, str):
        return value
    units = coord.attrs.get("units", "1")
    return f"{coord.attrs.get('long_name', coord.name)} = {value:.4g}" + (
        "" if units == "1" else f" {units}"
    )
