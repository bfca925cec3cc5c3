"""A study file with everything about it checked, together with the studies that it draws on."""

from dataclasses import dataclass
from pathlib import Path

from notake.errors import InputError, located, suggest
from notake.spec import validate
from notake.studies.draws import FitSource, check_source, find_source
from notake.studies.study import Study, load_study
from notake.workflow.files import study_files
from notake.workflow.presentation import Presentation


@dataclass(frozen=True)
class CheckedStudy:
    study: Study
    presentation: Presentation
    others: dict[str, Path]
    warnings: list[str]
    source: FitSource | None  # the fit that a pending study draws from


def check_study(path: Path) -> CheckedStudy:
    """Read a study file, and check its points, figures, claims and any fit that it draws from."""
    study = load_study(path)
    warnings = study.check()
    if source := find_source(study) if study.is_pending else None:
        warnings += check_source(study, source)
    with located(file=path):
        presentation = validate(
            Presentation, study.file.model_dump(include=set(Presentation.model_fields))
        )
        names = presentation.other_studies(study.name)
        siblings = study_files(path.parent) if names else {}
        for name in names:
            if name not in siblings:
                message = f"a figure or claim reads '{name}', but no such study is beside this one"
                raise InputError(f"{message}; {suggest(name, siblings)}")
    others = {name: siblings[name] for name in names}
    return CheckedStudy(study, presentation, others, warnings, source)


def account(study: Study) -> list[str]:
    """What a check prints: a verdict, then how the equations and the files were understood."""
    from notake.studies.inferred import inferred
    from notake.studies.understood import understood

    kind = study.groups[0].analysis.type
    verdict = f"ok: {kind} of {study.model.name} at {study.size:,} point(s)"
    return [verdict, *inferred(study), *understood(study)]
