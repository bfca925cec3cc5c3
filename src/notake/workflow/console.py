"""A run of the workflow as its user sees it: progress, errors in full, and a summary."""

import logging
import shutil
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from snakemake_interface_common.exceptions import WorkflowError

from notake.io.atomic import write_text
from notake.workflow.files import read_json
from notake.workflow.plan import Plan
from notake.workflow.reporting import plain_errors, say_interrupted, tally, warn

# Events as Snakemake names them to its logger plugins. Any other record is shown.
_ABOUT_JOBS = ("job_info", "job_started", "job_finished", "group_info")
_QUIET_SECONDS = 30
_JOB_FAILED = "the job failed; its log is"  # Snakemake shows it with a traceback of its rule
_JOB = "notake.workflow.jobs:logged"


class _Progress(logging.Filter):
    """Drops the account of each job. Passes progress at each tenth, or after a long silence."""

    def __init__(self) -> None:
        super().__init__()
        self.tenths, self.due = 0, time.monotonic() + _QUIET_SECONDS

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        done, total = getattr(record, "done", None), getattr(record, "total", None)
        if event != "progress" or done is None or total is None:
            text = str(record.msg)
            is_noise = text == "Select jobs to execute..." or _JOB_FAILED in text
            return event not in _ABOUT_JOBS and not is_noise
        tenths = 10 * done // max(total, 1)
        if tenths == self.tenths and time.monotonic() < self.due:
            return False
        self.tenths, self.due = tenths, time.monotonic() + _QUIET_SECONDS
        return True


class Console:
    """Does the jobs of a plan, and tells of them."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.files = plan, plan.files
        self._before: dict[Path, int] = {}
        self._failures: dict[Path, str] = {}  # by log, which a full disk may have left empty

    def run(self, job: str, log: Sequence[str], *arguments: object) -> None:
        """Have a worker do a job of `notake.workflow.jobs`, with its output in the rule's log."""
        try:
            failure = self.plan.workers.call(_JOB, job, log[0], *arguments)
        except OSError as error:
            failure = f"error: {log[0]}: {error}"
            with suppress(OSError), Path(log[0]).open("a", encoding="utf-8") as file:
                print(failure, file=file)
        if failure:
            self._failures[Path(log[0])] = failure
            raise WorkflowError(f"{_JOB_FAILED} {log[0]}")

    def start(self, logger: logging.Logger, *, verbose: bool) -> None:
        """Snakemake's log file still gets every message."""
        self._before = self._job_files()
        if verbose or self.plan.config.verbose:
            return
        for handler in getattr(logger, "handlers", ()):
            is_stream = isinstance(handler, logging.StreamHandler)
            if is_stream and not isinstance(handler, logging.FileHandler):
                handler.addFilter(_Progress())
                # After Ctrl-C, Snakemake would report each job that was stopped as an error.
                handler.addFilter(lambda _: not self.plan.workers.closed)

    def _job_files(self) -> dict[Path, int]:
        receipts = Path(self.files.work("")).glob("*/receipts/*.json")
        logs = Path(self.files.log("run")).parent.rglob("*.log")
        return {path: path.stat().st_mtime_ns for path in (*receipts, *logs)}

    def _written(self, suffix: str) -> list[Path]:
        times = self._job_files().items()
        return [p for p, time in times if p.suffix == suffix and self._before.get(p) != time]

    def _keep(self, logs: Iterable[str]) -> None:
        for log in list(logs)[:1]:
            with suppress(OSError):
                shutil.copyfile(log, self.files.log("snakemake"))

    def show_errors(self, logs: Iterable[str]) -> None:
        """Snakemake only points to the logs of failed jobs."""
        failures = {} if self.plan.workers.closed else dict(self._failures)
        for path in [] if self.plan.workers.closed else self._written(".log"):
            lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
            starts = [k for k, line in enumerate(lines) if line.startswith(("error:", "Traceback"))]
            if starts:
                failures.setdefault(path, "\n".join(lines[starts[0] :]))
        for failure in dict.fromkeys(failures.values()):
            print(failure, file=sys.stderr)
        if self.plan.workers.closed:
            say_interrupted()
        if Path(self.files.log("run")).parent.is_dir():
            self._keep(logs)

    def account(self, logs: Iterable[str]) -> None:
        """Say what this run solved and reused, what went wrong, and where to read the answers."""
        fresh, lines = self._written(".json"), []
        for name in self.plan.names:
            if receipts := [read_json(path) for path in fresh if path.parents[1].name == name]:
                solved = sum(receipt.get("solved", 0) for receipt in receipts)
                lines.append(tally(name, solved, self.plan.grid(name)["points"]))
                warn(name, [concern for r in receipts for concern in r.get("concerns", [])])
        lines = [*(lines or ["0 points solved: every result was up to date"]), *self._outcome()]
        print(*lines, sep="\n", file=sys.stderr)
        with plain_errors():
            write_text(Path(self.files.log("run")), "\n".join(lines) + "\n")
        self._keep(logs)

    def _outcome(self) -> list[str]:
        logs = self._written(".log")
        if Path(self.files.log("report")) in logs:
            return ["", *Path(self.files.log("report")).read_text(encoding="utf-8").splitlines()]
        drawn = sorted(path.parent.name for path in logs if path.stem == "plot")
        return [f"{name}: results are in {Path(self.files.data(name)).parent}" for name in drawn]
