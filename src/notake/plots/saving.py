"""Writes a figure as PDF and PNG. Matplotlib draws it once: the PNG is a picture of the PDF."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from notake.io.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

POINTS_PER_INCH = 72


def lay_out(canvas: "Canvas") -> None:
    """Place the panels for good. With a layout engine, each save would draw the figure twice."""
    engine: Any = canvas.get_layout_engine()
    # Where a panel's frame has a fixed shape, as a raster's does, it takes more passes to settle.
    shaped = any(a.get_aspect() != "auto" and a.get_adjustable() == "box" for a in canvas.axes)
    for _ in range(3 if shaped else 1):
        engine.execute(canvas)
    canvas.set_layout_engine(None)


def save_canvas(canvas: "Canvas", stem: Path) -> None:
    """Write `stem` with each suffix of FORMATS."""
    import pypdfium2
    from matplotlib import rcParams

    dpi = rcParams["savefig.dpi"]
    lay_out(canvas)
    canvas.savefig(drawn := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
    with replacing(stem.with_name(f"{stem.name}.pdf")) as partial:
        partial.write_bytes(drawn.getvalue())
    with pypdfium2.PdfDocument(drawn.getvalue()) as document:
        # Rasters are already at this resolution, and their cells should keep sharp edges.
        picture = document[0].render(scale=dpi / POINTS_PER_INCH, no_smoothimage=True).to_pil()
    with replacing(stem.with_name(f"{stem.name}.png")) as partial:
        picture.save(partial, format="png", dpi=(dpi, dpi))
