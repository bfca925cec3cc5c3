"""Writes the files that are derived from the validators: python docs/generate.py."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from notake.analyses._chance import GrowthKeys, RiskKeys
from notake.analyses._trajectory import EstablishmentKeys, TrajectoryKeys
from notake.analyses.catalog import analysis_types, common_needs, implementations
from notake.analyses.fitting._errors import Observation
from notake.analyses.reserve_design.planning.features import Cover
from notake.analyses.reserve_design.planning.goal import Goal
from notake.analyses.reserve_design.planning.region import RegionKeys
from notake.analyses.searches._chance import SearchUnderChance
from notake.findings.claims import Claim
from notake.findings.own_answer import OwnAnswer
from notake.io.connectivity.links import MatrixSource
from notake.io.connectivity.years import YearlySource
from notake.io.features import PolygonSource
from notake.io.maps import MapSource
from notake.io.rasters import RasterSource
from notake.io.sources import ArraySource, Source, TableOptions
from notake.io.tracks.source import TrackSource
from notake.models.fleets import Fleet
from notake.models.model_file import Cases, ModelFile
from notake.plots.coloured import Coloured
from notake.plots.figure import Figure, panel_specs
from notake.plots.panel import Panel
from notake.plots.panels.lines import LineSeries
from notake.ranges import Range
from notake.seascapes.catalog import seascape_spec, seascape_types
from notake.seascapes.kernels import TabulatedKernel
from notake.seascapes.places.cover import MappedReserves
from notake.seascapes.seascape import Reserves
from notake.studies.study_file import StudyFile
from notake.systems.chance.keys import Event, Noise
from notake.systems.timing import Timing
from notake.workflow.compatibility import compatibility_page
from notake.workflow.config import Config
from notake.workflow.schemas import key_descriptions, model_schema, study_schema

ROOT = Path(__file__).parents[1]

# Keys that occur in several places are listed once, under these headings, and linked elsewhere.
FILES: dict[type[BaseModel], str] = {
    Source: "Any file",
    TableOptions: "Tables",
    ArraySource: "Arrays",
    RasterSource: "Rasters",
    PolygonSource: "Polygons",
    MapSource: "Maps",
    MatrixSource: "Connectivity files",
    YearlySource: "Connectivity by year",
    TrackSource: "Particle tracks",
}
OF_SEASCAPES: dict[type[BaseModel], str] = {
    Reserves: "Any reserves",
    MappedReserves: "Reserves on a map",
    TabulatedKernel: "Kernel tables",
}
OF_ANALYSES: dict[type[BaseModel], str] = {
    EstablishmentKeys: "Establishment",
    SearchUnderChance: "Searches under chance",
    Observation: "Observations",
    Goal: "Objectives",
    RegionKeys: "Targets and costs",
    Cover: "Locked areas",
}
OF_PANELS: dict[type[BaseModel], str] = {Coloured: "Colour scales", LineSeries: "Curves"}
HEADINGS: dict[type[BaseModel], str] = {
    **FILES,
    **OF_SEASCAPES,
    **OF_ANALYSES,
    **OF_PANELS,
    Range: "Ranges",
    Panel: "Panels",
    TrajectoryKeys: "`trajectory`",
    RiskKeys: "`risk`",
    GrowthKeys: "`stochastic_growth`",
}

INTRODUCTION = """\
This index gives each key's default and its meaning in a line. Keys that several places share are
listed once, and linked. `*` stands for any name or list item. `make docs` generates this page."""


def inside(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from inside(argument)


def links(specs: list[type[BaseModel]]) -> str:
    headings = [HEADINGS[spec] for spec in specs]
    anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return ", ".join(f"[{h}](#{anchor})" for h, anchor in zip(headings, anchors, strict=True))


def cells(spec: type[BaseModel]) -> dict[str, tuple[str, str]]:
    """The default and the meaning of each key, as the table shows them."""
    found, descriptions = {}, key_descriptions(spec)
    for name, field in spec.model_fields.items():
        key = field.alias or name
        literals = [part for part in inside(field.annotation) if get_origin(part) is Literal]
        choices = [f"`{choice}`" for part in literals for choice in get_args(part)]
        meaning = descriptions[key]
        if not all(choice in meaning for choice in choices):
            meaning = f"{', '.join(choices)}. {meaning}"
        default = field.get_default(call_default_factory=True)
        shown = "required" if field.is_required() else ""
        if not shown and default not in (None, "", {}, []) and not isinstance(default, BaseModel):
            shown = f"`{json.dumps(default).replace(chr(34), '')}`"
        found[key] = shown, meaning.replace("|", "\\|").strip()
    return found


def shared_bases(spec: type[BaseModel], heading: str = "") -> list[type[BaseModel]]:
    """The classes that `spec` inherits keys from, and that are listed under other headings."""
    return [base for base in spec.__mro__ if base in HEADINGS and HEADINGS[base] != heading]


def nearest(bases: list[type[BaseModel]]) -> list[type[BaseModel]]:
    """Leaves out the bases that another one's section links to."""
    return [base for base in bases if not any(base in other.__mro__[1:] for other in bases)]


def rows(spec: type[BaseModel], prefix: str = "", heading: str = "") -> Iterator[str]:
    """A row for each key that `spec` adds or changes, followed by those of the keys inside it."""
    inherited = [cell for base in shared_bases(spec, heading) for cell in cells(base).items()]
    for field, (key, cell) in zip(spec.model_fields.values(), cells(spec).items(), strict=True):
        if key == "type" or (key, cell) in inherited:
            continue
        default, meaning = cell
        parts = list(inside(field.annotation))
        classes = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
        nested = [part for part in dict.fromkeys(classes) if part is not Cases]
        linked = [base for part in nested for base in nearest(shared_bases(part))]
        if linked:
            meaning = f"{meaning} Keys: {links(linked)}.".strip()
        yield f"| `{prefix}{key}` | {default} | {meaning} |"
        for part in nested:
            many = any(get_origin(p) in (dict, list) and part in inside(p) for p in parts)
            yield from rows(part, f"{prefix}{key}{'.*' if many else ''}.")


def table(spec: type[BaseModel], prefix: str = "", heading: str = "") -> list[str]:
    """The paragraphs that list the keys of `spec`: links to those that it shares, and its own."""
    bases = [base for base in nearest(shared_bases(spec, heading)) if base is not Panel]
    owner = f" of `{prefix.rstrip('.')}`" if prefix else ""
    lines = list(rows(spec, prefix, heading))
    paragraphs = [f"Shared keys{owner}: {links(bases)}."] if bases else []
    if lines:
        paragraphs.append("\n".join(["| Key | Default | Meaning |", "|---|---|---|", *lines]))
    return paragraphs


def section(heading: str, spec: type[BaseModel], prefix: str = "") -> str:
    about = " ".join((vars(spec).get("__doc__") or "").split("\n\n")[0].split())
    return "\n\n".join(filter(None, [heading, about, *table(spec, prefix, heading.lstrip("# "))]))


def shared_sections(group: dict[type[BaseModel], str]) -> list[str]:
    return [
        "\n\n".join([f"### {heading}", *table(spec, heading=heading)])
        for spec, heading in group.items()
    ]


def analysis_sections(name: str) -> list[str]:
    """One section if all implementations take the same keys, and otherwise one for each."""
    specs = implementations(name)
    if all(spec.model_fields.keys() == specs[0].model_fields.keys() for spec in specs):
        usual = next((spec for spec in specs if "equations" in spec.needs), specs[-1])
        return [section(f"### `{name}`", usual)]
    sections = []
    for spec in specs:
        own = [f"`{ability}`" for ability in spec.needs if ability not in common_needs(name)]
        served = f"models with {' and '.join(own)}" if own else "other models"
        sections.append(section(f"### `{name}`, for {served}", spec))
    return sections


def key_reference() -> str:
    parts = [
        "# Every key",
        INTRODUCTION,
        section("## Study file", StudyFile),
        section("### Ranges", Range),
        section("### Fleets", Fleet, "fleets.*."),
        section("### Noise", Noise, "noise.*."),
        section("### Events", Event, "events.*."),
        section("### Time", Timing, "time."),
        section("## Model file", ModelFile),
        "## Files",
        *shared_sections(FILES),
        "## Seascapes and their reserves",
        *shared_sections(OF_SEASCAPES),
    ]
    for name in seascape_types():
        spec = seascape_spec(name)
        parts += [section(f"### `{name}`", spec, "seascape.")]
        parts += table(spec.reserves_spec, "reserves.")
    parts += ["## Keys that analyses share", *shared_sections(OF_ANALYSES), "## Analyses"]
    for name in analysis_types():
        parts += analysis_sections(name)
    parts += [section("## Figures", Figure), section("## Panels", Panel)]
    parts += shared_sections(OF_PANELS)
    parts += [section(f"### `type: {name}`", panel) for name, panel in panel_specs().items()]
    parts += [section("## Claims", Claim), section("## A study's own answer", OwnAnswer)]
    parts += [section("## config/config.yaml", Config)]
    return "\n\n".join(parts) + "\n"


def generated() -> dict[Path, str]:
    return {
        ROOT / "docs/reference/keys.md": key_reference(),
        ROOT / "docs/reference/compatibility.md": compatibility_page(),
        ROOT / "config/schemas/study.json": json.dumps(study_schema(), indent=1) + "\n",
        ROOT / "config/schemas/model.json": json.dumps(model_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
