"""What all panels share."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from notake.errors import InputError, listing
from notake.findings.query import Scope
from notake.findings.words import superscript
from notake.plots.style import plain
from notake.spec import Number, Spec

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


class Panel(Spec):
    """One set of axes in a figure. These keys are common to every type of panel."""

    type: str
    study: str | None = None
    """Another study in the same folder, to draw from instead of this one."""
    select: dict[str, Any] = {}
    """Labels chosen wherever their dimension occurs. A list keeps several."""
    title: str = ""
    xlabel: str | None = None
    ylabel: str | None = None
    xscale: Literal["linear", "log"] | None = None
    yscale: Literal["linear", "log"] | None = None
    xlim: tuple[Number | None, Number | None] | None = None
    ylim: tuple[Number | None, Number | None] | None = None

    def queries(self) -> list[str]:
        """Every query that `draw` will evaluate."""
        return []

    def draw(self, axes: "Axes", scope: Scope) -> None:
        """Draw, and set default axis labels. Whatever has a label goes into the legend."""
        raise NotImplementedError

    def finish(self, axes: "Axes") -> None:
        for key in ("xscale", "yscale", "xlim", "ylim", "xlabel", "ylabel"):
            if (value := getattr(self, key)) is not None:
                axes.set(**{key: plain(value) if key.endswith("label") else value})
        for spine in axes.spines.values():
            spine.set_in_layout(False)  # ticks' labels reach further, and measuring is slow
        for axis in (axes.xaxis, axes.yaxis):
            plain_log_ticks(axis)
            _move_exponent_into_label(axis)


def plain_log_ticks(axis: Any) -> None:
    """Label a log axis in plain text. Matplotlib's mathematics is slow, and on a short axis its
    labels such as 2 x 10^0 run into one another."""
    from matplotlib import ticker

    if axis.get_scale() != "log":
        return
    low, high = sorted(axis.get_view_interval())
    axis.set_minor_formatter(ticker.NullFormatter())
    if high < 30 * low:
        steps = ticker.LogLocator(subs=(1, 2, 5)) if high > 6 * low else ticker.MaxNLocator(4)
        axis.set_major_locator(steps)
        axis.set_major_formatter("{x:g}")
    else:
        axis.set_major_formatter(_power_of_ten)


def _power_of_ten(value: float, _: int) -> str:
    """Ticks beyond the range of floats, which are never shown, get no label."""
    return f"10{superscript(round(np.log10(value)))}" if 0 < value < np.inf else ""


def _move_exponent_into_label(axis: Any) -> None:
    """At the end of the axis, where Matplotlib puts it, it collides with labels and titles."""
    formatter = axis.get_major_formatter()
    if not hasattr(formatter, "set_powerlimits") or not axis.get_label_text():
        return
    formatter.set_locs(axis.get_majorticklocs())
    if offset := formatter.get_offset():
        exponent = int(offset.removeprefix("1e").replace("\u2212", "-"))
        formatter.set_powerlimits((exponent, exponent))
        axis.get_offset_text().set_visible(False)
        label = axis.get_label_text()
        gap = "\n" if len(label.splitlines()[-1]) > (20 if axis.axis_name == "y" else 34) else " "
        axis.set_label_text(f"{label},{gap}\u00d710{superscript(exponent)}")


def fit_axis(axes: "Axes", name: str, values: "xr.DataArray") -> None:
    """Give the axis `name` whole ticks for counts, or a log scale for values spaced on one."""
    if values.dtype.kind not in "fi" or values.ndim != 1:
        return
    v = values.values
    wide = len(v) > 3 and v.min() > 0 and v.max() > 30 * v.min()
    if wide and np.ptp(np.diff(np.log(v))) < 1e-6:
        axes.set(**{f"{name}scale": "log"})
    elif len(v) > 1 and (v == np.round(v)).all() and getattr(axes, f"get_{name}scale")() != "log":
        axes.locator_params(name, integer=True)  # type: ignore[arg-type]


def require_dims(values: "xr.DataArray", count: int) -> None:
    if values.ndim != count:
        raise InputError(
            f"needs {count} dimension(s), but has {values.ndim} ({listing(values.dims)}); "
            "choose labels with `select`"
        )
