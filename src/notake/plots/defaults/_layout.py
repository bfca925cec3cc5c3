"""Choosing what a default figure shows when a study has more dimensions than fit."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from notake.findings.words import value_label, words_for

Keys = dict[str, Any]


def point_dims(dataset: xr.Dataset) -> list[str]:
    """The study's own dimensions, with the best one for an x axis first."""
    dims = map(str, dataset["status"].dims)
    return sorted(dims, key=lambda dim: (dataset[dim].dtype.kind in "UO", -dataset.sizes[dim]))


def spread(dataset: xr.Dataset, dim: str, most: int) -> list[Any]:
    """Up to `most` labels of a dimension, from its first to its last."""
    positions = np.unique(np.linspace(0, dataset.sizes[dim] - 1, most).round().astype(int))
    return list(dataset[dim].values[positions].tolist())


def cases(dataset: xr.Dataset, dims: list[str], most: int) -> Iterator[tuple[Keys, str]]:
    """Up to `most` selections among `dims`, each with its title."""
    labels = []
    for dim in dims:
        labels.append(spread(dataset, dim, max(most, 1)))
        most //= len(labels[-1])
    for chosen in itertools.product(*labels):
        selection = dict(zip(dims, chosen, strict=True))
        yield (
            selection,
            ", ".join(value_label(dataset[d].sel({d: v})) for d, v in selection.items()),
        )


def state_words(dataset: xr.Dataset, state: str) -> str:
    """What the model file calls a state, for a title."""
    return words_for(dataset["state"], state)


def by_name(dataset: xr.Dataset, names: list[str]) -> dict[str, str]:
    """Queries for whole results, each under its long name, or under its name if that is shared."""
    titles = [dataset[name].attrs.get("long_name", name) for name in names]
    return {t if titles.count(t) == 1 else n: n for t, n in zip(titles, names, strict=True)}


def titled(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def against_sweep(dataset: xr.Dataset, queries: dict[str, str], most_cases: int = 4) -> list[Keys]:
    """A panel for each titled query: over the main sweep, with curves for the next one."""
    x, *rest = point_dims(dataset)
    curves = {dim: spread(dataset, dim, 6) for dim in rest[:1]}
    return [
        {"x": x, "y": query, "select": curves | selection, "title": titled(title, case)}
        for selection, case in cases(dataset, rest[1:], min(most_cases, 24 // len(queries)))
        for title, query in queries.items()
    ][:24]


def scalar_results(dataset: xr.Dataset, *extra_dims: str) -> list[str]:
    """The numeric results with no dimensions but the study's and `extra_dims`."""
    dims = {*dataset["status"].dims, *extra_dims}
    found = [
        str(n) for n, v in dataset.data_vars.items() if v.dtype.kind == "f" and set(v.dims) == dims
    ]
    return [name for name in found if name not in ("residual", "period")]
