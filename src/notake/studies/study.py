"""A validated study, and the points that it stands for."""

import itertools
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from notake.analyses._chance import refuse_unused_chance
from notake.analyses.analysis import Analysis
from notake.analyses.catalog import read_analysis
from notake.errors import InputError, listing, located
from notake.input_parts import is_input
from notake.io.notes import Notes, taking_notes, warnings_in
from notake.io.sources import names_files
from notake.io.yaml_files import read_yaml
from notake.models.catalog import load_model
from notake.results import Array, Indices
from notake.seascapes.catalog import seascape_spec
from notake.spec import Spec, validate
from notake.studies.axes import count_points, read_axes
from notake.studies.in_memory import plain
from notake.studies.row_table import Row, naming
from notake.studies.sizes import check_length, check_memory
from notake.studies.study_file import StudyFile
from notake.systems.dotted_keys import SECTIONS, split_key, with_value
from notake.systems.problem import Problem

_GROUPS_CHECKED_IN_FULL = 200
_FILE_NAME = re.compile(r"^[^\0]*(\.\w+|[/\\][^\0]*)$")


@dataclass(frozen=True)
class Group:
    """Points that differ only in numbers. `problem` and `analysis` are those of the first."""

    points: Indices
    numbers: dict[str, Array]  # by full key, a value for each point
    problem: Problem
    analysis: Analysis
    written_analysis: Mapping[str, Any]
    origins: dict[str, str]

    @property
    def names_files(self) -> bool:
        return names_files([self.problem.sections(), self.analysis])

    def at(self, values: Mapping[str, float]) -> tuple[Problem, Analysis]:
        """The problem and the analysis at one point, given its `values` by full key."""
        analysis, keys = self.analysis, self.written_analysis
        for key, value in values.items():
            if key.startswith("analysis."):
                keys = with_value(keys, split_key(key)[1], value)
        if keys is not self.written_analysis:
            with located(key="analysis"):
                analysis = read_analysis(keys, self.problem.model, self.problem.folder)
        rest = {key: value for key, value in values.items() if not key.startswith("analysis.")}
        keep_phases = _varies_time(analysis)
        return self.problem.changed(
            rest, keep_phases=keep_phases
        ) if rest else self.problem, analysis


class Study:
    """A study file that has been read and validated.

    Its points are all the combinations along its `axes`. They are numbered from 0 to `size` - 1,
    with the last axis of `shape` running fastest.

    Args:
        data: the keys of a study file.
        path: where that file is. It names the study, and paths in it are relative to its folder.
    """

    def __init__(self, data: Mapping[str, Any], path: Path | None = None) -> None:
        self.origin = str(path or "study")
        self.name = path.stem if path else "study"
        self.folder = path.resolve().parent if path else Path.cwd()
        self._path = path
        self.warnings: list[str] = []  # from `check`; the result records them for its answer
        self._data, self.given_fit = _without_result(data)
        with located(file=self.origin), taking_notes() as self._notes:
            self._data = plain(self._data)
            self.file = validate(StudyFile, self._data, self.folder)
            with located(key="model"):
                self.model = load_model(self.file.model, self.folder)
            self.axes = read_axes(self.file, self.model)
            self.shape = tuple(len(axis.labels) for axis in self.axes)
            self.size = count_points(self.shape)

    @property
    def is_pending(self) -> bool:
        """Whether it still lacks the draws of `sample.from`; see `notake.studies.draws`."""
        sample = self.file.sample
        return sample is not None and sample.of_draws and sample.values is None

    def changed(self, **sections: Any) -> "Study":
        """A copy with whole sections, such as `sample`, replaced."""
        return Study({**self._data, **sections}, self._path)

    @cached_property
    def groups(self) -> list[Group]:
        """The points, grouped by scenario, table row and any swept value that is not a number."""
        numbering = np.arange(self.size).reshape(self.shape)
        choices: list[Any] = [
            range(len(a.labels)) if a.settings else [slice(None)] for a in self.axes
        ]
        groups = []
        for choice in itertools.product(*choices):
            points = numbering[choice].ravel()
            positions = np.unravel_index(points, self.shape) if self.axes else ()
            numbers: dict[str, Array] = {}
            overrides: dict[str, Any] = {}
            origins = {}
            for axis, at in zip(self.axes, positions, strict=True):
                own = {
                    key: values[at] for key, values in axis.numbers.items() if key not in origins
                }
                numbers |= own
                chosen = axis.settings[at[0]] if axis.settings else {}
                overrides |= chosen
                for key in [*chosen, *own]:
                    origins[key] = axis.origin(key, at[0])
            overrides |= {key: float(values[0]) for key, values in numbers.items()}
            with self._blaming(origins), taking_notes() as notes:
                groups.append(Group(points, numbers, *self._read(overrides, origins), origins))
            self._notes |= notes
        return groups

    def _read(
        self, overrides: Mapping[str, Any], origins: Mapping[str, str]
    ) -> tuple[Problem, Analysis, Mapping[str, Any]]:
        sections = {name: getattr(self.file, name) for name in (*SECTIONS, "analysis")}
        # A scenario may lay out reserves in another way than the study does.
        replaced = {
            split_key(key)[1]: value
            for key, value in overrides.items()
            if key.startswith("reserves.") and origins[key].startswith("scenarios.")
        }
        if replaced:
            written = {**self.model.seascape, **sections["seascape"]}.get("type", "well_mixed")
            with located(key="seascape"):
                spec = seascape_spec(overrides.get("seascape.type", written)).reserves_spec
            sections["reserves"] = spec.merge(sections["reserves"], replaced)
        for key, value in overrides.items():
            sections = with_value(sections, key, value)
        problem = Problem.read(self.model, sections, self.folder)
        with located(key="analysis"):
            analysis = read_analysis(sections["analysis"], problem.model, self.folder)
        refuse_unused_chance(analysis, problem)
        time_is_swept = not origins.get("time.fixed", "scenarios.").startswith("scenarios.")
        if problem.phases and not (time_is_swept or _varies_time(analysis)):
            # A phase that is past at the fixed time must not undo what the study varies.
            varied = {key.split(".")[1] for key in overrides if key.startswith("reserves.")}
            problem = problem.changed(
                {f"reserves.{key}": sections["reserves"][key] for key in varied}
            )
        return problem, analysis, sections["analysis"]

    @contextmanager
    def _blaming(self, origins: Mapping[str, str]) -> Iterator[None]:
        """Point an error at the sweep or scenario that set its key."""
        with located(file=self.origin):
            try:
                yield
            except InputError as error:
                error.key = error.key if error.file else origins.get(error.key, error.key)
                raise

    def _row(self, group: Group) -> Row | None:
        if not self.file.table:
            return None
        return self.axes[0].rows[np.unravel_index(group.points[0], self.shape)[0]]

    def check(self) -> list[str]:
        """Raise InputError for whatever can be known to be wrong; return warnings."""
        rows_warned: dict[str, list[str]] = {}
        # If nothing has been built yet, this check reads every file, and `notes` need not again.
        unread, notes = "groups" not in vars(self), Notes()
        for number, group in enumerate(self.groups):
            trials = [{}] if number >= _GROUPS_CHECKED_IN_FULL else _telling_values(group.numbers)
            row = self._row(group)
            with self._blaming(group.origins), naming(row):
                for values in trials:
                    problem, analysis = group.at(values)
                    with taking_notes() as heard:
                        for warning in _checked(analysis, problem):
                            rows_warned.setdefault(warning, []).extend([row.label] if row else [])
                        if (
                            unread
                            and not values
                            and number < _GROUPS_CHECKED_IN_FULL
                            and group.names_files
                        ):
                            problem.seascape.take_notes()
                            notes |= heard
        if unread:
            vars(self)["notes"] = self._notes | notes
        warnings = [warning for axis in self.axes for warning in axis.warnings]
        for warning, labels in rows_warned.items():
            some = labels and len(set(labels)) < self.shape[0]
            warnings.append(f"{listing(dict.fromkeys(labels))}: {warning}" if some else warning)
        with located(file=self.origin):
            with located(key="illustrative"):
                for name in self.file.illustrative:
                    if name != "fleets":
                        self.model.parameter(name)
            at_end = self.file.sample and isinstance(self.file.sample.censor, str)
            if at_end and not all(hasattr(group.analysis, "between") for group in self.groups):
                message = "the analysis has no range `between`; give {result: number}"
                raise InputError(message, key="sample.censor")
            as_cases = self.file.sample and self.file.sample.use == "cases"
            if as_cases and not all(hasattr(group.analysis, "cases") for group in self.groups):
                raise InputError("only `plans` and `design` have cases; remove it", key="sample.as")
        self.warnings = warnings_in(self.notes) + warnings
        return list(self.warnings)

    @cached_property
    def notes(self) -> Notes:
        """How the data files were read. They are the same whatever has been solved before."""
        groups = self.groups[:_GROUPS_CHECKED_IN_FULL]
        with taking_notes() as notes:
            for group in groups:
                if group.names_files:
                    with self._blaming(group.origins):
                        problem = replace(group.problem)  # builds its seascape anew
                        group.analysis.check(problem)
                        problem.seascape.take_notes()
        return self._notes | notes

    def illustrative(self) -> list[str]:
        """The parameters whose values here are not published ones."""
        fleets = "fleets" in self.file.illustrative and "fleets" not in self.model.parameters

        def keeps_default(group: Group, name: str) -> bool:
            """A table's value may equal the default by chance, and a fit only starts from it."""
            row, default = self._row(group), self.model.parameters[name].default
            in_table = row is not None and f"parameters.{name}" in row.values
            estimated = name in getattr(group.analysis, "estimate", ())
            return not (in_table or estimated) and group.problem.parameters[name] == default

        return ["fleets"] * fleets + [
            name
            for name, spec in self.model.parameters.items()
            if name in self.file.illustrative
            or (spec.illustrative and any(keeps_default(group, name) for group in self.groups))
        ]

    def resolved(self) -> str:
        """JSON that gives the same results from any folder, whatever the defaults become."""
        data = self.file.model_dump(exclude={"title", "question", "answer", "figures", "claims"})
        data["model"] = self.model.definition()
        defaults = {n: v for n, v in self.model.values({}).items() if not isinstance(v, Spec)}
        data["parameters"] = defaults | self.file.parameters
        if self.file.sample and not self.file.sample.of_draws:
            data["sample"]["ranges"] = self.file.sample.bounds(self.model)
        if self.file.table:
            rows = {row.label: row.values for row in self.axes[0].rows}
            data["table"] = {"dimension": self.file.table.dimension, "rows": rows}
        varied = {key for axis in self.axes for key in axis.origins}
        # A study may be whole only with its overrides, and defaults may go with what they change.
        if not varied & {"seascape.type", "analysis.type"}:
            with suppress(InputError):
                if self.axes:
                    problem, analysis, _ = self._read({}, {})
                else:
                    problem, analysis = self.groups[0].problem, self.groups[0].analysis
                data |= problem.sections() | {"analysis": analysis.model_dump()}
        for section in (*SECTIONS, "analysis", "table", "scenarios", "sweep"):
            data[section] = self._with_whole_paths(data[section])
        return json.dumps(data, default=str, ensure_ascii=False).replace(": Infinity", ": 1e999")

    def _with_whole_paths(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._with_whole_paths(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [self._with_whole_paths(inner) for inner in value]
        if isinstance(value, str) and _FILE_NAME.search(value) and is_input(self.folder / value):
            return str((self.folder / value).resolve())
        return value


def _checked(analysis: Analysis, problem: Problem) -> list[str]:
    """A point's warnings. Its size comes first, since the analysis's check builds its system."""
    check_memory(analysis, problem)
    warnings = analysis.check(problem)
    check_length(analysis, problem)
    return warnings


def _varies_time(analysis: Analysis) -> bool:
    return getattr(analysis, "vary", None) == "time.fixed"


def _telling_values(numbers: Mapping[str, Array]) -> list[dict[str, float]]:
    """The few values of a sweep that are worth checking before it runs.

    They are each key's least and greatest, which would break a bound, and one that is not whole,
    which would break a count.
    """
    trials: list[dict[str, float]] = [{}]
    for key, values in numbers.items():
        fractional = values[values != np.round(values)][:1]
        telling = {*fractional.tolist(), float(values.min()), float(values.max())} - {values[0]}
        trials += [{key: value} for value in sorted(telling)]
    return trials


def _without_result(data: Mapping[str, Any]) -> tuple[Mapping[str, Any], Any]:
    """Python callers may give a fit's Dataset as `sample.from`. Its study takes its place."""
    sample = data.get("sample")
    fit = sample.get("from") if isinstance(sample, Mapping) else None
    if fit is None or "study" not in getattr(fit, "attrs", ()):
        return data, None
    return with_value(data, "sample.from", json.loads(fit.attrs["study"])), fit


def load_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    """Read a study from a YAML file, from a mapping, or from the record in a NetCDF result."""
    if isinstance(source, Mapping):
        return Study(source)
    path = Path(source)
    if path.suffix != ".nc":
        return Study(read_yaml(path), path)
    from notake.io.netcdf import open_result

    with open_result(path) as dataset:
        return Study(json.loads(dataset.attrs["study"]), path)
