"""Writes a figure as PNG and PDF, doing Matplotlib's slow steps no more often than needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from notake.io.atomic import replacing
from notake.plots import FORMATS

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

# Tables that shape and space letters. A PDF holds each letter's place, and never reads them.
_UNUSED_FONT_TABLES = ["GSUB", "GPOS", "GDEF", "MATH", "kern"]


def lay_out(canvas: "Canvas") -> None:
    """Place the panels for good. With a layout engine, each save would draw the figure twice."""
    engine: Any = canvas.get_layout_engine()
    # With a fixed aspect, the layout takes more passes to settle.
    for _ in range(3 if any(axes.get_aspect() != "auto" for axes in canvas.axes) else 1):
        engine.execute(canvas)
    canvas.set_layout_engine(None)


def save_canvas(canvas: "Canvas", stem: Path) -> None:
    """Write `stem` with each suffix of FORMATS."""
    from matplotlib import rcParams

    canvas.set_dpi(rcParams["savefig.dpi"])  # so that text is measured once for layout and PNG
    lay_out(canvas)
    for suffix in FORMATS:
        with replacing(stem.with_name(f"{stem.name}.{suffix}")) as partial, _lean_fonts():
            undated = {"CreationDate": None} if suffix == "pdf" else {}
            canvas.savefig(partial, format=suffix, metadata=undated)


@contextmanager
def _lean_fonts() -> Iterator[None]:
    """Spare fontTools the unused tables, which take most of the time of embedding a font."""
    from fontTools import subset  # type: ignore[import-untyped]

    load = subset.load_font

    def load_lean(*arguments: Any, **keywords: Any) -> Any:
        font = load(*arguments, **keywords)
        for table in _UNUSED_FONT_TABLES:
            if table in font:
                del font[table]
        return font

    subset.load_font = load_lean
    try:
        yield
    finally:
        subset.load_font = load
