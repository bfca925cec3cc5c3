"""The part of a study that each kind of job depends on."""

import json
from pathlib import Path
from typing import Any

from notake.errors import InputError
from notake.findings import answers
from notake.input_files import content_digest, recording_inputs
from notake.plots import defaults, report
from notake.plots.figure import panel_specs
from notake.spec import module_names
from notake.studies.draws import FitSource
from notake.studies.ensembles import task_count
from notake.studies.fingerprints import code_digest, digest, study_digest
from notake.studies.shards import estimated_seconds, most_cells
from notake.studies.study import Study
from notake.studies.understood import understood
from notake.workflow.checked import CheckedStudy, check_study
from notake.workflow.files import Files, study_files


def grid_slice(study: Study) -> dict[str, Any]:
    return {
        "origin": study.origin,
        "study": json.loads(study.resolved()),
        "digest": study_digest(study),
        "points": study.size,
        "tasks": task_count(study),
        "seconds": round(estimated_seconds(study)),
        "cells": most_cells(study),
        "warnings": study.warnings,
    }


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


def sliced(path: Path) -> dict[str, Any]:
    """Check a study file. Returns its two slices, its warnings, and digests of the files read."""
    with recording_inputs() as read:
        checked = check_study(path)
        grid = grid_slice(checked.study)
        grid |= fit_slice(checked.study, checked.source) if checked.source else {}
    found = {"read": read, "warnings": checked.warnings}
    return found | {"grid": grid, "presentation": presentation_slice(checked)}
