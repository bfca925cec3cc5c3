"""A figure: panels on a grid, with a legend and notes below."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from string import ascii_lowercase
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SerializeAsAny

from notake.errors import InputError, located, suggest
from notake.findings.query import Scope, studies_in
from notake.plots import panels
from notake.plots.fonts import font_families
from notake.plots.panel import Panel
from notake.plots.saving import save_canvas
from notake.plots.style import SETTINGS, plain
from notake.spec import Count, Positive, Spec, module_names, spec_in, validate

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_LINE_INCHES = 0.16
_CHARACTERS_PER_INCH = 16


def panel_specs() -> dict[str, type[Panel]]:
    return {n: spec_in(f"{panels.__name__}.{n}", Panel) for n in module_names(panels.__name__)}


def _read_panel(keys: Any) -> Panel:
    name = keys.get("type", "lines") if isinstance(keys, Mapping) else "lines"
    if not isinstance(name, str) or name not in panel_specs():
        raise InputError(f"unknown type '{name}'; {suggest(name, panel_specs())}", key="type")
    return validate(panel_specs()[name], keys)


class Figure(Spec):
    """One figure: its panels, and how they are laid out."""

    title: str = ""
    caption: str = ""
    """Shown in the report."""
    note: str = ""
    """Printed on the figure, below the panels."""
    columns: Count | None = None
    order: Literal["across", "down"] = "across"
    """Whether panels, and their letters, run across the rows or down the columns."""
    panel_size: tuple[Annotated[Positive, Field(le=20)], Annotated[Positive, Field(le=20)]] = (
        3.5,
        2.6,
    )
    """Width and height in inches."""
    panels: list[Annotated[SerializeAsAny[Panel], BeforeValidator(_read_panel)]] = Field(
        min_length=1, max_length=len(ascii_lowercase)
    )

    def studies(self, own: str) -> set[str]:
        """The studies that the figure shows."""
        found = set()
        for number, panel in enumerate(self.panels):
            with located(key=f"panels.{number}"):
                found |= {panel.study or own}.union(*map(studies_in, panel.queries()))
        return found

    def save(self, scope: Scope, stem: Path) -> None:
        from matplotlib import rc_context

        with rc_context(SETTINGS | {"font.family": font_families()}):
            save_canvas(self.draw(scope), stem)

    def draw(self, scope: Scope) -> "Canvas":
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure as Canvas

        count = len(self.panels)
        columns = min(self.columns or (3 if count in (3, 5, 6) or count > 8 else 2), count)
        rows = math.ceil(count / columns)
        width, height = columns * self.panel_size[0], rows * self.panel_size[1]
        if count == 1:
            width, height = 1.45 * width, 1.3 * height
        canvas = Canvas(layout="constrained")
        FigureCanvasAgg(canvas)
        grid = canvas.add_gridspec(rows, columns)
        for number, panel in enumerate(self.panels):
            place = number if self.order == "across" else divmod(number, rows)[::-1]
            axes = canvas.add_subplot(grid[place])
            with located(key=f"panels.{number}"):
                panel.draw(axes, scope.narrowed(panel.study, panel.select))
            panel.finish(axes)
            letter = f"({ascii_lowercase[number]}) " if count > 1 else ""
            # Finding a title's height is slow. Only an unlabelled axis has an exponent there.
            top = 1.0 if axes.get_ylabel() else None
            axes.set_title(plain(letter + panel.title, int(11.5 * width / columns)), y=top)
        self._frame(canvas, width, height, self._notes(scope))
        return canvas

    def _notes(self, scope: Scope) -> list[str]:
        shown = [scope.datasets[study] for study in sorted(self.studies(scope.study))]
        count = len({n for data in shown for n in data.attrs["illustrative_parameters"].split()})
        which = (
            "One parameter has an illustrative value"
            if count == 1
            else f"{count} parameters have illustrative values"
        )
        return [
            note for note in (self.note, f"{which}, not from a publication." * bool(count)) if note
        ]

    def _frame(self, canvas: "Canvas", width: float, height: float, notes: list[str]) -> None:
        """Size the figure, with room of their own for the title, the legend and the notes."""
        room = int(_CHARACTERS_PER_INCH * width)
        text = "\n".join(plain(note, room) for note in notes)
        title = plain(self.title, int(0.68 * room))
        entries = _shared_legend(canvas)
        longest = max((len(line) for label in entries for line in label.splitlines()), default=0)
        legend_columns = max(1, min(len(entries), room // (longest + 10)))
        legend_rows = math.ceil(len(entries) / legend_columns)
        legend_lines = legend_rows * max((label.count("\n") + 1 for label in entries), default=0)
        notes_inches = _LINE_INCHES * len(text.splitlines()) + 0.05
        below = notes_inches + (1.1 * _LINE_INCHES * legend_lines + 0.12) * bool(entries)
        above = (1.2 * _LINE_INCHES * len(title.splitlines()) + 0.1) * bool(title)
        total = height + below + above
        canvas.set_size_inches(width, total)
        canvas.set_layout_engine("constrained", rect=(0, below / total, 1, height / total))
        canvas.text(0.1 / width, 1 - 0.08 / total, title, va="top", fontsize=10, weight="bold")
        canvas.text(0.1 / width, 0.06 / total, text, va="bottom", fontsize=7.5, color="0.3")
        if entries:
            place: Any = {"loc": "lower center", "bbox_to_anchor": (0.5, notes_inches / total)}
            canvas.legend(
                entries.values(), entries, ncols=math.ceil(len(entries) / legend_rows), **place
            )


def _shared_legend(canvas: "Canvas") -> dict[str, Any]:
    """One legend if a look means the same in every panel. Else each keeps what is its own."""
    own = {
        axes: dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
        for axes in canvas.axes
    }
    pairs = {
        (label, _look(handle)) for entries in own.values() for label, handle in entries.items()
    }
    agree = len(pairs) == len({label for label, _ in pairs}) == len({look for _, look in pairs})
    if agree or sum(map(bool, own.values())) == 1:
        return {label: handle for entries in own.values() for label, handle in entries.items()}
    looks = [{(k, _look(h)) for k, h in entries.items()} for entries in own.values() if entries]
    everywhere = {label for label, _ in set.intersection(*looks)}
    shared = {k: h for entries in own.values() for k, h in entries.items() if k in everywhere}
    for axes, labelled in own.items():
        if entries := {label: h for label, h in labelled.items() if label not in shared}:
            columns = max(1, 46 // (max(map(len, entries)) + 7))
            place: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.6}
            axes.legend(
                entries.values(), entries, ncols=columns, fontsize=7, columnspacing=1, **place
            )
    return shared


def _look(handle: Any) -> str:
    handle = getattr(handle, "patches", [handle])[0]  # a set of bars looks like its first
    traits = ("color", "facecolor", "linestyle", "marker", "hatch")
    found = [
        getattr(handle, f"get_{trait}")() for trait in traits if hasattr(handle, f"get_{trait}")
    ]
    return repr(found or id(handle))


def check_figure_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.-]{0,80}", name):
        raise InputError("becomes a file name; use letters, digits, _ and -")
