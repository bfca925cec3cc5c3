"""report.html: one page that needs no other file, no script and no network."""

import base64
import json
import re
import struct
from collections.abc import Collection, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import jinja2
import yaml

from notake.findings.answer import CASES
from notake.io.atomic import write_text
from notake.plots import FORMATS
from notake.version import __version__

TEMPLATE = Path(__file__).with_name("report.html")
STYLE = TEMPLATE.with_suffix(".css")
_OWN, _EXAMPLES = "Your studies", "Planning examples"
_MOST_CHARACTERS_OF_CASES = 700  # in the overview; a study's own page has them all


def write_report(
    findings: Mapping[str, Mapping[str, Any]],
    folders: Mapping[str, Path],
    path: Path,
    examples: Collection[str] = (),
) -> None:
    """Write the overview, and a page for each study.

    Args:
        findings: by study.
        folders: where each study's files are: the folder of `path`, or one inside it.
        examples: names, or patterns with `*`, of studies that are not the user's own.
    """
    sections: dict[str, list[dict[str, Any]]] = {}
    papers = {_paper(found) for found in findings.values() if _tests_a_paper(found)}
    for name, found in findings.items():
        is_example = any(fnmatchcase(name, pattern) for pattern in examples)
        entry = _entry(name, found, folders[name], path.parent)
        sections.setdefault(_section(found, is_example, papers), []).append(entry)
    ordered = sorted(sections, key=lambda title: (title != _OWN, title != _EXAMPLES, title))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    page = environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        sections=[(title, sorted(sections[title], key=_reading_order)) for title in ordered],
        studies=[study for title in ordered for study in sections[title]],
        totals=totals(findings),
        style=STYLE.read_text(encoding="utf-8"),
        version=__version__,
    )
    write_text(path, page)


def totals(findings: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Sentences that count the studies, their failed points and their claims."""
    count = len(findings)
    failed = sum(found["points"].get("failed", 0) for found in findings.values())
    lines = [f"{count} {'study' if count == 1 else 'studies'}; failed points: {failed or 'none'}."]
    for origin, words in (("published", "Published claims"), ("own", "Other claims")):
        claims = [
            c for found in findings.values() for c in found["claims"] if c["origin"] == origin
        ]
        if claims:
            holding = sum(claim["verdict"] == "holds" for claim in claims)
            lines.append(f"{words} that hold: {holding}; that differ: {len(claims) - holding}.")
    return lines


def _entry(name: str, found: Mapping[str, Any], folder: Path, top: Path) -> dict[str, Any]:
    figures = [
        {**figure, "name": stem, **_image(folder / f"{stem}.png")}
        for stem, figure in found["figures"].items()
    ]
    drawn = {f"{stem}.{suffix}" for stem in found["figures"] for suffix in FORMATS}
    files = [file for file in found["files"] if file not in drawn]
    files += [f for f in ("sensitivity.csv", "summary.csv", "data.nc") if (folder / f).exists()]
    study = yaml.safe_dump(
        json.loads(found["provenance"]["study"]),
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
    )
    shown = {"name": name, "figures": figures, "files": files, "resolved": study}
    cases = [table["rows"] for table in found["answer"]["tables"] if table["title"] == CASES]
    brief = cases and sum(len(text) for _, text in cases[0]) <= _MOST_CHARACTERS_OF_CASES
    shown["cases"] = cases[0] if brief else []
    return {**found, **shown, "folder": folder.relative_to(top).as_posix()}


def _image(path: Path) -> dict[str, Any]:
    content = path.read_bytes()
    width, height = struct.unpack(">II", content[16:24])  # where a PNG file states them
    return {"png": base64.b64encode(content).decode(), "width": width, "height": height}


def _tests_a_paper(found: Mapping[str, Any]) -> bool:
    return any(claim["origin"] == "published" for claim in found["claims"])


def _paper(found: Mapping[str, Any]) -> str:
    """The authors and year of the model's source, if it has one."""
    cited = re.match(r"[^)]*\)", found["provenance"]["references"])
    return cited[0] if cited else ""


def _section(found: Mapping[str, Any], is_example: bool, papers: Collection[str]) -> str:
    """A study that tests what was published about a built-in model goes under that paper.

    So does an example that reads no files, if its model is from one of the `papers` tested.
    """
    published, paper = _tests_a_paper(found), _paper(found)
    if not (is_example or (published and found["built_in"])):
        return _OWN
    belongs = published or (paper in papers and not found["inputs"])
    return paper if paper and belongs else _EXAMPLES


def _reading_order(study: Mapping[str, Any]) -> tuple[str, str]:
    """Numbered figures first, in order."""
    numbered = [figure["name"] for figure in study["figures"] if figure["name"].startswith("fig")]
    return min(numbered, default="~"), study["name"]
