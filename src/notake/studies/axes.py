"""The dimensions along which a study's points differ: its table, scenarios, sweeps and sample."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from notake import limits
from notake.errors import InputError, located
from notake.models.model import Model
from notake.ranges import Range
from notake.results import Array
from notake.studies.in_memory import without_folder
from notake.studies.row_table import Row, RowTable
from notake.studies.study_file import StudyFile
from notake.systems.dotted_keys import SECTIONS, flattened, full_key, split_key


@dataclass(frozen=True)
class Axis:
    """One dimension of a study, and the keys that it sets at each of its `labels`.

    It gives either `numbers`, an array over the labels for each key, which scales to very many
    points; or `settings`, a mapping of any values for each label. Keys are in full, as in
    `parameters.H1`.
    """

    name: str
    labels: np.ndarray
    origins: dict[str, str]  # for messages: where the study file sets each key
    numbers: dict[str, Array] = field(default_factory=dict)
    settings: list[dict[str, Any]] | None = None
    rows: list[Row] = field(default_factory=list)  # of the table that the settings come from
    warnings: list[str] = field(default_factory=list)
    gives_way: bool = False  # its numbers apply only where no scenario or row sets their keys

    def origin(self, key: str, position: int) -> str:
        """For messages: where the study sets `key` at this position along the axis."""
        if self.rows:
            return self.rows[position].cells[key]
        return self.origins[key].replace("{label}", str(self.labels[position]))


def read_axes(file: StudyFile, model: Model) -> list[Axis]:
    """The study's dimensions, in the order that its results have them. No two may set one key."""
    swept = [v.points if isinstance(v, Range) else len(v) for v in file.sweep.values()]
    count_points([*swept, len(file.scenarios) or 1])  # before any range is made
    axes = [_scenarios(file.scenarios)] if file.scenarios else []
    for key, values in file.sweep.items():
        with located(key=f"sweep.{key}"):
            axes.append(
                _swept(key, values.values() if isinstance(values, Range) else values, model)
            )
    if (sample := file.sample) and sample.use == "points":
        if file.sweep and not sample.of_draws:
            raise InputError("replaces `sweep`; keep one of the two", key="sample")
        with located(key="sample"):
            drawn, listed = sample.draw(model), "values" if sample.of_draws else "ranges"
            origins = {full_key(key): f"sample.{listed}.{key}" for key in drawn}
        numbers = dict(zip(origins, drawn.values(), strict=True))
        labels = np.arange(max(map(len, drawn.values()), default=sample.n))
        axes.append(Axis("sample", labels, origins, numbers, gives_way=sample.of_draws))
    if file.table:
        with located(key="table"):
            axes.insert(0, _tabled(file.table, model, file, axes))
    set_at: dict[str, str] = {}
    for axis in axes:
        for key, origin in axis.origins.items():
            if axis.gives_way and any(key in own.origins for own in axes if own.settings):
                continue
            if set_at.setdefault(key, origin) != origin:
                raise InputError(f"is also set by {set_at[key]}; keep one of the two", key=origin)
    return axes


def count_points(lengths: Iterable[int]) -> int:
    """The number of points along axes of these lengths. Raises InputError if it is too many."""
    count = math.prod(lengths)
    if count > limits.POINTS:
        message = f"makes {count:,} points, over {limits.POINTS:,}; use fewer values"
        raise InputError(message, key="sweep")
    return count


def _tabled(table: RowTable, model: Model, file: StudyFile, others: list[Axis]) -> Axis:
    if table.dimension in (*model.parameters, *(axis.name for axis in others)):
        raise InputError(f"'{table.dimension}' is taken; choose another name", key="dimension")
    set_elsewhere = {f"parameters.{name}" for name in file.parameters}
    rows, warnings = table.read(model, set_elsewhere.union(*(axis.origins for axis in others)))
    labels, settings = np.array([row.label for row in rows]), [row.values for row in rows]
    origins = {key: "the table" for setting in settings for key in setting}
    return Axis(table.dimension, labels, origins, settings=settings, rows=rows, warnings=warnings)


def _scenarios(scenarios: Mapping[str, Mapping[str, Any]]) -> Axis:
    settings, origins = [], {}
    for name, overrides in scenarios.items():
        setting = {}
        for written, value in flattened(overrides, (*SECTIONS, "analysis")):
            with located(key=f"scenarios.{name}.{written}"):
                if (key := full_key(written)) in setting:
                    raise InputError("is set twice; keep one")
            setting[key] = value
            origins[key] = f"scenarios.{{label}}.{written}"
        settings.append(setting)
    return Axis("scenario", np.array(list(scenarios)), origins, settings=settings)


def _swept(name: str, values: list[Any], model: Model) -> Axis:
    key = full_key(name)
    origins = {key: f"sweep.{name}"}
    section, inner = split_key(key)
    parameter = model.parameters.get(inner) if section == "parameters" else None
    if parameter and any(isinstance(value, str) for value in values):
        values = [parameter.checked(value) for value in values]
    numeric = all(isinstance(v, float | Real) and not isinstance(v, bool) for v in values)
    text = (v if isinstance(v, str) else json.dumps(v, default=str) for v in values)
    labels = (
        np.array(values, dtype=float) if numeric else np.array([without_folder(t) for t in text])
    )
    ((commonest, count),) = Counter(labels.tolist()).most_common(1)
    if count > 1:
        raise InputError(f"lists {commonest} more than once; keep one")
    if numeric and not (parameter and parameter.choices):
        return Axis(name, labels, origins, numbers={key: labels})
    return Axis(name, labels, origins, settings=[{key: value} for value in values])
