"""`sample: {from: STUDY}`: finds the fit, and fills a study with draws from its posterior.

Until then the study is pending: it can be checked and planned, but not solved. Afterwards it holds
the drawn values itself, so that its result can be computed again without the fit.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from notake.errors import InputError, listing, located, suggest
from notake.input_files import note_use
from notake.results import Status
from notake.studies.fingerprints import study_digest
from notake.studies.sampling import Sample
from notake.studies.study import Study, load_study
from notake.systems.dotted_keys import full_key, split_key

if TYPE_CHECKING:
    import xarray as xr

_SUFFIXES = (".yaml", ".yml")
_FITS_REMEMBERED = 4


@dataclass(frozen=True)
class FitSource:
    """A fit: either a study still to be solved, or a result. `path` is its file, if it has one."""

    study: Study | None
    result: "xr.Dataset | None"
    path: Path | None

    @property
    def keys(self) -> dict[str, Any]:
        """Those of the fit's study, with every default filled in."""
        if self.result is not None:
            return dict(json.loads(self.result.attrs["study"]))
        assert self.study is not None
        return dict(json.loads(self.study.resolved()))


def find_source(study: Study) -> FitSource:
    """The fit of a pending study. Raises InputError unless it can give the draws."""
    sample = _sample(study)
    with located(file=study.origin, key="sample.from"):
        if study.given_fit is not None:
            source = FitSource(None, study.given_fit, None)
        elif isinstance(sample.source, Mapping):
            inline = Path(study.folder, f"{study.name}_fit")
            source = FitSource(Study(sample.source, inline), None, None)
        elif (path := _path(str(sample.source), study.folder)).suffix == ".nc":
            from notake.io.netcdf import open_result

            with open_result(path) as result:
                source = FitSource(None, result.load(), path)
        else:
            source = FitSource(load_study(path), None, path)
        keys = source.keys
        analysis = keys["analysis"]
        if analysis["type"] != "fit":
            raise InputError(f"should name a fit, but its analysis is {analysis['type']}")
        if any(keys.get(key) for key in ("scenarios", "sweep", "table", "sample")):
            raise InputError(
                "names a study of several fits; keep one, without a sweep or scenarios"
            )
        if analysis["method"] != "posterior":
            raise InputError(
                "names a fit by maximum likelihood, which has no draws; give that study `method: "
                "posterior`, where bounds serve as uniform priors"
            )
    if sample.n > (kept := analysis["chains"] * analysis["draws"]):
        message = f"is over the {kept:,} draws that the fit keeps; lower it, or raise its `draws`"
        raise InputError(message, key="sample.n", file=study.origin)
    return source


def _sample(study: Study) -> Sample:
    assert study.file.sample is not None
    return study.file.sample


def _path(name: str, folder: Path) -> Path:
    written = folder / Path(name).expanduser()
    for path in (*(Path(f"{written}{suffix}") for suffix in _SUFFIXES), written):
        if path.is_file():
            note_use(path)
            return path.resolve()
    others = [path.stem for path in sorted(folder.glob("[!.]*")) if path.suffix in _SUFFIXES]
    raise InputError(f"there is no study or result '{name}' in {folder}; {suggest(name, others)}")


def check_source(study: Study, source: FitSource) -> list[str]:
    """Raise InputError for whatever is wrong with the fit; return warnings about using it here.

    They are added to the study's own.
    """
    keys, model = source.keys, study.model
    if source.study:
        source.study.check()
    drawn, warnings = _drawn_keys(study, keys), []
    if replaced := [name for name in drawn if name in study.file.parameters]:
        warnings.append(
            f"the draws replace the study's own {listing(replaced)}; remove that from "
            "`parameters`, or to keep it, list it under sample.leave_out"
        )
    estimated = keys["analysis"]["estimate"]
    if lost := [n for n in estimated if n in keys["parameters"] and n not in model.parameters]:
        warnings.append(f"model {model.name} has no {listing(lost)}, which the fit estimated")
    defaults, varied = model.values({}), {key for axis in study.axes for key in axis.origins}
    for name, value in keys["parameters"].items():
        stated = name in study.file.parameters or full_key(name) in varied
        fixed = name not in estimated and isinstance(value, float | int | str)
        if fixed and not stated and defaults.get(name, value) != value:
            warnings.append(
                f"the fit held {name} at {value}, but this study takes the model's default; set it "
                "under `parameters`"
            )
    study.warnings = study.warnings + warnings
    return warnings


def _drawn_keys(study: Study, fit: Mapping[str, Any]) -> dict[str, str]:
    """For each estimate that the study can use, the key that it sets."""
    sample, analysis = _sample(study), study.groups[0].analysis
    estimated, model = list(fit["analysis"]["estimate"]), study.model
    for name in set(sample.leave_out).difference(estimated):
        message = f"the fit does not estimate '{name}'; {suggest(name, estimated)}"
        raise InputError(message, key="sample.leave_out", file=study.origin)
    states = getattr(getattr(model, "file", None), "states", ())
    has_before = getattr(analysis, "years_before", 0) or getattr(analysis, "start", "") not in (
        "",
        "initial",
    )
    swept, found = {key for axis in study.axes for key in axis.numbers}, {}
    for estimate in estimated:
        section, name = split_key(estimate)
        key = f"analysis.{estimate}" if section == "before" else estimate
        usable = {
            # A name that only the fit's `observe` used is no parameter, even of another model.
            "parameters": name in model.parameters and name in fit["parameters"],
            "initial": name in states,
            "fleets": estimate in study.groups[0].problem.parameters,
            "before": has_before and name in model.parameters,
        }[section]
        if usable and estimate not in sample.leave_out and full_key(key) not in swept:
            found[estimate] = key
    if not found:
        message = f"the fit estimates {listing(estimated)}, but this study can use none of them"
        raise InputError(message, key="sample.from", file=study.origin)
    if sample.use == "cases":
        varied = {key: origin for axis in study.axes for key, origin in axis.origins.items()}
        for key in varied.keys() & {"analysis.cases", *map(full_key, found.values())}:
            message = "is also set by the draws, as cases; remove it, or use sample.leave_out"
            raise InputError(message, key=varied[key].replace("{label}", "*"), file=study.origin)
    return found


def with_draws(study: Study, fit: "xr.Dataset") -> Study:
    """A pending study, filled from the result of its fit.

    Whole draws are taken, which keeps their correlations. A larger `n` adds to those of a smaller.
    """
    from notake.studies.concerns import all_warnings

    sample = _sample(study)
    if fit["status"].item() != Status.solved:
        message = f"the fit has no draws to rely on: {fit['reason'].item()}"
        raise InputError(message, key="sample.from", file=study.origin)
    keys = _drawn_keys(study, json.loads(fit.attrs["study"]))
    pooled = fit["posterior"].sel(parameter=list(keys)).values.reshape(-1, len(keys))
    chosen = pooled[np.random.default_rng(sample.seed).permutation(len(pooled))[: sample.n]]
    caveats = all_warnings(fit)
    if sample.use == "points":
        values = dict(zip(keys.values(), chosen.T.tolist(), strict=True))
        drawn = study.changed(sample=sample.model_dump() | {"values": values, "caveats": caveats})
        drawn.warnings = study.warnings
        return drawn
    analysis = study.file.analysis
    cases = {
        f"{name}, " * bool(name) + f"draw {number}": dict(zip(keys.values(), row, strict=True))
        | own
        for name, own in (analysis.get("cases") or {"": {}}).items()
        for number, row in enumerate(chosen.tolist(), start=1)
    }
    drawn = study.changed(sample=None, analysis=analysis | {"cases": cases})
    drawn.warnings = study.warnings + [f"in the fit, {line}" for line in caveats]
    return drawn


_recent_fits: dict[str, "xr.Dataset"] = {}


def drawn_in_memory(
    study: Study, solve: Callable[[Study], "xr.Dataset"]
) -> tuple[Study, list[str]]:
    """A pending study with its draws, and warnings. Its fit is solved unless it was lately."""
    source = find_source(study)
    warnings, fit = check_source(study, source), source.result
    if fit is None:
        assert source.study is not None
        key = study_digest(source.study)
        fit = _recent_fits[key] if key in _recent_fits else solve(source.study)
        if fit["status"] == Status.solved:
            _recent_fits[key] = fit
        for old in list(_recent_fits)[:-_FITS_REMEMBERED]:
            del _recent_fits[old]
    return with_draws(study, fit), warnings
