"""What Snakemake needs to know before it starts any job.

Each study gets two small files, rewritten only when their content changes: the grid (all that
solving depends on) and the presentation (all that drawing depends on). Jobs read these, not the
study file, so an edit reruns just the jobs whose slice it touches.
"""

import json
import math
import re
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from notake.errors import InputError, located, suggest
from notake.input_files import content_digest, recording_inputs
from notake.io.atomic import write_text
from notake.spec import Count, Spec, validate
from notake.studies.shards import shard_count
from notake.workflow.files import CONFIG, STUDIES, Files, discard_damaged, read_json, study_files
from notake.workflow.reporting import plain_errors, tally, warn

_TAKEN_NAMES = ("all", "solve", "aggregate", "plot", "report", "logs", "cache")


class Config(Spec):
    studies: list[str] = ["*"]
    """The studies of the default run, by file name without `.yaml`. `*` matches anything."""
    on_request: list[str] = []
    """Studies left out of the default run. Any study runs with `snakemake NAME`."""
    points_per_job: Count | None = None
    """By default, a study is shared evenly among the cores, or on a cluster among up to 64 jobs."""


@dataclass
class Plan:
    names: list[str]
    default: list[str]
    files: Files

    def grid(self, name: str) -> dict[str, Any]:
        return read_json(self.files.grid(name))

    def receipts(self, name: str) -> list[str]:
        return [self.files.receipt(name, shard) for shard in range(self.grid(name)["shards"])]

    def results_shown(self, name: str) -> list[str]:
        others = read_json(self.files.presentation(name))["others"]
        return [self.files.data(study) for study in (name, *others)]

    def minutes(self, name: str, attempt: int) -> int:
        """A solver job's time limit: several times the estimate, and more at each retry."""
        grid = self.grid(name)
        return int((15 + grid["seconds"] / grid["shards"] / 10) * 3 ** (attempt - 1))

    def _job_files(self) -> dict[Path, int]:
        receipts = Path(self.files.work("")).glob("*/receipts/*.json")
        logs = Path(self.files.log("run")).parent.rglob("*.log")
        return {path: path.stat().st_mtime_ns for path in (*receipts, *logs)}

    def start(self) -> None:
        self._before = self._job_files()

    def _written(self, suffix: str) -> list[Path]:
        times = self._job_files().items()
        return [p for p, time in times if p.suffix == suffix and self._before.get(p) != time]

    def show_errors(self) -> None:
        """Snakemake only points to the logs of failed jobs."""
        for path in self._written(".log"):
            lines = path.read_text(errors="replace").splitlines()
            if lines and lines[-1].startswith("error: "):
                print(lines[-1], file=sys.stderr)

    def account(self) -> None:
        """Say how many points this run solved and reused, and what went wrong at any."""
        fresh = self._written(".json")
        lines = []
        for name in self.names:
            if receipts := [read_json(path) for path in fresh if path.parents[1].name == name]:
                solved = sum(receipt.get("solved", 0) for receipt in receipts)
                lines.append(tally(name, solved, self.grid(name)["points"]))
                warn(name, [concern for r in receipts for concern in r.get("concerns", [])])
        text = "\n".join(lines or ["0 points solved: every result was up to date"]) + "\n"
        print(text, end="", file=sys.stderr)
        write_text(Path(self.files.log("run")), text)


def plan(overrides: Mapping[str, Any], *, cores: int | None, is_main_process: bool) -> Plan:
    """Check every study and bring its two files up to date.

    `overrides` come from `--config`, and `cores` is None on a cluster.
    """
    from notake.io.yaml_files import read_yaml

    with plain_errors():
        with located(file=CONFIG):
            config = validate(
                Config, {**(read_yaml(CONFIG) if CONFIG.exists() else {}), **overrides}
            )
            paths = study_files(STUDIES)
            chosen = _matching(config.studies, paths, "studies")
            by_request = set(_matching(config.on_request, paths, "on_request")) - set(
                config.studies
            )
        found = Plan(list(paths), [name for name in chosen if name not in by_request], Files())
        # A cluster job reads the Snakefile again, and must see the plan that it was sent with.
        if is_main_process:
            _refresh(paths, config, cores, found.files)
        return found


def _matching(patterns: list[str], paths: Mapping[str, Path], key: str) -> list[str]:
    for pattern in patterns:
        if "*" not in pattern and pattern not in paths:
            raise InputError(
                f"there is no {STUDIES / pattern}.yaml; {suggest(pattern, paths)}", key=key
            )
    return [name for name in paths if any(fnmatchcase(name, pattern) for pattern in patterns)]


def _refresh(paths: Mapping[str, Path], config: Config, cores: int | None, files: Files) -> None:
    from notake.studies.fingerprints import installation_digest

    for name, path in paths.items():
        if name in _TAKEN_NAMES or not re.fullmatch(r"\w[\w-]*", name):
            message = f"rename it, with letters, digits, _ and -, and not {', '.join(_TAKEN_NAMES)}"
            raise InputError(message, file=path)
    setting = [installation_digest(), str(Path.cwd())]
    every = {name: _checked(name, paths, [*setting, str(p)], files) for name, p in paths.items()}
    for name, checked in every.items():
        warn(paths[name], checked["warnings"])
        discard_damaged(files, name)
        shards = _shards(name, checked["grid"], config, cores, files)
        if _update(files.grid(name), checked["grid"] | {"shards": shards}):
            shutil.rmtree(Path(files.receipt(name, 0)).parent, ignore_errors=True)
        _update(files.presentation(name), checked["presentation"])
        _update(files.checked(name), checked)


def _shards(
    name: str, grid: dict[str, Any], config: Config, cores: int | None, files: Files
) -> int:
    """Other cores must not redo a finished study, nor a dry run on one core upset a running one."""
    if config.points_per_job:
        return math.ceil(int(grid["points"]) / config.points_per_job)
    wanted = shard_count(grid["points"], grid["seconds"], cores)
    last = read_json(files.grid(name))
    shards: int = last.pop("shards", wanted)
    if last != grid:
        return wanted
    return shards if Path(files.receipt(name, "aggregate")).exists() else max(shards, wanted)


def _checked(
    name: str, paths: Mapping[str, Path], setting: list[object], files: Files
) -> dict[str, Any]:
    """The outcome of checking a study: the last one, if nothing that it rests on has changed."""
    last = read_json(files.checked(name))
    if (
        last.get("setting") == setting
        and all(content_digest(Path(path)) == digest for path, digest in last["read"].items())
        and set(last["presentation"]["others"]) <= set(paths)
    ):
        return last
    from notake.workflow.checked import check_study
    from notake.workflow.slices import grid_slice, presentation_slice

    with recording_inputs() as read:
        checked = check_study(paths[name])
        grid = grid_slice(checked.study)
    found = {"setting": setting, "read": read, "warnings": checked.warnings}
    return found | {"grid": grid, "presentation": presentation_slice(checked)}


def _update(name: str, content: Mapping[str, Any]) -> bool:
    path, text = Path(name), json.dumps(content, indent=1, default=str)
    changed = not path.exists() or path.read_bytes() != text.encode()
    if changed:
        write_text(path, text)
    return changed
