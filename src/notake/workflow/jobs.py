"""What each Snakemake rule runs: python -m notake.workflow.jobs JOB [STUDY [SHARD]]."""

import gc
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from notake.errors import InputError, located
from notake.io.atomic import write_text
from notake.workflow.files import Files, read_json
from notake.workflow.reporting import plain_errors, tally, warn

if TYPE_CHECKING:
    from notake.studies.study import Study

FILES = Files()


def _study(name: str) -> tuple["Study", dict[str, Any]]:
    from notake.studies.study import Study

    grid = read_json(FILES.grid(name))
    return Study(grid["study"], Path(grid["origin"])), grid


def solve(name: str, shard: str) -> None:
    from notake.studies.batch import solve_missing, wanted_keys
    from notake.studies.shards import shard_points

    study, grid = _study(name)
    points = shard_points(study.size, int(shard), grid["shards"])
    solved = solve_missing(study, wanted_keys(study, FILES.cache, points))
    print(tally(f"{name}, shard {shard}", solved, len(points)))
    write_text(Path(FILES.receipt(name, shard)), json.dumps({"solved": solved}))


def aggregate(name: str) -> None:
    from notake.studies.batch import write_results
    from notake.studies.fingerprints import study_digest

    study, grid = _study(name)
    if study_digest(study) != grid["digest"]:
        raise InputError(
            "an input file or notake changed during the run; run again", file=study.origin
        )
    outcome = write_results(study, FILES.cache, Path(FILES.data(name)).parent, retry=False)
    if outcome.solved:
        print(f"{outcome.solved} points were missing from the cache, and were solved again")
    warn(name, outcome.concerns)
    sizes = {path: Path(path).stat().st_size for path in (FILES.data(name), FILES.summary(name))}
    receipt = {"solved": outcome.solved, "concerns": outcome.concerns, "sizes": sizes}
    write_text(Path(FILES.receipt(name, "aggregate")), json.dumps(receipt))


def plot(name: str) -> None:
    from notake.spec import validate
    from notake.workflow.presentation import Presentation

    keys = read_json(FILES.presentation(name))
    results = {study: Path(FILES.data(study)) for study in (name, *keys["others"])}
    with located(file=keys["origin"]):
        findings = validate(Presentation, keys["presentation"]).present(name, results)
    print(f"drew {len(findings['figures'])} figure(s), tested {len(findings['claims'])} claim(s)")


def report(*names: str) -> None:
    from notake.findings.table import write_claims
    from notake.plots.report import write_report

    findings = {name: read_json(FILES.findings(name)) for name in names}
    write_claims(findings, Path(FILES.claims))
    write_report(findings, Path(FILES.report))


def main(job: str, *arguments: str) -> None:
    # A job has one core, and libraries size their thread pools when they load.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    gc.set_threshold(100_000)  # collections during imports are a tenth of a short job
    with plain_errors():
        {"solve": solve, "aggregate": aggregate, "plot": plot, "report": report}[job](*arguments)  # type: ignore[operator]
    gc.freeze()


if __name__ == "__main__":
    main(*sys.argv[1:])
