"""summary.csv: a row for each point, and a column for each number that fits in one."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from notake.io.spreadsheets import write_csv
from notake.results import Status

_MOST_COLUMNS_EACH = 40
_MOST_ROWS = 1_000_000


def write_summary(dataset: xr.Dataset, folder: Path) -> None:
    """Write summary.csv into `folder`, and for a sample sensitivity.csv or intervals.csv."""
    points = [str(dim) for dim in dataset["status"].dims]
    extra = [dim for dim in dataset.attrs["summary_dimensions"].split() if dim in dataset.dims]
    if math.prod(dataset.sizes[dim] for dim in [*points, *extra]) > _MOST_ROWS:
        dataset = dataset.isel({dim: [-1] for dim in extra})
    flags = np.array([flag.name for flag in Status], dtype=object)
    dataset = dataset.assign(
        status=dataset["status"].copy(data=np.asarray(flags[dataset["status"].values]))
    )
    per_point = [n for n, v in dataset.data_vars.items() if set(points) <= set(v.dims)]
    write_table(dataset[per_point], [*points, *extra], folder / "summary.csv")
    if "sensitivity_method" in dataset.attrs:
        rows = [dim for dim in points if dim != "sample"]
        write_table(dataset.drop_dims("sample"), [*rows, "parameter"], folder / "sensitivity.csv")
    if "interval_results" in dataset.attrs:
        rows = [dim for dim in (*points, *extra) if dim != "sample"]
        write_table(dataset.drop_dims("sample"), rows, folder / "intervals.csv")


def write_table(dataset: xr.Dataset, rows: list[str], path: Path) -> None:
    """A row for each combination of the dimensions `rows`. Labels such as states become columns."""
    sizes = {dim: dataset.sizes[dim] for dim in rows}
    coords = [
        str(name) for name, c in dataset.coords.items() if c.dims and set(c.dims) <= set(rows)
    ]
    columns = {
        heading: values.variable.set_dims(sizes).values.ravel()
        for name in dict.fromkeys([*rows, *coords, *map(str, dataset.data_vars)])
        for heading, values in labelled_columns(dataset, name, rows)
    }
    write_csv(path, list(columns), _rows(list(columns.values()), math.prod(sizes.values())))


def labelled_columns(
    dataset: xr.Dataset, name: str, rows: list[str]
) -> Iterator[tuple[str, xr.DataArray]]:
    """A variable's columns in a table over `rows`, with headings such as `density[kelp]`.

    There are none if it has a further dimension that is numeric or long.
    """
    variable = dataset[name]
    own = [dim for dim in variable.dims if dim not in rows]
    labels = [dataset[dim].values for dim in own]
    few = variable.size and math.prod(map(len, labels)) <= _MOST_COLUMNS_EACH
    if few and "site" not in own and all(values.dtype.kind in "UO" for values in labels):
        for chosen in itertools.product(*labels):
            heading = f"{name}[{','.join(chosen)}]" if own else name
            yield heading, variable.sel(dict(zip(own, chosen, strict=True)))


def _rows(columns: list[np.ndarray], count: int) -> Iterator[tuple[object, ...]]:
    for first in range(0, count, 10_000):
        yield from zip(
            *(column[first : first + 10_000].tolist() for column in columns), strict=True
        )
