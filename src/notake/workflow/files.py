"""Where the workflow keeps things, relative to the project's folder."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from notake.errors import InputError

CONFIG = Path("config/config.yaml")
STUDIES = Path("config/studies")
# Tracks are counted while studies are checked, which a dry run does too, so not in the results.
TRACK_COUNTS = Path(".snakemake/tracks")
FINDINGS = "findings.json"


@dataclass(frozen=True)
class Files:
    """Paths are text, so that a study's name may be a Snakemake wildcard."""

    root: str = "results"

    @property
    def cache(self) -> Path:
        return Path(self.root, "cache")

    @property
    def claims(self) -> str:
        return f"{self.root}/claims.csv"

    @property
    def report(self) -> str:
        return f"{self.root}/report.html"

    def data(self, study: str) -> str:
        return f"{self.root}/{study}/data.nc"

    def summary(self, study: str) -> str:
        return f"{self.root}/{study}/summary.csv"

    def drawn(self, study: str) -> str:
        """A folder of links to what the `plot` job wrote, whose names depend on the results."""
        return f"{self.work(study)}/drawn"

    def findings(self, study: str) -> str:
        return f"{self.root}/{study}/{FINDINGS}"

    def log(self, name: str) -> str:
        return f"{self.root}/logs/{name}.log"

    def work(self, study: str) -> str:
        return f"{self.root}/.work/{study}"

    def checked(self, study: str) -> str:
        return f"{self.work(study)}/checked.json"

    def grid(self, study: str) -> str:
        return f"{self.work(study)}/grid.json"

    def presentation(self, study: str) -> str:
        return f"{self.work(study)}/presentation.json"

    def receipt(self, study: str, job: int | str) -> str:
        return f"{self.work(study)}/receipts/{job}.json"


def read_json(path: str | Path) -> dict[str, Any]:
    """The content of a JSON file; empty if the file is missing or damaged."""
    try:
        return dict(json.loads(Path(path).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def study_files(folder: Path) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in sorted(folder.glob("[!.]*")):
        if path.suffix in (".yaml", ".yml") and found.setdefault(path.stem, path) != path:
            raise InputError(f"has the same name as {found[path.stem].name}; rename one", file=path)
    return found


def damaged_results(files: Files, name: str) -> list[Path]:
    """Those of data.nc and summary.csv that are missing, or no longer of the size written."""
    sizes = read_json(files.receipt(name, "aggregate")).get("sizes", {})
    return [
        path
        for path in map(Path, (files.data(name), files.summary(name)))
        if not path.exists() or path.stat().st_size != sizes.get(str(path), path.stat().st_size)
    ]


def lacks_figures(files: Files, name: str) -> bool:
    """Whether anything that the `plot` job wrote has gone."""
    findings = Path(files.findings(name))
    written = read_json(findings).get("files")
    return written is None or not all(findings.with_name(file).exists() for file in written)
