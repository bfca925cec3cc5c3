"""The `notake` command."""

import argparse
import json
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from notake.errors import InputError, located
from notake.version import __version__
from notake.workflow.reporting import SYSTEM_FAULT, as_a_command, tally, warn


def main(arguments: Sequence[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    with as_a_command():
        return int(options.action(options) or 0)


def parser() -> argparse.ArgumentParser:
    """The command line's subcommands and their options. Each sets the `action` to call."""
    top = argparse.ArgumentParser(
        "notake", description="Design marine reserves for interacting species."
    )
    top.add_argument("--version", action="version", version=f"notake {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="start a project that Snakemake runs")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument(
        "--starter", action="store_true", help="with one small model and study, not the papers'"
    )
    init.set_defaults(action=_init)

    run = commands.add_parser("run", help="solve, draw and answer one study, without Snakemake")
    run.add_argument("study", type=Path, help="a study file, or a data.nc to compute again")
    run.add_argument("-o", "--output", type=Path, metavar="DIR", help="default: results/<study>")
    run.add_argument("-c", "--cores", default="1", metavar="N", help="a number, or all; default: 1")
    run.set_defaults(action=_run)

    check = commands.add_parser("check", help="check study files without solving them")
    check.add_argument("studies", type=Path, nargs="+", metavar="study")
    check.set_defaults(action=_check)

    links = commands.add_parser("connectivity", help="write and map the matrix of particle tracks")
    links.add_argument("study", type=Path, help="a study file; its seascape is enough")
    links.add_argument("-o", "--output", type=Path, metavar="DIR", help="default: results/<study>")
    links.set_defaults(action=_connectivity)

    models = commands.add_parser("models", help="list the built-in models, or describe one")
    models.add_argument("name", nargs="?", help="a built-in model or a model file")
    models.set_defaults(action=_models)

    prune = commands.add_parser("prune", help="drop the cached points that no study asks for")
    prune.add_argument(
        "studies", type=Path, nargs="*", metavar="study", help="default: the project's"
    )
    prune.add_argument("--cache", type=Path, metavar="DIR", help="default: results/cache")
    prune.add_argument("--all", action="store_true", help="drop every point")
    prune.add_argument("-n", "--dry-run", action="store_true", help="only say what would go")
    prune.set_defaults(action=_prune)

    schema = commands.add_parser("schema", help="print the JSON Schema of study or model files")
    schema.add_argument("kind", choices=["study", "model"])
    schema.set_defaults(action=_schema)
    return top


def _init(options: argparse.Namespace) -> None:
    from notake.workflow.project import init_project

    init_project(options.folder, starter=options.starter)
    print(f"started a project in {options.folder}; there, run: snakemake --cores 2")


def _folder(options: argparse.Namespace) -> Path:
    return Path(options.output or Path("results", options.study.stem))


def _keeping_counts(options: argparse.Namespace) -> AbstractContextManager[None]:
    """Particle tracks are counted once for `run` and `connectivity`, and for all their workers."""
    from notake.seascapes.tracks.store import keeping_counts_in

    return keeping_counts_in(_folder(options) / ".cache" / "tracks")


def _connectivity(options: argparse.Namespace) -> None:
    from notake.workflow.connectivity import write_connectivity

    with _keeping_counts(options):
        write_connectivity(options.study, _folder(options))


def _run(options: argparse.Namespace) -> int:
    with _keeping_counts(options):
        return _run_study(options)


def _run_study(options: argparse.Namespace) -> int:
    from notake.findings.answer import Answer
    from notake.findings.table import write_claims
    from notake.io.netcdf import open_result
    from notake.plots.report import write_report
    from notake.studies.batch import write_results
    from notake.studies.draws import with_draws
    from notake.studies.parallel import core_count
    from notake.studies.understood import understood
    from notake.workflow.checked import check_study

    cores = core_count(
        int(options.cores) if options.cores.isdecimal() else options.cores, "--cores"
    )
    main_study = check_study(options.study)
    name = main_study.study.name
    folder = _folder(options)
    every = {**{n: check_study(path) for n, path in main_study.others.items()}, name: main_study}
    results = {n: (folder if n == name else folder / n) / "data.nc" for n in every}
    for checked in every.values():
        warn(checked.study.origin, checked.warnings)
    tallies = []
    for n, checked in every.items():
        study, source = checked.study, checked.source
        if source and (fit := source.study):
            # A fit that `notake run` has solved by itself is in the cache beside this folder.
            home = next(
                filter(Path.is_dir, [folder.parent / fit.name / ".cache"]), folder / ".cache"
            )
            outcome = write_results(fit, home, folder / fit.name, retry=True)
            tallies.append(tally(fit.name, outcome.solved, 1))
            warn(fit.origin, outcome.concerns)
            with open_result(folder / fit.name / "data.nc") as result:
                study = with_draws(study, result)
        elif source and source.result is not None:
            study = with_draws(study, source.result)
        outcome = write_results(
            study, folder / ".cache", results[n].parent, retry=True, cores=cores
        )
        tallies.append(tally(n, outcome.solved, checked.study.size))
        warn(
            checked.study.origin,
            [c for c in outcome.concerns if not c.endswith(tuple(checked.warnings))],
        )
    with located(file=options.study):
        findings = main_study.presentation.present(name, results, understood(main_study.study))
    if findings["claims"]:
        write_claims({name: findings}, folder / "claims.csv")
    answer = Answer.read(findings["answer"])
    print(*filter(None, [findings["question"]]), answer, "", *tallies, sep="\n")
    for claim in findings["claims"]:
        print(f"{claim['verdict']}: {claim['claim']} [{claim['numbers']}]")
    write_report({name: findings}, {name: folder}, folder / "report.html")
    files = [file for file in findings["files"] if not file.endswith(".pdf")]
    written = ["report.html", "data.nc", "summary.csv", *files]
    print(f"wrote {', '.join(written)} in {folder}")
    return SYSTEM_FAULT if outcome.all_failed else 0


def _check(options: argparse.Namespace) -> None:
    from notake.seascapes.tracks.store import keeping_counts_in
    from notake.workflow.files import TRACK_COUNTS

    with keeping_counts_in(TRACK_COUNTS) if TRACK_COUNTS.parent.is_dir() else nullcontext():
        _check_studies(options)


def _check_studies(options: argparse.Namespace) -> None:
    from notake.workflow.checked import account, check_study

    for path in options.studies:
        checked = check_study(path)
        warn(path, checked.warnings)
        verdict, *lines = account(checked.study)
        print(f"{path}: {verdict}")
        for line in lines:
            print(f"  {line}")


def _models(options: argparse.Namespace) -> None:
    from notake.workflow.model_listing import describe_model, list_models

    print(list_models() if options.name is None else describe_model(options.name))


def _prune(options: argparse.Namespace) -> None:
    from notake.studies.pruning import prune
    from notake.studies.study import load_study
    from notake.workflow.files import STUDIES, Files, study_files

    cache = options.cache or Files().cache
    paths = [] if options.all else options.studies or study_files(STUDIES).values()
    if not cache.is_dir() or not (paths or options.all):
        missing = STUDIES if cache.is_dir() else cache
        remedy = "run this in a project's folder, or name the studies and --cache"
        raise InputError(f"is missing or empty; {remedy}", file=missing)
    pruned = prune(cache, [load_study(path) for path in paths], dry_run=options.dry_run)
    verb = "would drop" if options.dry_run else "dropped"
    print(f"{verb} {pruned.removed:,} cached points, keeping {pruned.kept:,}")


def _schema(options: argparse.Namespace) -> None:
    from notake.workflow.schemas import model_schema, study_schema

    print(json.dumps(study_schema() if options.kind == "study" else model_schema(), indent=1))
