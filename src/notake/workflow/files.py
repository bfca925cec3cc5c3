"""Where the workflow keeps things, relative to the project's folder."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from notake.errors import InputError
from notake.plots import FORMATS

CONFIG = Path("config/config.yaml")
STUDIES = Path("config/studies")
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
    """Empty if the file is missing or damaged."""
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


def discard_damaged(files: Files, name: str) -> None:
    """Snakemake judges by dates. Remove what would hide a truncated or deleted file from it."""
    sizes = read_json(files.receipt(name, "aggregate")).get("sizes", {})
    broken = [
        path
        for path in map(Path, (files.data(name), files.summary(name)))
        if not path.exists() or path.stat().st_size != sizes.get(str(path), path.stat().st_size)
    ]
    findings = Path(files.findings(name))
    stems = read_json(findings).get("figures")
    drawn = (findings.with_name(f"{stem}.{suffix}") for stem in stems or () for suffix in FORMATS)
    if broken or stems is None or not all(path.exists() for path in drawn):
        for path in (*broken, findings):
            path.unlink(missing_ok=True)
