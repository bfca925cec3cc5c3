"""What each Snakemake rule has a worker process do."""

import json
import os
import shutil
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from notake.errors import InputError, located
from notake.io.atomic import write_text
from notake.workflow.files import Files, read_json
from notake.workflow.reporting import plain_error, tally, warn

if TYPE_CHECKING:
    from notake.studies.study import Study

FILES = Files()
_MOST_ANSWERS_PRINTED = 5


def _study(name: str) -> tuple["Study", dict[str, Any]]:
    """The study as it was planned, whatever has been done to its file since."""
    from notake.studies.fingerprints import study_digest
    from notake.studies.study import Study

    grid = read_json(FILES.grid(name))
    study = Study(grid["study"], Path(grid["origin"]))
    study.warnings = grid["warnings"]
    if study_digest(study) != grid["digest"]:
        message = "an input file or notake changed during the run; run again"
        raise InputError(message, file=study.origin)
    if study.is_pending:
        from notake.io.netcdf import open_result
        from notake.studies.draws import with_draws

        with open_result(Path(grid["fit"])) as fit:
            study = with_draws(study, fit)
    return study, grid


def solve(name: str, shard: str, threads: int) -> None:
    """Solve one shard of a study's points into the cache, and write a receipt for Snakemake."""
    from notake.studies.batch import solve_missing, store_parts, wanted_keys
    from notake.studies.ensembles import split_points
    from notake.studies.shards import shard_points

    study, grid = _study(name)
    points = shard_points(study.size, int(shard), grid["shards"])
    if split := split_points(study):
        parts = store_parts(study, FILES.cache, int(shard), grid["shards"])
        print(f"{name}, shard {shard}: {parts} parts of ensembles run")
        points = points[[point not in split for point in points.tolist()]]
    solved = solve_missing(study, wanted_keys(study, FILES.cache, points), cores=threads)
    print(tally(f"{name}, shard {shard}", solved, len(points)))
    write_text(Path(FILES.receipt(name, shard)), json.dumps({"solved": solved}))


def aggregate(name: str) -> None:
    """Gather a study's points from the cache into data.nc and summary.csv."""
    from notake.studies.batch import join_parts, write_results

    study, _ = _study(name)
    joined = join_parts(study, FILES.cache)
    outcome = write_results(study, FILES.cache, Path(FILES.data(name)).parent, retry=False)
    if outcome.solved:
        print(f"{outcome.solved} points were missing from the cache, and were solved again")
    warn(name, outcome.concerns)
    sizes = {path: Path(path).stat().st_size for path in (FILES.data(name), FILES.summary(name))}
    receipt = {"solved": joined + outcome.solved, "concerns": outcome.concerns, "sizes": sizes}
    write_text(Path(FILES.receipt(name, "aggregate")), json.dumps(receipt))


def plot(name: str) -> None:
    """Draw a study's figures, test its claims and write its answer, from its data.nc."""
    from notake.spec import validate
    from notake.workflow.presentation import Presentation

    keys = read_json(FILES.presentation(name))
    results = {study: Path(FILES.data(study)) for study in (name, *keys["others"])}
    with located(file=keys["origin"]):
        findings = validate(Presentation, keys["presentation"]).present(
            name, results, keys["inputs"]
        )
    drawn = Path(FILES.drawn(name))
    drawn.mkdir(parents=True, exist_ok=True)
    for file in findings["files"]:
        try:
            os.link(results[name].with_name(file), drawn / file)
        except OSError:  # a file system without hard links
            shutil.copyfile(results[name].with_name(file), drawn / file)
    print(f"drew {len(findings['figures'])} figure(s), tested {len(findings['claims'])} claim(s)")


def report(names: list[str], examples: list[str]) -> None:
    """Write the table of claims and the HTML report for these studies."""
    from notake.findings.table import write_claims
    from notake.plots.report import totals, write_report

    findings = {name: read_json(FILES.findings(name)) for name in names}
    write_claims(findings, Path(FILES.claims))
    folders = {name: Path(FILES.data(name)).parent for name in names}
    write_report(findings, folders, Path(FILES.report), examples)
    print(*totals(findings), sep="\n")
    if len(names) <= _MOST_ANSWERS_PRINTED:
        for name, found in findings.items():
            print(f"{name}: {found['answer']['sentences'][0]}")
    print(f"The report is {FILES.report}")


def logged(job: str, log: str, *arguments: object) -> str:
    """Do a job with all its output in the file `log`. Returns why it failed, or ''."""
    jobs: dict[str, Any] = {"solve": solve, "aggregate": aggregate, "plot": plot, "report": report}
    usual = os.dup(2)
    with Path(log).open("wb") as file:
        _send_output_to(file.fileno())
    try:
        jobs[job](*arguments)
    except Exception as error:
        failure = plain_error(error) or traceback.format_exc().rstrip()
        with suppress(OSError):  # the disk may be full
            print(failure, file=sys.stderr)
        return failure
    finally:
        _send_output_to(usual)
        os.close(usual)
    return ""


def _send_output_to(descriptor: int) -> None:
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # on a full disk; what is left must not reach the console instead
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
            stream.flush()
        os.dup2(descriptor, stream.fileno())
