"""Writes the files that are derived from the validators: python docs/generate.py."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from notake.analyses.catalog import analysis_types, common_needs, implementations
from notake.findings.claims import Claim
from notake.findings.own_answer import OwnAnswer
from notake.models.fleets import Fleet
from notake.models.model_file import ModelFile
from notake.plots.figure import Figure, panel_specs
from notake.plots.panel import Panel
from notake.seascapes.catalog import seascape_spec, seascape_types
from notake.studies.study_file import StudyFile
from notake.workflow.compatibility import compatibility_page
from notake.workflow.config import Config
from notake.workflow.schemas import key_descriptions, model_schema, study_schema

ROOT = Path(__file__).parents[1]


def inside(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from inside(argument)


def rows(
    spec: type[BaseModel], prefix: str = "", skip: Any = ("type",), seen: Any = ()
) -> Iterator[str]:
    for name, field in spec.model_fields.items():
        key = field.alias or name
        if key in skip:
            continue
        parts = list(inside(field.annotation))
        choices = [
            f"`{c}`" for part in parts if get_origin(part) is Literal for c in get_args(part)
        ]
        text = key_descriptions(spec)[key]
        if not all(choice in text for choice in choices):
            text = f"{', '.join(choices)}. {text}"
        default = field.get_default(call_default_factory=True)
        shown = "required" if field.is_required() else ""
        if not shown and default not in (None, "", {}, []) and not isinstance(default, BaseModel):
            shown = f"`{json.dumps(default).replace(chr(34), '')}`"
        yield f"| `{prefix}{key}` | {shown} | {text.replace('|', chr(92) + '|').strip()} |"
        for part in dict.fromkeys(
            p for p in parts if isinstance(p, type) and issubclass(p, BaseModel)
        ):
            if part not in (*seen, Panel) and part.__name__ != "Cases":
                many = any(get_origin(p) in (dict, list) and part in inside(p) for p in parts)
                yield from rows(part, f"{prefix}{key}{'.*' if many else ''}.", (), (*seen, spec))


def section(heading: str, spec: type[BaseModel], *more: str, **options: Any) -> str:
    about = " ".join((vars(spec).get("__doc__") or "").split("\n\n")[0].split())
    lines = [*rows(spec, **options), *more]
    table = "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *lines]) if lines else ""
    return "\n\n".join(filter(None, [heading, about, table]))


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
        "Generated from the validators by `make docs`. `*` stands for any name or list item.",
        section("## Study file", StudyFile),
        section("## Model file", ModelFile),
        section("## Fleets", Fleet, prefix="fleets.*."),
        "## Seascapes and their reserves",
    ]
    for name in seascape_types():
        spec = seascape_spec(name)
        parts.append(
            section(
                f"### `{name}`", spec, *rows(spec.reserves_spec, "reserves."), prefix="seascape."
            )
        )
    parts.append("## Analyses")
    for name in analysis_types():
        parts += analysis_sections(name)
    parts += [section("## Figures", Figure), section("## Panels", Panel)]
    for name, panel in panel_specs().items():
        parts.append(section(f"### `type: {name}`", panel, skip=Panel.model_fields))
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
