"""The figures that an analysis draws when its study describes none."""

import base64
import html
import importlib
import io
from types import ModuleType
from typing import TYPE_CHECKING

import xarray as xr

from notake.findings.query import Scope
from notake.plots import defaults
from notake.plots.figure import Figure
from notake.plots.saving import lay_out
from notake.plots.style import SETTINGS
from notake.spec import module_names, validate

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas


def defaults_of(kind: str) -> ModuleType | None:
    known = kind in module_names(defaults.__name__)
    return importlib.import_module(f"{defaults.__name__}.{kind}") if known else None


def usual_figures(dataset: xr.Dataset) -> dict[str, Figure]:
    """Their descriptions, by file name."""
    kind = dataset.attrs["analysis"]
    if "sample" in dataset.dims:
        by_mark = {"sensitivity_method": "sensitivity", "interval_results": "draws"}
        kind = next((own for mark, own in by_mark.items() if mark in dataset.attrs), kind)
    module = defaults_of(kind)
    described = module.figures(dataset) if module else {}
    return {stem: validate(Figure, keys) for stem, keys in described.items()}


class Gallery(dict[str, "Canvas"]):
    """Matplotlib figures by name. A notebook shows them all."""

    def _repr_html_(self) -> str:
        images = []
        for name, canvas in self.items():
            canvas.savefig(png := io.BytesIO(), format="png", dpi=110)
            source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
            images.append(f'<p><img src="{source}" alt="{html.escape(name)}"></p>')
        return "".join(images) or "<p>This result has no usual figures.</p>"


def draw_usual(dataset: xr.Dataset) -> Gallery:
    """The usual figures of a result, by name, as Matplotlib figures."""
    from matplotlib import rc_context

    scope, gallery = Scope({"result": dataset}, "result"), Gallery()
    with rc_context(SETTINGS):
        for name, figure in usual_figures(dataset).items():
            gallery[name] = figure.draw(scope)
            lay_out(gallery[name])
            gallery[name].draw_without_rendering()  # ticks take their style when first drawn
    return gallery
