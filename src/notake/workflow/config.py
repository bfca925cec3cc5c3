"""config/config.yaml and `--config`: which studies a run covers, and how it goes about them."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

from notake.errors import InputError, located, suggest
from notake.spec import Count, OneOrMore, Spec, validate
from notake.workflow.files import CONFIG, STUDIES, study_files

_TAKEN_NAMES = ("all", "solve", "aggregate", "plot", "report", "logs", "cache")


class Config(Spec):
    studies: Annotated[list[str], OneOrMore] = ["*"]
    """The studies of the default run, by file name without `.yaml`. `*` matches anything."""
    on_request: Annotated[list[str], OneOrMore] = []
    """Studies left out of the default run. Any study runs with `snakemake NAME`."""
    examples: Annotated[list[str], OneOrMore] = []
    """Studies that the report shows after your own, as it does those that test a paper's claims."""
    points_per_job: Count | None = None
    """By default, a study is shared evenly among the cores, or on a cluster among up to 64 jobs."""
    verbose: bool = False
    """Show all of Snakemake's messages, instead of progress and a summary."""

    def default_run(self, names: list[str]) -> list[str]:
        """Those of the project's studies that run when none is named."""
        by_request = set(_matching(self.on_request, names)) - set(self.studies)
        return [name for name in _matching(self.studies, names) if name not in by_request]


def _matching(patterns: list[str], names: list[str]) -> list[str]:
    return [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns)]


def project_studies() -> dict[str, Path]:
    """The study files of the project in the current folder, by name."""
    if not (paths := study_files(STUDIES)):
        raise InputError(
            f"has no study files (NAME.yaml) in {Path.cwd()}; add one, run snakemake in a "
            "project's folder, or make a project with `notake init --starter DIR`",
            file=STUDIES,
        )
    for name, path in paths.items():
        if name in _TAKEN_NAMES or not re.fullmatch(r"\w[\w-]*", name):
            message = f"rename it, with letters, digits, _ and -, and not {', '.join(_TAKEN_NAMES)}"
            raise InputError(message, file=path)
    return paths


def read_config(
    overrides: Mapping[str, Mapping[str, Any]], names: list[str]
) -> tuple[Config, dict[str, str]]:
    """The settings, and for each key that was given, where.

    Args:
        overrides: keys that replace the file's, under their origin, such as `--config`.
        names: the project's studies.
    """
    from notake.io.yaml_files import read_yaml

    merged: dict[str, Any] = {}
    origins: dict[str, str] = {}
    layers = [(str(CONFIG), read_yaml(CONFIG) if CONFIG.exists() else {}), *overrides.items()]
    for origin, keys in layers:
        merged |= keys
        origins |= dict.fromkeys(map(str, keys), origin)
    try:
        config = validate(Config, merged)
    except InputError as error:
        error.file = origins.get(error.key.partition(".")[0], str(CONFIG))
        raise
    for key in ("studies", "on_request"):
        with located(file=origins.get(key, CONFIG), key=key):
            for name in getattr(config, key):
                if "*" not in name and name not in names:
                    raise InputError(f"there is no {STUDIES / name}.yaml; {suggest(name, names)}")
    return config, origins
