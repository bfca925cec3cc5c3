"""The samples of a survey table, placed on a seascape."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notake.analyses.fitting._errors import ERRORS, Normal, Observation, Poisson
from notake.errors import InputError, located, suggest
from notake.io.labels import positions
from notake.io.surveys import Surveys, SurveySource, read_surveys
from notake.results import Array, Indices
from notake.seascapes.seascape import Seascape

_ROUNDING = 1e-13  # of a mean over cells


class Observed(Observation):
    """What the model predicts for a column of the data, and how its samples scatter about that.

    Without `sd` or `size`, maximum likelihood estimates it as `sd_COLUMN` or `size_COLUMN`.
    """

    effort: str | None = None
    """A column, such as the area of each transect, that multiplies the prediction for its row."""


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
        with located(key="analysis.data"):
            self.surveys = surveys = read_surveys(source, list(observe))
        self.times, when = np.unique(surveys.times, return_inverse=True)
        self.places = list(dict.fromkeys(surveys.places))
        self.weights = _weights(source, surveys, self.places, seascape)
        where = positions(surveys.places, self.places)
        self.columns = []
        for name, spec in observe.items():
            rows, values, effort = _filled(surveys, name, spec)
            self.columns.append(Column(name, spec, values, effort, rows, when[rows], where[rows]))
        self.count = sum(len(column.values) for column in self.columns)


def _filled(surveys: Surveys, name: str, spec: Observed) -> tuple[Indices, Array, Array]:
    """The rows that have a value, with their values and efforts."""
    values = surveys.values(name)
    filled = ~np.isnan(values)
    effort = surveys.values(spec.effort) if spec.effort else np.ones(len(values))

    def refuse(wrong: np.ndarray, column: str, message: str) -> None:
        if len(rows := np.flatnonzero(filled & wrong)):
            others = f" ({len(rows) - 1} more row(s) are like it)" * (len(rows) > 1)
            raise surveys.error(rows[0], column, message.format(values[rows[0]]) + others)

    refuse(np.isinf(values), name, "is infinite; leave the cell empty if it is not known")
    if spec.error != "normal":
        remedy = "leave the cell empty if it marks a missing value, or use `error: normal`"
        refuse(values < 0, name, f"{{:g}} is negative, so no {spec.error} error fits; {remedy}")
    if spec.error == "lognormal" and not spec.add:
        half = np.min(values[values > 0], initial=np.inf) / 2
        message = (
            "is zero, which a lognormal error cannot give; for counts use `error: "
            f"negative_binomial`, or else add a constant, as with `add: {min(half, 1):.2g}`, or "
            "leave the cell empty if nothing was measured"
        )
        refuse(values == 0, name, message)
    if spec.counts:
        message = (
            f"{{:g}} is not a whole number, which a {spec.error} error needs; give counts, with "
            "their area as `effort`, or use `error: lognormal`"
        )
        refuse(values != np.round(values), name, message)
    if spec.effort:
        message = f"should be above 0 in a row with a value of {name}; give that sample's effort"
        refuse(~((effort > 0) & (effort < np.inf)), spec.effort, message)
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
