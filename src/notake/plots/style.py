"""Colours, line styles and labels."""

import re
import textwrap
from typing import Any

import xarray as xr

from notake.findings.words import typeset, value_label, words_for

__all__ = [
    "COLOURS",
    "LINE_STYLES",
    "MARKERS",
    "SETTINGS",
    "SHADE",
    "axis_label",
    "plain",
    "tick_labels",
    "value_label",
]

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
MARKERS = "os^Dv<>P"
_NO_BREAK = "\u00a0"
SHADE = "#ECECEC"
SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # finding room for a title would measure every tick again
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
    "text.hinting": "no_hinting",  # so that text is measured as wide as a PDF has it
}


def plain(text: object, width: int = 40) -> str:
    """Wrapped, and never read as mathematics. A value stays with its name and its units."""
    joined = re.sub(r" = [^\s,]+(,\d+)*( [^\s,]+(?=,|$))?", _unbroken, str(text))
    wrapped = textwrap.fill(joined, width).replace(_NO_BREAK, " ").replace("$", r"\$")
    # A legend leaves out labels that start with an underscore, so a space of no width goes first.
    return "\u200b" * wrapped.startswith("_") + wrapped


def _unbroken(found: re.Match[str]) -> str:
    return found[0].replace(" ", _NO_BREAK)


def axis_label(values: xr.DataArray, fallback: str = "") -> str:
    """A result's long name and typeset units. `fallback` names a result that has no name."""
    name = values.attrs.get("long_name") or values.name or fallback
    units = values.attrs.get("units", "1")
    return str(name) if units in ("", "1") else f"{name} ({typeset(units)})"


def tick_labels(coord: xr.DataArray, width: int = 14) -> list[str]:
    """Wrapped words for each value of a coordinate of text."""
    return [plain(words_for(coord, label), width) for label in coord.values.ravel()]
