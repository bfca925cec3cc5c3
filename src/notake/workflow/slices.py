"""The part of a study that each kind of job depends on."""

import json
from typing import Any

from notake.plots import defaults, report
from notake.plots.figure import panel_specs
from notake.spec import module_names
from notake.studies.fingerprints import code_digest, digest, study_digest
from notake.studies.shards import estimated_seconds
from notake.studies.study import Study
from notake.workflow.checked import CheckedStudy


def grid_slice(study: Study) -> dict[str, Any]:
    return {
        "origin": study.origin,
        "study": json.loads(study.resolved()),
        "digest": study_digest(study),
        "points": study.size,
        "seconds": round(estimated_seconds(study)),
    }


def presentation_slice(checked: CheckedStudy) -> dict[str, Any]:
    modules = [
        "notake.workflow.presentation",
        "notake.plots.report",
        "notake.findings.table",
        *(spec.__module__ for spec in panel_specs().values()),
        *(f"{defaults.__name__}.{name}" for name in module_names(defaults.__name__)),
    ]
    return {
        "origin": checked.study.origin,
        "presentation": checked.presentation.model_dump(exclude_unset=True),
        "others": list(checked.others),
        "code": [code_digest(modules), digest(report.TEMPLATE)],
    }
