"""What Snakemake needs to know before it starts any job.

Each study has two small files, rewritten only when their content changes: the grid (all that
solving depends on) and the presentation (all that drawing depends on). Jobs read these, not the
study file, so an edit reruns just the jobs whose slice it touches.

Only a run that will execute jobs writes them. A dry run, a lint or a summary is shown new files in
a temporary folder instead, so that it finds the same jobs out of date and changes nothing.
"""

import atexit
import json
import logging
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any

from notake.errors import InputError
from notake.input_files import content_digest
from notake.interrupts import before_ctrl_c
from notake.io.atomic import write_text
from notake.seascapes.tracks.store import FOLDER_VARIABLE
from notake.studies.shards import shard_count, thread_count
from notake.studies.workers import Workers
from notake.workflow.config import project_studies, read_config
from notake.workflow.files import (
    CONFIG,
    TRACK_COUNTS,
    Files,
    damaged_results,
    lacks_figures,
    read_json,
)
from notake.workflow.reporting import plain_errors, warn

_MOST_CHECKS_AT_ONCE = 4  # starting more workers costs more than it saves
_LEAST_MEGABYTES, _LIBRARY_MEGABYTES = 1500, 500
_ROOM_OVER_LEAST = 3  # solvers were measured to take 1.2 to 3 times what a point is sure to need


class Plan:
    """The studies of the project in the current folder, and the inputs of their jobs.

    Args:
        overrides: keys that replace those of config.yaml, under their origin.
        cores: those of the run, or None on a cluster.
        is_main_process: false in a cluster job, which must see the plan that it was sent with.
        executes: whether jobs will be run. Snakemake knows only once it asks for their inputs.
    """

    def __init__(
        self,
        overrides: Mapping[str, Mapping[str, Any]],
        *,
        cores: int | None,
        is_main_process: bool,
        executes: Callable[[], bool],
    ) -> None:
        os.environ.setdefault(FOLDER_VARIABLE, str(TRACK_COUNTS.resolve()))  # for the workers
        self.files, self.workers = Files(), Workers()
        atexit.register(self.workers.close)
        self._is_main, self._executes, self._cores = is_main_process, executes, cores
        before_ctrl_c(self.workers.close)  # Snakemake would wait for their jobs to end
        # With the disk full, Snakemake's logging would print a traceback for each of its lines.
        logging.raiseExceptions = False
        with plain_errors():
            paths = project_studies()
            self.names = list(paths)
            self.config, self._origins = read_config(overrides, self.names)
            self.default = self.config.default_run(self.names)
            self._checked = self._check(paths, cores or 1) if is_main_process else {}
        self._grids = {
            name: checked["grid"] | {"shards": self._shards(name, checked["grid"], cores)}
            for name, checked in self._checked.items()
        }

    def grid(self, name: str) -> dict[str, Any]:
        return self._grids[name] if self._is_main else read_json(self.files.grid(name))

    def solve_inputs(self, name: str) -> list[str]:
        path = self.files.grid(name)
        if self._differs(path, self.grid(name)) and self._writes():
            shutil.rmtree(Path(self.files.receipt(name, 0)).parent, ignore_errors=True)
        fit = self.grid(name).get("fit")
        return [self._holding(path, self.grid(name)), *filter(None, [fit])]

    def aggregate_inputs(self, name: str) -> list[str]:
        receipts = [self.files.receipt(name, shard) for shard in range(self.grid(name)["shards"])]
        broken = damaged_results(self.files, name)
        stale = [*broken, Path(self.files.findings(name))] if broken else []
        return [*self.solve_inputs(name), *receipts, *self._discard(stale)]

    def plot_inputs(self, name: str) -> list[str]:
        path = self.files.presentation(name)
        keys = self._checked[name]["presentation"] if self._is_main else read_json(path)
        results = [self.files.data(study) for study in (name, *keys["others"])]
        stale = [Path(self.files.findings(name))] if lacks_figures(self.files, name) else []
        return [self._holding(path, keys), *results, *self._discard(stale)]

    def report_inputs(self) -> list[str]:
        if not self.default:
            origin = self._origins.get("studies") or self._origins.get("on_request", str(CONFIG))
            message = "leaves no study in the default run; name some, or run `snakemake NAME`"
            with plain_errors():
                raise InputError(message, key="studies", file=origin)
        return [self.files.findings(name) for name in self.default]

    def threads(self, name: str) -> int:
        grid = self.grid(name)
        return thread_count(grid["cells"], grid["shards"], self._cores)

    def megabytes(self, name: str, attempt: int) -> int:
        """A solver job's memory: room for its largest point, and more at each retry."""
        point = _ROOM_OVER_LEAST * self.grid(name).get("bytes", 0) / 1e6
        return int(max(_LEAST_MEGABYTES, _LIBRARY_MEGABYTES + point) * 3 ** (attempt - 1))

    def minutes(self, name: str, attempt: int) -> int:
        """A solver job's time limit: several times the estimate, and more at each retry."""
        grid = self.grid(name)
        return int((15 + grid["seconds"] / grid["shards"] / 10) * 3 ** (attempt - 1))

    def _check(self, paths: Mapping[str, Path], cores: int) -> dict[str, dict[str, Any]]:
        """Each study's slices: the last ones, if nothing that they rest on has changed."""
        from notake.studies.fingerprints import installation_digest

        installed, on_cluster = [installation_digest(), str(Path.cwd())], self._cores is None

        def check(name: str) -> dict[str, Any]:
            setting, last = [*installed, str(paths[name])], read_json(self.files.checked(name))
            if (
                last.get("setting") == setting
                and all(content_digest(Path(path)) == old for path, old in last["read"].items())
                and set(last["presentation"]["others"]) <= set(paths)
            ):
                return last
            found = self.workers.call("notake.workflow.slices:sliced", paths[name], on_cluster)
            return {"setting": setting, **json.loads(_text(found))}

        with ThreadPoolExecutor(min(cores, _MOST_CHECKS_AT_ONCE)) as pool:
            every = dict(zip(paths, pool.map(check, paths), strict=True))
        for name, checked in every.items():
            warn(paths[name], checked["warnings"])
        return every

    def _shards(self, name: str, grid: dict[str, Any], cores: int | None) -> int:
        """The number of solver jobs. A finished study keeps its own, so as not to be redone."""
        last = read_json(self.files.grid(name))
        shards: int = last.pop("shards", 1)
        if last == grid and Path(self.files.receipt(name, "aggregate")).exists():
            return shards
        if self.config.points_per_job:
            return math.ceil(int(grid["tasks"]) / self.config.points_per_job)
        wanted = shard_count(grid["tasks"], grid["seconds"], cores)
        return max(shards, wanted) if last == grid else wanted

    def _writes(self) -> bool:
        """Whether the project may be changed. The first time it may, the checks are saved."""
        if not (self._executes() and self._is_main):
            return False
        return self._checks_saved

    @cached_property
    def _checks_saved(self) -> bool:
        with plain_errors():
            for name, checked in self._checked.items():
                if self._differs(self.files.checked(name), checked):
                    write_text(Path(self.files.checked(name)), _text(checked))
        return True

    def _differs(self, path: str, content: Mapping[str, Any]) -> bool:
        return self._is_main and _text(read_json(path)) != _text(content)

    def _holding(self, path: str, content: Mapping[str, Any]) -> str:
        """`path` brought up to date, or else a new file that stands in for it."""
        writes = self._writes()
        if not self._differs(path, content):
            return path
        if not writes:
            return self._stand_in(path)
        with plain_errors():
            write_text(Path(path), _text(content))
        return path

    def _discard(self, outputs: list[Path]) -> list[str]:
        """Snakemake judges by dates, so damaged outputs must go, or else seem older than inputs."""
        present = [path for path in outputs if self._is_main and path.exists()]
        if not self._writes():
            return [self._stand_in(f"{path}.damaged") for path in present]
        for path in present:
            path.unlink()
        return []

    @cached_property
    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="notake-plan-")

    def _stand_in(self, path: str) -> str:
        file = Path(self._scratch.name, path)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
        return str(file)


def _text(content: Mapping[str, Any]) -> str:
    return json.dumps(content, indent=1, default=str)
