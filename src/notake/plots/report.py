"""report.html: one page that needs no other file."""

import base64
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import yaml

from notake.io.atomic import write_text
from notake.version import __version__

TEMPLATE = Path(__file__).with_name("report.html")


def write_report(findings: Mapping[str, Mapping[str, Any]], path: Path) -> None:
    """`findings` are by study. Each study's figures are in its folder beside `path`."""
    sections: dict[str, list[dict[str, Any]]] = {}
    for name, found in findings.items():
        figures = [
            {**figure, "name": stem, "png": _encoded(path.parent / name / f"{stem}.png")}
            for stem, figure in found["figures"].items()
        ]
        study = yaml.safe_dump(
            json.loads(found["provenance"]["study"]),
            sort_keys=False,
            default_flow_style=None,
            allow_unicode=True,
        )
        entry = {**found, "name": name, "figures": figures, "resolved": study}
        sections.setdefault(_paper(found["provenance"]["references"]), []).append(entry)
    for studies in sections.values():
        studies.sort(key=_reading_order)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        sections=sorted(sections.items(), key=lambda item: (item[0] == "", item[0])),
        studies=[study for studies in sections.values() for study in studies],
        version=__version__,
    )
    write_text(path, page)


def _encoded(path: Path) -> str:
    return base64.b64encode(path.read_bytes()).decode()


def _paper(source: str) -> str:
    """`Baskett (2007), eqs 1-3` belongs under `Baskett (2007)`."""
    authors, bracket, _ = source.partition(")")
    return authors + bracket


def _reading_order(study: Mapping[str, Any]) -> tuple[str, str]:
    """Numbered figures first, in order."""
    numbered = [figure["name"] for figure in study["figures"] if figure["name"].startswith("fig")]
    return min(numbered, default="~"), study["name"]
