"""The part of a study that each kind of job depends on."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from notake.errors import InputError
from notake.findings import answers
from notake.input_files import content_digest, recording_inputs
from notake.io.memory import solving_elsewhere
from notake.plots import defaults, report
from notake.plots.figure import panel_specs
from notake.spec import module_names
from notake.studies.draws import FitSource
from notake.studies.ensembles import task_count
from notake.studies.fingerprints import code_digest, digest, study_digest
from notake.studies.shards import estimated_seconds, most_cells
from notake.studies.sizes import least_bytes
from notake.studies.study import Study
from notake.studies.understood import understood
from notake.workflow.checked import CheckedStudy, check_study
from notake.workflow.files import Files, study_files

_GROUPS_SIZED = 50


def grid_slice(study: Study) -> dict[str, Any]:
    return {
        "origin": study.origin,
        "study": json.loads(study.resolved()),
        "digest": study_digest(study),
        "points": study.size,
        "tasks": task_count(study),
        "seconds": round(estimated_seconds(study)),
        "cells": most_cells(study),
        "bytes": most_bytes(study),
        "warnings": study.warnings,
    }


def most_bytes(study: Study) -> int:
    """The memory that the study's largest point is sure to need, judged from its first groups."""
    found = []
    for group in study.groups[:_GROUPS_SIZED]:
        for row in {0, len(group.points) - 1}:
            values = {key: float(column[row]) for key, column in group.numbers.items()}
            with suppress(InputError):  # that point alone will fail
                problem, analysis = group.at(values)
                found.append(least_bytes(analysis, problem))
    return round(max(found, default=0))


def fit_slice(study: Study, source: FitSource) -> dict[str, Any]:
    """The result that a study's solver jobs wait for, and take their draws from."""
    siblings = [path.resolve() for path in study_files(Path(study.origin).parent).values()]
    if source.path and source.result is not None:
        result = {"fit": str(source.path), "fit_digest": content_digest(source.path)}
    elif source.path and source.path in siblings:
        result = {"fit": Files().data(source.path.stem)}
    else:
        message = "should name a study in the same folder, so that the workflow runs it first"
        raise InputError(message, key="sample.from", file=study.origin)
    return result | {"drawing": code_digest(["notake.studies.draws"])}


def presentation_slice(checked: CheckedStudy) -> dict[str, Any]:
    modules = [
        "notake.workflow.presentation",
        "notake.plots.report",
        "notake.findings.table",
        *(spec.__module__ for spec in panel_specs().values()),
        *(f"{p.__name__}.{name}" for p in (defaults, answers) for name in module_names(p.__name__)),
    ]
    return {
        "origin": checked.study.origin,
        "presentation": checked.presentation.model_dump(exclude_unset=True),
        "inputs": understood(checked.study),
        "others": list(checked.others),
        "code": [code_digest(modules), digest([report.TEMPLATE, report.STYLE])],
    }


def sliced(path: Path, on_cluster: bool) -> dict[str, Any]:
    """Check a study file. Returns its two slices, its warnings, and digests of the files read."""
    with solving_elsewhere(on_cluster), recording_inputs() as read:
        checked = check_study(path)
        grid = grid_slice(checked.study)
        grid |= fit_slice(checked.study, checked.source) if checked.source else {}
    found = {"read": read, "warnings": checked.warnings}
    return found | {"grid": grid, "presentation": presentation_slice(checked)}
