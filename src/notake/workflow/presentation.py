"""A study's figures and claims: checked before any solving, and drawn from its results after."""

import importlib.util
import json
import re
from collections import Counter
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import xarray as xr

from notake.errors import located
from notake.findings.claims import Claim
from notake.findings.overview import overview
from notake.findings.own_answer import OwnAnswer
from notake.findings.query import Scope, studies_in
from notake.io.atomic import write_text
from notake.io.netcdf import open_result
from notake.plots import FORMATS
from notake.plots.figure import Figure, check_figure_name
from notake.plots.hover import hotspots, recording_sites
from notake.plots.usual import defaults_of, usual_figures
from notake.spec import Spec
from notake.studies.conventions import with_model_units
from notake.studies.site_layers import has_placed_sites, write_sites
from notake.workflow.files import FINDINGS, read_json

_MOST_GIS_ROWS = 100_000  # each row repeats its site's shape


class Presentation(Spec):
    """The keys of a study file that say how its results are shown, and not what is solved."""

    title: str = ""
    question: str = ""
    answer: OwnAnswer | None = None
    figures: dict[str, Figure] | None = None
    claims: list[Claim] = []

    def other_studies(self, own: str) -> list[str]:
        """The studies beside its own that it reads. Finding them checks every query's grammar."""
        found: set[str] = set()
        for name, figure in (self.figures or {}).items():
            with located(key=f"figures.{name}"):
                check_figure_name(name)
                found |= figure.studies(own)
        statements = {f"claims.{number}": claim for number, claim in enumerate(self.claims)}
        for name, statement in {**statements, "answer": self.answer}.items():
            with located(key=name):
                for key, query in statement.queries() if statement else []:
                    with located(key=key):
                        found |= studies_in(query)
        return sorted(found - {own})

    def _asked(self, dataset: xr.Dataset) -> str:
        """The results that the claims and figures use, the most used first."""
        queries = [query for claim in self.claims for _, query in claim.queries()]
        panels = [panel for figure in (self.figures or {}).values() for panel in figure.panels]
        queries += [query for panel in panels if not panel.study for query in panel.queries()]
        uses = Counter(re.findall(r"(?<![\w.'\"])\w+", " ".join(queries)))
        return " ".join(name for name, _ in uses.most_common() if name in dataset.data_vars)

    def present(self, name: str, results: dict[str, Path], inputs: list[str]) -> dict[str, Any]:
        """Write the figures and findings beside the study's own result, and return the findings.

        `inputs` are the lines that say how the study's data files were read.
        """
        folder = results[name].parent
        with ExitStack() as stack:
            scope = Scope(
                {
                    n: with_model_units(stack.enter_context(open_result(p)))
                    for n, p in results.items()
                },
                name,
            )
            verdicts = []
            for number, claim in enumerate(self.claims):
                with located(key=f"claims.{number}"):
                    verdicts.append(asdict(claim.evaluate(scope)))
            figures = usual_figures(scope.dataset) if self.figures is None else self.figures
            drawn = {stem: _drawn(f, scope, folder / stem) for stem, f in figures.items()}
            exported, left_out = _export(scope.dataset, folder)
            described = overview(scope.dataset.assign_attrs(asked_about=self._asked(scope.dataset)))
            # Where every point failed, the analysis's own sentence says why.
            is_answered = self.answer is not None and set(described["points"]) != {"failed"}
            if self.answer and is_answered:
                with located(key="answer"):
                    described["answer"]["sentences"].insert(0, self.answer.write(scope))
        described["answer"]["caveats"] += left_out
        # Snakemake removes the findings before a job, so a copy remembers what was drawn.
        for stem in read_json(folder / f".{FINDINGS}").get("figures", {}).keys() - figures.keys():
            for suffix in FORMATS:
                (folder / f"{stem}.{suffix}").unlink(missing_ok=True)
        findings = {
            "title": self.title,
            "question": self.question,
            "has_own_answer": is_answered,
            "figures": drawn,
            "files": [*(f"{stem}.{suffix}" for stem in figures for suffix in FORMATS), *exported],
            "claims": verdicts,
            "inputs": "\n".join(inputs),
            **described,
        }
        for path in (folder / FINDINGS, folder / f".{FINDINGS}"):
            write_text(path, json.dumps(findings, indent=1))
        return findings


def _drawn(figure: Figure, scope: Scope, stem: Path) -> dict[str, Any]:
    """Save a figure, and return what the report needs beside its image."""
    with located(key=f"figures.{stem.name}"), recording_sites() as maps:
        figure.save(scope, stem)
    return {"title": figure.title, "caption": figure.caption, "sites": hotspots(maps)}


def _export(dataset: xr.Dataset, folder: Path) -> tuple[list[str], list[str]]:
    """Write a result's tables and GIS files. Returns their names, and notes on what they lack."""

    def stamps() -> dict[str, tuple[int, int]]:
        return {p.name: (p.stat().st_ino, p.stat().st_mtime_ns) for p in folder.glob("[!.]*.*")}

    (folder / "sites.gpkg").unlink(missing_ok=True)
    before, notes = stamps(), []
    if has_placed_sites(dataset) and importlib.util.find_spec("pyogrio"):
        notes = [
            f"sites.gpkg lacks the layer {layer}, which would have over {_MOST_GIS_ROWS:,} rows; "
            "notake.write_geopackage writes it, or a selection from it."
            for layer in write_sites(dataset, folder / "sites.gpkg", _MOST_GIS_ROWS)
        ]
    if export := getattr(defaults_of(dataset.attrs["analysis"]), "export", None):
        export(dataset, folder)
    return sorted(name for name, stamp in stamps().items() if before.get(name) != stamp), notes
