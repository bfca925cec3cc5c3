"""The samples of a survey table, placed on a seascape."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notake.analyses.fitting._errors import ERRORS, Normal, Observation, Poisson
from notake.errors import InputError, located, suggest
from notake.io.labels import positions
from notake.io.sources import Where
from notake.io.surveys import Counted, Surveys, SurveySource, read_surveys
from notake.io.tables import Table
from notake.results import Array, Indices
from notake.seascapes.seascape import Seascape
from notake.systems.series_checks import outside_the_run, short_of_the_surveys
from notake.systems.system import System

_ROUNDING = 1e-13  # of a mean over cells


class Observed(Observation):
    """What the model predicts for a column of the data, and how its samples scatter about that.

    Without `sd` or `size`, maximum likelihood estimates it as `sd_COLUMN` or `size_COLUMN`.
    """

    effort: str | None = None
    """A column, such as the area of each transect, that multiplies the prediction for its row."""
    where: Where = {}
    """Count only the rows that have these values in these columns, as in `{species: bass}`. A
    sample without such a row is a zero."""
    column: str | None = None
    """The column, if not the one that this entry is named after, as when species share it."""


@dataclass(frozen=True)
class Column:
    """The filled cells of one observed column. Arrays have the shape (sample,)."""

    name: str
    spec: Observed
    values: Array
    effort: Array
    rows: Indices  # among those of the surveys
    time: Indices  # in `Samples.times`
    place: Indices  # in `Samples.places`

    @property
    def error(self) -> Normal | Poisson:
        return ERRORS[self.spec.error]

    @cached_property
    def _distinct(self) -> tuple[Array, Indices]:
        return np.unique(self.values + self.spec.add, return_counts=True)

    def normalizers(self, spread: Array) -> Array:
        """The sum of the error's normalizers over the samples, from (trial, sample) to (trial,)."""
        first = spread[:, :1]
        if (np.abs(spread - first) > _ROUNDING * np.abs(first)).any():
            return np.asarray(
                self.error.normalizer(self.values + self.spec.add, spread).sum(axis=1)
            )
        # Gamma functions are dear, and counts repeat.
        values, counts = self._distinct
        return np.asarray((self.error.normalizer(values, first) * counts).sum(axis=1))

    def arguments(self, predicted: Array, spread: Array) -> tuple[Array, Array, Array]:
        """What the methods of `error` take, from predictions for one unit of effort."""
        return self.values + self.spec.add, predicted * self.effort + self.spec.add, spread


class Samples:
    """A survey table's observations, by `columns`, matched with times and places of the model.

    Attributes:
        times: the distinct times since establishment, rising.
        places: the distinct zones or sites; '' is the whole seascape.
        weights: those of a mean over each place, shape (place, cell).
    """

    def __init__(
        self, source: SurveySource, observe: Mapping[str, Observed], seascape: Seascape
    ) -> None:
        counted = [
            Counted(spec.column or name, spec.where, spec.effort) for name, spec in observe.items()
        ]
        expressions = " ".join(
            f"{spec.predicts} {spec.sd} {spec.size}" for spec in observe.values()
        )
        with located(key="analysis.data"):
            self.surveys = surveys = read_surveys(source, counted, re.findall(r"\w+", expressions))
        self.times, when = np.unique(surveys.times, return_inverse=True)
        self.places = list(dict.fromkeys(surveys.places))
        self.weights = _weights(source, surveys, self.places, seascape)
        where = positions(surveys.places, self.places)
        self.columns = []
        for number, (name, spec) in enumerate(observe.items()):
            _check_rows(surveys, surveys.counted[number], spec.column or name, spec)
            rows, values, effort = _filled(
                surveys, surveys.totals[number], spec.column or name, spec
            )
            self.columns.append(Column(name, spec, values, effort, rows, when[rows], where[rows]))
        self.count = sum(len(column.values) for column in self.columns)

    def check_times(self, system: System, years_before: float) -> list[str]:
        """Warnings if the times of the surveys do not fit the model's, or those of its series."""
        self.surveys.as_read.doubt_unit(system.model.file.time_units, self.surveys.table.path)
        first, last = self.times[0], self.times[-1]
        outside = outside_the_run(system, min(-years_before, first), last)
        return outside or short_of_the_surveys(system, first, last)


def _refuse(table: Table, wrong: np.ndarray, values: Array, column: str, message: str) -> None:
    """Raise InputError for the first wrong row that has a value, which `message` may show."""
    if len(rows := np.flatnonzero(wrong & ~np.isnan(values))):
        others = f" ({len(rows) - 1} more row(s) are like it)" * (len(rows) > 1)
        shown = message.replace("VALUE", f"{values[rows[0]]:g}")
        raise table.error(rows[0] + 1, table.column(column), shown + others)


def _check_rows(surveys: Surveys, values: Array, name: str, spec: Observed) -> None:
    """Refuse values that the error cannot give, before a sum could hide them."""
    rows = surveys.rows
    message = "is infinite; leave the cell empty if it is not known"
    _refuse(rows, np.isinf(values), values, name, message)
    if spec.error != "normal":
        message = (
            f"VALUE is negative, so no {spec.error} error fits; if it marks a missing value, put "
            "`nodata: VALUE` beside `file`, and else use `error: normal`"
        )
        _refuse(rows, values < 0, values, name, message)
    if spec.counts:
        message = (
            f"VALUE is not a whole number, which a {spec.error} error needs; give counts, with "
            "their area as `effort`, or use `error: lognormal`"
        )
        _refuse(rows, values != np.round(values), values, name, message)


def _filled(
    surveys: Surveys, values: Array, name: str, spec: Observed
) -> tuple[Indices, Array, Array]:
    """The samples that have a value, with their values and efforts."""
    effort = surveys.values(spec.effort) if spec.effort else np.ones(len(values))
    if spec.error == "lognormal" and not spec.add:
        half = np.min(values[values > 0], initial=np.inf) / 2
        zero = "is zero, or its sample has no row that counts" if spec.where else "is zero"
        message = (
            f"{zero}, which a lognormal error cannot give; for counts use `error: "
            f"negative_binomial`, or else add a constant, as with `add: {min(half, 1):.2g}`, or "
            "leave the cell empty if nothing was measured"
        )
        _refuse(surveys.table, values == 0, values, name, message)
    if spec.effort:
        message = f"should be above 0 in a row with a value of {name}; give that sample's effort"
        _refuse(surveys.table, ~((effort > 0) & (effort < np.inf)), values, spec.effort, message)
    filled = ~np.isnan(values)
    return np.flatnonzero(filled), values[filled], effort[filled]


def _weights(
    source: SurveySource, surveys: Surveys, places: list[str], seascape: Seascape
) -> Array:
    if not source.site:
        weights = np.array([seascape.weights[place or "mean"] for place in places])
        for place, own in zip(places, weights, strict=True):
            if np.isnan(own).any():
                raise InputError(
                    f"the data have samples from the {place} zone, but the seascape has no such "
                    "zone; use `seascape: {type: zones}` with `reserves: {fraction: 0.2}`, say",
                    key="analysis.data.zone",
                )
        if len(places) > 1 and np.allclose(weights[0], weights[1]):
            raise InputError(
                f"on this {seascape.name}, reserves and fished areas have the same densities; use "
                "`seascape: {type: zones}`, or another on which reserves have a place",
                key="analysis.data.zone",
            )
        return weights
    labels: list[str] = getattr(seascape, "labels", [])
    if not labels:
        message = f"needs a seascape of sites, not a {seascape.name}; use one, or give `zone`"
        raise InputError(message, key="analysis.data.site")
    cells = positions(places, labels)
    for place in np.array(places)[cells < 0].tolist():
        message = f"'{place}' is not a site of the seascape; {suggest(place, labels)}"
        raise surveys.error(surveys.places.index(place), source.site, message)
    return np.asarray(cells[:, None] == np.arange(seascape.cells), dtype=float)
