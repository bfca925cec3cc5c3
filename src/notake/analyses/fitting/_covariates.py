"""Numeric columns of the data, such as a depth or a standard error, that `observe` names.

Each becomes a parameter of the model that only the observations read, and is set for each sample.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from notake.analyses.fitting._samples import Column, Samples
from notake.results import Array, Indices


@dataclass(frozen=True)
class Occasions:
    """The distinct pairs of a time and the covariates' values, in order of time.

    Attributes:
        time: for each, its place among the times of a prediction.
        values: shape (occasion, covariate), for the covariates `names`.
    """

    names: tuple[str, ...]
    time: Indices
    values: Array

    @classmethod
    def among(
        cls, names: Sequence[str], times: Sequence[Indices], values: Sequence[Array]
    ) -> tuple["Occasions", list[Indices]]:
        """Those of several sets of samples, and for each set, the occasion of every sample."""
        rows = np.column_stack([np.concatenate(times), np.concatenate(values)])
        distinct, places = np.unique(rows, axis=0, return_inverse=True)
        occasions = cls(tuple(names), distinct[:, 0].astype(np.intp), distinct[:, 1:])
        return occasions, np.split(places, np.cumsum([len(each) for each in times])[:-1])

    def values_at(self, time: int) -> Array:
        """The rows of `values` at the time with this number."""
        return self.values[slice(*np.searchsorted(self.time, [time, time + 1]))]


def covariate_values(
    samples: Samples, column: Column, names: Sequence[str], used: Collection[str]
) -> Array:
    """Shape (sample, covariate). Those that this column has not `used` are 1."""
    found = np.ones((len(column.rows), len(names)))
    for k, name in enumerate(names):
        if name in used:
            found[:, k] = samples.surveys.values(name)[column.rows]
        for row in column.rows[~np.isfinite(found[:, k])][:1].tolist():
            message = (
                f"needs a number in every row with a value of {column.name}, since "
                "analysis.observe uses it; fill it in, or leave that value out"
            )
            raise samples.surveys.error(row, name, message)
    return found
