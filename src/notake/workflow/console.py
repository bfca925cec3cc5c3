"""A run of the workflow as its user sees it: progress, errors in full, and a summary."""

import logging
import shutil
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_logger_plugins.common import LogEvent

from notake.io.atomic import write_text
from notake.workflow.files import read_json
from notake.workflow.plan import Plan
from notake.workflow.reporting import tally, warn

_ABOUT_JOBS = (LogEvent.JOB_INFO, LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED, LogEvent.GROUP_INFO)
_QUIET_SECONDS = 30


class _Progress(logging.Filter):
    """Drops the account of each job. Passes progress at each tenth, or after a long silence."""

    def __init__(self) -> None:
        super().__init__()
        self.tenths, self.due = 0, time.monotonic() + _QUIET_SECONDS

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event != LogEvent.PROGRESS:
            return event not in _ABOUT_JOBS and record.msg != "Select jobs to execute..."
        tenths = 10 * vars(record)["done"] // max(vars(record)["total"], 1)
        if tenths == self.tenths and time.monotonic() < self.due:
            return False
        self.tenths, self.due = tenths, time.monotonic() + _QUIET_SECONDS
        return True


class Console:
    """Does the jobs of a plan, and tells of them."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.files = plan, plan.files
        self._before: dict[Path, int] = {}

    def run(self, job: str, log: Sequence[str], *arguments: object) -> None:
        """Have a worker do a job of `notake.workflow.jobs`, with its output in the rule's log."""
        try:
            code = self.plan.workers.call("notake.workflow.jobs:logged", job, log[0], *arguments)
        except OSError as error:
            with Path(log[0]).open("a") as file:
                print(f"error: {log[0]}: {error}", file=file)
            code = 1
        if code:
            raise WorkflowError(f"the job failed; its log is {log[0]}")

    def start(self, logger: logging.Logger, *, verbose: bool) -> None:
        """Snakemake's log file still gets every message."""
        self._before = self._job_files()
        for handler in () if verbose or self.plan.config.verbose else logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(_Progress())

    def _job_files(self) -> dict[Path, int]:
        receipts = Path(self.files.work("")).glob("*/receipts/*.json")
        logs = Path(self.files.log("run")).parent.rglob("*.log")
        return {path: path.stat().st_mtime_ns for path in (*receipts, *logs)}

    def _written(self, suffix: str) -> list[Path]:
        times = self._job_files().items()
        return [p for p, time in times if p.suffix == suffix and self._before.get(p) != time]

    def _keep(self, logs: Sequence[str]) -> None:
        for log in logs[:1]:
            shutil.copyfile(log, self.files.log("snakemake"))

    def show_errors(self, logs: Sequence[str]) -> None:
        """Snakemake only points to the logs of failed jobs."""
        for path in self._written(".log"):
            lines = path.read_text(errors="replace").splitlines()
            starts = [k for k, line in enumerate(lines) if line.startswith(("error:", "Traceback"))]
            if starts:
                print(*lines[starts[0] :], sep="\n", file=sys.stderr)
        if Path(self.files.log("run")).parent.is_dir():
            self._keep(logs)

    def account(self, logs: Sequence[str]) -> None:
        """Say what this run solved and reused, what went wrong, and where to read the answers."""
        fresh, lines = self._written(".json"), []
        for name in self.plan.names:
            if receipts := [read_json(path) for path in fresh if path.parents[1].name == name]:
                solved = sum(receipt.get("solved", 0) for receipt in receipts)
                lines.append(tally(name, solved, self.plan.grid(name)["points"]))
                warn(name, [concern for r in receipts for concern in r.get("concerns", [])])
        lines = [*(lines or ["0 points solved: every result was up to date"]), *self._outcome()]
        print(*lines, sep="\n", file=sys.stderr)
        write_text(Path(self.files.log("run")), "\n".join(lines) + "\n")
        self._keep(logs)

    def _outcome(self) -> list[str]:
        logs = self._written(".log")
        if Path(self.files.log("report")) in logs:
            return ["", *Path(self.files.log("report")).read_text().splitlines()]
        drawn = sorted(path.parent.name for path in logs if path.stem == "plot")
        return [f"{name}: results are in {Path(self.files.data(name)).parent}" for name in drawn]
